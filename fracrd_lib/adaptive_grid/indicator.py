"""The error indicator of an `AutoGrid`: what a state's grid fails to hold, and what it needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import GrowthForecast, ripple_share, tail_power
from ..grid.indicators import unsettled
from ..integration.problem import Problem
from ..stepping.error_weights import FADED, Scales
from ..stepping.state import State
from .budget import Budget
from .history import MeshHistory
from .size_field import SizeField, measured_size_field, roughness

_FURTHER, _MOST_FURTHER = 3, 1e4  # a reach grows by these at least and at most, for a new grid
_LIGHTEST_TAIL = 8  # the power by which even an exponential tail is taken to fall
_MARGIN = 3.0  # a new grid aims this far below the threshold
_TRANSIENT = 5e-4  # the ripple that is allowed in what will be gone by the next snapshot
_MOST_LINES = 160  # beyond these, every second or third will do


class Fault(NamedTuple):
    excess: float  # over the threshold
    text: str


class ErrorIndicator:
    """How well its grid holds `state`.

    Attributes:
        threshold: the ripple that is allowed, relative to each species' size.
        aim: the lower ripple that a new grid should leave.
    """

    def __init__(
        self,
        problem: Problem,
        state: State,
        history: MeshHistory,
        budget: Budget,
        forecast: GrowthForecast,
    ) -> None:
        equations, clock = problem.equations, state.clock
        self.state, self._equations, self._budget = state, equations, budget
        kept = clock.notes(Scales)
        deviations = [state.fields[name] - far for name, far in equations.far_field.items()]
        self.sizes = [float(np.abs(u).max()) for u in deviations]
        # An error matters only as it grows beside the solution, which may grow too.
        ratios = [a / b for a, b in zip(self.sizes, history.sizes, strict=False) if b]
        grown = math.log(max(min(ratios, default=1), 1))
        since = forecast.since(history.t, clock.t, history.growth_rate)
        self.growth = max(0.0, history.growth + since - grown)
        ahead = forecast.far_away(clock.t, history.growth_rate)
        self.threshold = budget.threshold(ahead * ripple_share(equations), self.growth)
        if equations.traps and not (ahead or problem.stop):
            # A trap first squeezes the data into a sharp front, and then forgets it.
            wait = problem.times[np.searchsorted(problem.times, clock.t)] - clock.t
            forgotten = min(wait * min(equations.on(state.grid).traps.values(), default=0), 50)
            self.threshold = max(self.threshold, min(budget.tol * math.exp(forgotten), _TRANSIENT))
        self.aim = max(self.threshold / _MARGIN, budget.noise / 2)
        rounding = budget.noise * np.abs(list(equations.far_field.values())) + budget.underflow
        rounding += np.multiply(kept.noise or 0, clock.t - problem.times[0])
        # A source takes a species back to zero without its errors, and fixed steps cannot tell.
        lost = np.array([t is not None for t in kept.lost] or True) | (clock.t < forecast.forced)
        faded = np.where(lost, FADED * np.array(history.peaks), 0)
        floors = np.maximum(faded, rounding / self.threshold)
        scales = np.maximum(self.sizes, floors)
        scaled = [u / (scale or 1) for u, scale in zip(deviations, scales, strict=True)]
        self._lines = [_lines(scaled, axis) for axis in range(state.grid.dim)]

    def worst_fault(self) -> Fault:
        grid, faults = self.state.grid, []
        for axis, (name, basis) in enumerate(zip(grid.axes, grid.bases, strict=True)):
            ripple = np.maximum(roughness(self._lines[axis], self.threshold), self._strays(axis))
            ripple *= self._budget.inside(basis, basis.nodes)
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

    def extent(self, axis: int) -> tuple[float, float]:
        """An interval that leaves less than the `aim` outside."""
        basis, edge = self.state.grid.bases[axis], self._edges(axis).max()
        reach = basis.nodes[-1] - basis.center
        if edge > self.aim:
            power = tail_power(self._equations, self.state.grid.dim, decays=basis.decays)
            further = (3 * edge / self.aim) ** (1 / min(power, _LIGHTEST_TAIL))
            reach = reach * _FURTHER * min(_MOST_FURTHER, further)
        return float(basis.center - reach), float(basis.center + reach)

    def strayed(self, axis: int) -> float:
        """How far from the centre detail has left the core of a `MappedFourier`, or 0."""
        basis = self.state.grid.bases[axis]
        strays = self._strays(axis) * self._budget.inside(basis, basis.nodes)
        places = basis.nodes[strays > max(self.aim, strays.max() / 3)]
        return float(np.abs(places - basis.center).max(initial=0))

    def _edges(self, axis: int) -> Array:
        """On the left and on the right: how far the state still is from its limits."""
        basis = self.state.grid.bases[axis]
        if basis.nodes[-1] - basis.center >= 0.9 * self._budget.far_from_window:
            return np.zeros(2)
        return unsettled(basis, self._lines[axis], 1)[basis.edge_nodes].reshape(2, -1).max(axis=1)

    def _strays(self, axis: int) -> Array:
        return self.state.grid.bases[axis].strays(self._lines[axis], 1).max(axis=0)


def _lines(fields: Sequence[Array], axis: int) -> Array:
    """Lines along `axis`. A field that is resolved across them needs only a sample of them."""
    bundles = []
    for values in (np.moveaxis(each, axis, -1) for each in fields):
        stride = min(3, math.ceil(values[..., 0].size / _MOST_LINES))
        sample = values[(slice(None, None, stride),) * (values.ndim - 1)]
        bundles.append(sample.reshape(-1, values.shape[-1]))
    return np.vstack(bundles).astype(float, copy=False)
