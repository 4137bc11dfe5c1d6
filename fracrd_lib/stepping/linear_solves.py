"""Solving (c − L − N′)x = r, as Newton's method needs for an implicit step or a steady state.

A small problem gets the LU factors of its matrix. Any other gets GMRES, and the preconditioner

    (c + σ − J̄)·(c + σ̃ − J̄)⁻¹·(c + σ̃ − N′).

Here σ = −L, and J̄ is a typical pointwise slope of the reactions, so the first two factors act mode
by mode. The last acts near each node: without terms σ̃ = 0 and it is one small matrix a node; with
them σ̃ is a power of −Δ like σ, and it is a sparse matrix of finite differences. The product is
exact where N′ is uniform, and where σ = σ̃, however large the rates are beside c.

Without terms it also absorbs the operator. Its first two factors turn c + σ − J̄ into c − J̄, so an
iteration needs no transforms for L beside their own.

Vectors are folded values at the nodes, `[species, x, …]`, real or complex.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial, reduce
from typing import Any

import numpy as np
import scipy

from .._checks import Array
from .._fast.threads import Job, run_in_turn
from ..bases import Basis
from ..equations.on_grid import Equations
from ..equations.slopes import Jacobian
from ..equations.terms import DERIVATIVES
from ..grid import Grid, ParityLayout, Transform, differences

KRYLOV_VECTORS = 30
_MOST_FOR_SPARSE_LU = {1: math.inf, 2: 3e5, 3: 1e4}  # unknowns; more get an incomplete one
_SPARE_VALUES = 3 * 10**5  # a small problem can afford more of them, which waves need
_FILL = 8  # of that, beside the matrix
Solve = Callable[[Array], Array]
Run = Callable[[Sequence[Job]], Any]


class LinearParts:
    """L in the modes, and L and the terms as matrices. None of them changes with the state."""

    def __init__(self, equations: Equations, layout: ParityLayout, run: Run = run_in_turn) -> None:
        self.equations, self.grid, self._run = equations, layout.grid, run
        self.layout = layout = ParityLayout(layout.grid, layout.mirrored)
        self.shape = len(equations.species), *layout.shape
        self.unknowns = len(equations.species) * self.grid.size
        self._source, self._target, work = np.empty((3, *self.shape))
        self._layouts = {name: equations.layout_for(name, layout) for name in equations.species}
        self.share_modes = len({each.grid.bases for each in self._layouts.values()}) == 1
        rows = list(zip(self._layouts.values(), self._source, self._target, work, strict=True))
        self._forth, self._back = (
            [Transform(each, inverse=inverse).bind(*arrays) for each, *arrays in rows]
            for inverse in (False, True)
        )
        self.sigma = equations.symbols(layout).reshape(len(equations.species), -1)
        self._terms: dict[tuple[int, int], Any] = {}

    def by_modes(self, act: Solve, values: Array) -> Array:
        """`act` on the modes `[species, mode]` of `values`, and back."""
        modes = self._transformed(self._forth, values).reshape(len(values), -1)
        return self._transformed(self._back, act(modes).reshape(self.shape))

    def _transformed(self, jobs: Sequence[Job], values: Array) -> Array:
        result = np.empty(self.shape, values.dtype)
        for part in (np.real, np.imag) if values.dtype.kind == "c" else (np.real,):
            self._source[...] = part(values)
            self._run(jobs)
            part(result)[...] = self._target
        return result

    def L(self, values: Array) -> Array:
        return self.by_modes(partial(np.multiply, -self.sigma), values)

    def term(self, side: int, index: int, operand: Any) -> Any:
        """A term of the matrix `operand`: exact if `side` is 0, and else by `_differences`."""
        if (side, index) not in self._terms:
            matrix = self._differences(side, index) if side else self._dense_term(index)
            self._terms[side, index] = matrix
        return self._terms[side, index] @ operand

    # Dense matrices

    @cached_property
    def dense_sigma(self) -> Array:
        whole = self.equations.symbols(ParityLayout(self.grid)).reshape(len(self.sigma), -1)
        pairs = (_dense_transforms(layout.grid.bases) for layout in self._layouts.values())
        blocks = (back * sigma @ forth for (forth, back), sigma in zip(pairs, whole, strict=True))
        return scipy.linalg.block_diag(*blocks)

    def _dense_term(self, index: int) -> Array:
        with self.equations.terms.on_whole_grid() as terms:
            return terms.linear(index, np.eye(self.grid.size))

    # Finite differences

    @cached_property
    def surrogates(self) -> tuple[Array, Any]:
        """σ̃ − σ in the modes, which is 0 on the shortest waves, and σ̃ in finite differences."""
        walls = [bool(b.odd_at_walls) if b.bounded else b.decays for b in self.grid.bases]
        axes = [differences.minus_second(self.grid, k, vanishes=v) for k, v in enumerate(walls)]
        tops = np.diag([values.max() for values in self.layout.eigenvalues()])
        symbols, matrices = [], []
        for name, layout in self._layouts.items():
            operator = self.equations.operators.get(name)
            top, lower = (
                np.abs(operator.symbol(list(share * tops))) if operator else 0 * tops[0]
                for share in (1, 0.5)
            )
            power = 2 if top.max() > 3 * lower.max() else 1
            factors = top ** (1 / power) / tops.diagonal()
            symbols.append(sum(map(np.multiply, factors, layout.eigenvalues())) ** power)
            matrix: Any = sum(float(a) * axis for a, axis in zip(factors, axes, strict=True))
            if name in self.equations.held_values:
                free = self.equations.free_nodes(name)
                matrix = free.reshape(-1, 1) * matrix * free.ravel()
            matrices.append(matrix @ matrix if power == 2 else matrix)
        excess = np.reshape(symbols, self.sigma.shape) - self.sigma
        excess[np.abs(excess) <= 1e-9 * np.abs(self.sigma)] = 0
        return excess, scipy.sparse.block_diag(matrices)

    def _differences(self, side: int, index: int) -> Any:
        """Nested one-sided differences alternate, and the innermost lean to that `side`."""
        grid, terms = self.grid, self.equations.terms
        term, walls = terms[index], terms.vanishes[terms[index].name]
        if term.kind in DERIVATIVES:
            axis = grid.axes.index(DERIVATIVES[term.kind])
            return differences.first(grid, axis, side * (-1) ** term.level, vanishes=walls[axis])
        axes = (differences.minus_second(grid, k, vanishes=v) for k, v in enumerate(walls))
        matrix: Any = sum(axes)
        top = sum(values.max() for values in self.layout.eigenvalues())
        power = 2 if term.order > 1.5 else 1
        symbol = terms.symbol(term, top) if term.order > 0 else 0.0
        return (matrix @ matrix if power == 2 else matrix) * float(symbol / top**power)


class Linearisation:
    """L + N′ at one state. If it is `dense`, it is held as a matrix.

    The preconditioner takes `typical` for J̄, and without terms `pointwise` for N′.
    """

    def __init__(self, parts: LinearParts, jacobian: Jacobian, *, dense: bool) -> None:
        self.parts, self.jacobian, self.dense = parts, jacobian, dense
        self.sparse = parts.equations.couples_nodes and not dense
        walls, species = parts.equations.walls, parts.equations.species
        self.pointwise = jacobian.pointwise.astype(float, copy=bool(walls))
        # A flux gives its node a slope like N², which diffusion spreads so that it matters little.
        for wall in (wall for wall in walls if wall.formula.names & {*species}):
            row = self.pointwise[species.index(wall.species)].reshape(-1, *parts.grid.shape)
            layers = row.swapaxes(0, 1 + wall.axis)
            layers[wall.end] = layers[-2 if wall.end else 1]
        self.typical = self.pointwise.mean(axis=2)

    def reactions(self, values: Array) -> Array:
        """N′ times `values`."""
        return self.parts.layout.fold(self.jacobian(self.parts.layout.unfold(values)))

    @cached_property
    def matrix(self) -> Any:
        """On the whole grid: L + N′ if it is dense, and else N′ in finite differences."""
        parts, size = self.parts, self.parts.grid.size
        if self.dense:
            return self._dense_reactions(size) - parts.dense_sigma
        unit = scipy.sparse.eye_array(size, format="csr")
        copies = (self._blocks(unit, side) for side in (-1, 1))
        one, other = (scipy.sparse.block_array(blocks, format="csr") for blocks in copies)
        centred, bias = (one + other) / 2, (one - other) / 2
        # A centred odd derivative is blind to the shortest waves, so lean upwind where it leads.
        upwind = np.sign(bias.diagonal()) * (abs(bias.diagonal()) > abs(centred.diagonal()))
        return centred - scipy.sparse.diags_array(upwind) @ bias

    @cached_property
    def term_rate(self) -> float:
        """A typical one, which joins J̄. A preconditioner that is too large would hide errors."""
        return float(np.median(abs(self.matrix).sum(axis=1))) if self.sparse else 0.0

    @cached_property
    def sawteeth(self) -> list[tuple[Array, Array]]:
        """The waves that dx may not see, though differences do; and each species' rate."""
        found, factors = [], []
        for basis in self.parts.grid.bases if self.sparse else ():
            signs = (1.0, -1.0) if basis.blind_to_sawtooth else (1.0,)
            factors.append([sign ** np.arange(basis.size) for sign in signs])
        for lines in list(itertools.product(*factors))[1:]:  # the first is a constant
            if (wave := self.parts.layout.fold(reduce(np.multiply.outer, lines))).any():
                wave /= np.linalg.norm(wave)
                units = np.multiply.outer(np.eye(self.parts.shape[0]), wave)
                rates = [np.vdot(u, self.parts.L(u) + self.reactions(u)) for u in units]
                found.append((wave.ravel(), np.array(rates)))
        return found

    def _dense_reactions(self, size: int) -> Array:
        if not self.jacobian.is_incomplete:
            return np.block(self._blocks(np.eye(size), 0))
        units = np.eye(self.parts.unknowns).reshape(self.parts.unknowns, -1, *self.parts.grid.shape)
        return np.transpose([self.jacobian(unit).ravel() for unit in units])

    def _blocks(self, unit: Any, side: int) -> list[list[Any]]:
        """N′ as a matrix for each pair of species, of the same kind as the `unit` matrix."""
        term, zero = partial(self.parts.term, side), unit - unit  # 0*unit would store its zeros
        columns = (self.jacobian.chain({k: unit}, term) for k in self.parts.equations.species)
        return [[zero if b is None else b for b in row] for row in zip(*columns, strict=True)]


class Shifted:
    """c − L − N′, for one real or complex c."""

    def __init__(self, linearisation: Linearisation, c: complex) -> None:
        self._linearisation, self._c, parts = linearisation, c, linearisation.parts
        self._by_modes: Solve | None = None
        identity = np.eye(parts.shape[0])[:, :, None]
        if linearisation.dense:
            matrix = c * np.eye(parts.unknowns) - linearisation.matrix
            factor, solve = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
            factors, pivots, _ = factor(matrix.T, overwrite_a=True)
            self._local: Solve = lambda r: solve(factors, pivots, r.ravel(), trans=1)[0]
            return
        excess = parts.surrogates[0] if linearisation.sparse else -parts.sigma
        if excess.any():
            shift = (c + linearisation.term_rate) * identity - linearisation.typical[:, :, None]
            inverse = _inverse(shift + identity * parts.sigma)
            factors = identity + excess[:, None] * inverse
            self._by_modes = partial(parts.by_modes, partial(_times, factors))
        if linearisation.sparse:
            shift = c * scipy.sparse.eye_array(parts.unknowns)
            matrix = shift + parts.surrogates[1] - linearisation.matrix
            self._local = _sparse_solve(scipy.sparse.csc_array(matrix), parts.grid.dim)
        else:
            self._local = partial(_times, _inverse(c * identity - linearisation.pointwise))

    def roughly(self, r: Array, start: Array | None = None) -> Array:
        """x, by the preconditioner alone. With a `start`, that for r + (L − c)·start."""
        linearisation, parts, count = self._linearisation, self._linearisation.parts, len(r)
        if start is not None and self._by_modes and parts.share_modes and not linearisation.sparse:
            coupled = (linearisation.typical @ start.reshape(count, -1)).reshape(r.shape)
            x = self._by_modes(r - coupled)
            x += coupled - self._c * start
        else:
            r = r if start is None else r + parts.L(start) - self._c * start
            x = self._by_modes(r) if self._by_modes else r
        varies = linearisation.pointwise.shape[-1] > 1  # or else it acts alike on folded values
        x = parts.layout.unfold(x) if varies else x
        x = self._local(x.reshape(count, -1)).reshape(x.shape)
        x = (parts.layout.fold(x) if varies else x).reshape(count, -1)
        for wave, rates in linearisation.sawteeth if self._c else ():
            x += np.outer(r.reshape(count, -1) @ wave / (self._c - rates) - x @ wave, wave)
        return x.reshape(r.shape)

    def improved(self, first: Array, scales: Array, rtol: float, atol: float) -> tuple[Array, int]:
        """x from what `roughly` gave, and the number of products. It is negative if they failed.

        Each species counts in units of its one of `scales`, and `atol` is a root mean square.
        """
        if self._linearisation.dense:
            return first, 0
        scales, count = scales.reshape(-1, *[1] * (first.ndim - 1)), 0

        def product(vector: Array) -> Array:
            nonlocal count
            x, count = vector.reshape(first.shape) * scales, count + 1
            return (self.roughly(self._linearisation.reactions(x), x) / -scales).ravel()

        vectors = min(max(KRYLOV_VECTORS, _SPARE_VALUES // first.size), 5 * KRYLOV_VECTORS)
        limits = {"rtol": rtol, "atol": atol * math.sqrt(first.size), "restart": vectors}
        x, failed = gmres(product, (first / scales).ravel(), maxiter=1, **limits)
        return (x.reshape(first.shape) * scales if count else first), -count if failed else count


def gmres(product: Solve, right: Array, **limits: float) -> Any:
    operator = scipy.sparse.linalg.LinearOperator((right.size,) * 2, product, dtype=right.dtype)
    return scipy.sparse.linalg.gmres(operator, right, **limits)


@lru_cache(maxsize=6)  # along a branch the model changes, and the grid does not
def _dense_transforms(bases: tuple[Basis, ...]) -> tuple[Array, Array]:
    """The matrices from the nodes to the modes, and back."""
    forth, back = [], []
    for line in (ParityLayout(Grid(basis)) for basis in bases):
        to_modes, to_nodes = (Transform(line, inverse=inverse) for inverse in (False, True))
        forth.append(np.transpose([*map(to_modes, line.fold(np.eye(line.grid.shape[0])))]))
        back.append(line.unfold(np.array([*map(to_nodes, np.eye(line.size))])).T)
    return reduce(np.kron, forth), reduce(np.kron, back)


def _sparse_solve(matrix: Any, dim: int) -> Solve:
    try:
        if matrix.shape[0] <= _MOST_FOR_SPARSE_LU[dim]:
            factors = scipy.sparse.linalg.splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        else:
            factors = scipy.sparse.linalg.spilu(matrix, 1e-3, _FILL, permc_spec="MMD_AT_PLUS_A")
    except RuntimeError:  # it is singular, which the caller sees as a failed iteration
        return partial(np.multiply, np.nan)
    return lambda r: factors.solve(r.ravel())


def _times(matrices: Array, vectors: Array) -> Array:
    """`[i, j, point]` times `[j, point]`."""
    return reduce(np.add, map(np.multiply, matrices.swapaxes(0, 1), vectors))


def _inverse(matrices: Array) -> Array:
    """The inverses of `[i, j, point]`, in place, by Gauss and Jordan on all points at once."""
    for k, row in enumerate(matrices):
        pivot, row[k] = 1 / row[k], 1
        row *= pivot
        for other in (*matrices[:k], *matrices[k + 1 :]):
            factor, other[k] = other[k].copy(), 0
            other -= factor * row
    return matrices
