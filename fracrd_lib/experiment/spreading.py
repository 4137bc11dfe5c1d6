"""A pattern that spreads over the plane, followed at one fixed spacing to the edge of a window.

An `AutoGrid` picks its own spacing. To compare two spacings, each has to be held.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._checks import Array, Fields
from ..bases.fourier import MappedFourier
from ..equations.model import Model
from ..grid import Grid
from ..solver.solution import Solution

_PRESENT = 1e-3  # of a species' largest value
_EXTINCT = 1e-8  # float32 could not go on with a species much below this
_MARGIN = 40  # nodes between the pattern and the end of the core
_REACH = 5  # cores


def with_absorbing_rim(
    model: Model, species: str, beyond: float, width: float, rate: float
) -> Model:
    """The same model within [−beyond, beyond]². Outside, `species` also decays.

    The added `rate` sets in smoothly over `width`, so that a pattern ends there in place of
    running on to nodes that cannot hold it.

    Example:
        >>> import fracrd_lib as fr
        >>> from fracrd_lib.experiment import with_absorbing_rim
        >>> model = with_absorbing_rim(fr.models.gray_scott(), "v", beyond=1, width=0.2, rate=0.1)
        >>> model.parameters["rim_rate"]
        0.1
    """
    depths = (f"clip((abs({axis}) - rim_start)/rim_width, 0, 1)" for axis in "xy")
    damping = " + ".join(f"{q}^2*(3 - 2*{q})" for q in depths)
    model.by_species("with_absorbing_rim", {species: None})
    if callable(given := model.reaction.get(species, 0)):
        raise TypeError(f"with_absorbing_rim needs a formula for the reaction of {species}")
    deviation = f"({species} - {far!r})" if (far := model.far_field[species]) else species
    reaction = f"{given} - rim_rate*({damping})*{deviation}"
    parameters = {**model.parameters, "rim_start": beyond, "rim_width": width, "rim_rate": rate}
    return model.changed(reaction={**model.reaction, species: reaction}, parameters=parameters)


def follow_pattern(
    solve: Callable[..., Solution],
    model: Model,
    initial: Mapping[str, Any],
    times: Sequence[float],
    *,
    spacing: float,
    start: float,
    speed: float,
    limit: float,
    **options: Any,
) -> Iterator[Solution]:
    """The run from each time to the next, each on a `MappedFourier` grid that just holds it.

    The data lie within `start` of the origin along each axis. The pattern spreads no faster than
    `speed`, and no further than `limit`. `options` go to `solve`.

    Example:
        >>> import fracrd_lib as fr
        >>> from fracrd_lib.experiment import follow_pattern
        >>> model, data = fr.models.fisher(s=1, D=1, r=1), {"u": "exp(-x^2 - y^2)"}
        >>> sizes = {"spacing": 0.4, "start": 4, "speed": 3, "limit": 30}
        >>> first, second = follow_pattern(fr.solve, model, data, [0, 1, 5], **sizes, tol=1e-3)
        >>> first.grid.shape < second.grid.shape
        True
    """
    if model.has_memory and len(times) > 2:
        raise ValueError(
            "follow_pattern starts anew at each time, which would forget the past of a model with "
            "a time_order. Use solve with an AutoGrid."
        )
    extents, sol = [np.array([-start, start])] * 2, None
    last: dict[str, Array] = {}
    for early, late in pairwise(times):
        ahead = speed * (late - early) * np.array([-1, 1])
        spans = [(extent + ahead).clip(-limit, limit) for extent in extents]
        grid = _covering(spans, spacing, sol.grid if sol else None)
        if sol:
            initial = {k: model.far_field[k] + sol.grid.carried(u, grid) for k, u in last.items()}
        sol = solve(model, grid, initial, [early, late], **options)
        last = {name: u - model.far_field[name] for name, u in sol.snapshot(-1).items()}
        last = {name: u * (np.abs(u).max() > _EXTINCT) for name, u in last.items()}
        extents = _extents(sol.grid, last)
        yield sol


def _covering(spans: Sequence[Array], spacing: float, old: Grid | None) -> Grid:
    """A grid whose core covers the `spans`, with the bases of `old` where they are the same.

    Spans are whole dozens of nodes, so that round-off cannot change a resumed run's grids.
    """
    known = {repr(basis): basis for basis in (old.bases if old else ())}
    bases = []
    for span in spans:
        low, high = 12 * np.floor(span[0] / spacing / 12), 12 * np.ceil(span[1] / spacing / 12)
        half_width = ((high - low) / 2 + _MARGIN) * spacing
        basis = MappedFourier(half_width, spacing, (low + high) / 2 * spacing, _REACH * half_width)
        bases.append(known.setdefault(repr(basis), basis))
    return Grid(*bases)


def _extents(grid: Grid, fields: Fields) -> list[Array]:
    sizes = map(np.abs, fields.values())
    present = np.any([size > _PRESENT * size.max() for size in sizes], axis=0)
    if not present.any():
        return [np.zeros(2)] * 2
    return [b.nodes[present.any(axis=1 - k)][[0, -1]] for k, b in enumerate(grid.bases)]
