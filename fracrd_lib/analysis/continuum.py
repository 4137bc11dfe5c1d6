"""The edge of the continuous spectrum: the fastest wave on the far field, along any endless axis."""

import math
from functools import cache

import numpy as np
import scipy

from .._checks import Array
from ..bases import Box
from ..equations.jacobian import Jacobian
from ..grid import Grid
from ..grid.parity import ParityLayout
from .eigenvalues import rightmost
from .equations import SteadyEquations
from .fastest_wave import LADDER, Wave, fastest
from .invariants import NOTHING, Conserved, conserved
from .waves import Waves

NO_EDGE = Wave(-math.inf)
_UNIFORM = 1e-6  # of the slopes: a far field that varies less is what is left of a tail
_GROWING = 1.05  # a coefficient that gains this over the outer half of an axis never settles
_MATTERS = 1e-3, 30  # times the slowest rate, between which the damping of a wave matters


def edge(equations: SteadyEquations, u: Array, speed: float, kept: Conserved) -> Wave:
    """At each corner of a grid with no walls, and at each end of an axis across which u varies."""
    grid, found = equations.grid, [NO_EDGE]
    if not (endless := [k for k, basis in enumerate(grid.bases) if not basis.bounded]):
        return NO_EDGE
    values = equations.term_values(equations.fields(u), 0.0)
    held = {term.name: values[term.name] for term in equations.terms if term.kind == "integral"}
    nodes, seen = np.arange(u[0].size).reshape(grid.shape), list[Array]()

    @cache
    def far_away(decays: bool) -> Jacobian:
        return equations.jacobian(u * (not decays), speed, **held)

    def is_new(*arrays: Array) -> bool:
        seen.append(new := np.concatenate([np.ravel(each) for each in arrays]))
        return not any(
            old.shape == new.shape and np.allclose(old, new, 1e-12, 0) for old in seen[:-1]
        )

    ends = [[-1, 0][: basis.parities] for basis in grid.bases]
    jacobian = far_away(any(basis.decays for basis in grid.bases))
    for corner in nodes[np.ix_(*ends)].ravel() if len(endless) == grid.dim else ():
        free = np.all([_unconfined(jacobian, corner, axis) for axis in endless], axis=0)
        if free.any() and is_new(_probed(jacobian, [corner])):
            found.append(fastest(Waves(jacobian, [corner], kept if free.all() else NOTHING, free)))
    floor = max(wave.rate for wave in found)
    for axis in endless if grid.dim > 1 else ():
        jacobian = far_away(decays := grid.bases[axis].decays)
        for end in ends[axis]:
            face = nodes.take(end, axis).ravel()
            slopes, middle = _probed(jacobian, face), face[face.size // 2]
            varies = (np.ptp(slopes, axis=0) > _UNIFORM * np.abs(slopes).max(axis=0)).any()
            varies |= len(endless) < grid.dim
            if varies and _unconfined(jacobian, middle, axis).any() and is_new(slopes):
                far = u.take([end] * 3, 1 + axis) * (not decays)
                found.append(_across(jacobian, far, speed, axis, end, middle, floor))
    return max(found, key=lambda wave: wave.rate)


def _probed(jacobian: Jacobian, nodes: Array | list[int]) -> Array:
    """`[node, i, j]`: the matrices of a wave that the grid resolves, without the operators."""
    grid = jacobian.grid
    wave = np.array([[0.37 / basis.spacings.min()] for basis in grid.bases])
    return Waves(jacobian, nodes).parts(wave)[0][:, 0]


def _unconfined(jacobian: Jacobian, node: int, axis: int) -> Array:
    """For each species: that no potential or drift keeps growing towards this end of `axis`."""
    grid, basis = jacobian.grid, jacobian.grid.bases[axis]
    place = list(np.unravel_index(node, grid.shape))
    line = np.arange(math.prod(grid.shape)).reshape(grid.shape)[
        (*place[:axis], slice(None), *place[axis + 1 :])
    ]
    own = np.abs(_probed(jacobian, line).diagonal(axis1=1, axis2=2))
    half_way = np.abs(basis.nodes - (basis.nodes[place[axis]] + basis.center) / 2).argmin()
    half_way = np.clip(half_way, 1, basis.size - 2)
    last = own[place[axis]]
    return ~((last > _GROWING * own[half_way]) & (last > 1e-3 * own.max(axis=0)))


class _Ring(SteadyEquations):
    """The equations across an end of `axis`, on three nodes round one wave of length 2π/k."""

    def __init__(
        self, whole: SteadyEquations, axis: int, end: int, k: float, damping: float
    ) -> None:
        bases, place = list(whole.grid.bases), whole.grid.bases[axis].nodes[end]
        length = 2 * np.pi / (k or 1 / abs(place - bases[axis].center))
        bases[axis] = Box(3, *sorted([place, place + (length if end else -length)]))
        self._axis, self._k, self._damping = axis, k, damping
        super().__init__(whole.model, Grid(*bases), travelling=whole.travelling)

    def symbols(self, layout: ParityLayout) -> Array:
        """The ring's other wave is damped, so that it hides nothing."""
        other = (layout.eigenvalues()[self._axis] > 0) != (self._k > 0)
        return super().symbols(layout) + self._damping * other


def _across(
    jacobian: Jacobian, far: Array, speed: float, axis: int, end: int, node: int, floor: float
) -> Wave:
    """The fastest wave along `axis`, where each is an eigenproblem across it."""
    whole: SteadyEquations = jacobian.equations  # type: ignore[assignment]
    M = Waves(jacobian, [node]).matrices(np.outer(np.eye(whole.grid.dim)[axis], [0, *LADDER]))[0]
    changes = np.abs((M[1:] - M[0]).diagonal(axis1=1, axis2=2))
    rates = np.append(np.abs(np.linalg.eigvals(M[0])), whole.slow_damping.max())
    rate, fastest_rate = np.median(rates[rates > 0]) if rates.any() else 1, rates.max() or 1

    @cache
    def at(k: float) -> Wave:
        ring = _Ring(whole, axis, end, k, 10 * fastest_rate)
        zeros = (
            0 if k else len(ring.shifts(far, ring.sizes(far))) + len(conserved(ring, far).totals)
        )
        values, errors, *_ = rightmost(ring, ring.jacobian(far, speed), zeros + 2, floor)
        known = np.argsort(np.abs(values))[:zeros]
        values[known] = errors[known] = 0
        first = values.real.argmax()
        return Wave(float(values[first].real), float(errors[first]), values[first], k)

    matters = ((changes > _MATTERS[0] * rate) & (changes < _MATTERS[1] * rate)).any(axis=1)
    ladder = LADDER[matters][:: 1 + matters.sum() // 12].tolist()
    best = max(map(at, [0.0, *ladder]), key=lambda wave: wave.rate - wave.error)
    if best.wavenumber and ladder[1:]:
        around = best.wavenumber * (ladder[1] / ladder[0]) ** np.array([-1, 1])
        k = scipy.optimize.fminbound(lambda k: -at(k).rate, *around, xtol=1e-5 * around[0])
        best = max(best, at(k), key=lambda wave: wave.rate)
    return best
