"""N′, the derivative of a model's reactions with respect to its species, terms included.

A reaction is a pointwise formula of the species and of terms, and each term is a linear map of
another such formula. So the chain rule needs only pointwise slopes, and those maps.
"""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._checks import Array
from ..formulas.calculus import NoRule, derivative
from ..formulas.formula import Formula
from ..grid import Grid
from .model import Model

_NUDGE = 1e-5  # central differences then err by 1e-10, from curvature and from round-off alike
_LEAST_SHARE = 1e-2  # of a field's size: the nudge where it is small


class Jacobian:
    """At `fields` on the whole `grid`. Call it on changes `[species, x, …]`.

    A term whose value is among the `fields` takes that, and does not change if it is an integral.
    """

    def __init__(self, model: Model, grid: Grid, fields: Mapping[str, Array], t: float) -> None:
        self.model, self.grid, self._fields, self._t = model, grid, fields, t
        self._varying = {**model.nonlocal_values(grid, fields, t), **fields}
        self._inputs = model.inputs_at(self._varying, grid.coords, t)
        self._reactions = [self._slopes(each) for each in model.pointwise.values()]
        self._operands = [
            {} if term.kind == "integral" and term.name in fields else self._slopes(term.operand)
            for term in model.nonlocal_terms
        ]

    def _slopes(self, formula: Any) -> dict[str, Array]:
        """With respect to each species and term that it reads: exact, or else by differences."""
        slopes, inputs = {}, self._inputs
        for name in filter(formula.names.__contains__, self._varying):
            if isinstance(formula, Formula) and (exact := _derivative(formula, name)):
                slope = exact(inputs)
            else:
                u = inputs[name]
                h = _NUDGE * (np.abs(u) + _LEAST_SHARE * (np.abs(u).max() or 1))
                above, below = (formula(inputs | {name: u + step}) for step in (h, -h))
                slope = (above - below) / (2 * h)
                if not np.isfinite(slope).all():  # at the edge of where it is defined
                    slope = np.where(np.isfinite(slope), slope, (above - formula(inputs)) / h)
            slope = np.where(np.isfinite(slope), slope, 0)
            slopes[name] = np.broadcast_to(slope, self.grid.shape).reshape(-1, 1)
        return slopes

    @cached_property
    def pointwise(self) -> Array:
        """`[i, j, node]`: the slope of reaction i in species j, with every term held fixed."""
        species = self.model.species
        blocks = np.zeros((len(species), len(species), np.prod(self.grid.shape)))
        for row, slopes in zip(blocks, self._reactions, strict=True):
            for name in slopes.keys() & species:
                row[species.index(name)] = slopes[name][:, 0]
        return blocks

    def chain(
        self, changes: Mapping[str, Any], term: Callable[[int, Any], Any], nodes: Any = slice(None)
    ) -> list[Any]:
        """The change of each reaction, or None. Each of `changes` is a matrix with a row a node.

        `term(k, operand)` applies the linear map of term k to such a matrix.
        With `nodes`, it has only their rows.
        """
        known = dict(changes)

        def total(slopes: Mapping[str, Array]) -> Any:
            parts = [slope[nodes] * known[name] for name, slope in slopes.items() if name in known]
            return sum(parts[1:], parts[0]) if parts else None

        for k, slopes in enumerate(self._operands):
            if (operand := total(slopes)) is not None:
                known[self.model.nonlocal_terms[k].name] = term(k, operand)
        return list(map(total, self._reactions))

    def __call__(self, changes: Array) -> Array:
        return self._by_differences(changes) if self.is_incomplete else self._by_slopes(changes)

    def _by_slopes(self, changes: Array) -> Array:
        columns = dict(zip(self.model.species, changes.reshape(len(changes), -1, 1), strict=True))
        result = np.zeros_like(changes)
        with self.model.terms_on_whole(self.grid) as terms:
            for row, change in zip(result, self.chain(columns, terms.linear), strict=True):
                row.flat = 0 if change is None else change
        return result

    def _by_differences(self, changes: Array) -> Array:
        pairs = list(zip(self._fields.items(), changes, strict=True))
        h = _NUDGE / (max(np.abs(v).max() / (np.abs(u).max() or 1) for (_, u), v in pairs) or 1)
        above, below = (
            self.model.rates_on(self.grid, self._t, {k: u + step * v for (k, u), v in pairs})
            for step in (h, -h)
        )
        return np.array([above[name] - below[name] for name in above]) / (2 * h)

    @cached_property
    def is_incomplete(self) -> bool:
        """Whether a function couples the nodes unseen, so that its slopes say too little."""
        if self.model.compiles:
            return False
        wave = np.cos(np.arange(np.prod(self.grid.shape)) ** 2.0).reshape(self.grid.shape)
        probe = np.array([(1 + wave) * (np.abs(u).max() or 1) for u in self._fields.values()])
        assumed = self._by_slopes(probe)
        return bool(np.abs(self._by_differences(probe) - assumed).max() > 1e-6 * abs(assumed).max())


@lru_cache(maxsize=4096)
def _derivative(formula: Formula, name: str) -> Formula | None:
    try:
        return formula.rewritten(derivative(formula.tree, name))
    except (NoRule, ValueError):  # it can jump, or its derivative is too long
        return None
