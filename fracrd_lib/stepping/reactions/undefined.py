"""Reactions at the edge of where they are defined, such as u^1.5, u·log u or u·v/(u + v) at 0.

NumPy and the compiled code both run these steps, so the rules stand only here.

Round-off and ripple put the tail of a non-negative species slightly beyond that edge. A value
that is not finite there is replaced by its limit from inside.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..._checks import Array, Fields, Numbers
from ...equations.on_grid import Equations
from ...equations.slopes import disturbed
from ...formulas.calculus import template
from ...formulas.formula import Program, Step, Steps, Tree, parsed, parts
from ...formulas.operations import FUNCTIONS, POWER
from ..state import StepFailure

TINY = "the least number"  # the name of an input
# For each operation that has an edge: how far its operand a lies beyond it, and what to take for a.
# The exponent is b, and c is `TINY`.
_EDGES = {
    FUNCTIONS["sqrt"]: ("-a", "max(a, 0)"),
    POWER: ("-a*(b != floor(b))", "where(b != floor(b), max(a, 0), a)"),
    **{FUNCTIONS[name]: ("-a", "max(abs(a), c)") for name in ("log", "log2", "log10")},
}
# A species a with the least value b and the noise c, by whether it can only be non-negative.
RAISED = {True: "max(min(a, 2*(a - c)), b)", False: "where(a == 0, b, a)"}
# How far beyond the edge a value may lie, relative to its size.
STAGE_MARGIN = 0.2  # the ripple of a jump reaches 0.09
SNAPSHOT_MARGIN = 1e-3
_LIFTS, _SHIFTS = (1e-10, 1e-6, SNAPSHOT_MARGIN, STAGE_MARGIN), (1e-13, 1e-9, 1e-6, 1e-3, 0.03)
_MOST_NOISE = 1e-6  # of a species' size


class GuardedPass:
    """The `trees` as one list of `steps`, in which every number is an input.

    Each tree comes with the row that it is written to, and reads the rows that `fields` names.
    If the species have `Floors`, `nonnegative` has an entry for each.

    Attributes:
        used: the operations in the trees.
        rates: the step that gives each row.
        watched: for each guard, the steps of its distance beyond the edge, and of its operand.
            Those of the species that are kept non-negative come first.
        literals: the numbers that stood in the text, by their names.
        floors: the place in the table of `Floors` of each input that comes from there.
    """

    def __init__(self, fields: Sequence[str], trees: tuple, nonnegative: Sequence[bool]) -> None:
        self.fields, self.steps = fields, Steps()
        self.used = {part[0] for _, tree in trees for part in parts(tree) if type(part) is tuple}
        self.watched: list[tuple[int, int]] = []
        self.literals: dict[str, float] = {}
        self.floors: dict[str, tuple[int, int]] = {}
        species = {fields[k]: self._floored(k, each) for k, each in enumerate(nonnegative)}
        self.rates = {row: self._guarded(tree, species) for row, tree in trees}
        # By NumPy, a step that never changes is computed once, and is an input to the others.
        changing = {*fields, *self.floors, "t"}
        pairs = enumerate(zip(self.steps, self.steps.dependencies, strict=True))
        steps = [step if names & changing else f"step {k}" for k, (step, names) in pairs]
        wanted = [*(k for pair in self.watched for k in pair), *self.rates.values()]
        self.program = Program(steps, wanted)
        self.fixed = {name: k for name, k in self.program.inputs.items() if name not in changing}
        self.fixed_program = Program(list(self.steps), list(self.fixed.values()))

    def _add(self, step: Step) -> int:
        if isinstance(step, float):
            self.literals[name := f"number {len(self.literals)}"] = step
            step = name
        return self.steps.add(step)

    def _filled(self, text: str, operands: Sequence[int]) -> int:
        return self._guarded(template(text), dict(zip("abc", operands, strict=True)))

    def _floored(self, k: int, nonnegative: bool) -> int:
        floors = {f"least value {k}": (0, k), f"noise {k}": (1, k)}
        self.floors |= floors
        operands = list(map(self._add, [self.fields[k], *floors]))
        if nonnegative:
            self.watched.append((self._filled("-a", operands), operands[0]))
        return self._filled(RAISED[nonnegative], operands)

    def _guarded(self, tree: Tree, known: dict[Any, int]) -> int:
        """The step that computes `tree`, given those of the `known` names."""
        if not isinstance(tree, tuple):
            return known[tree] if tree in known else self._add(tree)
        operation, operands = tree[0], [self._guarded(each, known) for each in tree[1]]
        # Only the fields carry round-off.
        if operation in _EDGES and self.steps.dependencies[operands[0]] & {*self.fields}:
            abc = operands[0], operands[-1], self._add(TINY)
            beyond, inside = (self._filled(text, abc) for text in _EDGES[operation])
            self.watched.append((beyond, operands[0]))
            operands[0] = inside
        return self._add((operation, tuple(operands)))


guarded = lru_cache(maxsize=64)(GuardedPass)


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
