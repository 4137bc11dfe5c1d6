"""The equations as the diagonal L and the N that the integrator steps, block by block.

Transforms and stages never mix two species, nor the even and the odd half along x. A thread
that keeps to one such block keeps it in its own cache, and waits for the others only around
the reaction. BLAS threads meet in every product, and idle through the compiled passes.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._checks import Array, Fields
from .._fast import payoff
from .._fast.threads import Job, Threads, blas_threads
from ..equations.on_grid import Equations
from ..formulas.calculus import exact_slope, filled
from ..formulas.formula import Formula
from ..formulas.operations import DIVIDE, FUNCTIONS, POWER
from ..grid import ParityLayout, Transform
from .reactions.array_reaction import NumpyReaction, Workspace, unfolded
from .reactions.staged_reaction import StagedReaction
from .reactions.undefined import Floors, floors_for, undefined_rate
from .scales import rate_noise
from .state import StepFailure, symmetry_tolerance

LEAST_SHARED_WORK = 10**7  # multiplications in a field's transform; with fewer, waiting costs more
_STAGE_OPERATIONS = 70  # on arrays, in a step of ETDRK4
_POLES = {DIVIDE, POWER, *(FUNCTIONS[k] for k in ("log", "log2", "log10", "cot", "coth", "csch"))}

FAR_VALUE = "the far value in the reaction of {}"  # the name of an input


class Block:
    """The `x_parities` of one species: the `span` of the state and of the nodal `values`.

    `layout` has the species' modes. One that does not diffuse has none, and stays at the nodes.
    If its reaction is an `outer_term`, the nodes get the operand, and `symbol` does the rest.
    """

    def __init__(
        self, span: slice, x_parities: slice, values: Array, layout: ParityLayout | None
    ) -> None:
        self.span, self._x_parities = span, x_parities
        self._values, self._layout = values[span], layout
        self._work = np.empty_like(self._values) if layout else np.empty(0)
        self.symbol: Array | None = None
        self._jobs: dict[tuple[int, bool], Job] = {}

    def to_nodes(self, u: Array) -> Job:
        """The calls that put this block of `u` into the nodal values."""
        return self._job(u, inverse=True)

    def to_modes(self, out: Array) -> Job:
        """The calls that write the nodal values to `out`, in the basis in which L is diagonal."""
        return self._job(out, inverse=False)

    def rates_to_modes(self, out: Array) -> Job:
        """The calls that write the reaction to `out`, with its outer term if it has one."""
        if self.symbol is None:
            return self.to_modes(out)
        modes = out[self.span]
        return [*self.to_modes(out), partial(np.multiply, modes, self.symbol, modes)]

    def _job(self, state: Array, *, inverse: bool) -> Job:
        # The integrator cycles through a few arrays. A job's views keep its id from reuse.
        key = id(state), inverse
        if key not in self._jobs:
            modes = state[self.span]
            source, target = (modes, self._values) if inverse else (self._values, modes)
            if self._layout:
                transform = Transform(self._layout, inverse=inverse)
                self._jobs[key] = transform.bind(source, target, self._work, self._x_parities)
            else:
                self._jobs[key] = [partial(np.copyto, target, source)]
        return self._jobs[key]


def divide(
    equations: Equations, layout: ParityLayout, values: Array
) -> tuple[Threads, list[Block]]:
    """The blocks of the state, and threads if they share out evenly among those of BLAS."""
    diffuses = [name in equations.operators for name in equations.species]
    large = layout.grid.dim > 1 and layout.size * sum(layout.halves) >= LEAST_SHARED_WORK
    threads = blas_threads() if large and any(diffuses) else None
    layouts = [equations.layout_for(name, layout) for name in equations.species]
    splits = threads and not any(each.grid.bases[0].mixes_parities for each in layouts)
    halves = layout.parities[0] if splits else 1
    loads = np.repeat(diffuses, halves)
    uneven = bool(threads and len({loads[k::threads].sum() for k in range(threads)}) > 1)
    if uneven:  # BLAS shares out a matrix product by itself, but nothing shares out an FFT
        threads, halves = None if any(b.dense for b in layout.grid.bases) else threads, 1
    size, blocks = layout.size // halves, []
    for index in range(len(diffuses) * halves):
        species, parity = divmod(index, halves)
        span = slice(index * size, (index + 1) * size)
        x_parities = slice(parity, parity + 1) if halves == 2 else slice(None)
        own = layouts[species] if diffuses[species] else None
        blocks.append(Block(span, x_parities, values, own))
    return Threads(threads or 1, by_pieces=uneven), blocks


class System:
    """The state is one flat array: each species' deviation from its far field, in turn.

    A species that diffuses is held as eigenmodes, and any other as folded nodal values. The
    reaction is fitted to `fields`, with which the run starts at the time `t`.
    """

    def __init__(
        self, equations: Equations, layout: ParityLayout, fields: Fields, t: float
    ) -> None:
        self.compiled = False  # whether the stages of a step go by compiled code
        self.equations, self.layout, species = equations, layout, equations.species
        self._shape = (len(species), *layout.shape)
        rows = np.empty((len(species) + len(equations.terms), *layout.shape), layout.dtype)
        self._values = rows[: len(species)]
        self.values = self._values.reshape(-1)
        self.threads, self.blocks = divide(equations, layout, self.values)
        formulas: Any = equations.unwrapped.values()
        has_poles = not equations.compiles or any(f.applies(_POLES, species) for f in formulas)
        floors = floors_for(equations, fields, t, layout.dtype) if has_poles else None
        self.floors, self._most_asymmetry = floors, symmetry_tolerance(layout.dtype)
        self.reaction: StagedReaction | NumpyReaction
        if equations.compiles and not (floors and _singular_at_rest(equations, floors, t)):
            numbers = dict(equations.constants)
            formulas = [self._formula(*each, numbers) for each in enumerate(species)]
            space = Workspace(numbers, layout, rows, self.threads, floors)
            self.reaction = StagedReaction(equations, formulas, space)
        else:
            self.reaction = NumpyReaction(equations, layout, self._values, floors)
        one_operation = len(self.blocks) * payoff.CALL + self.values.size * payoff.VALUE
        self._loss = _STAGE_OPERATIONS * one_operation

    def compile_if_due(self, steps: int) -> None:
        """Call it before each step, with the number of those that the run has taken."""
        if not payoff.POSSIBLE:
            return
        large = self.values.size >= payoff.ALWAYS_COMPILED
        is_long = steps * self._loss > payoff.IMPORT
        self.compiled = self.compiled or large or is_long or payoff.pays("stages", self._loss)
        self.reaction.compile_if_due(math.inf if large else steps)

    def _formula(self, index: int, name: str, numbers: dict[str, float]) -> object:
        """What is left to compute at the nodes, once the species' blocks have any outer term."""
        if not (outer := outer_term(self.equations, self.layout, name)):
            return self.equations.reactions[name]
        operand, numbers[FAR_VALUE.format(name)], symbols = outer
        blocks = self._blocks_of(index)
        for block, symbol in zip(blocks, symbols.reshape(len(blocks), -1), strict=True):
            block.symbol = symbol
        return operand

    @cached_property
    def L(self) -> Array:
        """The diagonal of L."""
        return -self.equations.symbols(self.layout).reshape(-1)

    def to_nodes(self, u: Array) -> None:
        self.threads.run([block.to_nodes(u) for block in self.blocks])

    def react(self, t: float) -> None:
        if self.reaction(max(t, self.equations.earliest)) > self._most_asymmetry:
            raise ValueError(
                f"symmetry='even' does not fit: at t = {t:g} a reaction, source or term is not "
                "mirror-symmetric about the grid's center"
            )

    def reaction_at(self, state: Array, t: float) -> Array:
        """N, in the shape of `state`, in an array that the next call overwrites."""
        self.at_nodes(state)
        self.react(t)
        self.threads.run([block.rates_to_modes(self._spare) for block in self.blocks])
        return self._spare.reshape(state.shape)

    def at_nodes(self, state: Array) -> Array:
        """The folded `values` of any array like a state, which the next call overwrites."""
        self._spare[...] = state.ravel()
        self.to_nodes(self._spare)
        return self.values

    def to_modes(self, values: Array) -> Array:
        """The inverse of `at_nodes`."""
        self.values[...] = values.ravel()
        self.threads.run([block.to_modes(self._spare) for block in self.blocks])
        return self._spare

    def reaction_at_nodes(self, values: Array, t: float) -> Array:
        """N for the folded deviations `values`, in an array that the next call overwrites."""
        self.values[...] = values.ravel()
        self.react(t)
        self.finish_rates(self.values)
        return self.values.reshape(values.shape)

    def finish_rates(self, rates: Array) -> None:
        """Turn what `react` left, or a combination of such, into rates at the nodes."""
        if outer := [block for block in self.blocks if block.symbol is not None]:
            self.values[...], spare = rates, self._spare
            self.threads.run([[*b.rates_to_modes(spare), *b.to_nodes(spare)] for b in outer])
            rates[...] = self.values

    def largest(self, values: Array) -> Array:
        """The largest magnitude in each species' stretch of `values`; NaN if it holds one."""
        return np.abs(values.reshape(self._shape[0], -1)).max(axis=1).astype(float)

    def noise(self, state: Array, t: float) -> list[float]:
        """The round-off of each species' reaction at this state."""
        return rate_noise(self.equations, self.decode(state, t), t, self.layout.dtype)

    def encode(self, fields: Fields) -> Array:
        """The state that has these values on the whole grid."""
        for values, (name, far) in zip(self._values, self.equations.far_field.items(), strict=True):
            field = fields[name] - far if far else fields[name]
            if name in self.equations.held_values:
                field = field * self.equations.free_nodes(name)
            values[...] = self.layout.fold(field)
        state = np.empty_like(self.values)
        self.threads.run([block.to_modes(state) for block in self.blocks])
        return state

    def decode(self, state: Array, t: float) -> dict[str, Array]:
        """Each species' values on the whole grid. A state lacks those of held walls at `t`."""
        self.to_nodes(state)
        fields = unfolded(self.equations, self.layout, self._values)
        return self.equations.with_wall_values(fields, t)

    def encode_one(self, index: int, field: Array) -> Array:
        """One species' part of a state, for a `field` that is measured from 0."""
        self._values[index] = self.layout.fold(field)
        self.threads.run([block.to_modes(self._spare) for block in self._blocks_of(index)])
        return self._spare.reshape(self._shape[0], -1)[index].copy()

    def decode_one(self, index: int, part: Array) -> Array:
        """The inverse of `encode_one`."""
        self._spare.reshape(self._shape[0], -1)[index] = part
        self.threads.run([block.to_nodes(self._spare) for block in self._blocks_of(index)])
        return self.layout.unfold(self._values[index])

    @cached_property
    def _spare(self) -> Array:
        return np.empty_like(self.values)

    def _blocks_of(self, index: int) -> list[Block]:
        count = len(self.blocks) // self._shape[0]
        return self.blocks[index * count : (index + 1) * count]

    def find_undefined(self, work: Callable[[], object]) -> StepFailure | None:
        """Do `work`, and describe the first reaction on its way that has no finite value."""
        usual, found = self.reaction, []

        def inspected(t: float) -> float:
            fields = unfolded(self.equations, self.layout, self._values)
            if np.isfinite([*fields.values()]).all():  # or else an earlier stage is to blame
                found.append(undefined_rate(self.equations, fields, t, limits=True))
            return usual(t)

        self.reaction = inspected  # type: ignore[assignment]
        try:
            work()
        finally:
            self.reaction = usual
        return next(filter(None, found), None)


def _singular_at_rest(equations: Equations, floors: Floors, t: float) -> bool:
    """Whether only NumPy's search for a limit can give the reaction at the far field."""
    rates = equations.rates(floors.raised(equations.at_rest()), t)
    return not all(np.isfinite(rate).all() for rate in rates.values())


def outer_term(equations: Equations, layout: ParityLayout, name: str) -> tuple | None:
    """For a reaction that is a multiple of one lap or frac, as in Cahn-Hilliard's equation.

    Its modes are those of the operand times a symbol, so it need not return to the nodes. This
    gives the operand less its `FAR_VALUE`, that value, and the symbol.
    """
    formula, terms, constants = equations.reactions[name], equations.terms, equations.constants
    inputs = formula.names - {*constants}
    term = next((term for term in terms if inputs == {term.name} and term.order > 0), None)
    if not (term and isinstance(formula, Formula) and name in equations.operators):
        return None
    # The operand must have one known value far away, and suit the species' own modes at walls.
    vanishes = zip(layout.grid.bases, terms.vanishes[term.name], strict=True)
    if term.operand.names - {*constants, *equations.species} or equations.leaks:
        return None
    if any(basis.odd_at_walls == (not odd) for basis, odd in vanishes):
        return None
    slope = exact_slope(formula, term.name)
    if not slope or term.name in slope.names or formula({**constants, term.name: 0.0}) != 0:
        return None
    symbol = slope(constants) * terms.symbol(term, sum(layout.eigenvalues()))
    operand = term.operand.rewritten(filled("a - b", term.operand.tree, FAR_VALUE.format(name)))
    return operand, terms.far_value(term, {}), np.asarray(symbol, layout.dtype)
