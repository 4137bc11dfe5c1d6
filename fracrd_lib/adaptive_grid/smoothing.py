"""Data with jumps or kinks, smoothed so little that the difference is gone by the first snapshot.

Sampled at nodes, a jump has the wrong mass for ever. So it is convolved with a kernel whose
transform is exp(−z)·(1 + z + … + z^(p−1)/(p−1)!), with z = (εk)². That keeps the mass and the next
2p − 1 moments, and changes only waves that diffusion is about to remove.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from .._checks import Array
from ..integration.profile import Profile
from .panels import Panels

_KERNEL_REACH = 14  # in units of ε
_GAUSS_POINTS = {1: 7, 2: 6, 3: 3}  # on a panel no wider than ε
_WORK = 2**23  # points on which a jump that follows no axis is integrated
_MOST_SINGULARITIES = 1000  # that get panels of their own there; a table can have far more
_SLAB = 2**21  # samples held at a time


class Smoothed:
    """`profile`, convolved along each axis around the singularities of its `panels`."""

    def __init__(self, profile: Profile, panels: list[Panels], width: float, order: int) -> None:
        self._profile, self._panels, self._width, self._order = profile, panels, width, order
        self._last: tuple[object, Array] = None, np.zeros(0)

    def __call__(self, points: Sequence[Array], *, effort: float = 1.0) -> Array:
        key = effort, *(along.tobytes() for along in points)
        if key != self._last[0]:
            self._last = key, self._convolved(points, effort)
        return self._last[1]

    def _convolved(self, points: Sequence[Array], effort: float) -> Array:
        rough = sum(each.singularities.size > 0 for each in self._panels)
        count = effort * _WORK ** (1 / rough) if rough > 1 else 0
        rules = [self._rule(axis, along, count) for axis, along in enumerate(points)]
        samples = [rule[0] for rule in rules]
        total = np.zeros(tuple(map(len, points)))
        pieces = 1 + math.prod(map(len, samples)) // _SLAB
        for slab in np.array_split(np.arange(samples[0].size), min(pieces, samples[0].size)):
            values = self._profile.at([samples[0][slab], *samples[1:]])
            for axis in reversed(range(len(points))):
                matrix = rules[axis][1] if axis else rules[0][1][:, slab]
                lines = np.moveaxis(values, axis, 0)
                summed = matrix @ lines.reshape(len(lines), -1)
                values = np.moveaxis(summed.reshape(-1, *lines.shape[1:]), 0, axis)
            total += values
        return total

    def _rule(self, axis: int, points: Array, count: float) -> tuple[Array, Any]:
        """Samples, and the matrix that takes values there to smoothed values at `points`."""
        singularities, width = self._panels[axis].singularities, self._width
        if not singularities.size:
            return points, scipy.sparse.identity(points.size, format="csc")
        low, high = singularities.min() - 24 * width, singularities.max() + 24 * width

        def share(x: Array) -> Array:
            """How much of the data is smoothed: all around the singularities, none at the ends."""
            inside = np.minimum(x - low, high - x) / width - 12
            return np.where(np.abs(inside) < 12, scipy.special.erfc(-inside / 2) / 2, inside > 0)

        # Panels end at each singularity. One that follows no axis only gets many more points.
        edges = self._panels[axis].edges
        even = np.linspace(low, high, math.ceil((high - low) / width))
        abscissae, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS[len(self._panels)])
        crowd = np.linspace(singularities.min(), singularities.max(), int(count / weights.size))
        few = singularities[:: 1 + singularities.size // _MOST_SINGULARITIES]
        edges = edges[(low < edges) & (edges < high)] if not count else few
        edges = np.unique(np.concatenate([even, crowd, edges]))
        halves = np.diff(edges)[:, None] / 2
        samples = (edges[:-1, None] + halves * (1 + abscissae)).ravel()
        weights = (halves * weights).ravel() * share(samples)
        reach = _KERNEL_REACH * width
        first, last = np.searchsorted(samples, [points - reach, points + reach])
        row = np.repeat(np.arange(points.size), last - first)
        column = np.arange(row.size) + np.repeat(last - np.cumsum(last - first), last - first)
        z = ((points[row] - samples[column]) / (2 * width)) ** 2
        kernel = np.exp(-z) * scipy.special.eval_genlaguerre(self._order - 1, 0.5, z)
        entries = kernel * weights[column] / (2 * width * np.sqrt(np.pi))
        matrix = scipy.sparse.csc_matrix((entries, (row, column)), (points.size, samples.size))
        kept = np.flatnonzero(share(points) < 1)
        plain = scipy.sparse.diags(1 - share(points), format="csc")[:, kept]
        used = np.unique(column)
        matrix = scipy.sparse.hstack([matrix[:, used], plain], format="csc")
        return np.append(samples[used], points[kept]), matrix
