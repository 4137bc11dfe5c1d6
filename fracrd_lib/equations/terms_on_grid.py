"""The terms of a model as linear maps on a grid."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._checks import Array, Numbers
from .._fast.threads import Job, run_in_turn
from ..formulas.parser import WAVENUMBER
from ..grid import Grid, ParityLayout, Transform
from ..grid.derivative import bind_derivative
from .ends import AlongAxis
from .operators import Operator
from .riesz_potential import endless_dimensions, missing_potential
from .symbol import continued
from .terms import DERIVATIVES, Term

_LONG_WAVE = 1e-60  # a k², far below any grid's


class TermsOnGrid(list[Term]):
    """The `terms`, with values for their `constants`. A wall's source needs the `operators`."""

    def __init__(
        self,
        terms: Iterable[Term],
        grid: Grid,
        constants: Numbers,
        far_field: Numbers,
        operators: Mapping[str, Operator] = {},
    ) -> None:
        self.grid, self.constants, self.far_field = grid, constants, far_field
        self.operators = operators
        self._idle: list[TermMaps] = []
        for term in terms:
            order = term.argument(constants) if term.argument and term.kind == "frac" else 0
            self.append(term._replace(order=1.0 if term.kind == "lap" else float(order)))

    @cached_property
    def vanishes(self) -> dict[str, tuple[bool, ...]]:
        """For each term and axis: whether the operand, less its far value, is 0 at both ends."""
        pairs = zip(self.grid.axes, self.grid.bases, strict=True)
        axes = [AlongAxis(*pair, self.constants, self.far_field) for pair in pairs]
        return {term.name: tuple(axis.vanishes(term) for axis in axes) for term in self}

    def symbol(self, term: Term, k_squared: Any) -> Array:
        """What lap, frac or convolve multiplies these waves by."""
        if term.kind == "lap":
            return -k_squared
        if term.kind != "convolve":
            # A constant has no potential; in a box that leaves the one whose mean is zero.
            at_zero = np.inf if term.order < 0 else 0
            return np.where(k_squared != 0, k_squared, at_zero) ** term.order
        assert term.argument
        if np.iscomplexobj(k_squared):
            return continued(term.argument)({**self.constants, WAVENUMBER: np.sqrt(k_squared)})
        k = np.maximum(np.sqrt(k_squared), 1e-50)
        values = term.argument({**self.constants, WAVENUMBER: k})
        if not np.isfinite(values).all():
            raise term.argument.error("gives convolve a transform that is not finite for some k")
        return np.broadcast_to(values, np.shape(k))

    def on_long_waves(self, term: Term) -> tuple[float, float]:
        """The a and s with which its symbol goes as a·k^(2s). It is a potential if s < 0."""
        if term.kind != "convolve":
            return 1.0, term.order
        near, far = self.symbol(term, _LONG_WAVE * np.array([1, 2]))
        s = round(math.log2(far / near), 9) if near * far > 0 else 0.0
        return float(near / _LONG_WAVE**s), s

    def far_value(self, term: Term, inputs: Mapping[str, Any]) -> float:
        """What must be taken from the operand, since the modes of most bases hold only what decays.

        One such as u·log(u) has only a limit there, which is taken to be 0.
        """
        if term.kind == "map" or all(b.bounded and not b.odd_at_walls for b in self.grid.bases):
            return 0.0
        ends = (basis.span[0] if basis.bounded else basis.nodes[0] for basis in self.grid.bases)
        corner = dict(zip(self.grid.axes, ends, strict=True))
        value = float(term.operand({**self.constants, **self.far_field, **inputs, **corner}))
        return value if np.isfinite(value) else 0.0

    def needed_by(self, names: Collection[str]) -> list[int]:
        """The places of the terms among `names`, and of all that they read."""
        wanted = set(names)
        for term in reversed(self):
            wanted |= term.operand.names if term.name in wanted else set()
        return [index for index, term in enumerate(self) if term.name in wanted]

    @contextmanager
    def on_whole_grid(self) -> Iterator["TermMaps"]:
        """Maps with buffers of their own, which nothing else uses meanwhile."""
        layout = ParityLayout(self.grid)
        shape = len(self), *layout.shape
        maps = self._idle.pop() if self._idle else TermMaps(self, layout, np.empty(shape))
        yield maps
        self._idle.append(maps)

    def values(self, inputs: Mapping[str, Any]) -> dict[str, Array]:
        """Each term on the whole grid, by NumPy, from the species, coordinates and so on."""
        if not self:
            return {}
        with self.on_whole_grid() as maps, np.errstate(all="ignore"):
            return maps.evaluate(inputs)

    def operands(self, inputs: Mapping[str, Any]) -> list[Array]:
        """What each term acts on."""
        inputs = {**inputs, **self.values(inputs)}
        return [np.broadcast_to(term.operand(inputs), self.grid.shape) for term in self]


class TermMaps:
    """`fields` holds a folded field for each term: first its operand, and then its value."""

    def __init__(self, terms: TermsOnGrid, layout: ParityLayout, fields: Array) -> None:
        self._terms, self._layout, self._fields = terms, layout, fields
        self._even = tuple(map(slice, layout.halves))
        self._work = np.empty((2, *layout.shape), layout.dtype)
        self._jobs = [self._bind(term, field) for term, field in zip(terms, fields, strict=True)]
        # Far away every term is a constant, which may change with t or with an integral.
        self._far_away: dict[str, Any] = {}
        self._operands_far_away: dict[str, float] = {}
        self._changing = {"t"}
        for term in terms:
            if term.kind == "integral" or term.operand.names & self._changing:
                self._changing.add(term.name)

    def apply(self, index: int, t: float, run: Any = run_in_turn) -> None:
        """Turn an operand into its term. `run` carries out a list of jobs."""
        term, even_part = self._terms[index], self._fields[index][self._even]
        if term.kind == "integral":
            self._far_away[term.name] = total = self._integrate(even_part)
            self._fields[index].fill(0)
            even_part.fill(total)
            return
        if term.name in self._changing or term.name not in self._far_away:
            constant = self._terms.far_value(term, self._far_away | {"t": t})
            gain = self._terms.symbol(term, np.zeros(())) if term.argument else 0.0
            self._operands_far_away[term.name] = constant
            self._far_away[term.name] = constant * float(gain)
        if constant := self._operands_far_away[term.name]:
            even_part -= constant
        for jobs in self._jobs[index]:
            run(jobs)
        if result := self._far_away[term.name]:
            even_part += result

    def linear(self, index: int, columns: Array) -> Array:
        """The term's linear map, on `columns[node, :]` of the whole grid that vanish far away."""
        layout, field, results = self._layout, self._fields[index], np.empty(columns.shape)
        for column, result in zip(columns.T, results.T, strict=True):
            field[...] = layout.fold(column.reshape(layout.grid.shape))
            for jobs in self._jobs[index]:
                run_in_turn(jobs)
            is_integral = self._terms[index].kind == "integral"
            values = self._integrate(field[self._even]) if is_integral else layout.unfold(field)
            result[...] = np.ravel(values)
        return results

    def _integrate(self, even_part: Array) -> float:
        for basis in reversed(self._layout.grid.bases):
            even_part = even_part @ basis.half_weights
        return float(even_part)

    def _bind(self, term: Term, field: Array) -> list[list[Job]]:
        """Rounds of jobs that may run side by side."""
        grid, walls = self._layout.grid, self._terms.vanishes[term.name]
        if term.kind == "integral" or (term.kind == "frac" and not term.order):
            return []
        if term.kind == "map":
            fold, unfold = self._layout.fold, self._layout.unfold
            act = term.operation.on_arrays(self._terms.operators)
            return [[[lambda: np.copyto(field, fold(act(unfold(field))))]]]
        if term.kind in DERIVATIVES:
            axis = grid.axes.index(DERIVATIVES[term.kind])
            basis, work = grid.bases[axis], self._work[0]
            return [[bind_derivative(basis, axis, field, work, vanishes=walls[axis])]]
        pairs = zip(grid.bases, walls, strict=True)
        walled = Grid(*(basis.with_walls(odd=odd and basis.bounded) for basis, odd in pairs))
        layout = ParityLayout(walled, self._layout.mirrored, self._layout.dtype)
        to_modes, to_nodes = (Transform(layout, inverse=inverse) for inverse in (False, True))
        symbol = self._terms.symbol(term, sum(layout.eigenvalues())).astype(layout.dtype)
        jobs: list[Job] = []
        halves = layout.parities[0] if grid.dim > 1 else 1
        pieces = (np.split(array, halves) for array in (field, symbol, *self._work))
        for k, (values, factors, modes, work) in enumerate(zip(*pieces, strict=True)):
            parities = slice(k, k + 1) if halves > 1 else slice(None)
            forth = to_modes.bind(values, modes, work, parities)
            back = to_nodes.bind(modes, values, work, parities)
            jobs.append([*forth, partial(np.multiply, modes, factors, modes), *back])
        strength, s = self._terms.on_long_waves(term)
        if not -endless_dimensions(grid) / 2 <= s < 0:
            return [jobs]
        fix = (strength * missing_potential(layout, s)).astype(layout.dtype)
        even_part, mass = field[self._even], np.zeros((), layout.dtype)
        weigh = [lambda: mass.fill(self._integrate(even_part))]
        return [[weigh], jobs, [[lambda: np.add(even_part, mass * fix, even_part)]]]

    def evaluate(self, inputs: Mapping[str, Any]) -> dict[str, Array]:
        layout, values = self._layout, dict[str, Array]()
        for index, term in enumerate(self._terms):
            operand = np.broadcast_to(term.operand({**inputs, **values}), layout.grid.shape)
            self._fields[index] = layout.fold(np.asarray(operand, float))
            self.apply(index, inputs["t"])
            values[term.name] = layout.unfold(self._fields[index])
        return values
