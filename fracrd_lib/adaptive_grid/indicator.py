"""What an automatic grid knows of a run: its history, what it fails to hold, and what it needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import GrowthForecast, ripple_share, tail_power
from ..grid import Grid
from ..grid.indicators import unsettled
from ..integration.finding import Finding
from ..integration.problem import Problem
from ..stepping.error_weights import FADED, Scales
from ..stepping.state import State
from .budget import Axis, Budget
from .size_field import SizeField, measured_size_field, roughness

SHORTEST_WAIT = 4  # steps between two looks
_TAIL_NOISE = 50  # round-off in a tail is this far below that in the bulk
_NO_HELP = "More nodes did not help: look for a kink, a jump in a reaction, noise or a blow-up."
_FURTHER, _MOST_FURTHER = 3, 1e4  # a reach grows by these at least and at most, for a new grid
_LIGHTEST_TAIL = 8  # the power by which even an exponential tail is taken to fall
_MARGIN = 3.0  # a new grid aims this far below the threshold
_TRANSIENT = 5e-4  # the ripple that is allowed in what will be gone by the next snapshot
_MOST_LINES = 160  # beyond these, every second or third will do


@dataclass
class MeshHistory:
    """All that the `Remesher` knows, as plain data: it travels in the clock, and so in a store.

    Its lists are replaced and never changed, so a shallow copy keeps a moment of it.
    """

    auto: dict[str, Any]  # the arguments of the `AutoGrid`
    peaks: list[float]
    horizon: float  # the final time that was planned for
    growth_rate: float
    findings: list[Any]
    axes: list[dict[str, Any]] = field(default_factory=list)  # with all that has been needed
    grids: list[dict[str, Any]] = field(default_factory=list)
    trend: list[Any] = field(default_factory=list)  # t, and each axis's fine part and spacing
    growth: float = 0.0  # the exponent by which errors at the far field have grown
    t: float = 0.0
    interval: int = SHORTEST_WAIT
    repeated: int = 0
    futile: list[int] = field(default_factory=list)  # sizes of grids that failed their first look
    full: bool = False  # whether the grid has stopped growing
    stuck: bool = False  # whether that was since more nodes did not help
    worst: list[Any] = field(default_factory=list)  # what it then failed to hold
    path: float = 0.0  # about how many times the solution has changed by its own size
    slowest: float = 1e300  # the least relative rate of change so far
    amplification: float = 1.0
    sizes: list[float] = field(default_factory=list)  # at the last look
    judged: bool = False  # whether that was at the state which carries this memory

    def recall_axes(self) -> list[Axis]:
        return [replace(Axis(**axis), needs=SizeField(axis["needs"])) for axis in self.axes]

    def keep_axes(self, axes: Sequence[Axis]) -> None:
        self.axes = [vars(axis) | {"needs": axis.needs.rows.tolist()} for axis in axes]

    def note_grid(self, t: float, grid: Grid, reason: str) -> None:
        entry = {"t": t, "shape": list(grid.shape), "grid": grid.description(), "reason": reason}
        self.grids = [*self.grids, entry]

    def all_findings(self, budget: Budget, grid: Grid) -> list[Finding]:
        """What has kept the run, which is now on `grid`, from its tolerance."""
        found, tol = [Finding(*finding) for finding in self.findings], budget.asked
        if self.worst:
            error, fault, t = self.worst
            cause = _NO_HELP if self.stuck else f"It needs more than {budget.limit_text(grid)}."
            text = f"the solution has {fault} at t = {t:g}, about {error:.0e} of its size. {cause}"
            found.append(Finding("space", min(error, 1), text))
        if (error := budget.noise / _TAIL_NOISE * math.exp(min(self.growth, 700))) > 3 * tol:
            text = (
                "the far field is unstable, and has multiplied round-off by "
                f"exp({self.growth:.0f}). No grid can then meet tol ahead of the front; stop "
                "earlier, or raise tol."
            )
            found.append(Finding("space", min(error, 1), text))
        elif (added := self.growth_rate * (self.t - self.horizon)) > math.log(10):
            text = (
                f"the store was begun for t up to {self.horizon:g}, and the unstable far field "
                f"has since multiplied its errors by exp({added:.0f}). Solve afresh."
            )
            found.append(Finding("space", min(tol * math.exp(min(added, 700)), 1), text))
        return found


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
