"""How a model's reactions answer a small change in its species, whatever their units."""

from collections.abc import Mapping

import numpy as np

from .._checks import Array
from .model import Model


def signed_sizes(model: Model, fields: Mapping[str, Array]) -> dict[str, float]:
    """Each species' largest deviation from its far field. One at rest gets a stand-in."""
    sizes = {}
    for name, far in model.far_field.items():
        high, low = float(fields[name].max()) - far, float(fields[name].min()) - far
        size = high if high >= -low else low
        sizes[name] = size if abs(size) > 1e-9 * abs(far) else far / 10 or 1.0
    return sizes


def stirred(model: Model, fields: Mapping[str, Array]) -> dict[str, Array]:
    """A state near `fields` in which no species is at rest, so that every term shows."""
    sizes, far = signed_sizes(model, fields), model.far_field
    return {k: far[k] + 0.43 * (fields[k] - far[k]) + 0.31 * sizes[k] for k in model.species}


def jacobians(
    model: Model,
    state: Mapping[str, Array],
    coords: tuple[Array, ...],
    t: float,
    nudges: Mapping[str, float],
) -> Array:
    """`[point, i, j]`: how species i's reaction changes when species j is nudged."""
    shape = np.broadcast_shapes(*map(np.shape, [*state.values(), *coords]))
    rates = np.empty((1 + len(nudges), len(model.species), *shape))
    states = state, *({**state, name: state[name] + nudge} for name, nudge in nudges.items())
    for rows, fields in zip(rates, states, strict=True):
        for row, rate in zip(rows, model.written.rates(fields, coords, t).values(), strict=True):
            row[...] = rate
    changes = (rates[1:] - rates[0]).reshape(len(nudges), len(model.species), -1)
    matrices = changes.T / list(nudges.values())
    return np.where(np.isfinite(matrices), matrices, 0)


def own_slopes(
    model: Model, fields: Mapping[str, Array], coords: tuple[Array, ...], t: float
) -> Array:
    """`[point, i]`: the diagonal of the `jacobians`, with any nonlocal term at 0."""
    fields = {name: field.astype(float) for name, field in fields.items()}
    nudges = {name: 1e-4 * size for name, size in signed_sizes(model, fields).items()}
    return jacobians(model, fields, coords, t, nudges).diagonal(axis1=1, axis2=2)


def growth(model: Model, rate: float) -> float:
    """How fast a disturbance grows if the right-hand side is `rate` times it, at most."""
    with np.errstate(over="ignore"):
        speeds = max(rate, 0.0) ** (1 / np.array([*model.time_order.values()]))
    return float(min(speeds.max(), 1e200))
