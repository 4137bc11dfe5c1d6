"""The edge of the continuous spectrum: the fastest wave on the far field, in any direction."""

import math
from functools import cache, partial
from typing import cast

import numpy as np
import scipy

from .._checks import Array
from ..adaptive_grid.panels import FARTHEST
from ..bases import Box
from ..diagnostics.sources import response_profile
from ..equations.normal_form import REACTION
from ..grid import Grid, ParityLayout
from ..stepping.linear_solves import LinearParts
from .eigenvalues import rightmost
from .equations import SteadyEquations
from .fastest_wave import LADDER, Wave, fastest
from .invariants import NOTHING, Conserved, conserved
from .waves import Waves

_UNIFORM = 1e-6  # of the slopes: a far field that varies less is what is left of a tail
_MATTERS = 1e-3, 30  # times the slowest rate, between which the damping of a wave matters


def edge(equations: SteadyEquations, u: Array, speed: float, kept: Conserved) -> Wave:
    """At each corner of a grid with no walls, and at each end of an axis across which u varies."""
    grid, found = equations.grid, [Wave(-math.inf)]
    if not (endless := [k for k, basis in enumerate(grid.bases) if not basis.bounded]):
        return found[0]
    values = equations.term_values(equations.fields(u), 0.0)
    held = {term.name: values[term.name] for term in equations.terms if term.kind == "integral"}
    far_away = cache(lambda decays: equations.jacobian(u * (not decays), speed, **held))
    nodes, ends = np.arange(grid.size).reshape(grid.shape), []
    for k, basis in enumerate(grid.bases):
        alike = basis.parities == 1 or (basis.decays and k in equations.free_axes)
        ends.append([-1] if alike else [-1, 0])
    jacobian = far_away(any(basis.decays for basis in grid.bases))
    for corner in nodes[np.ix_(*ends)].ravel().tolist() if len(endless) == grid.dim else ():
        if (free := np.all([_unconfined(equations, corner, k) for k in endless], axis=0)).any():
            found.append(fastest(Waves(jacobian, [corner], kept if free.all() else NOTHING, free)))
    floor = max(wave.rate for wave in found)
    for axis, end in ((k, end) for k in endless for end in ends[k]):
        decays, face = grid.bases[axis].decays, np.ravel(nodes.take(end, axis))
        jacobian, middle = far_away(decays), face[face.size // 2]
        wave = np.array([[0.37 / basis.spacings.min()] for basis in grid.bases])
        slopes = Waves(jacobian, face).parts(wave)[0]
        varies = (np.ptp(slopes, axis=0) > _UNIFORM * np.abs(slopes).max(axis=0)).any()
        if (varies or len(endless) < grid.dim) and _unconfined(equations, middle, axis).any():
            far = u.take([end] * 3, 1 + axis) * (not decays)
            found.append(_across(Waves(jacobian, [middle]), far, speed, axis, end, floor))
    return max(found, key=lambda wave: wave.rate)


def _unconfined(equations: SteadyEquations, node: int, axis: int) -> Array:
    """For each species: that no potential or drift keeps growing beyond this end of `axis`."""
    grid, found = equations.grid, np.ones(len(equations.species), bool)
    points = [x[[k]] for x, k in zip(grid.nodes, np.unravel_index(node, grid.shape), strict=True)]
    points[axis] = np.sign(points[axis] - grid.bases[axis].center) * FARTHEST * np.array([0.1, 1])
    for k, (name, far) in enumerate(equations.far_field.items()):
        if equations.depends_on(grid.axes[axis]):
            nudge = {name: 1e-3 * far or 1e-30}
            there = response_profile(equations, REACTION.format(name), 0, nudge).at(points).ravel()
            found[k] = abs(there[1]) <= 1.2 * abs(there[0]) < np.inf
    return found


class _Ring(SteadyEquations):
    """Equations with three nodes round one wave. The ring's other wave is damped out of sight."""

    damping: Array | float = 0.0

    def symbols(self, layout: ParityLayout) -> Array:
        return super().symbols(layout) + self.damping


def _across(waves: Waves, far: Array, speed: float, axis: int, end: int, floor: float) -> Wave:
    """The fastest wave along `axis`, where each is an eigenproblem across it."""
    whole = cast(SteadyEquations, waves.equations)
    along = np.eye(waves.dim)[:, [axis]]
    M = waves.matrices(along * [0, *LADDER])[0]
    rates = np.append(np.abs(np.linalg.eigvals(M[0])), whole.slow_damping.max())
    changes = np.abs((M[1:] - M[0]).diagonal(axis1=1, axis2=2)) / np.median(rates[rates > 0])
    bases, place = list(whole.grid.bases), whole.grid.bases[axis].nodes[end]

    @cache
    def at(k: float) -> Wave:
        length = 2 * np.pi / (k or 1 / np.ptp(whole.grid.bases[axis].nodes))
        bases[axis] = Box(3, *sorted([place, place + (length if end else -length)]))
        ring = _Ring(whole.model, Grid(*bases), travelling=whole.travelling)
        ring.damping = 10 * rates.max() * ((ring.parts.layout.eigenvalues()[axis] > 0) != (k > 0))
        ring.parts = LinearParts(ring, ring.parts.layout)
        zeros = 0 if k else len(ring.shifts(far, ring.sizes(far))) + len(conserved(ring, far).rows)
        values, errors, *_ = rightmost(ring.jacobian(far, speed), zeros + 2, floor)
        known = np.argsort(np.abs(values))[:zeros]
        values[known] = errors[known] = 0
        first = values.argmax()
        return Wave(values[first].real.item(), errors[first], values[first], (k,))

    matters = ((changes > _MATTERS[0]) & (changes < _MATTERS[1])).any(axis=1)
    tried = [0.0, *LADDER[matters][:: 1 + matters.sum() // 12].tolist()]
    # A top may be too narrow for those. It is then near that of a wave that fits between the walls.
    half_wave = np.array([[np.pi / np.ptp(basis.span)] for basis in whole.grid.bases])

    def growth(across: Array, k: Array) -> tuple[Array, Array, Array]:
        return waves.margins(across + along * k[0])

    tops = (fastest(waves, partial(growth, n * half_wave), along_x=True) for n in (0, 0.5, 1))
    tried = sorted({*tried, *(min(top.wavenumber, tried[-1]) for top in tops)})
    for low, k, high in [*zip(tried, tried[1:], tried[2:], strict=False)]:
        if at(k).rate - at(k).error > max(at(low).rate, at(high).rate):
            peak = scipy.optimize.minimize_scalar(lambda k: -at(k).rate, (low, k, high), tol=1e-5)
            tried.append(float(peak.x))
    return max(map(at, tried), key=lambda wave: wave.rate - wave.error)
