"""A model's terms as linear maps of folded fields."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._checks import Array
from .._fast.threads import Job, run_in_turn
from ..grid import Grid
from ..grid.derivative import bind_derivative
from ..grid.parity import ParityLayout
from ..grid.transform import Transform
from .ends import vanishing_operands
from .operands import constant_far_away
from .riesz_potential import missing_potential
from .terms import DERIVATIVES, Term, Terms


class TermsOnGrid:
    """`fields` holds a folded field for each term: first its operand, and then its value.

    `constants` are the model's parameters, and its species at their far fields.
    """

    def __init__(
        self, terms: Terms, layout: ParityLayout, constants: Mapping[str, float], fields: Array
    ) -> None:
        self._terms, self._layout, self._fields = terms, layout, fields
        self._even = tuple(map(slice, layout.halves))
        self._even_parts = [field[self._even] for field in fields]
        self._work = np.empty((2, *layout.shape), layout.dtype)
        self.vanishes = vanishing_operands(terms, layout.grid, constants)
        self._transforms: dict[tuple[Any, ...], tuple[ParityLayout, Transform, Transform]] = {}
        self._jobs = [self._bind(term, field) for term, field in zip(terms, fields, strict=True)]
        # Far away every term is a constant, which may change with t or with an integral.
        self._far_away: dict[str, Any] = dict(constants)
        self._operands_far_away: dict[str, float] = {}
        self._changing = {"t"}
        for term in terms:
            if term.kind == "integral" or term.operand.names & self._changing:
                self._changing.add(term.name)

    def apply(self, index: int, t: float, run: Any = run_in_turn) -> None:
        """Turn an operand into its term. `run` carries out a list of jobs."""
        term, even_part = self._terms[index], self._even_parts[index]
        if term.kind == "integral":
            self._far_away[term.name] = total = self._integrate(even_part)
            self._fields[index].fill(0)
            even_part.fill(total)
            return
        if term.kind == "map":
            self._far_away[term.name] = self._operands_far_away[term.name] = 0.0
        elif term.name in self._changing or term.name not in self._far_away:
            self._far_away["t"] = t
            constant = constant_far_away(term, self._layout.grid, self._far_away)
            gain = float(self._terms.symbol(term, np.zeros(()))) if term.transform else 0.0
            self._operands_far_away[term.name] = constant
            self._far_away[term.name] = constant * (
                gain or (term.kind == "frac" and not term.order)
            )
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
            result[...] = (
                self._integrate(field[self._even]) if is_integral else layout.unfold(field).ravel()
            )
        return results

    def _integrate(self, even_part: Array) -> float:
        for basis in reversed(self._layout.grid.bases):
            even_part = even_part @ basis.half_weights
        return float(even_part)

    def _bind(self, term: Term, field: Array) -> list[list[Job]]:
        """Rounds of jobs that may run side by side."""
        grid, walls = self._layout.grid, self.vanishes[term.name]
        if term.kind == "integral" or (term.kind == "frac" and not term.order):
            return []
        if term.kind == "map":
            fold, unfold, act = self._layout.fold, self._layout.unfold, term.operation.on_arrays
            return [[[lambda: np.copyto(field, fold(act(unfold(field))))]]]
        if term.kind in DERIVATIVES:
            axis = grid.axes.index(DERIVATIVES[term.kind])
            basis, work = grid.bases[axis], self._work[0]
            return [[bind_derivative(basis, axis, field, work, vanishes=walls[axis])]]
        walls = tuple(odd and b.bounded for odd, b in zip(walls, grid.bases, strict=True))
        if walls not in self._transforms:
            pairs = zip(grid.bases, walls, strict=True)
            walled = Grid(*(basis.with_walls(odd=odd) for basis, odd in pairs))
            layout = ParityLayout(walled, self._layout.mirrored, self._layout.dtype)
            self._transforms[walls] = layout, *(Transform(layout, inverse=i) for i in (False, True))  # type: ignore[assignment]
        layout, to_modes, to_nodes = self._transforms[walls]
        symbol = self._terms.symbol(term, sum(layout.eigenvalues())).astype(layout.dtype)
        jobs: list[Job] = []
        halves = layout.parities[0] if grid.dim > 1 else 1
        pieces = (np.split(array, halves) for array in (field, symbol, *self._work))
        for k, (values, factors, modes, work) in enumerate(zip(*pieces, strict=True)):
            parities = slice(k, k + 1) if halves > 1 else slice(None)
            forth = to_modes.bind(values, modes, work, parities)
            back = to_nodes.bind(modes, values, work, parities)
            jobs.append([*forth, partial(np.multiply, modes, factors, modes), *back])
        if term.order >= 0 or (fix := missing_potential(layout, term.order, field, jobs)) is None:
            return [jobs]
        even_part, mass = field[self._even], np.zeros((), layout.dtype)
        weigh = [lambda: mass.fill(self._integrate(even_part))]
        return [[weigh], jobs, [[lambda: np.add(even_part, mass * fix, even_part)]]]

    def evaluate(self, inputs: Mapping[str, Any]) -> dict[str, Array]:
        """Each term on the whole grid, by NumPy, from the species, coordinates and so on."""
        layout = self._layout
        values: dict[str, Array] = {}
        for index, term in enumerate(self._terms):
            operand = np.broadcast_to(term.operand({**inputs, **values}), layout.grid.shape)
            self._fields[index] = layout.fold(np.asarray(operand, float))
            self.apply(index, inputs["t"])
            values[term.name] = layout.unfold(self._fields[index])
        return values
