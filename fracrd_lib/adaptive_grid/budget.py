"""What an automatic grid aims for and may spend, and the cheapest bases within that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._machine import available_memory
from ..bases import Basis, MappedCosine, MappedFourier, MappedSinc
from ..grid import Grid
from ..integration.problem import DEFAULT_TOL, Problem
from ..stepping.state import number_range
from .auto_grid import SMALLEST_AXIS, AutoGrid
from .size_field import SizeField

MOST_DENSE_NODES = 2400  # their decomposition grows as N³, and then takes some seconds
_LONGEST = {True: 9e11, False: 9e13}  # reach over scale, by whether the basis decays
_ROOM = 1.3  # times the radius of the needs, so that the edge does not sit on them
_WORTH_MOVING = 0.85  # of the nodes; a move costs an interpolation and a decomposition
_CORE_SPACING = 0.15  # of the distance: a finer need cannot be left to a Fourier tail
_STEEPEST, _SINC_DECAY = 0.6, 6.5  # on a step h in ξ, a power of x is held to about e^(−6.5/h)
_TYPICAL_TRANSFORMS = 2000  # of a run on one grid
_MOST_NODES = {1: 2**17, 2: 6000, 3: 500}  # an axis, by default
_FEWEST_IN_ALL = {1: 500, 2: 60**2, 3: 30**3}  # with room for fewer, hardly any run meets tol
_LOOSEST = 3e-4  # below the limits of the resolution indicators
_NOISE = {"float64": 1e-14, "float32": 3e-6}  # of a species' size
_COARSEST = 0.01  # a threshold; beyond it a field has no shape left to measure
_MOST_PADDING = 0.3  # of a window's width; the user asked to ignore what lies outside
_FAR_FROM_WINDOW = 3000.0  # widths; from there an edge changes the window by under 1e-6
_ARRAYS = 22  # for each species: the stepper's, and those of a change of grid


@dataclass(frozen=True)
class Axis:
    """What one axis must hold."""

    needs: SizeField
    center: float
    extent: tuple[float, float]  # the outermost nodes must lie this far out
    decays: bool
    core: tuple[float, ...] = ()  # places that a `MappedFourier` was found to need in its core
    clearance: float = 0.0  # for a potential: the least reach, over the radius of the fine part
    trapped: bool = False  # a steep trap needs dense implicit steps, and so the fewest nodes

    @property
    def reach(self) -> float:
        """The distance of the outermost nodes, with room for a few nodes beyond the needs."""
        ends = max(self.center - self.extent[0], self.extent[1] - self.center)
        radius = self.needs.finest + np.abs(np.subtract(self.needs.fine_part(), self.center)).max()
        roomy = _ROOM * self.needs.radii(self.center).max() + 4 * self.needs.finest
        return max(ends, self.clearance * radius, roomy)


def _sinh_map(axis: Axis, threshold: float) -> tuple[int, float, float]:
    """The nodes, width and core of the sinh map that meets the needs with the fewest nodes.

    It is x = width·(ξ + e^(−core/width − 2)·sinh ξ), or width·sinh ξ if there is no core.
    """
    # The largest step in ξ at which the sinc functions still hold a power of x.
    steepest = min(_STEEPEST, _SINC_DECAY / math.log(1 / threshold))
    spacings, radii = axis.needs.rows[:, 0], axis.needs.radii(axis.center)
    widest = max(radii[spacings < 30 * spacings[0]].max(), 30 * spacings[0])
    plain = np.geomspace(spacings[0], 2 * max(widest, radii.max() / 30), 40)[:, None]
    fine = radii[spacings < 0.25 * radii].max(initial=spacings[0])
    least = max(radii[0], spacings[0])
    widths = np.tile(spacings[0] / steepest * np.geomspace(1, 40, 16), 14)[:, None]
    cores = np.repeat(np.geomspace(least / 2, max(fine, least), 14), 16)[:, None]
    x = np.append(radii, axis.reach)
    # With w = e^(ξ − core/width − 2)/2, the map is w + ln w = z: Wright's omega function.
    z = (x - cores) / widths - 2 - math.log(2)
    soft = np.logaddexp(0, z)
    omega = soft * (1 - np.log1p(soft) / (2 + soft))
    in_tail = cores / widths + 2 + np.log(2 * np.maximum(omega, 0.5))
    xi = np.where(z > 1, in_tail, x / widths - omega)
    cored_slopes = widths * (1.02 + omega + np.exp(-cores / widths - 2) / 2)
    slopes = np.vstack([np.hypot(plain, x), cored_slopes])
    steps = (spacings / slopes[:, :-1]).min(axis=1).clip(max=steepest)
    counts = 2 * np.append(np.arcsinh(axis.reach / plain), xi[:, -1]) / steps
    best = int(counts.argmin())
    width, core = np.append(plain, widths)[best], np.append(0 * plain, cores)[best]
    return max(SMALLEST_AXIS, 2 * math.ceil(min(counts[best], 1e15) / 2 + 0.5)), width, core


def _fourier(axis: Axis) -> tuple[float, float, float]:
    """The half-width and spacing of a `MappedFourier`, and about how many nodes it would have."""
    spacings, radii = axis.needs.rows[:, 0], axis.needs.radii(axis.center)
    least = max([spacings[0], *(abs(place - axis.center) for place in axis.core)])
    core = radii[spacings < _CORE_SPACING * radii].max(initial=least) / spacings[0]
    bend = MappedFourier.bend_for(core)
    core += 4 * bend  # fine detail is felt this far away
    tail = bend * (2.5 + math.log1p(axis.reach / spacings[0] / bend))
    return core * spacings[0], spacings[0], 2.08 * (core + tail)


def _cost(nodes: float, dim: int, *, dense: bool) -> float:
    """A run's nanoseconds, roughly. A matrix times one vector is far slower than a product."""
    if dense:
        return _TYPICAL_TRANSFORMS * nodes**dim * (3 + nodes / (45 if dim > 1 else 8)) + nodes**3
    return _TYPICAL_TRANSFORMS * (11 * nodes**dim + 6e4) + 1e8 + 4e4 * nodes


def fitted_basis(axis: Axis, dim: int, threshold: float, most: int) -> tuple[Basis, bool]:
    """The basis for `axis`, and whether the limit of `most` nodes keeps it from the needs."""
    wanted, width, core = _sinh_map(axis, threshold)
    half_width, spacing, count = _fourier(axis)
    cheaper = not axis.trapped and _cost(count, dim, dense=False) < _cost(wanted, dim, dense=True)
    if axis.decays and ((cheaper and count <= most) or min(wanted, most) > MOST_DENSE_NODES):
        coarser = max(1.0, count / most)
        while True:
            reach = min(max(axis.reach, 3 * half_width), 9e10 * spacing * coarser)
            basis = MappedFourier(half_width, spacing * coarser, axis.center, reach)
            if basis.size <= most:
                return basis, coarser > 1
            coarser *= 1.03
    nodes = min(wanted, most, MOST_DENSE_NODES)
    reach = min(max(axis.reach, 1.5 * core), _LONGEST[axis.decays] * (core or width))
    kind = MappedSinc if axis.decays else MappedCosine
    if core:  # a bend must stay several nodes wide when nodes are taken away
        width *= wanted / nodes
    bend = {"bend": width} if core else {}
    return kind(nodes - 1, width, axis.center, core, reach, **bend), nodes < wanted


def node_count(axis: Axis, threshold: float) -> float:
    """About how many nodes would meet the needs."""
    dense, *_ = _sinh_map(axis, threshold)
    return _fourier(axis)[2] if axis.decays and dense > MOST_DENSE_NODES else dense


def recentred(axis: Axis, threshold: float) -> Axis:
    """`axis`, centred on the middle of its fine part if that saves many nodes."""
    moved = replace(axis, center=sum(axis.needs.fine_part()) / 2)
    saves = node_count(moved, threshold) < _WORTH_MOVING * node_count(axis, threshold)
    return moved if saves else axis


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
