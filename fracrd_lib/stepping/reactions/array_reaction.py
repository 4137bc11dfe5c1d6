"""A pass over the folded fields by NumPy, on all the nodes at once."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ..._fast.threads import Threads
from ...grid.parity import ParityLayout
from .guards import TINY, GuardedPass
from .undefined import Floors

_MIRROR = np.array([[1, 1], [1, -1]])  # the even and the odd part, to the right and the left


class Workspace(NamedTuple):
    """What a pass works on."""

    numbers: Mapping[str, float]  # the constants that the formulas read, and each field's far value
    layout: ParityLayout
    values: Array  # a row of folded deviations for each species, and then one for each term
    threads: Threads
    floors: Floors | None


class ArrayPass:
    """Unfolds `values`, reacts, and folds back. `sides` counts the mirror images on each axis.

    A row holds a field's deviation from its one of the `numbers`. `tallies` gets each guard's
    largest distance beyond its edge, and its largest operand.
    """

    def __init__(self, work: GuardedPass, space: Workspace, sides: tuple, tallies: Array) -> None:
        numbers, layout, values, _, floors = space
        self._program, self._rows, real = work.program, list(work.rates), layout.dtype.type
        self._values, self._tallies, self._tiny = values, tallies, numbers[TINY]
        shape = [side * half for side, half in zip(sides, layout.halves, strict=True)]
        self._kept: Any = None if layout.parities == sides else (..., *map(slice, layout.shape))
        self._rates = np.empty((len(self._rows), *shape), real)
        mirror = _MIRROR.astype(real)
        axes = [(k, count) for k, count in enumerate(layout.parities) if sides[k] == 2]
        self._unfolding = [(k, mirror[:, :count]) for k, count in axes]
        self._folding = [(k, mirror / 2) for k, _ in axes]
        coords = (
            np.append(b.nodes[b.right], b.nodes[b.left])[:size].astype(real)
            for b, size in zip(layout.grid.bases, shape, strict=True)
        )
        known: dict[str, Any] = {name: real(number) for name, number in numbers.items()}
        known |= zip(layout.grid.axes, np.ix_(*coords), strict=True)
        fixed = work.fixed_program.run(known)
        inputs = {k: np.asarray(v, real) for k, v in zip(work.fixed, fixed, strict=True)}
        inputs |= {name: floors.table[(*at, ...)] for name, at in work.floors.items() if floors}
        self._inputs, rows = inputs, enumerate(work.work.fields)
        self._fields = [(k, name, known[name]) for k, name in rows if name in work.program.inputs]
        self._count = 1 + max((k for k, _, _ in self._fields), default=0)
        self.operations = 8 + len(work.program.calls) + len(self._fields) + 2 * len(self._rows)

    def run(self, t: float) -> float:
        inputs = {**self._inputs, "t": t}
        fields = _mixed(self._values[: self._count], self._unfolding)
        for k, name, far in self._fields:
            inputs[name] = fields[k] + far if far else fields[k]
        results = self._program.run(inputs)
        for k in range(self._tallies.shape[1]):
            beyond, operand = results[2 * k : 2 * k + 2]
            self._tallies[:, k] = [
                np.fmax.reduce(a, None, initial=0) for a in (beyond, abs(operand))
            ]
        for k in range(-len(self._rows), 0):
            self._rates[k] = results[k]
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


def _mixed(rows: Array, matrices: Sequence[tuple[int, Array]]) -> Array:
    """`rows`, with each matrix applied to the parts, or the mirror images, along its axis."""
    for axis, matrix in matrices:
        before, after = rows.shape[: axis + 1], rows.shape[axis + 2 :]
        rows = matrix @ rows.reshape(math.prod(before), matrix.shape[1], -1)
        rows = rows.reshape(*before, -1, *after)
    return rows
