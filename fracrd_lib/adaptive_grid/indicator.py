"""One look at a state: what its grid fails to hold, and what it needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import ripple_share, tail_power
from ..equations.on_grid import Equations
from ..grid.indicators import unsettled
from ..stepping.error_weights import FADED, Scales
from ..stepping.state import State
from .budget import Budget
from .forecast import GrowthForecast
from .history import MeshHistory
from .size_field import SizeField, measured_size_field, roughness

_FURTHER, _MOST_FURTHER = 3, 1e4  # a reach grows by these at least and at most, for a new grid
_LIGHTEST_TAIL = 8  # the power by which even an exponential tail is taken to fall
_MOST_LINES = 160  # beyond these, every second or third will do


class Fault(NamedTuple):
    excess: float  # over the threshold
    text: str


class ErrorIndicator:
    """`threshold` is the ripple that is allowed in `state`, relative to each species' size."""

    def __init__(
        self,
        equations: Equations,
        state: State,
        times: Array,
        history: MeshHistory,
        budget: Budget,
        forecast: GrowthForecast,
    ) -> None:
        self.state, self._equations, self._budget, clock = state, equations, budget, state.clock
        kept = clock.notes(Scales)
        deviations = [state.fields[name] - far for name, far in equations.far_field.items()]
        self.sizes = [float(np.abs(u).max()) for u in deviations]
        # An error matters only as it grows beside the solution, which may grow too.
        ratios = [a / b for a, b in zip(self.sizes, history.sizes, strict=False) if b]
        grown = math.log(max(min(ratios, default=1), 1))
        self.growth = max(
            0.0, history.growth + forecast.since(history.t, clock.t, history.growth_rate) - grown
        )
        ahead = forecast.far_away(clock.t, history.growth_rate)
        self.threshold = budget.threshold(ahead * ripple_share(equations), self.growth)
        rounding = budget.noise * np.abs(list(equations.far_field.values())) + budget.underflow
        rounding += np.multiply(kept.noise or 0, clock.t - times[0])
        # A source takes a species back to zero without its errors, and fixed steps cannot tell.
        lost = np.array([t is not None for t in kept.lost] or True) | (clock.t < forecast.forced)
        faded = FADED * lost * np.array(history.peaks)
        floors = np.maximum(faded, rounding / self.threshold)
        scales = np.maximum(self.sizes, floors)
        scaled = [u / (scale or 1) for u, scale in zip(deviations, scales, strict=True)]
        self._lines = [_lines(scaled, axis) for axis in range(state.grid.dim)]

    def worst_fault(self) -> Fault:
        faults = []
        for axis, (name, basis) in enumerate(
            zip(self.state.grid.axes, self.state.grid.bases, strict=True)
        ):
            inside = self._budget.inside(basis, basis.nodes)
            ripple = np.maximum(
                inside * roughness(self._lines[axis], self.threshold), self._strays(axis)
            )
            edges = self._edges(axis)
            # A ripple rings out to the edge, and a cut-off tail makes a ripple there.
            size, kind, node = max(
                (ripple.max(), "detail between the nodes", ripple.argmax()),
                (edges.max(), "a tail beyond the reach", -edges.argmax()),
            )
            text = f"{kind} near {name} = {basis.nodes[node]:.3g}"
            faults.append(Fault(float(size / self.threshold), text))
        return max(faults)

    def needs(self, axis: int, aim: float) -> SizeField:
        basis = self.state.grid.bases[axis]
        return measured_size_field(basis, self._lines[axis], aim).within(*self._budget.padded)

    def reach(self, axis: int, aim: float) -> float:
        """One that leaves less than `aim` outside."""
        basis, edge = self.state.grid.bases[axis], self._edges(axis).max()
        power = tail_power(self._equations, self.state.grid.dim, decays=basis.decays)
        distances = np.abs(basis.nodes - basis.center)
        if edge > aim:
            return (
                distances[-1]
                * _FURTHER
                * min(_MOST_FURTHER, (3 * edge / aim) ** (1 / min(power, _LIGHTEST_TAIL)))
            )
        return distances[-1]

    def strayed(self, axis: int, aim: float) -> float:
        """How far from the centre detail has left the core of a `MappedFourier`, or 0."""
        basis, strays = self.state.grid.bases[axis], self._strays(axis)
        return np.abs(basis.nodes - basis.center)[strays > max(aim, strays.max() / 3)].max(
            initial=0
        )

    def _outline(self, axis: int) -> Array:
        return unsettled(self.state.grid.bases[axis], self._lines[axis], 1)

    def _edges(self, axis: int) -> Array:
        """On the left and on the right: how far the state still is from its limits."""
        basis = self.state.grid.bases[axis]
        matters = basis.nodes[-1] - basis.center < 0.9 * self._budget.far_from_window
        rim = self._outline(axis)[basis.edge_nodes].reshape(2, -1).max(axis=1)
        return matters * rim

    def _strays(self, axis: int) -> Array:
        basis = self.state.grid.bases[axis]
        return basis.strays(self._lines[axis], 1).max(axis=0) * self._budget.inside(
            basis, basis.nodes
        )


def _lines(fields: Sequence[Array], axis: int) -> Array:
    """Lines along `axis`. A field that is resolved across them needs only a sample of them."""
    bundles = []
    for values in (np.moveaxis(each, axis, -1) for each in fields):
        stride = min(3, math.ceil(values[..., 0].size / _MOST_LINES))
        bundles.append(
            values[(slice(None, None, stride),) * (values.ndim - 1)].reshape(-1, values.shape[-1])
        )
    return np.vstack(bundles).astype(float, copy=False)
