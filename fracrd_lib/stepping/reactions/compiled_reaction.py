"""Pointwise formulas as one pass over the nodes: by NumPy at first, and compiled once that pays.

The source of that pass is built from operation templates and numbered variables alone, so it holds
nothing that a user typed. Numbers arrive as arguments: a new value compiles nothing.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from ..._fast import payoff
from ...formulas.operations import DIVIDE, FUNCTIONS, SUMS, TIMES, WHOLE_POWERS
from ..state import number_range
from .array_reaction import ArrayPass, Workspace
from .undefined import TINY, GuardedPass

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
        self._source = code.source, dtype.name
        # A map has no template, so its pass stays with NumPy, which looks it up only once.
        self._compiled = not all(operation.template for operation in work.used)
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


class ReactionCode:
    """Straight-line code for the mirror images of one node, inside a loop over nodes.

    Its `source` takes the `numbers` of these names, in turn. A field's number is its level.
    """

    def __init__(self, work: GuardedPass, axes: Sequence[str], parities: Sequence[int]) -> None:
        self._work, self._axes = work, axes
        self._corners = list(product(*map(range, parities)))
        self._lines: list[str] = []
        self.numbers = {TINY: "tiny"}
        self._body()
        self.source = self._function()

    def _let(self, expression: str) -> str:
        self._lines.append(f"a{len(self._lines)} = {expression}")
        return f"a{len(self._lines) - 1}"

    def _number(self, name: str) -> str:
        return self.numbers.setdefault(name, f"c{len(self.numbers)}")

    def _entry(self, species: int, corner: tuple[int, ...]) -> str:
        return f"values[{species}, {', '.join(f'{p}, i{k}' for k, p in enumerate(corner))}]"

    def _butterfly(self, terms: dict[tuple[int, ...], str]) -> dict[tuple[int, ...], str]:
        """Sums and differences along each axis: parity parts to mirror images, and back."""
        for k in range(len(self._axes)):
            for corner in self._corners:
                if corner[k]:
                    twin = (*corner[:k], 0, *corner[k + 1 :])
                    a, b = terms[twin], terms[corner]
                    terms[twin], terms[corner] = self._let(f"{a} + {b}"), self._let(f"{a} - {b}")
        return terms

    def _steps(self, inputs: dict[str, str]) -> list[str]:
        """The variable that holds each step, at one mirror image."""
        results: list[str] = []
        for step in self._work.steps:
            if isinstance(step, tuple):
                results.append(self._let(step[0].template.format(*(results[k] for k in step[1]))))
            else:
                results.append(inputs.get(str(step)) or self._number(str(step)))
        for k, (beyond, operand) in enumerate(self._work.watched):
            self._lines.append(f"beyond{k} = max(beyond{k}, {results[beyond]})")
            self._lines.append(f"top{k} = max(top{k}, abs({results[operand]}))")
        return results

    def _body(self) -> None:
        shared = {name: f"floors[{i}, {k}]" for name, (i, k) in self._work.floors.items()}
        inputs = {
            corner: {"t": "t"} | {a: f"x{k}[{corner[k]}, i{k}]" for k, a in enumerate(self._axes)}
            for corner in self._corners
        }
        for index, name in enumerate(self._work.fields):
            if name in self._work.steps:
                parts = {c: self._let(self._entry(index, c)) for c in self._corners}
                for corner, value in self._butterfly(parts).items():
                    inputs[corner][name] = self._let(f"{value} + {self._number(name)}")
        results = {corner: self._steps(shared | inputs[corner]) for corner in self._corners}
        for index, place in self._work.rates.items():
            rates = {corner: results[corner][place] for corner in self._corners}
            for corner, total in self._butterfly(rates).items():
                part = self._let(f"{total} * real({1 / len(self._corners)})")
                entry = self._entry(index, corner)
                self._lines.append(f"{entry} = real(0) if abs({part}) < tiny else {part}")

    def _function(self) -> str:
        dim, guards = len(self._axes), range(len(self._work.watched))
        head = [f"{variable} = numbers[{k}]" for k, variable in enumerate(self.numbers.values())]
        head += [f"beyond{k}, top{k} = real(0), real(0)" for k in guards]
        # Outer indices come from an array. Given a range, LLVM tests whole blocks for overlap
        # instead of rows, finds that they interleave, and does not use its vectorised loop.
        ranges = [*["slab", "rows[: x1.shape[1]]"][: dim - 1], f"range(x{dim - 1}.shape[1])"]
        loops = [" " * k + f"for i{k} in {indices}:" for k, indices in enumerate(ranges)]
        body = [" " * dim + line for line in self._lines]
        tail = [f"tallies[{k}, 0], tallies[{k}, 1] = beyond{k}, top{k}" for k in guards]
        coords = ", ".join(f"x{k}" for k in range(dim))
        signature = f"def react(slab, tallies, values, numbers, floors, rows, {coords}, t):"
        return "\n ".join([signature, *head, *loops, *body, *tail])


written = lru_cache(maxsize=64)(ReactionCode)
