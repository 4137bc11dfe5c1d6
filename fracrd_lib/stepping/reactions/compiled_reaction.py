"""Pointwise formulas as one pass over the nodes: by NumPy at first, and compiled once that pays."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..._fast import payoff
from ...formulas.operations import DIVIDE, FUNCTIONS, SUMS, TIMES, WHOLE_POWERS
from ..limits import number_range
from .array_reaction import ArrayPass, Workspace
from .guards import TINY, Pass, guarded
from .reaction_code import written
from .undefined import STAGE_MARGIN

_PRICE_A_LINE, _LONG = 2e3, 200  # of compiling, which beyond so many lines grows as their square
_PASSES_A_STEP = 5
# These are rounded in one way only. Compiled code has other exponentials than NumPy.
_EXACT = {
    *(*SUMS, TIMES, DIVIDE, *WHOLE_POWERS.values()),
    *(FUNCTIONS[name] for name in ("abs", "sqrt", "square", "min", "max")),
}


class CompiledReaction:
    """Replaces the folded deviations from the far field in `values` by the folded reaction.

    Roots, powers and logarithms forgive an argument slightly below 0: see `guards`. `extremes`
    are the largest values that these arguments have had, and `latest` includes the last pass.
    `trespass` is how far below 0 one was in that pass, relative to its extreme. The species that
    `floors` raises count likewise.
    """

    def __init__(self, work: Pass, space: Workspace) -> None:
        numbers, layout, values, threads, floors = space
        grid, steps = layout.grid, guarded(work)
        numbers = {**numbers, **steps.literals, TINY: number_range(layout.dtype)[0]}
        # Under a mirror, the other side is visited only if a formula could tell it apart.
        sides = tuple(
            basis.parities if _tells_sides_apart(work, axis, basis.center) else count
            for axis, basis, count in zip(grid.axes, grid.bases, layout.parities, strict=True)
        )
        code = written(steps, grid.axes, layout.parities, sides)
        self._source, self._raised = (code.source, layout.dtype.name), steps.raised
        self._floors, self._compiled = floors, False
        used = (step for _, formula in work.formulas for step in formula.steps)
        self._is_exact = all(step[0] in _EXACT for step in used if isinstance(step, tuple))
        self.extremes, self.trespass = [0.0] * len(steps.watched), 0.0
        self.latest, self._values = self.extremes, values
        blocks = [n for pair in zip(layout.parities, layout.halves, strict=True) for n in pair]
        halves = [np.stack([b.nodes[b.right], b.nodes[b.left]]) for b in grid.bases]
        self._threads = threads
        # The odd part is judged against the whole reaction, so one thread must see it all.
        slabs = threads.size if grid.dim > 1 and sides == layout.parities else 1
        self._slabs = np.array_split(np.arange(layout.halves[0]), slabs)
        self._tallies = np.zeros((slabs, 2, len(steps.watched)))
        table = floors.table if floors else np.empty((2, 0), layout.dtype)
        self._arguments = (
            values.reshape(len(values), *blocks),
            np.array([numbers[name] for name in code.numbers], layout.dtype),
            table,
            np.arange(max(layout.halves)),
            *(half.astype(layout.dtype) for half in halves),
        )
        self._array_pass = ArrayPass(
            steps, space._replace(numbers=numbers), sides, self._tallies[0]
        )
        self._passes: list[Callable[[float], float]] = [self._array_pass.run]
        lines = code.source.count("\n")
        self._price = payoff.IMPORT + _PRICE_A_LINE * lines * (1 + lines / _LONG)
        operations = _PASSES_A_STEP * self._array_pass.operations
        self._loss = operations * (payoff.CALL + layout.size * payoff.VALUE)

    def compile_if_due(self, steps: float) -> None:
        """Earlier runs count too, but only if both ways give the same bits."""
        if self._compiled:
            return
        shared = self._is_exact and payoff.pays(self._source, self._loss, self._price / 2)
        if shared or steps * self._loss >= self._price:
            kernel, self._compiled = _compile(*self._source), True
            pairs = zip(self._slabs, self._tallies, strict=True)
            self._passes = [partial(kernel, slab, each, *self._arguments) for slab, each in pairs]

    def run(self, t: float) -> float:
        """Returns the size of the discarded odd part, relative to the reaction."""
        if len(self._passes) == 1:
            odd_part = self._passes[0](t)
        else:
            odd_part = max(self._threads.share([[partial(each, t)] for each in self._passes]))
        if self.extremes:
            tallies = self._tallies.max(axis=0) if len(self._passes) > 1 else self._tallies[0]
            beyond, tops = tallies.tolist()
            self.latest = list(map(max, self.extremes, tops))
            self.trespass = max(b and b / top for b, top in zip(beyond, self.latest, strict=True))
            for species, k in self._raised.items():
                assert self._floors
                self._floors.measure(species, -beyond[k], self.latest[k])
            if self.trespass > STAGE_MARGIN:
                self._values.fill(np.nan)
        return odd_part


def _tells_sides_apart(work: Pass, axis: str, center: float) -> bool:
    return any(
        axis in formula.names and not (center == 0 and formula.is_even_in(axis))
        for _, formula in work.formulas
    )


@lru_cache(maxsize=64)
def _compile(source: str, dtype: str) -> Callable[..., float]:
    from numba import njit

    scope: dict[str, Any] = {"np": np, "math": math, "real": np.dtype(dtype).type}
    exec(source, scope)
    return njit(scope["react"], nogil=True, error_model="numpy")
