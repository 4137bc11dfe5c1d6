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
from .guards import TINY, GuardedPass
from .reaction_code import written

_PRICE_A_LINE, _LONG = 2e3, 200  # of compiling, which beyond so many lines grows as their square
_PASSES_A_STEP = 5
# These are rounded in one way only. Compiled code has other exponentials than NumPy.
_EXACT = {
    *(*SUMS, TIMES, DIVIDE, *WHOLE_POWERS.values()),
    *(FUNCTIONS[name] for name in ("abs", "sqrt", "square", "min", "max")),
}


class CompiledReaction:
    """Replaces the folded deviations from the far field in `values` by the folded results."""

    def __init__(self, work: GuardedPass, space: Workspace) -> None:
        numbers, layout, values, threads, floors = space
        dtype = layout.dtype
        numbers = {**numbers, **work.literals, TINY: number_range(dtype)[0]}
        code = written(work, layout.grid.axes, layout.parities)
        self._source, self._compiled = (code.source, dtype.name), False
        self._is_exact = work.used <= _EXACT
        blocks = [n for pair in zip(layout.parities, layout.halves, strict=True) for n in pair]
        nodes = [np.array([b.nodes[b.right], b.nodes[b.left]], dtype) for b in layout.grid.bases]
        self._threads, self.guard_count = threads, len(work.watched)
        self._slabs = np.array_split(np.arange(layout.halves[0]), threads.size)
        self._tallies = np.zeros((threads.size, self.guard_count, 2))
        table = floors.table if floors else np.empty((2, 0), dtype)
        constants = np.array([numbers[name] for name in code.numbers], dtype)
        parts, indices = values.reshape(len(values), *blocks), np.arange(max(layout.halves))
        self._arguments = parts, constants, table, indices, *nodes
        by_arrays = ArrayPass(work, space._replace(numbers=numbers), nodes, self._tallies[0])
        self._passes: list[Callable[[float], None]] = [by_arrays.run]
        lines = code.source.count("\n")
        self._price = payoff.IMPORT + _PRICE_A_LINE * lines * (1 + lines / _LONG)
        operations = _PASSES_A_STEP * by_arrays.operations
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

    def run(self, t: float) -> list[list[float]]:
        """Returns each guard's largest distance beyond its edge, and its largest operand."""
        if len(self._passes) == 1:
            self._passes[0](t)
            return self._tallies[0].tolist()
        self._threads.share([[partial(each, t)] for each in self._passes])
        return self._tallies.max(axis=0).tolist()


@lru_cache(maxsize=64)
def _compile(source: str, dtype: str) -> Callable[..., None]:
    from numba import njit

    scope: dict[str, Any] = {"np": np, "math": math, "real": np.dtype(dtype).type}
    exec(source, scope)
    return njit(scope["react"], nogil=True, error_model="numpy")
