"""The reactions by NumPy, on all the nodes at once: as a pass, or through `Equations.rates`."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array, Numbers
from ..._fast.threads import Threads
from ...equations.on_grid import Equations
from ...grid import ParityLayout
from .undefined import TINY, Floors, GuardedPass, limiting_rates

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


def unfolded(equations: Equations, layout: ParityLayout, values: Array) -> dict[str, Array]:
    """Each species on the whole grid, from its folded deviation from the far field."""
    fields = dict(zip(equations.species, map(layout.unfold, values), strict=True))
    for name, far in equations.far_field.items():
        fields[name] += far
    return fields


class NumpyReaction:
    """Replaces the folded `values` by the reactions.

    Its `extremes` are the least and the greatest value of each species in turn.
    """

    def __init__(
        self, equations: Equations, layout: ParityLayout, values: Array, floors: Floors | None
    ) -> None:
        self._floors = floors
        self._equations, self._layout, self._values = equations, layout, values
        self.extremes: list[float] = []
        self._latest: list[float] = []
        self.trespass = 0.0

    def compile_if_due(self, steps: float) -> None:
        """Functions are never compiled."""

    def recall(self, extremes: list[float]) -> None:
        self.extremes = extremes

    def accept(self) -> None:
        self.extremes = self._latest

    def __call__(self, t: float) -> float:
        layout, odd_part = self._layout, 0.0
        fields = unfolded(self._equations, layout, self._values)
        ends = [float(end) for field in fields.values() for end in (field.min(), field.max())]
        pairs = enumerate(zip(self.extremes or ends, ends, strict=True))
        self._latest = wide = [max(pair) if k % 2 else min(pair) for k, pair in pairs]
        sizes = {name: max(-wide[2 * k], wide[2 * k + 1]) for k, name in enumerate(fields)}
        below = 0.0
        if self._floors:
            for k, size in enumerate(sizes.values()):
                self._floors.measure(k, ends[2 * k], size)
                if self._floors.nonnegative[k] and size:
                    below = max(below, -ends[2 * k] / size)
            fields = self._floors.raised(fields)
        for field in fields.values():
            field.flags.writeable = False  # one reaction must not change the input of the next
        rates, moved = limiting_rates(self._equations, fields, t, sizes, verify=False)
        self.trespass = max(below, moved)
        for values, rate in zip(self._values, rates.values(), strict=True):
            values[...] = layout.fold(rate)
            if layout.mirrored:
                odd_part = max(odd_part, *layout.asymmetry(rate).values())
        return odd_part
