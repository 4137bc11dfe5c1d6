"""Reactions at the edge of where they are defined, such as u^1.5, u·log u or u·v/(u + v) at 0.

Round-off and ripple put the tail of a non-negative species slightly beyond that edge. A value
that is not finite there is replaced by its limit from inside.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array, Fields, Numbers
from ...equations.on_grid import Equations
from ...equations.slopes import disturbed
from ...formulas.formula import parsed
from ..state import StepFailure
from .guards import RAISED

# How far beyond the edge a value may lie, relative to its size.
STAGE_MARGIN = 0.2  # the ripple of a jump reaches 0.09
SNAPSHOT_MARGIN = 1e-3
_LIFTS, _SHIFTS = (1e-10, 1e-6, SNAPSHOT_MARGIN, STAGE_MARGIN), (1e-13, 1e-9, 1e-6, 1e-3, 0.03)
_MOST_NOISE = 1e-6  # of a species' size


class Floors:
    """Least values of the species, for a reaction such as S·I/(S + I) that has none at 0.

    With noise of either sign, such a ratio has poles. So a species that can only be `nonnegative`
    enters it as no less than its `least` value, which it also takes while it is below its `noise`.
    Any other species takes that value only in place of an exact zero.
    """

    def __init__(self, nonnegative: tuple[bool, ...], least: list[float], dtype: np.dtype) -> None:
        self.nonnegative, self._rules = nonnegative, [parsed(RAISED[k], "abc") for k in nonnegative]
        self.table = np.array([least, [0] * len(least)], dtype)  # the rows `least` and `noise`

    def measure(self, index: int, lowest: float, size: float) -> None:
        """A value below 0 shows how much noise there is above it."""
        self.table[1, index] = min(4 * max(-lowest, 0), _MOST_NOISE * size)

    def raised(self, fields: Fields) -> dict[str, Array]:
        cases = zip(fields.items(), self._rules, self.table.T.tolist(), strict=True)
        return {name: rule({"a": u, "b": b, "c": c}) for (name, u), rule, (b, c) in cases}


def floors_for(equations: Equations, fields: Fields, t: float, dtype: np.dtype) -> Floors | None:
    """Those for a run that starts from `fields`, if a reaction has no value at rest or at 0."""

    def rates(state: Mapping[str, Any]) -> Fields:
        return equations.rates({k: equations.grid.field(k, v) for k, v in state.items()}, t)

    far_field = equations.far_field
    states = [far_field, dict.fromkeys(fields, 0.0)] if any(far_field.values()) else [far_field]
    if all(np.isfinite(rate).all() for state in states for rate in rates(state).values()):
        return None
    sizes = [float(np.abs(field).max()) for field in fields.values()]
    share = 1e-9 if dtype == np.float32 else 1e-30
    least = [share * (size or min(filter(None, sizes), default=1)) for size in sizes]
    positive = {
        k: np.abs(f) + floor
        for (k, f), floor in zip(disturbed(equations, fields).items(), least, strict=True)
    }
    nonnegative = []
    for name, size, floor in zip(equations.species, sizes, least, strict=True):
        operator = equations.operators.get(name)
        # Its data, its diffusion and its reaction at 0 must all keep it so.
        at_zero = rates(positive | {name: floor})[name]
        nonnegative.append(
            bool(fields[name].min() >= -1e-6 * size)
            and (operator is None or operator.keeps_sign)
            and bool((at_zero >= -1e-6 * np.abs(rates(positive)[name]).max()).all())
        )
    return Floors(tuple(nonnegative), least, dtype)


def limiting_rates(
    equations: Equations, fields: Fields, t: float, sizes: Numbers, *, verify: bool
) -> tuple[dict[str, Array], float]:
    """The reactions, and the furthest that a value had to be moved, relative to `sizes`.

    To `verify` that a limit exists takes two more evaluations.
    """
    evaluate = partial(equations.rates, t=t)
    rates, furthest = evaluate(fields), 0.0
    lacking = {k: ~np.isfinite(rate) for k, rate in rates.items() if not np.isfinite(rate.sum())}
    if not lacking or not all(np.isfinite(field).all() for field in fields.values()):
        return rates, furthest
    for distance, move in _moves({k: f.astype(float) for k, f in fields.items()}, sizes):
        strides = (1, 1e3, 1e6) if verify and distance < 1e-9 else (1,)
        near, *further = (evaluate(move(stride)) for stride in strides)
        for name, where in lacking.items():
            value, found = near[name], where & np.isfinite(near[name])
            if further:  # what changes ever faster as it nears the edge has no limit there
                last, earlier = np.abs(np.diff([value, *(f[name] for f in further)], axis=0))
                value = np.where((last > 0.9 * earlier) & (last > 0.01 * abs(value)), np.inf, value)
            if found.any():
                rates[name], where[found] = np.where(found, value, rates[name]), False
                furthest = distance
        if not any(where.any() for where in lacking.values()):
            break
    return rates, furthest


def _moves(fields: Fields, sizes: Numbers) -> Iterator[tuple[float, "partial[Fields]"]]:
    """Ways to move the fields towards the inside, the gentlest first."""

    def lifted(margin: float, stride: float) -> Fields:
        result = {}
        for k, (name, field) in enumerate(fields.items()):
            least = 1e-30 * stride * (sizes[name] or 1) * (1 + k / 3)
            is_near = (-margin * sizes[name] <= field) & (field < least)
            result[name] = np.where(is_near, least, field)
        return result

    def shifted(name: str, amount: float, stride: float) -> Fields:
        return {**fields, name: fields[name] + stride * amount * (sizes[name] or 1)}

    for margin in _LIFTS:
        yield margin, partial(lifted, margin)
    for amount in _SHIFTS:
        for name in fields:
            yield amount, partial(shifted, name, amount)
            yield amount, partial(shifted, name, -amount)


def undefined_rate(
    equations: Equations, fields: Fields, t: float, *, limits: bool
) -> StepFailure | None:
    """The failure of the first rate that is not finite, nor has a finite limit if `limits`."""
    grid, sizes = equations.grid, {name: float(np.abs(f).max()) for name, f in fields.items()}
    if limits:
        rates, _ = limiting_rates(equations, fields, t, sizes, verify=True)
    else:
        rates = equations.rates(fields, t)
    for name, rate in rates.items():
        if not (finite := np.isfinite(rate)).all():
            # Of many such nodes, the tail's would say little.
            depth = sum(np.abs(f) / (sizes[k] or 1) for k, f in fields.items()) + 1
            node = np.unravel_index(np.where(finite, 0, np.nan_to_num(depth)).argmax(), grid.shape)
            values = [f"{key} = {field[node]:.4g}" for key, field in fields.items()]
            infinite = bool(np.isinf(rate[node]))
            text = (
                f"The reaction of {name} is {'infinite' if infinite else 'undefined'} "
                f"at {grid.place(node)}, where {', '.join(values)}."
            )
            return StepFailure(np.equal(equations.species, name), text, undefined=not infinite)
    return None
