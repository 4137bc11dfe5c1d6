"""What an automatic grid aims for, and what it may spend."""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._machine import available_memory
from ..bases import Basis
from ..grid import Grid
from ..integration.problem import DEFAULT_TOL, Problem
from ..stepping.limits import number_range
from .auto_grid import SMALLEST_AXIS, AutoGrid
from .fitting import MOST_DENSE_NODES, Axis, fitted_basis

_MOST_NODES = {1: 2**17, 2: 6000, 3: 500}  # an axis, by default
_FEWEST_IN_ALL = {1: 500, 2: 60**2, 3: 30**3}  # with room for fewer, hardly any run meets tol
_LOOSEST = 3e-4  # below the limits of the resolution indicators
_NOISE = {"float64": 1e-14, "float32": 3e-6}  # of a species' size
_COARSEST = 0.01  # a threshold; beyond it a field has no shape left to measure
_MOST_PADDING = 0.3  # of a window's width; the user asked to ignore what lies outside
_FAR_FROM_WINDOW = 3000.0  # widths; from there an edge changes the window by under 1e-6
_ARRAYS = 22  # for each species: the stepper's, and those of a change of grid


class Budget:
    """The tolerance, the window and the limits on nodes for one run on `auto`."""

    def __init__(self, auto: AutoGrid, problem: Problem, tighter: float, *, stored: bool) -> None:
        self.auto, dtype = auto, problem.layout.dtype
        self.asked = problem.tol or DEFAULT_TOL[dtype.name]
        self.tighter = tighter  # the run aims this far below what is asked
        self.noise = _NOISE[dtype.name]
        self.underflow = 1e3 * number_range(dtype)[0]  # modes are set to zero near this
        self.tol = max(min(self.asked / tighter, _LOOSEST), self.noise)
        self.span = (-auto.window, auto.window) if auto.window else (-math.inf, math.inf)
        self.influence = 0.0  # the distance from which something can still be felt in the span
        self.most_each = auto.max_nodes or _MOST_NODES[auto.dim]
        snapshots = 0 if stored else 2 * len(problem.times)
        node_bytes = len(problem.model.species) * (8 * _ARRAYS + dtype.itemsize * snapshots)
        # And as much again while the scheme's past moves to a new grid.
        node_bytes += 16 * problem.scheme.arrays_needed(problem.equations, problem.plan)
        memory = available_memory() / 2
        self._most_in_all = memory / node_bytes
        if snapshots > _ARRAYS and self._most_in_all < _FEWEST_IN_ALL[auto.dim]:
            raise ValueError(
                f"{len(problem.times):,} snapshots leave memory for only "
                f"{self._most_in_all:,.0f} nodes. Save fewer times, or pass store="
            )
        # Setting up a basis takes memory too: 56·N² bytes if it is dense, and less if not.
        self._by_memory = max(math.sqrt(memory / 2 / 56), memory / 2 / 12_000)

    def threshold(self, growth_ahead: float, growth_so_far: float) -> float:
        """The relative error allowed now. The growths are exponents, of errors at the far field."""
        noise = self.noise * math.exp(min(growth_so_far, 700))
        return min(max(self.tol * math.exp(-growth_ahead), noise), max(_COARSEST, self.tol))

    def tighten(self, factor: float) -> None:
        """Lower tol by `factor`: for the steps too, or the grid would chase their errors."""
        self.tighter, self.tol = self.tighter * factor, max(self.tol / factor, self.noise)

    def settle_for(self, error: float) -> None:
        """Raise tol towards an `error` that is already made, since no grid can mend that."""
        self.tol = min(max(self.tol, error), _LOOSEST)

    @property
    def padded(self) -> tuple[float, float]:
        padding = min(self.influence, _MOST_PADDING * (self.span[1] - self.span[0]))
        return self.span[0] - padding, self.span[1] + padding

    @property
    def far_from_window(self) -> float:
        """A reach at which the edge no longer matters inside the window."""
        return _FAR_FROM_WINDOW * (self.padded[1] - self.padded[0])

    def inside(self, basis: Basis, points: Array) -> Array:
        """Which `points` lie within the window and among the nodes."""
        low, high = np.clip(basis.nodes[[0, -1]], *self.span)
        return (low <= points) & (points <= high)

    def fit(self, axes: Sequence[Axis], threshold: float) -> tuple[Grid, bool]:
        """The cheapest grid for `axes`, and whether a limit kept it from meeting their needs."""
        most = int(min(self.most_each, self._by_memory))
        while True:
            fits = [fitted_basis(axis, len(axes), threshold, most) for axis in axes]
            sizes = [basis.size for basis, _ in fits]
            if math.prod(sizes) <= self._most_in_all or max(sizes) <= SMALLEST_AXIS:
                break
            shrink = min(0.97, (self._most_in_all / math.prod(sizes)) ** (1 / len(sizes)))
            most = max(SMALLEST_AXIS, int(max(sizes) * shrink))
        # Equal axes share one decomposition.
        descriptions = [basis.description for basis, _ in fits]
        bases = (fits[descriptions.index(each)][0] for each in descriptions)
        return Grid(*bases), any(short for _, short in fits)

    def limit_text(self, grid: Grid) -> str:
        """What stops `grid` from growing, and what to do."""
        shape = " × ".join(map(str, grid.shape))
        if max(grid.shape) > 0.85 * self.most_each:
            cause, remedy = f"max_nodes = {self.most_each} allows", "Raise max_nodes or tol"
        elif max(grid.shape) == MOST_DENSE_NODES:
            cause, remedy = "a basis for data that do not decay can have", "Raise tol"
        else:
            cause, remedy = "the free memory allows", "Use symmetry, float32 or store; raise tol"
        return f"the {shape} nodes that {cause}. {remedy}, or give AutoGrid a window"
