"""What the pass that `reaction_code` writes does, by NumPy on all the nodes at once."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array
from ...formulas.operations import FUNCTIONS, OPERATORS, POWER, WHOLE_POWERS, Operation
from ...grid.parity import ParityLayout
from ..limits import number_range
from .reaction_code import Pass
from .undefined import Floors

_MIRROR = np.array([[1, 1], [1, -1]])  # the even and the odd part, to the right and the left
_ARITHMETIC = ast.Add, ast.Sub, ast.Mult, ast.Div, ast.USub, ast.UAdd
# These are rounded in one way only. Compiled code has other exponentials than NumPy.
_EXACT = {
    *(OPERATORS[kind] for kind in _ARITHMETIC),
    *(FUNCTIONS[name] for name in ("abs", "sqrt", "square", "min", "max")),
    *WHOLE_POWERS.values(),
}


class ArrayPass:
    """`guards` are the places in `tallies`, and `sides` the mirror images to visit on each axis."""

    def __init__(
        self,
        work: Pass,
        layout: ParityLayout,
        sides: Sequence[int],
        floors: Floors | None,
        guards: Mapping[object, int],
        values: Array,
        tallies: Array,
    ) -> None:
        self._work, self._values, self._floors = work, values, floors
        self._guards, self._tallies, self._tiny = guards, tallies, number_range(layout.dtype)[0]
        self._shape = [side * half for side, half in zip(sides, layout.halves, strict=True)]
        self._kept: Any = (
            None if list(layout.parities) == sides else (..., *map(slice, layout.shape))
        )
        self._rates = np.empty((len(work.formulas), *self._shape), layout.dtype)
        mirror = _MIRROR.astype(layout.dtype)
        axes = [(k, count) for k, count in enumerate(layout.parities) if sides[k] == 2]
        self._unfolding = [(k, mirror[:, :count]) for k, count in axes]
        self._folding = [(k, mirror / 2) for k, _ in axes]
        coords = (
            np.append(b.nodes[b.right], b.nodes[b.left])[:size].astype(layout.dtype)
            for b, size in zip(layout.grid.bases, self._shape, strict=True)
        )
        self._program(dict(zip(layout.grid.axes, np.ix_(*coords), strict=True)), layout.dtype.type)

    def _program(self, coords: Mapping[str, Array], real: Any) -> None:
        """Number each value, and list the calls that make those which change."""
        work, self.is_exact = self._work, True
        varying = {name: k for k, name in enumerate([*work.fields, "t"])}
        self._slots: list[Any] = [None] * len(varying)
        self._calls: list[tuple[int, Callable[..., Any], list[int]]] = []
        self._results, used = [], set[int]()
        for row, formula in work.formulas.items():
            places: list[int] = []
            for index, step in enumerate(formula.steps):
                places.append(varying.get(step, len(self._slots)))  # type: ignore[arg-type]
                if isinstance(step, tuple):
                    operation, operands = step[0], [places[k] for k in step[1]]
                    function, inputs = operation.on_arrays, [self._slots[k] for k in operands]
                    self.is_exact &= operation in _EXACT
                    if (row, index) in self._guards:
                        function = partial(self._guarded, operation, self._guards[row, index])
                    if changes := any(each is None for each in inputs):
                        self._calls.append((places[-1], function, operands))
                    self._slots.append(None if changes else function(*inputs))
                elif step in varying:
                    used.add(places[-1])
                else:
                    value = coords.get(step, work.parameters.get(step, step))  # type: ignore[arg-type]
                    self._slots.append(np.asarray(value, real))
            self._results.append(places[-1])
        raised = len(self._floors.nonnegative) if self._floors else 0
        levels = enumerate(work.fields.values())
        self._inputs = [(k, real(far), k < raised) for k, far in levels if k in used or k < raised]
        self._count = 1 + max((k for k, _, _ in self._inputs), default=0)
        self._rows = list(work.formulas)
        self.operations = 8 + len(self._calls) + len(self._inputs) + 2 * len(self._rows)

    def __call__(self, t: float) -> float:
        slots, fields = self._slots.copy(), _mixed(self._values[: self._count], self._unfolding)
        for k, far, raised in self._inputs:
            u = fields[k] + far if far else fields[k]
            slots[k] = self._raised(k, u) if raised else u
        slots[len(self._work.fields)] = np.float64(t)
        for place, function, operands in self._calls:
            slots[place] = function(*[slots[k] for k in operands])
        for rate, place in zip(self._rates, self._results, strict=True):
            rate[...] = slots[place]
        parts, odd_part = _mixed(self._rates, self._folding), 0.0
        if self._kept:
            parts, lost = parts[self._kept].copy(), parts
            lost[self._kept] = 0
            odd_part = max(
                np.abs(a).max() / max(np.abs(b).max(), self._tiny)
                for a, b in zip(lost, parts, strict=True)
            )
        parts[np.abs(parts) < self._tiny] = 0
        if self._rows[-1] - self._rows[0] + 1 == len(self._rows):
            self._values[self._rows[0] : self._rows[-1] + 1] = parts
        else:
            self._values[self._rows] = parts
        return float(odd_part)

    def _tally(self, place: int, beyond: Array, value: Array) -> None:
        self._tallies[:, place] = [np.fmax.reduce(a, None, initial=0) for a in (beyond, abs(value))]

    def _raised(self, k: int, u: Array) -> Array:
        assert self._floors
        if k in self._guards:
            self._tally(self._guards[k], -u, u)
        return self._floors.raise_one(k, u)

    def _guarded(self, operation: Operation, place: int, a: Array, *others: Array) -> Array:
        """A root, a power or a logarithm, of an argument that may lie just below 0."""
        beyond = -a * (others[0] != np.floor(others[0])) if operation is POWER else -a
        self._tally(place, beyond, a)
        if operation in (POWER, FUNCTIONS["sqrt"]):
            return operation.on_arrays(np.where(beyond > 0, 0, a), *others)  # type: ignore[no-any-return]
        return operation.on_arrays(np.maximum(np.abs(a), self._tiny))  # type: ignore[no-any-return]


def _mixed(rows: Array, matrices: Sequence[tuple[int, Array]]) -> Array:
    """With each matrix applied to the parts, or the mirror images, along its axis."""
    for axis, matrix in matrices:
        before, after = rows.shape[: axis + 1], rows.shape[axis + 2 :]
        rows = matrix @ rows.reshape(math.prod(before), matrix.shape[1], -1)
        rows = rows.reshape(*before, -1, *after)
    return rows
