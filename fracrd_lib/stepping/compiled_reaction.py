"""Compiles a model's formulas into one pass that unfolds, reacts and folds back.

The generated code is built from operation templates and numbered variables alone, so it holds
nothing that a user typed. Numbers arrive as arguments: a new value compiles nothing.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from .._checks import Array
from ..equations.formula import Formula
from ..equations.model import Model
from ..grid.parity import ParityLayout
from ..grid.threads import Threads


class CompiledReaction:
    """Replaces the folded deviations from the far field in `values` by the folded reaction."""

    def __init__(
        self, model: Model, layout: ParityLayout, values: Array, tiny: float, threads: Threads
    ) -> None:
        grid = layout.grid
        # Under a mirror, the other side is visited only if a formula could tell it apart.
        sides = [
            2 if axis in model.inputs else count
            for axis, count in zip(grid.axes, layout.parities, strict=True)
        ]
        writer = _Writer(model, grid.axes, layout.parities, sides)
        self._kernel = _compile(writer.source(), layout.dtype.name)
        blocks = [n for pair in zip(layout.parities, layout.halves, strict=True) for n in pair]
        halves = [np.stack([b.nodes[b.right], b.nodes[b.left]]) for b in grid.bases]
        self._threads = threads
        # The odd part is judged against the whole reaction, so one thread must see it all.
        slabs = threads.size if grid.dim > 1 and sides == list(layout.parities) else 1
        self._slabs = np.array_split(np.arange(layout.halves[0]), slabs)
        self._arguments = (
            values.reshape(len(model.species), *blocks),
            np.array([tiny, 0.5**grid.dim, *writer.numbers], layout.dtype),
            np.arange(max(layout.halves)),
            *(half.astype(layout.dtype) for half in halves),
        )

    def __call__(self, t: float) -> float:
        """Returns the size of the discarded odd part, relative to the reaction."""
        if len(self._slabs) == 1:
            return self._kernel(float(t), self._slabs[0], *self._arguments)
        jobs = [[partial(self._kernel, float(t), slab, *self._arguments)] for slab in self._slabs]
        return max(self._threads.run(jobs))


@lru_cache(maxsize=64)
def _compile(source: str, dtype: str) -> Callable[..., float]:
    from numba import njit

    scope: dict[str, Any] = {"np": np, "real": np.dtype(dtype).type}
    exec(source, scope)
    return njit(scope["react"], nogil=True, error_model="numpy", fastmath={"contract"})


class _Writer:
    """Straight-line code for the mirror images of one node, inside a loop over nodes."""

    def __init__(
        self, model: Model, axes: Sequence[str], parities: Sequence[int], sides: Sequence[int]
    ) -> None:
        self._model, self._axes, self._parities, self._sides = model, axes, parities, sides
        self._corners = list(product(*map(range, sides)))
        self._lines: list[str] = []
        self._slots: dict[object, str] = {}
        self.numbers: list[float] = []

    def _let(self, expression: str) -> str:
        self._lines.append(f"a{len(self._lines)} = {expression}")
        return f"a{len(self._lines) - 1}"

    def _number(self, key: object, value: float) -> str:
        if key not in self._slots:
            self._slots[key] = f"c{len(self.numbers)}"
            self.numbers.append(value)
        return self._slots[key]

    def _entry(self, species: int, corner: tuple[int, ...]) -> str | None:
        if any(side >= count for side, count in zip(corner, self._parities, strict=True)):
            return None
        return f"values[{species}, {', '.join(f'{p}, i{k}' for k, p in enumerate(corner))}]"

    def _butterfly(self, terms: dict[tuple[int, ...], str]) -> dict[tuple[int, ...], str]:
        """Sums and differences along each axis: parity parts to mirror images, and back."""
        for k in range(len(self._sides)):
            for corner in self._corners:
                if corner[k]:
                    twin = (*corner[:k], 0, *corner[k + 1 :])
                    a, b = terms[twin], terms[corner]
                    terms[twin], terms[corner] = self._let(f"{a} + {b}"), self._let(f"{a} - {b}")
        return terms

    def _formula(self, name: str, inputs: dict[str, str]) -> str:
        formula = self._model.terms[name]
        assert isinstance(formula, Formula)
        results: list[str] = []
        for index, step in enumerate(formula.steps):
            if isinstance(step, tuple):
                operation, operands = step
                results.append(
                    self._let(operation.template.format(*(results[i] for i in operands)))
                )
            elif isinstance(step, float):
                results.append(self._number((name, index), step))
            else:
                results.append(inputs.get(step) or self._number(step, self._model.parameters[step]))
        return results[-1]

    def _body(self) -> None:
        inputs = {
            corner: {"t": "t"} | {a: f"x{k}[{corner[k]}, i{k}]" for k, a in enumerate(self._axes)}
            for corner in self._corners
        }
        for index, (name, far) in enumerate(self._model.far_field.items()):
            parts = {c: self._let(self._entry(index, c) or "real(0)") for c in self._corners}
            for corner, value in self._butterfly(parts).items():
                inputs[corner][name] = self._let(f"{value} + {self._number(name, far)}")
        for index, name in enumerate(self._model.species):
            rates = {corner: self._formula(name, inputs[corner]) for corner in self._corners}
            for corner, total in self._butterfly(rates).items():
                # Scale as for all 2^d images; those not visited equal one that was.
                part = self._let(f"{total} * share * real({2 ** self._sides.count(1)})")
                if entry := self._entry(index, corner):
                    self._lines.append(f"{entry} = real(0) if abs({part}) < tiny else {part}")
                if self._sides != list(self._parities):
                    tally = f"{'kept' if entry else 'lost'}{index}"
                    self._lines.append(f"{tally} = max({tally}, abs({part}))")

    def source(self) -> str:
        self._body()
        dim, species = len(self._axes), range(len(self._model.species))
        head = ["tiny, share = numbers[0], numbers[1]"]
        head += [f"c{k} = numbers[{k + 2}]" for k in range(len(self.numbers))]
        head += [f"lost{k}, kept{k} = real(0), tiny" for k in species]
        # Outer indices come from an array. Given a range, LLVM tests whole blocks for overlap
        # instead of rows, finds that they interleave, and does not use its vectorised loop.
        ranges = [*["slab", "rows[: x1.shape[1]]"][: dim - 1], f"range(x{dim - 1}.shape[1])"]
        loops = [" " * k + f"for i{k} in {indices}:" for k, indices in enumerate(ranges)]
        body = [" " * dim + line for line in self._lines]
        tail = [f"return max(0.0, {', '.join(f'lost{k} / kept{k}' for k in species)})"]
        signature = (
            f"def react(t, slab, values, numbers, rows, {', '.join(f'x{k}' for k in range(dim))}):"
        )
        return "\n ".join([signature, *head, *loops, *body, *tail])
