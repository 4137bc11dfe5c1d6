"""What a species' error is measured against while it has no size of its own.

Both measures are in the species' own units, so that no species' units change another's accuracy.
"""

from collections.abc import Sequence

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.slopes import secants

_ULPS = 45  # of a nudge to the last digits. An even number can leave every rounding as it was.


def expected_sizes(
    equations: Equations,
    fields: Fields,
    born: Sequence[bool],
    start: float,
    moments: Sequence[tuple[float, float]],
) -> list[float]:
    """Roughly what each species is about to gain, or 0 if it will only go on as it does.

    `moments` are times to look at, each with a duration. A species that is not `born` yet gains
    its whole reaction, and any other the change in it. Gains are passed on from one to the next.
    """
    present = equations.rates(fields, start)
    state, sizes = dict(fields), dict.fromkeys(equations.species, 0.0)
    for _ in equations.species:
        gains = {}
        waiting = {name: old for name, old in zip(sizes, born, strict=True) if not sizes[name]}
        for t, duration in moments if waiting else ():
            rates = equations.rates(state, t)
            for name, old in waiting.items():
                gain = duration * (rates[name] - present[name] if old else rates[name])
                gain = np.where(np.isfinite(gain), gain, 0)
                if (size := float(np.abs(gain).max())) > sizes[name]:
                    gains[name], sizes[name] = gain, size
        if not gains:
            break
        state |= {name: state[name] + gain for name, gain in gains.items()}
    return list(sizes.values())


def rate_noise(equations: Equations, fields: Fields, t: float, dtype: np.dtype) -> list[float]:
    """How much each reaction changes with the last digits of its inputs."""
    fields = {name: field.astype(float) for name, field in fields.items()}
    rates, noise = equations.rates(fields, t), np.zeros(len(equations.species))
    # A wall reads one node, which has the round-off of the whole field.
    digits = {k: f + np.abs(f).max() for k, f in fields.items()} if equations.walls else fields
    ulps = {k: np.spacing(f.astype(dtype)) for k, f in digits.items()}
    for name in [*equations.species, "t"]:
        changes = []
        for sign in 1, -1:  # a jump in the reaction shows on one side only
            moved = {k: f + sign * _ULPS * ulps[k] * (k == name) for k, f in fields.items()}
            after = equations.rates(moved, t * (1 + sign * 4e-16 * (name == "t")))
            changes.append([np.nan_to_num(np.abs(after[k] - rates[k])).max() for k in rates])
        noise += np.min(changes, axis=0)
    return noise.tolist()


def is_smooth_at_rest(
    equations: Equations, fields: Fields, name: str, t: float, peak: float
) -> bool:
    """Whether a species' reaction has a slope at its far field. Under −√u it dies at once."""
    far, fields = equations.far_field[name], {k: field.astype(float) for k, field in fields.items()}
    grid = equations.grid
    gaps = (1e-7 * abs(far), 1e-13 * abs(far)) if far else (1e-20 * peak, 1e-40 * peak)
    at_rest, *near = (
        equations.local_rates(fields | {name: np.full(grid.shape, far + gap)}, grid.coords, t)[name]
        for gap in (0, *gaps)
    )
    wide, narrow = (
        np.nan_to_num(np.abs(rate - np.nan_to_num(at_rest))).max() / (gap or 1)
        for rate, gap in zip(near, gaps, strict=True)
    )
    return bool(narrow <= 10 * wide)


def slopes_at_rest(equations: Equations, t: float, sizes: Sequence[float]) -> Array:
    """`[point, i, j]`: the reactions' slopes from the far field, over these `sizes`."""
    grid = equations.grid
    everywhere = equations.inputs & {*grid.axes} or not equations.compiles
    coords = grid.coords if everywhere else tuple(x.flat[:1] for x in grid.coords)
    shape = np.broadcast_shapes(*(x.shape for x in coords))
    pairs = list(zip(equations.far_field.items(), sizes, strict=True))
    nudges = {name: (size or 1e-30) + 1e-9 * abs(far) for (name, far), size in pairs}
    return secants(equations, {k: np.full(shape, far) for (k, far), _ in pairs}, coords, t, nudges)
