"""Whether a fixed step is too long for the reactions, which the scheme treats explicitly."""

from collections.abc import Mapping

import numpy as np

from .._checks import Array
from ..equations.on_grid import Equations
from ..equations.slopes import nudges_of, secants

_NUDGE = 1e-4  # of a species' size; an instability within a narrower range stays that small
_STABLE_RADIUS = 2.6  # the left half of this disc lies in the stability region of RK4


def longest_stable_step(
    equations: Equations,
    fields: Mapping[str, Array],
    coords: tuple[Array, ...],
    t: float,
    dt: float,
) -> float:
    """`dt`, or less if a step of `dt` would amplify what the reactions damp."""
    matrices = secants(equations, fields, coords, t, nudges_of(equations, fields, _NUDGE))
    # A bound on the eigenvalues that no species' units can change picks the points to look at.
    bounds = np.sqrt(np.abs(matrices * matrices.swapaxes(1, 2))).sum(axis=(1, 2))
    if dt * bounds.max() < _STABLE_RADIUS:
        return dt
    z = dt * np.linalg.eigvals(matrices[np.argsort(bounds)[-32:]]).ravel()
    factor = np.abs(1 + z * (1 + z / 2 * (1 + z / 3 * (1 + z / 4))))
    unstable = factor > 1.1 * np.exp(np.clip(z.real, 0, 700))
    return float(dt * _STABLE_RADIUS / np.abs(z[unstable]).max(initial=_STABLE_RADIUS))
