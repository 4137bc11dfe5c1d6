"""The rightmost eigenvalues of L + N′, by inverting it with a shift to the right of them all.

Its own eigenvalues can span thirty orders, so an eigensolver would lose the few that matter. They
are the largest of the inverse. Their errors come from a second look, at a matrix that differs from
the first by as much as that one is in doubt.
"""

from typing import cast

import numpy as np

from .._checks import Array
from ..equations.slopes import Jacobian
from .bordered import MOST_DENSE, Bordered
from .equations import EPS, SteadyEquations
from .waves import Waves, fastest

_MOST_FOR_ALL = 400  # unknowns; of more, Arnoldi's method finds the leading ones sooner
_MOST_VECTORS, _BETWEEN_LOOKS = 450, 1.25  # a look costs n³, so each waits for that much more
_ACCURACY = 1e-10  # of each solve and of each eigenvalue of the inverse; and of a function's slopes
_LOST = 1e-10  # of the largest: smaller eigenvalues of the inverse are round-off
_CLEAR = 0.1371  # of the rate in play: the shift stays so far from the fastest growth


def rightmost(jacobian: Jacobian, count: int, edge: float) -> tuple[Array, Array, Array, bool]:
    """`count` values by falling real part, their errors, their modes, and whether they converged.

    On a large grid, those left of `edge` are only rough. Their errors say so.
    """
    equations = cast(SteadyEquations, jacobian.equations)
    sizes, small = equations.balanced_units(jacobian), equations.parts.unknowns <= _MOST_FOR_ALL
    shift: complex = _first_shift(equations, jacobian, edge, small)
    for _ in range(3):
        inverse, converged = Bordered(jacobian, shift, sizes), False
        width = 1 + equations.grid.dim * (count > 1)
        while not small:
            mu, moved, vectors, converged = _arnoldi(inverse, edge, count, width)
            # So many vectors find no more copies of a multiple eigenvalue than that.
            copies = np.isclose(mu, mu[:, None], 1e-7, 0).sum(axis=1)
            if width >= count or (copies[(shift - 1 / mu).real > edge] < width).all():
                break
            width = min(3 * width, count)
        if equations.parts.unknowns <= MOST_DENSE and not converged:
            (mu, moved, vectors), converged = _from_all(inverse), True
        # Round-off that moves one by a visible share has made it up, as it can under a drift.
        share, values = moved / np.abs(mu), shift - 1 / mu + 0j
        errors = share * (3 + 1e4 * share) / np.abs(mu)
        if shift.imag:  # which has found one of each pair
            values, errors, vectors = (np.hstack([a, a.conj()]) for a in (values, errors, vectors))
        order = np.lexsort([-values.imag, -values.real])[:count]
        # The slowest need a shift near them, and the fastest are lost if it is too near.
        first, distance = values[order[0]], shift.real - values.real.max()
        span = max(np.abs(values[order] - first).max(), abs(first.real), 1e3 * errors[order[0]])
        # Fast oscillations are all about as far from a real shift, so it cannot tell them apart.
        spread = np.abs(values.real - first.real + 1j * (np.abs(values.imag) - first.imag)).max()
        if not converged and spread < _CLEAR * first.imag:
            shift = first + spread + errors[order[0]]
            continue
        if len(order) < min(count, equations.free.sum()):
            span = max(span, abs(distance) / _LOST**0.75)
        elif not span or 0 < distance < (1e4 if converged else 10) * span:
            break
        shift = first.real + _CLEAR * span
    modes = (vectors.T[order] * inverse.units).reshape(-1, *equations.free.shape)
    return values[order], errors[order], modes, converged


def _first_shift(equations: SteadyEquations, jacobian: Jacobian, edge: float, small: bool) -> float:
    """From the reactions at each node. Arnoldi's method must also see waves, and oscillations."""
    local = np.linalg.eigvals(jacobian.pointwise.T[equations.free.all(axis=0).ravel()])
    top = max(local.real.max() - equations.parts.sigma.min(), edge)
    if not small and (equations.terms or len(equations.species) > 1):
        top = max(top, fastest(Waves(jacobian, [equations.free[0].size // 2])).rate)
    frequency = np.abs(local.imag)[np.abs(local.imag) > 3 * (top - local.real)].max(initial=0)
    slow = min(equations.slow_damping[equations.slow_damping > 0], default=0)
    rate = max(abs(top), np.abs(local.real.max(axis=1)).min(), slow, frequency * (not small))
    return float(top + _CLEAR * (rate or np.abs(local).max() or 1))


def _from_all(inverse: Bordered) -> tuple[Array, Array, Array]:
    """The eigenvalues of the inverse, how far round-off moves them, and their vectors."""
    equations, units, random = inverse.equations, inverse.units, np.random.default_rng(0)
    A, free = inverse.linearisation.matrix, np.flatnonzero(equations.free)
    # The transforms leave an error in each entry of an operator, even in the smallest.
    roots = np.sqrt(np.abs(equations.parts.dense_sigma.diagonal()))
    species = np.arange(len(A)) // equations.grid.size
    doubt = 3 * EPS * (10 * np.abs(A) + np.outer(roots, roots) * (species == species[:, None]))
    doubt *= random.normal(size=A.shape)
    if not equations.compiles:  # the slopes of a function come from differences
        slopes = np.abs(inverse.linearisation.jacobian.pointwise)
        slopes *= _ACCURACY * random.uniform(3, 10, slopes[..., :1].shape)
        doubt += np.block([[*map(np.diag, row)] for row in slopes])
    both = (inverse.c * np.eye(len(A)) - np.array([A, A + doubt])) * units / units[:, None]
    # Each row has its own scale, as those of a fast species or a steep potential need.
    weights = 1 / np.abs(both[0]).max(axis=1)[free]
    first, other = np.linalg.inv(both[:, free][:, :, free] * weights[:, None]) * weights
    mu, columns = np.linalg.eig(first)
    kept, noise = np.abs(mu) > _LOST * np.abs(mu).max(), 10 * EPS * np.abs(mu).max()
    vectors = np.zeros((len(A), kept.sum()), columns.dtype)
    vectors[free] = columns[:, kept]
    return mu[kept], np.abs(mu[kept, None] - np.linalg.eigvals(other)).min(axis=1) + noise, vectors


def _arnoldi(
    inverse: Bordered, edge: float, count: int, width: int
) -> tuple[Array, Array, Array, bool]:
    """Like `_from_all`. From `width` vectors at once, which finds multiple eigenvalues.

    ARPACK would wait for ever on the cluster that stands for the continuous spectrum. So only what
    lies to the right of its `edge` has to converge.
    """
    equations, units, random = inverse.equations, inverse.units, np.random.default_rng(0)
    free = equations.free.reshape(-1, 1)
    most, settled = min(_MOST_VECTORS + 10 * width, int(free.sum()) - width), 0
    look = 4 * count + 15 * width
    basis, H = (np.zeros((most + width, n), type(inverse.c)) for n in (units.size, most))
    basis[:width] = np.linalg.qr(random.normal(size=(units.size, width)) * free)[0].T
    for n in range(1, most + 1):
        known = basis[: n + width - 1]
        w = inverse.solve(basis[n - 1] * units, _ACCURACY) / units
        for _ in range(2):
            H[: len(known), n - 1] += (overlaps := (known @ w.conj()).conj())
            w -= overlaps @ known
        H[len(known), n - 1] = length = np.linalg.norm(w)
        basis[len(known)] = w / length
        if n >= min(look, most):
            (mu, y), look = np.linalg.eig(H[:n, :n]), int(_BETWEEN_LOOKS * n)
            misfits = np.linalg.norm(H[n : n + width, :n] @ y, axis=0) / np.abs(mu)
            # A far-off value that has not converged may still lie anywhere.
            real, large = (inverse.c - 1 / mu).real, np.abs(mu) > 0.05 * np.abs(mu).max()
            near = np.flatnonzero(misfits < np.where(large, 0.03, 1e-6))
            leading = near[np.argsort(-real[near])[:count]]
            good = (misfits[leading] < 10 * _ACCURACY) | (real[leading] <= edge)
            settled = (settled + 1) * (len(leading) == count and good.all())
            if settled > (real[leading] <= edge).any() or n == most:
                break
    converged = bool(settled) and not inverse.failed
    exact = inverse.linearisation.dense and equations.compiles
    noise = (30 * EPS if exact else _ACCURACY) * np.abs(mu).max()
    other = np.linalg.eigvals(H[:n, :n] + noise * random.normal(size=(n, n)))
    moved = np.abs(mu[:, None] - other).min(axis=1) + noise + np.minimum(misfits, 1e-4) * np.abs(mu)
    return mu[leading], moved[leading], basis[:n].T @ y[:, leading], converged
