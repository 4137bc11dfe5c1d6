"""Reactions that are formulas: passes over the nodes, with the maps of any terms between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...equations.on_grid import Equations
from ...equations.terms import DERIVATIVES
from ...equations.terms_on_grid import TermMaps
from ...grid.parity import ParityLayout
from .array_reaction import Workspace
from .compiled_reaction import CompiledReaction
from .guards import Pass


class StagedReaction:
    """Replaces the folded `values` by the reactions. The passes before that write the operands."""

    def __init__(self, equations: Equations, formulas: Sequence[Any], space: Workspace) -> None:
        numbers, layout, values, threads, floors = space
        terms, count = equations.terms, len(formulas)
        far = {**equations.far_field, **{term.name: 0.0 for term in terms}}
        last = Pass((*far,), (*enumerate(formulas),), floors.nonnegative if floors else ())
        needed = terms.needed_by({name for each in formulas for name in each.names})
        # A derivative makes an odd part, even of a solution that has none.
        turned = {DERIVATIVES.get(term.kind) for term in terms}
        own = ParityLayout(layout.grid, set(layout.mirrored) - turned, layout.dtype)
        self._species, self._run = values[:count], threads.run
        rows = np.empty((len(values), *own.shape), own.dtype) if own.size > layout.size else values
        self._rates = rows[:count]
        self._kept = None if rows is values else tuple(map(slice, self._species.shape))
        if needed:
            self._terms = TermMaps(terms, own, rows[count:])
        levels = [
            [k for k in needed if terms[k].level == level]
            for level in sorted({terms[k].level for k in needed})
        ]
        passes = [
            last._replace(formulas=tuple((count + k, terms[k].operand) for k in level))
            for level in levels
        ]
        space = Workspace({**numbers, **far}, own, rows, threads, floors)
        self._passes = [CompiledReaction(each, space) for each in (*passes, last)]
        self._stages = list(zip(self._passes, [*levels, []], strict=True))

    def __call__(self, t: float) -> float:
        if self._kept:
            self._rates.fill(0)
            self._rates[self._kept] = self._species
        odd_part = 0.0
        for each, level in self._stages:
            odd_part = max(odd_part, each.run(float(t)))
            for index in level:
                self._terms.apply(index, t, self._run)
        if self._kept:
            self._species[...], self._rates[self._kept] = self._rates[self._kept], 0
            for kept, lost in zip(self._species, self._rates, strict=True):
                odd_part = max(odd_part, np.abs(lost).max() / (np.abs(kept).max() or 1e-30))
        return odd_part

    @property
    def trespass(self) -> float:
        return max(each.trespass for each in self._passes)

    @property
    def extremes(self) -> list[float]:
        return [value for each in self._passes for value in each.extremes]

    def recall(self, extremes: list[float]) -> None:
        """Take the `extremes` of the run so far, unless it had other guards."""
        if len(extremes) == len(self.extremes):
            rest = iter(extremes)
            for each in self._passes:
                each.extremes = [next(rest) for _ in each.extremes]

    def compile_if_due(self, steps: float) -> None:
        for each in self._passes:
            each.compile_if_due(steps)

    def accept(self) -> None:
        for each in self._passes:
            each.extremes = each.latest
