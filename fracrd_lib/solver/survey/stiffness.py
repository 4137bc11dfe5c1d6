"""Whether a fixed step is too long for the reactions, which the scheme treats explicitly."""

from collections.abc import Mapping

import numpy as np

from ..._checks import Array
from ...equations.model import Model

_NUDGE = 1e-4  # of a species' size; an instability within a narrower range stays that small
_STABLE_RADIUS = 2.6  # the left half of this disc lies in the stability region of RK4


def jacobians(
    model: Model,
    state: Mapping[str, Array],
    coords: tuple[Array, ...],
    t: float,
    nudges: Mapping[str, float],
) -> Array:
    """`[point, i, j]`: how species i's reaction changes when species j is nudged."""
    shape = np.broadcast_shapes(*map(np.shape, [*state.values(), *coords]))

    def rates(fields: Mapping[str, Array]) -> Array:
        found = model.rates(fields, coords, t).values()
        return np.array([np.broadcast_to(rate, shape).ravel() for rate in found], float)

    at_state = rates(state)
    columns = [(rates({**state, k: state[k] + d}) - at_state) / d for k, d in nudges.items()]
    matrices = np.array(columns).T
    return np.where(np.isfinite(matrices), matrices, 0)


def longest_stable_step(
    model: Model, fields: Mapping[str, Array], coords: tuple[Array, ...], t: float, dt: float
) -> float:
    """`dt`, or less if a step of `dt` would amplify what the reactions damp."""
    nudges = {name: _NUDGE * size for name, size in model.signed_sizes(fields).items()}
    matrices = jacobians(model, fields, coords, t, nudges)
    # A bound on the eigenvalues that no species' units can change picks the points to look at.
    bounds = np.sqrt(np.abs(matrices * matrices.swapaxes(1, 2))).sum(axis=(1, 2))
    if dt * bounds.max() < _STABLE_RADIUS:
        return dt
    z = dt * np.linalg.eigvals(matrices[np.argsort(bounds)[-32:]]).ravel()
    factor = np.abs(1 + z * (1 + z / 2 * (1 + z / 3 * (1 + z / 4))))
    unstable = factor > 1.1 * np.exp(np.clip(z.real, 0, 700))
    return float(dt * _STABLE_RADIUS / np.abs(z[unstable]).max(initial=_STABLE_RADIUS))
