"""How the reactions answer a small change in the species, whatever their units."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, Fields, Numbers
from ..formulas.calculus import exact_slope
from ..formulas.formula import Formula, NamedCall
from .on_grid import Equations

NUDGE = 1e-5  # central differences then err by 1e-10, from curvature and from round-off alike
_LEAST_SHARE = 1e-2  # of a field's size: the nudge where it is small
_SIZES = 10.0 ** np.arange(-30, 31, 3)


def slope(formula: Formula | NamedCall, inputs: dict[str, Any], name: str) -> Array:
    """The slope in one input, exact or by differences. It is 0 where it has no finite value."""
    u = inputs[name]
    if isinstance(formula, Formula) and (exact := exact_slope(formula, name)):
        found = exact(inputs)
    else:
        h = NUDGE * (np.abs(u) + _LEAST_SHARE * size_of(formula, inputs, name))
        above, below = (formula(inputs | {name: u + step}) for step in (h, -h))
        found = (1.0 * above - below) / (2 * h)
        if not np.isfinite(found).all():  # at the edge of where it is defined
            found = np.where(np.isfinite(found), found, (1.0 * above - formula(inputs)) / h)
    return np.where(np.isfinite(found), found, 0)


def size_of(formula: Formula | NamedCall, inputs: dict[str, Any], name: str) -> float:
    """That of an input. If it is 0: one whose effect on `formula` lies well above round-off."""
    if size := np.abs(inputs[name]).max():
        return float(size)
    here, *there = (formula(inputs | {name: inputs[name] + h}) for h in (0, *_SIZES))
    slopes = np.array([np.abs(f - 1.0 * here).max() for f in there]) / _SIZES
    return 1e12 * float(_SIZES[np.argmax(np.abs(np.diff(np.log(slopes))) < 1e-3)])


def secants(
    equations: Equations,
    state: Fields,
    coords: tuple[Array, ...],
    t: float,
    nudges: Numbers,
) -> Array:
    """`[point, i, j]`: the slope of reaction i over the nudge of species j, with no walls."""
    shape = np.broadcast_shapes(*map(np.shape, [*state.values(), *coords]))
    inputs, found = equations.local_inputs(state, coords, t), np.zeros((len(nudges),) * 2 + shape)
    for row, reaction in zip(found, equations.local_reactions.values(), strict=True):
        here = reaction(inputs)
        for entry, (name, nudge) in zip(row, nudges.items(), strict=True):
            if name in reaction.names:
                entry[...] = reaction(inputs | {name: inputs[name] + nudge})
                entry[...] = (entry - here) / nudge
    found[~np.isfinite(found)] = 0
    return np.moveaxis(found.reshape(*found.shape[:2], -1), -1, 0)


def nudges_of(equations: Equations, fields: Fields, share: float) -> dict[str, float]:
    """A `share` of each species' largest deviation from its far field, with its sign.

    For one at rest, that is of a tenth of its far field, or else of 1.
    """
    nudges = {}
    for name, far in equations.far_field.items():
        high, low = float(fields[name].max()) - far, float(fields[name].min()) - far
        size = high if high >= -low else low
        nudges[name] = share * (size if abs(size) > 1e-9 * abs(far) else far / 10 or 1.0)
    return nudges


def disturbed(equations: Equations, fields: Fields) -> dict[str, Array]:
    """A state near `fields` in which no species is at rest, so that all of a reaction shows."""
    nudges, far = nudges_of(equations, fields, 0.31), equations.far_field
    return {k: far[k] + 0.43 * (fields[k] - far[k]) + nudges[k] for k in equations.species}


def own_slopes(equations: Equations, fields: Fields, t: float) -> Array:
    """`[node, i]`: the diagonal of the `secants`, with any term at 0."""
    fields = {name: field.astype(float) for name, field in fields.items()}
    found = secants(equations, fields, equations.grid.coords, t, nudges_of(equations, fields, 1e-4))
    return found.diagonal(axis1=1, axis2=2)


def growth(equations: Equations, rate: float) -> float:
    """How fast a disturbance grows if the right-hand side is `rate` times it, at most."""
    speeds = max(rate, 0.0) ** (1 / np.array([*equations.model.time_order.values()]))
    return float(min(speeds.max(), 1e200))


class Jacobian:
    """N′ at `fields` on the whole grid, terms included. Call it on changes `[species, x, …]`.

    A reaction is a pointwise formula of the species and of terms, and each term is a linear map of
    another such formula. So the chain rule needs only pointwise slopes, and those maps.
    A term whose value is among the `fields` takes that, and does not change if it is an integral.
    """

    def __init__(self, equations: Equations, fields: Fields, t: float) -> None:
        self.equations, self.grid, self._fields, self._t = equations, equations.grid, fields, t
        self._varying = {**equations.term_values(fields, t), **fields}
        self._inputs = equations.inputs_at(self._varying, t)
        self._reactions = [self._slopes(each) for each in equations.reactions.values()]
        self._operands = [
            {} if term.kind == "integral" and term.name in fields else self._slopes(term.operand)
            for term in equations.terms
        ]

    def _slopes(self, formula: Any) -> dict[str, Array]:
        """Its slope in each species and term that it reads, as a column over the nodes."""
        slopes = {k: slope(formula, self._inputs, k) for k in self._varying if k in formula.names}
        return {k: np.broadcast_to(v, self.grid.shape).reshape(-1, 1) for k, v in slopes.items()}

    @cached_property
    def pointwise(self) -> Array:
        """`[i, j, node]`: the slope of reaction i in species j, with every term held fixed."""
        species, zero = self.equations.species, np.zeros((self.grid.size, 1))
        blocks = [[slopes.get(name, zero)[:, 0] for name in species] for slopes in self._reactions]
        return np.array(blocks, float)

    def add(self, row: int, slopes: Array) -> None:
        """Add constant `slopes`, one for each species, to those of one reaction."""
        _ = self.is_incomplete  # which compares the slopes with the reactions themselves
        own, column = self._reactions[row], np.ones((self.grid.size, 1))
        for name, added in zip(self.equations.species, slopes, strict=True):
            own[name] = own.get(name, 0) + added * column
        vars(self).pop("pointwise", None)

    def chain(
        self, changes: Mapping[str, Any], term: Callable[[int, Any], Any], nodes: Any = slice(None)
    ) -> list[Any]:
        """The change of each reaction, or None. Each of `changes` is a matrix with a row a node.

        `term(k, operand)` applies the linear map of term k to such a matrix.
        With `nodes`, it has only their rows.
        """
        known = dict(changes)

        def total(slopes: Fields) -> Any:
            parts = [each[nodes] * known[name] for name, each in slopes.items() if name in known]
            return sum(parts[1:], parts[0]) if parts else None

        for k, slopes in enumerate(self._operands):
            if (operand := total(slopes)) is not None:
                known[self.equations.terms[k].name] = term(k, operand)
        return list(map(total, self._reactions))

    def __call__(self, changes: Array) -> Array:
        if changes.dtype.kind == "c":
            return self(changes.real) + 1j * self(changes.imag)
        return self._by_differences(changes) if self.is_incomplete else self._by_slopes(changes)

    def _by_slopes(self, changes: Array) -> Array:
        flat = changes.reshape(len(changes), -1, 1)
        columns = dict(zip(self.equations.species, flat, strict=True))
        result = np.empty(flat.shape)
        with self.equations.terms.on_whole_grid() as terms:
            for row, change in zip(result, self.chain(columns, terms.linear), strict=True):
                row[...] = 0 if change is None else change
        return result.reshape(changes.shape)

    @cached_property
    def _sizes(self) -> Array:
        """Of each species, shaped to multiply changes by."""
        reactions = self.equations.reactions
        sizes = [[size_of(f, self._inputs, name) for f in reactions.values()] for name in reactions]
        return np.reshape(np.max(sizes, axis=1), (-1, *[1] * self.grid.dim))

    def _by_differences(self, changes: Array) -> Array:
        h = NUDGE / (np.abs(changes / self._sizes).max() or 1)
        pairs = list(zip(self.equations.species, h * changes, strict=True))
        states = ({k: self._fields[k] + side * v for k, v in pairs} for side in (1, -1))
        above, below = (self.equations.rates(state, self._t) for state in states)
        return np.array([above[name] - below[name] for name in above]) / (2 * h)

    @cached_property
    def is_incomplete(self) -> bool:
        """Whether a function couples the nodes unseen, so that its slopes say too little."""
        if self.equations.compiles:
            return False
        shape = len(self._sizes), *self.grid.shape
        probe = np.random.default_rng(0).uniform(0, 2, shape) * self._sizes
        assumed = self._by_slopes(probe)
        return bool(np.abs(self._by_differences(probe) - assumed).max() > 1e-6 * abs(assumed).max())
