"""Writes the source of the pass that unfolds, reacts and folds back.

It is built from operation templates and numbered variables alone, so it holds nothing that a user
typed. Numbers arrive as arguments: a new value compiles nothing.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

from .guards import TINY, GuardedPass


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
