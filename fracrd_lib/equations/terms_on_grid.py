"""The terms of a model as linear maps on a grid.

Between Neumann walls u is a cosine series, but D·dx(u) is a sine series, whatever D is. So no
value is tried that the solution need not take: what is not known at the ends is NaN, and a product
with zero is zero all the same.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Numbers
from .._fast.threads import Job, run_in_turn
from ..bases import Basis
from ..formulas.formula import Formula
from ..formulas.operations import DIVIDE, EVEN, FUNCTIONS, MINUS, ODD, PLUS, TIMES, Operation
from ..formulas.parser import WAVENUMBER
from ..grid import AXES, Grid, ParityLayout, Transform
from ..grid.transform import bind_derivative
from .operators import Operator
from .riesz_potential import endless_dimensions, missing_potential
from .symbol import continued
from .terms import DERIVATIVES, Term

_ROUND_OFF = 1e-9  # of a coefficient's size, as in sin(pi*x) at x = 1
_LONG_WAVE = 1e-60  # a k², far below any grid's


class _End(NamedTuple):
    value: Any  # at the two ends, or NaN
    parity: int  # about them: 1 if even, −1 if odd, and 0 if neither


_EVEN, _ODD = _End(np.nan, 1), _End(0.0, -1)


class AlongAxis:
    """The ends of one `axis`. `vanishes` says of each term whether its operand is 0 at both.

    The operand is taken less its value far away. One that is even about a wall counts as flat.
    """

    def __init__(self, axis: str, basis: Basis, numbers: Numbers, far_field: Numbers) -> None:
        self._axis, self._basis, self._numbers = axis, basis, numbers
        self._held = held = bool(basis.odd_at_walls) if basis.bounded else basis.decays
        self._ends = {
            name: _End(value, 1) for name, value in numbers.items() if not callable(value)
        }
        self._ends |= dict.fromkeys([*AXES, "t"], _EVEN)
        self._ends |= {k: _End(v, 0 if v else -1) if held else _EVEN for k, v in far_field.items()}
        self._fixed = {*numbers, *far_field, "t"}  # what reads these alone is its own far value

    def vanishes(self, term: Term) -> bool:
        """Ask it of each term in turn."""
        if term.kind == "map" or not term.operand.names <= self._ends.keys():  # a wall's function
            self._ends[term.name] = _EVEN
            return False
        basis, held, ends = self._basis, self._held, self._ends
        (value, parity), walls = self._at_ends(term.operand), basis.odd_at_walls is not None
        zero = bool(np.all(value == 0)) or (held and term.operand.names <= self._fixed)
        zero |= not (held or basis.bounded) and self._grows(term.operand)
        odd = zero and (parity != 1 if walls else True)
        if walls and term.kind in ("frac", "convolve"):  # the box's own modes define these
            odd = held
        ends[term.name] = _ODD if odd != (DERIVATIVES.get(term.kind) == self._axis) else _EVEN
        if term.kind == "integral":
            ends[term.name] = _EVEN
        elif odd and not basis.bounded and held:  # all slopes of what decays vanish with it
            ends[term.name] = _EVEN if term.kind == "convolve" else _ODD
        if term.kind == "integral" or np.all(ends[term.name].value == 0):
            self._fixed.add(term.name)
        return odd

    def _grows(self, formula: Formula) -> bool:
        """Whether it would grow far away, as x·u does, unless the solution makes it vanish."""
        center, reach = self._basis.center, self._basis.nodes[-1] - self._basis.center
        places = {self._axis: center + reach * np.array([0.01, 1])}
        values = formula({**dict.fromkeys(formula.names, 0.37), **self._numbers, **places})
        near, far = np.abs(np.broadcast_to(values, 2))
        return bool(far > 10 * near)

    def _at_ends(self, formula: Formula) -> _End:
        axis, basis, numbers = self._axis, self._basis, self._numbers
        low, high = basis.span if basis.bounded else basis.nodes[[0, -1]]
        # On the ends, and a little to either side of them.
        places = np.array([low, high]) + np.array([[0], [1], [-1]]) * (high - low) / 17
        found: list[_End] = []
        for k, (step, names) in enumerate(zip(formula.steps, formula.dependencies, strict=True)):
            if axis in names and names <= {axis, *numbers}:
                found.append(_coefficient(*formula.results([k], {**numbers, axis: places})))
            elif isinstance(step, tuple):
                found.append(_combined(step[0], [found[j] for j in step[1]]))
            else:
                found.append(self._ends[step] if isinstance(step, str) else _End(step, 1))
        return found[-1]


def _coefficient(values: Array) -> _End:
    on, before, after = values
    slack = _ROUND_OFF * np.abs(values[np.isfinite(values)]).max(initial=0)
    even, odd = (bool((np.abs(before - sign * after) <= slack).all()) for sign in (1, -1))
    return _End(np.where(np.abs(on) <= slack, 0, on), 1 if even else -odd)


def _combined(operation: Operation, operands: list[_End]) -> _End:
    values, parities = zip(*operands, strict=True)
    value = np.where(np.isnan(sum(values)), np.nan, operation.on_arrays(*values))
    if operation in (TIMES, DIVIDE):
        zero = (values[0] == 0) | (values[1] == 0) & (operation is TIMES)
        return _End(np.where(zero, 0, value), parities[0] * parities[1])
    if operation is FUNCTIONS["where"]:
        value = np.where(values[1] == values[2], values[1], value)
    if set(parities) == {1} or (operation in EVEN and all(parities)):
        return _End(value, 1)
    is_odd = set(parities) == {-1} and operation in {*ODD, PLUS, MINUS}
    return _End(value, -is_odd)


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
        with self.on_whole_grid() as maps:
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
