"""A pass over the folded fields by NumPy, on all the nodes at once."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array, Numbers
from ..._fast.threads import Threads
from ...grid import ParityLayout
from .guards import TINY, GuardedPass
from .undefined import Floors

_MIRROR = np.array([[1, 1], [1, -1]])  # the even and the odd part, to the right and the left


class Workspace(NamedTuple):
    """What a pass works on."""

    numbers: Numbers  # the constants that the formulas read, and each field's far value
    layout: ParityLayout
    values: Array  # a row of folded deviations for each species, and then one for each term
    threads: Threads
    floors: Floors | None


class ArrayPass:
    """Unfolds `values`, reacts, and folds back.

    A row holds a field's deviation from its one of the `numbers`. `tallies` gets each guard's
    largest distance beyond its edge, and its largest operand. `nodes` has the right and the left
    half of each axis.
    """

    def __init__(self, work: GuardedPass, space: Workspace, nodes: list, tallies: Array) -> None:
        numbers, layout, values, _, floors = space
        self._program, self._rows, real = work.program, np.array([*work.rates]), layout.dtype.type
        self._values, self._tallies, self._tiny = values, tallies, numbers[TINY]
        self._rates = np.empty((len(self._rows), *layout.shape), real)
        self._axes = [k for k, count in enumerate(layout.parities) if count == 2]
        self._unfolding, self._folding = _MIRROR.astype(real), _MIRROR.astype(real) / 2
        coords = (sides.ravel()[:size] for sides, size in zip(nodes, layout.shape, strict=True))
        known: dict[str, Any] = {name: real(number) for name, number in numbers.items()}
        known |= zip(layout.grid.axes, np.ix_(*coords), strict=True)
        fixed = work.fixed_program.run(known)
        inputs = {k: np.asarray(v, real) for k, v in zip(work.fixed, fixed, strict=True)}
        inputs |= {name: floors.table[(*at, ...)] for name, at in work.floors.items() if floors}
        self._inputs, rows = inputs, enumerate(work.fields)
        self._fields = [(k, name, known[name]) for k, name in rows if name in work.program.inputs]
        self._count = 1 + max((k for k, _, _ in self._fields), default=0)
        self.operations = 8 + len(work.program.calls) + len(self._fields) + 2 * len(self._rows)

    def run(self, t: float) -> None:
        inputs = {**self._inputs, "t": t}
        fields = self._mixed(self._values[: self._count], self._unfolding)
        for k, name, far in self._fields:
            inputs[name] = fields[k] + far if far else fields[k]
        results = self._program.run(inputs)
        for k, tally in enumerate(self._tallies):
            beyond, operand = results[2 * k : 2 * k + 2]
            tally[:] = [np.fmax.reduce(a, None, initial=0) for a in (beyond, abs(operand))]
        for k in range(-len(self._rows), 0):
            self._rates[k] = results[k]
        parts = self._mixed(self._rates, self._folding)
        parts[np.abs(parts) < self._tiny] = 0
        self._values[self._rows] = parts

    def _mixed(self, rows: Array, matrix: Array) -> Array:
        """`rows`, with `matrix` applied to the parts, or the mirror images, along each axis."""
        for axis in self._axes:
            pairs = rows.reshape(math.prod(rows.shape[: axis + 1]), 2, -1)
            rows = (matrix @ pairs).reshape(rows.shape)
        return rows
