"""Small waves on a uniform state: how each grows, and which grows fastest."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..equations.slopes import Jacobian
from ..equations.terms import DERIVATIVES
from .equations import EPS, NOTHING, Conserved, pivots

_EDGES = np.array([-0.5, 0.5])  # times απ, of the sector in which waves grow
_DWARFED = 3.0  # two powers that are e³ times below a third balance nothing
_NEWTON_STEPS = 16  # each moves ln z by 1 at most
LADDER = 2.0 ** np.arange(-66, 66, 1 / 3)  # wavenumbers from 1e-20 to 1e20, so in any units
_NEAR_KNEE = 2.0 ** np.arange(-8, 8, 1 / 2)  # oblique waves are tried only where the axes matter
_CANDIDATES = 3  # maxima to climb
_SHARPEST = 1e-7  # of the wavenumber; a smooth top is flat to round-off within that
Growth = Callable[[Array], tuple[Array, Array, Array]]


class Waves:
    """Those of the equations, with their slopes frozen at some `nodes` of a `jacobian`.

    Args:
        kept: its sums stand in for species, so that their λ = 0 at k = 0 is exact.
        among: a mask of the species to look at; by default all.
    """

    def __init__(
        self, jacobian: Jacobian, nodes: Any = (0,), kept: Conserved = NOTHING, among: Any = True
    ) -> None:
        self.jacobian, self.nodes = jacobian, np.asarray(nodes)
        self.equations = equations = jacobian.equations
        self.dim, self.among = equations.grid.dim, np.broadcast_to(among, len(equations.species))
        self.orders = np.array([*equations.model.time_order.values()])[self.among]
        self.is_round = all(op.is_round for op in equations.operators.values())
        self.is_round &= not any(term.kind in DERIVATIVES for term in equations.terms)
        # Species of unlike time orders have no sum with an equation of its own.
        self._sums = [] if np.ptp(self.orders) else [*kept.totals, *kept.local]
        self._pivots = pivots(kept.totals) + pivots(kept.local)
        self._at_zero = self.parts(np.zeros((self.dim, 1)))

    def parts(self, k: Array) -> tuple[Array, Array]:
        """The matrices of the reactions and of the operators."""
        equations, count = self.equations, len(self.equations.species)

        def on_waves(index: int, operand: Array) -> Array:
            term = equations.terms[index]
            if term.kind in DERIVATIVES:
                return 1j * k[equations.grid.axes.index(DERIVATIVES[term.kind])] * operand
            if term.kind in ("lap", "frac", "convolve"):
                return equations.terms.symbol(term, (k**2).sum(axis=0)) * operand
            return 0 * operand  # an integral does not see a wave, nor does a wall's source

        reactions, sigma = np.zeros((2, self.nodes.size, k.shape[1], count, count), complex)
        for j, name in enumerate(equations.species):
            column = self.jacobian.chain({name: np.ones(k.shape[1])}, on_waves, self.nodes)
            for i, entry in enumerate(column):
                reactions[..., i, j] = 0 if entry is None else entry
            if operator := equations.operators.get(name):
                sigma[..., j, j] = operator.symbol(list(k**2))
        return reactions, sigma

    def matrices(self, k: Array) -> Array:
        """`[node, wave, i, j]`, for the wave vectors `k[axis, wave]`, which may be complex."""
        reactions, sigma = self.parts(k)
        M = reactions - sigma
        if self._sums:
            to_sums = np.eye(M.shape[-1])
            to_sums[self._pivots] = self._sums
            changes = (reactions - self._at_zero[0]) - (sigma - self._at_zero[1])
            M[..., self._pivots, :] = self._sums @ changes
            M = M @ np.linalg.inv(to_sums)
        M = M[..., self.among, :][..., self.among]
        return M if M.imag.any() else M.real

    def roots(self, k: Array) -> tuple[Array, Array]:
        """`[wave, root]` at the first node, and their errors. With memory, a root is z^α.

        There α is the least time order, and the wave goes as e^(zt) if it grows.
        """
        M = self.matrices(k)[0]
        return _mixed_roots(M, self.orders) if np.ptp(self.orders) else eigenvalues(M)

    def margins(self, k: Array) -> tuple[Array, Array, Array]:
        """How far each root lies inside the sector |arg| < απ/2, where waves grow (Matignon, 1996).

        With them come their errors, and the roots. With no memory a margin is the real part.
        """
        (roots, errors), tilt = self.roots(k), (1 - self.orders.min()) * np.pi / 2
        return roots.real * np.cos(tilt) - np.abs(roots.imag) * np.sin(tilt), errors, roots


def eigenvalues(M: Array) -> tuple[Array, Array]:
    """Those of `M[wave, i, j]`, and their errors, however much faster one species is.

    The QR algorithm does best with the large entries first. A Rayleigh quotient then leaves
    only the error that round-off in each entry makes, which no choice of units can change.
    """
    finite = np.isfinite(M.sum(axis=(1, 2))[:, None])
    M = np.where(finite[..., None], M, 0)
    order = np.argsort(-np.abs(M.diagonal(axis1=1, axis2=2)), axis=1)
    M = M[np.arange(len(M))[:, None, None], order[:, :, None], order[:, None, :]]
    values, right = np.linalg.eig(M)
    right = right + 1e-100 * np.eye(M.shape[1])  # a Jordan block's are parallel
    regular = (np.linalg.det(right) != 0)[:, None, None]
    left = np.linalg.inv(np.where(regular, right, np.eye(M.shape[1])))
    misfits = (M @ right - right * values[:, None]) * regular
    changes = np.nan_to_num(left @ misfits)
    change = changes.diagonal(axis1=1, axis2=2)
    errors = 8 * EPS * np.einsum("wij,wji->wi", np.abs(left), np.abs(M) @ np.abs(right))
    not_inverse = np.abs(left @ right - np.eye(M.shape[1])) + 8 * EPS * np.abs(left) @ np.abs(right)
    errors += np.einsum("wij,wji->wi", not_inverse, np.abs(changes))
    gaps = np.abs(values[:, :, None] - values[:, None]) + np.diag([np.inf] * M.shape[1])
    # The change of the next order, in which a wrong vector shows.
    pairs = np.sqrt(np.abs(changes * changes.swapaxes(1, 2)))
    errors += 2 * (pairs * np.fmin(1, pairs / gaps)).sum(axis=2)
    errors += np.abs(change) * np.fmin(1, np.abs(change) / gaps.min(axis=2))
    stays_real = (values.imag == 0) & np.isrealobj(M)
    values = values + np.where(stays_real, change.real, change)
    return np.where(finite, values, -np.inf), np.nan_to_num(errors)


def _mixed_roots(M: Array, orders: Array) -> tuple[Array, Array]:
    """The roots of det(diag(z^α) − M), a sum of powers of z, by Newton's method in ln z.

    It starts wherever two powers are as large: near the real axis, and at the sector's edges.
    """
    terms: dict[float, Array] = {}
    for chosen in map(np.array, itertools.product([False, True], repeat=len(orders))):
        power = round(orders[~chosen].sum() / orders.min(), 12)
        terms[power] = terms.get(power, 0j) + np.linalg.det(-M[:, chosen][:, :, chosen])
    powers, logs = np.array([*terms]), np.log(np.transpose([*terms.values()]))
    a, b = np.triu_indices(len(powers), 1)
    moduli = (logs[:, a] - logs[:, b]).real / (powers[b] - powers[a])
    largest = (logs.real[:, None] + moduli[..., None] * powers).max(axis=2)
    moduli[logs.real[:, a] + moduli * powers[a] < largest - _DWARFED] = np.nan
    xi = np.hstack([moduli + 1j * np.pi * turn for turn in (0.03, 0.9, *_EDGES * orders.min())])
    steps = np.full(xi.shape, np.inf)
    for _ in range(_NEWTON_STEPS):
        going = np.nonzero(np.isfinite(xi) & (steps > 1e-13))
        exponents = logs[going[0]] + xi[going][:, None] * powers
        parts = np.exp(exponents - exponents.real.max(axis=1, keepdims=True))
        steps[going] = np.abs(step := parts.sum(axis=1) / (parts @ powers))
        xi[going] -= step / np.maximum(1, steps[going])
    found = (steps < 1e-9) & (np.abs(xi.imag) < 1.5 * np.pi)
    roots = np.sort(np.where(found, np.exp(xi.real + 1j * xi.imag.clip(-np.pi, np.pi)), -np.inf))
    roots[:, 1:][np.abs(np.diff(roots.real)) < 1e-8 * np.abs(roots[:, 1:])] = -np.inf
    return roots, 1e-12 * np.nan_to_num(np.abs(roots), posinf=0)


class Wave(NamedTuple):
    """`rate` is the real part of `root`, or with memory its margin."""

    rate: float
    error: float = 0.0
    root: complex = 0j
    k: tuple[float, ...] = (0.0,)

    @property
    def wavenumber(self) -> float:
        return math.hypot(*self.k)

    @property
    def oscillates(self) -> bool:
        """Whether it does so at a threshold, where the rate is all but 0."""
        return abs(self.root.imag) > 10 * (abs(self.rate) + self.error)

    @property
    def kind(self) -> str:
        if self.wavenumber:
            return "wave" if self.oscillates else "turing"
        return "hopf" if self.oscillates else "uniform"


def fastest(waves: Waves, growth: Growth | None = None, *, along_x: bool = False) -> Wave:
    """Of all real wave vectors. `growth(k)` gives the rates, their errors and the roots."""
    growth = growth or waves.margins

    def least(k: Array) -> Array:
        """What each rate is sure to reach, falling. The shortest waves may be lost in round-off."""
        rates, errors, _ = growth(k)
        return -np.sort(np.fmin(errors - rates, np.inf))

    axes = np.eye(waves.dim)[: 1 if waves.is_round or along_x else None]
    lines = [np.outer(axis, np.append(0, LADDER)) for axis in axes]
    if len(axes) > 1:
        axes = axes * _knees(waves)
        steps = itertools.product((-1, 0, 1), repeat=len(axes))
        oblique = (k for k in steps if k > (0,) * len(k) and np.count_nonzero(k) > 1)
        lines += [np.outer(k @ axes, _NEAR_KNEE) for k in oblique]
    scans = [*map(least, lines)]
    level = max(scan[:, 0].max() for scan in scans)
    tops = [top for each in zip(lines, scans, strict=True) for top in _tops(*each, level)]
    tops = sorted(tops, key=lambda top: -top[0])[:_CANDIDATES]
    # Of equally fast waves, the uniform one comes first, and then the limit of the shortest.
    limits = [lines[0][:, 0], *(line[:, -1] for line in lines[: len(axes)])]
    k = np.array([*limits, *(_climbed(least, *top[1:], level, axes) for top in tops)])
    rates, errors, roots = growth(k.T)
    sure = np.fmax(rates - errors, -np.inf)
    best, root = np.argwhere(sure >= sure.max() - 4 * errors.flat[sure.argmax()])[0]
    vector = np.where(np.abs(k[best]) < LADDER[-1], k[best], np.inf).tolist()
    return Wave(rates[best, root].item(), errors[best, root].item(), roots[best, root], (*vector,))


def _knees(waves: Waves) -> Array:
    """Along each axis, the wavenumber at which transport first matches the reactions."""
    M = np.array([waves.matrices(np.outer(axis, [0, *LADDER]))[0] for axis in np.eye(waves.dim)])
    changes = np.abs((M[:, 1:] - M[:, :1]).diagonal(axis1=2, axis2=3)).max(axis=2)
    passed = changes > np.median(np.abs(np.linalg.eigvals(M[0, 0])))
    return LADDER[np.where(passed.any(axis=1), passed.argmax(axis=1), passed.any(axis=0).argmax())]


def _tops(line: Array, scan: Array, level: float) -> Iterator[tuple[float, Array, int]]:
    """Each root's maxima that may reach `level` between the samples: how high, where, and which."""
    middle, lower = scan[1:-1], np.minimum(scan[:-2], scan[2:])
    hopes = np.where(np.isfinite(lower), 2 * middle - lower, middle)
    hopes[middle == level] = np.inf
    for place, root in np.argwhere((middle > scan[:-2]) & (middle >= scan[2:]) & (hopes >= level)):
        yield hopes[place, root], line[:, place + 1], root


def _climbed(least: Callable, k: Array, root: int, level: float, axes: Array) -> Array:
    """The top near `k`, by a stencil that shrinks. Once past `level`, that root is the first."""
    side = 4 if len(axes) == 1 else 2
    offsets = itertools.product(range(-side, side + 1), repeat=len(axes))
    stencil, width = np.array(sorted(offsets, key=np.linalg.norm)) / side, 0.4
    steps = (stencil @ axes).T * np.linalg.norm(k @ np.linalg.pinv(axes))
    while width > _SHARPEST:
        rates = least(trials := k[:, None] + width * steps)
        best = np.argmax(np.where(rates[:, 0] > level, rates[:, 0], rates[:, root]))
        k, width = trials[:, best], width / (side if np.abs(stencil[best]).max() < 1 else 1.2)
    return k
