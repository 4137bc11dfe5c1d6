"""Writes the source of the pass that unfolds, reacts and folds back.

It is built from operation templates and numbered variables alone, so it holds nothing that a user
typed. Numbers arrive as arguments: a new value compiles nothing.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ...formulas.formula import Formula
from ...formulas.operations import FUNCTIONS, POWER, Operation

# For each operation that has an edge: how far its first operand lies beyond it, and what to use.
_LOGARITHM = "-{0}", "tiny if abs({0}) < tiny else abs({0})"
_EDGES: dict[Operation, tuple[str, str]] = {
    FUNCTIONS["sqrt"]: ("-{0}", "real(0) if {0} < 0 else {0}"),
    POWER: ("-{0} if {1} != np.floor({1}) else real(0)", "real(0) if {beyond} > 0 else {0}"),
    **{FUNCTIONS[name]: _LOGARITHM for name in ("log", "log2", "log10")},
}


class Pass(NamedTuple):
    """Formulas, by the row that each is written to. They read the rows that `fields` names.

    A row holds a field's deviation from the level that `fields` gives for it.
    """

    fields: Mapping[str, float]
    formulas: Mapping[int, Formula]
    parameters: Mapping[str, float]


class ReactionWriter:
    """Straight-line code for the mirror images of one node, inside a loop over nodes."""

    def __init__(
        self,
        work: Pass,
        axes: Sequence[str],
        parities: Sequence[int],
        sides: Sequence[int],
        nonnegative: Sequence[bool] | None,
    ) -> None:
        self._work, self._axes, self._parities, self._sides = work, axes, parities, sides
        self._corners = list(product(*map(range, sides)))
        self._lines: list[str] = []
        self._slots: dict[object, str] = {}
        self.numbers: list[float] = []
        self._nonnegative = nonnegative
        self.guards: dict[object, int] = {}  # the place of each tally, by species or operation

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

    def _formula(self, row: int, inputs: dict[str, str]) -> str:
        formula = self._work.formulas[row]
        results: list[str] = []
        for index, step in enumerate(formula.steps):
            if isinstance(step, tuple):
                operation, operands = step
                arguments = [results[i] for i in operands]
                species = formula.dependencies[operands[0]] & set(self._work.fields)
                if operation in _EDGES and species:  # nothing else carries round-off
                    distance, inside = _EDGES[operation]
                    beyond = self._tally((row, index), distance.format(*arguments), arguments[0])
                    arguments[0] = self._let(inside.format(*arguments, beyond=beyond))
                results.append(self._let(operation.template.format(*arguments)))
            elif isinstance(step, float):
                results.append(self._number((row, index), step))
            else:
                results.append(inputs.get(step) or self._number(step, self._work.parameters[step]))
        return results[-1]

    def _tally(self, key: object, beyond: str, value: str) -> str:
        """Keep the largest distance `beyond` an edge, and the largest `value`."""
        k, distance = self.guards.setdefault(key, len(self.guards)), self._let(beyond)
        self._lines.append(f"beyond{k} = max(beyond{k}, {distance})")
        self._lines.append(f"top{k} = max(top{k}, abs({value}))")
        return distance

    def _raised(self, index: int, u: str) -> str:
        """The species as `Floors.raised` gives it."""
        if index >= len(self._nonnegative or ()):
            return u
        least, noise = f"floors[0, {index}]", f"floors[1, {index}]"
        assert self._nonnegative
        if not self._nonnegative[index]:
            return self._let(f"{least} if {u} == 0 else {u}")
        self._tally(index, f"-{u}", u)
        return self._let(f"np.maximum({least}, np.minimum({u}, real(2) * ({u} - {noise})))")

    def _body(self) -> None:
        inputs = {
            corner: {"t": "t"} | {a: f"x{k}[{corner[k]}, i{k}]" for k, a in enumerate(self._axes)}
            for corner in self._corners
        }
        used = {name for formula in self._work.formulas.values() for name in formula.names}
        for index, (name, far) in enumerate(self._work.fields.items()):
            if name not in used and index >= len(self._nonnegative or ()):
                continue
            parts = {c: self._let(self._entry(index, c) or "real(0)") for c in self._corners}
            for corner, value in self._butterfly(parts).items():
                u = self._let(f"{value} + {self._number(name, far)}")
                inputs[corner][name] = self._raised(index, u)
        for index in self._work.formulas:
            rates = {corner: self._formula(index, inputs[corner]) for corner in self._corners}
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
        dim, species = len(self._axes), self._work.formulas
        head = ["tiny, share = numbers[0], numbers[1]"]
        head += [f"c{k} = numbers[{k + 2}]" for k in range(len(self.numbers))]
        head += [f"lost{k}, kept{k} = real(0), tiny" for k in species]
        head += [f"beyond{k}, top{k} = real(0), real(0)" for k in self.guards.values()]
        # Outer indices come from an array. Given a range, LLVM tests whole blocks for overlap
        # instead of rows, finds that they interleave, and does not use its vectorised loop.
        ranges = [*["slab", "rows[: x1.shape[1]]"][: dim - 1], f"range(x{dim - 1}.shape[1])"]
        loops = [" " * k + f"for i{k} in {indices}:" for k, indices in enumerate(ranges)]
        body = [" " * dim + line for line in self._lines]
        tail = [
            f"tallies[0, {k}], tallies[1, {k}] = beyond{k}, top{k}" for k in self.guards.values()
        ]
        tail += [f"return max(0.0, {', '.join(f'lost{k} / kept{k}' for k in species)})"]
        coords = ", ".join(f"x{k}" for k in range(dim))
        signature = f"def react(slab, tallies, values, numbers, floors, rows, {coords}, t):"
        return "\n ".join([signature, *head, *loops, *body, *tail])
