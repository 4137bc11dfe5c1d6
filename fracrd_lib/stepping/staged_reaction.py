"""Formulas with nonlocal terms: compiled passes, with the terms' linear maps between them."""

import itertools
from typing import Any

import numpy as np

from .._checks import Array
from ..equations.model import Model
from ..equations.terms import DERIVATIVES
from ..grid.parity import ParityLayout
from ..grid.threads import Threads
from .compiled_reaction import CompiledReaction
from .reaction_code import Pass
from .undefined import Floors


def compiled_reaction(
    model: Model,
    layout: ParityLayout,
    values: Array,
    threads: Threads,
    floors: Floors | None = None,
) -> "CompiledReaction | StagedReaction":
    """`values` has a row for each species, and then one for each of the model's nonlocal terms."""
    if model.nonlocal_terms:
        return StagedReaction(model, layout, values, threads, floors)
    return CompiledReaction(_last_pass(model), layout, values, threads, floors)


def _last_pass(model: Model) -> Pass:
    fields = {**model.far_field, **{term.name: 0.0 for term in model.nonlocal_terms}}
    formulas: Any = dict(enumerate(model.pointwise.values()))
    return Pass(fields, formulas, model.parameters)


class StagedReaction:
    """Does what `CompiledReaction` does. Each pass but the last writes one level's operands."""

    def __init__(
        self,
        model: Model,
        layout: ParityLayout,
        values: Array,
        threads: Threads,
        floors: Floors | None,
    ) -> None:
        terms, count, last = model.nonlocal_terms, len(model.species), _last_pass(model)
        # A derivative makes an odd part, even of a solution that has none.
        turned = {DERIVATIVES.get(term.kind) for term in terms}
        own = ParityLayout(layout.grid, set(layout.mirrored) - turned, layout.dtype)
        self._species, self._threads, self.trespass = values[:count], threads, 0.0
        self._rows = (
            values if own.shape == layout.shape else np.empty((len(values), *own.shape), own.dtype)
        )
        self._kept = None if self._rows is values else tuple(map(slice, self._species.shape))
        self._terms = model.terms_on(own, self._rows[count:])
        self._levels = [
            [k for k, term in enumerate(terms) if term.level == level]
            for level in range(1 + max(term.level for term in terms))
        ]
        passes = [
            last._replace(formulas={count + k: terms[k].operand for k in level})
            for level in self._levels
        ]
        self._passes = [
            CompiledReaction(each, own, self._rows, threads, floors) for each in (*passes, last)
        ]

    def __call__(self, t: float) -> float:
        rows, odd_part = self._rows[: len(self._species)], 0.0
        if self._kept:
            rows.fill(0)
            rows[self._kept] = self._species
        for write, level in itertools.zip_longest(self._passes, self._levels, fillvalue=()):
            odd_part = max(odd_part, write(t))  # type: ignore[operator]
            for index in level:
                self._terms.apply(index, t, self._threads.run)
        self.trespass = max(each.trespass for each in self._passes)
        if self._kept:
            self._species[...], rows[self._kept] = rows[self._kept], 0
            for kept, lost in zip(self._species, rows, strict=True):
                odd_part = max(odd_part, np.abs(lost).max() / (np.abs(kept).max() or 1e-30))
        return odd_part

    @property
    def extremes(self) -> list[float]:
        return [value for each in self._passes for value in each.extremes]

    @extremes.setter
    def extremes(self, values: list[float]) -> None:
        rest = iter(values)
        for each in self._passes:
            each.extremes = list(itertools.islice(rest, len(each.extremes)))

    def accept(self) -> None:
        for each in self._passes:
            each.accept()
