"""N′, the derivative of the reactions with respect to the species, terms included.

A reaction is a pointwise formula of the species and of terms, and each term is a linear map of
another such formula. So the chain rule needs only pointwise slopes, and those maps.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, Fields
from .on_grid import Equations
from .slopes import NUDGE, size_of, slope


class Jacobian:
    """At `fields` on the whole grid. Call it on changes `[species, x, …]`.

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
        return self._by_differences(changes) if self.is_incomplete else self._by_slopes(changes)

    def _by_slopes(self, changes: Array) -> Array:
        flat = changes.reshape(len(changes), -1, 1)
        columns = dict(zip(self.equations.species, flat, strict=True))
        result = np.zeros_like(changes)
        with self.equations.terms.on_whole_grid() as terms:
            for row, change in zip(result, self.chain(columns, terms.linear), strict=True):
                row.flat = 0 if change is None else change
        return result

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
