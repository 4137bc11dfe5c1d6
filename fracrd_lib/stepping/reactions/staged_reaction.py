"""Reactions that are formulas: passes over the nodes, with the maps of any terms between them."""

from collections.abc import Sequence

import numpy as np

from ...equations.on_grid import Equations
from ...equations.terms import DERIVATIVES, Term
from ...equations.terms_on_grid import TermMaps
from ...formulas.formula import Formula
from ...grid import ParityLayout
from .array_reaction import Workspace
from .compiled_reaction import CompiledReaction
from .undefined import STAGE_MARGIN, guarded


class StagedReaction:
    """Replaces the folded `values` by the reactions. The passes before that write the operands.

    Roots, powers and logarithms forgive an argument slightly below 0: see `guards`. `extremes`
    are the largest values that these arguments have had. `trespass` is how far below 0 one was in
    the last call, relative to its extreme. The species that `floors` raises count likewise.
    """

    def __init__(self, equations: Equations, formulas: Sequence[Formula], space: Workspace) -> None:
        numbers, layout, values, threads, self._floors = space
        terms, count = equations.terms, len(formulas)
        far = {**equations.far_field, **{term.name: 0.0 for term in terms}}
        needed = terms.needed_by({name for each in formulas for name in each.names})
        own = _unbroken(layout, [*formulas, *(terms[k].operand for k in needed)], terms)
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
        trees = [[(count + k, terms[k].operand.tree) for k in level] for level in levels]
        trees.append([(row, formula.tree) for row, formula in enumerate(formulas)])
        nonnegative = self._floors.nonnegative if self._floors else ()
        space = space._replace(numbers={**numbers, **far}, layout=own, values=rows)
        works = (guarded(tuple(far), tuple(each), nonnegative) for each in trees)
        self._passes = [CompiledReaction(work, space) for work in works]
        self._stages = list(zip(self._passes, [*levels, []], strict=True))
        self.extremes = self._latest = [0.0] * sum(each.guard_count for each in self._passes)
        self.trespass, self._raised = 0.0, np.flatnonzero(nonnegative).tolist()

    def __call__(self, t: float) -> float:
        """Returns the size of the discarded odd part, relative to the reaction."""
        if self._kept:
            self._rates.fill(0)
            self._rates[self._kept] = self._species
        odd_part, tallies = 0.0, []
        for each, level in self._stages:
            tallies += each.run(float(t))
            for index in level:
                self._terms.apply(index, t, self._run)
        if tallies:
            self._watch(*zip(*tallies, strict=True))
        if self._kept:
            self._species[...], self._rates[self._kept] = self._rates[self._kept], 0
            for kept, lost in zip(self._species, self._rates, strict=True):
                odd_part = max(odd_part, np.abs(lost).max() / (np.abs(kept).max() or 1e-30))
        return odd_part

    def _watch(self, beyond: Sequence[float], tops: Sequence[float]) -> None:
        self._latest = list(map(max, self.extremes, tops))
        self.trespass = max(b and b / top for b, top in zip(beyond, self._latest, strict=True))
        for guard, species in enumerate(self._raised):
            assert self._floors
            self._floors.measure(species, -beyond[guard], self._latest[guard])
        if self.trespass > STAGE_MARGIN:
            self._rates.fill(np.nan)

    def recall(self, extremes: list[float]) -> None:
        """Take the `extremes` of the run so far, unless it had other guards."""
        if len(extremes) == len(self.extremes):
            self.extremes = extremes

    def compile_if_due(self, steps: float) -> None:
        for each in self._passes:
            each.compile_if_due(steps)

    def accept(self) -> None:
        self.extremes = self._latest


def _unbroken(layout: ParityLayout, formulas: list[Formula], terms: list[Term]) -> ParityLayout:
    """`layout`, less each mirror that a derivative or a formula in the position might break."""
    mirrored = set(layout.mirrored) - {DERIVATIVES.get(term.kind) for term in terms}
    for axis, basis in zip(layout.grid.axes, layout.grid.bases, strict=True):
        if any(axis in f.names and (basis.center or not f.is_even_in(axis)) for f in formulas):
            mirrored.discard(axis)
    return ParityLayout(layout.grid, mirrored, layout.dtype)
