"""The rightmost eigenvalues of L + N′, by inverting it with a shift to the right of them all.

Its own eigenvalues can span thirty orders, so an eigensolver would lose the few that matter. They
are the largest of the inverse. Their errors come from a second look, at a matrix that differs from
the first by as much as that one is in doubt.
"""

from typing import NamedTuple

import numpy as np
import scipy

from .._checks import Array
from ..equations.jacobian import Jacobian
from .bordered import Bordered
from .equations import EPS, MOST_DENSE, SteadyEquations
from .waves import Waves

_MOST_FOR_ALL = 400  # unknowns; of more, Arnoldi's method finds the leading ones sooner
_MOST_VECTORS, _BETWEEN_LOOKS = 450, 15
_ACCURACY = 1e-10  # of each solve and of each eigenvalue of the inverse; and of a function's slopes
_LOST = 1e-10  # of the largest: smaller eigenvalues of the inverse are round-off
_CLEAR = 0.1371  # of the rate in play: the shift stays so far from the fastest growth
_SAMPLES = 9  # nodes at which, and wavenumbers for which, the coefficients are frozen


class Eigenpairs(NamedTuple):
    values: Array  # by falling real part
    errors: Array  # from the arithmetic alone, and not from the grid
    vectors: Array  # `[k, species, x, …]`
    converged: bool = True


def rightmost(
    equations: SteadyEquations,
    jacobian: Jacobian,
    count: int,
    edge: float = -np.inf,
    *,
    thorough: bool = False,
) -> Eigenpairs:
    """`count` of them, if there are so many. Those left of `edge` are rough, unless `thorough`."""
    units, size = equations.balanced_units(jacobian), equations.parts.unknowns
    shift, frequencies = _first_shifts(equations, jacobian, edge)
    for _ in range(3):
        search = _Search(equations, jacobian, units, count)
        small = size <= (MOST_DENSE if thorough else _MOST_FOR_ALL)
        found = None if small else search.by_arnoldi(shift + 1j * frequencies, edge)
        if not found or (equations.dense and not found.converged):
            found = search.from_all(shift)
        # The slowest need a shift near them, and the fastest are lost if it is too near.
        first, distance = found.values[0], shift - found.values[0].real
        span = max(np.abs(found.values - first).max(), abs(first.real), found.errors[0])
        if len(found.values) < min(count, equations.free.sum()):
            span = max(span, abs(distance) / _LOST**0.75)
        elif not span or (distance > 0 and distance < (1e4 if found.converged else 10) * span):
            break
        shift = first.real + _CLEAR * span
    return found


def _first_shifts(
    equations: SteadyEquations, jacobian: Jacobian, edge: float
) -> tuple[float, Array]:
    """A real shift, and the frequencies to look at, from the waves of frozen coefficients."""
    grid, slopes = equations.grid, jacobian.pointwise
    free = np.flatnonzero(equations.free.all(axis=0))
    own = slopes.diagonal()[free]
    nodes = np.append(
        free[own.argmax(axis=0)], free[np.linspace(0, free.size - 1, _SAMPLES + 2, dtype=int)[1:-1]]
    )
    squares = [np.sort(basis.eigenvalues) for basis in grid.bases]
    k = np.sqrt([each[np.geomspace(1, each.size, _SAMPLES).astype(int) - 1] for each in squares])
    frozen = np.linalg.eigvals(np.nan_to_num(Waves(jacobian, nodes).matrices(k.clip(0))))
    frozen = np.sort(frozen + 0j)[..., ::-1]
    frozen = np.take_along_axis(frozen, frozen.real.argmax(axis=1)[:, None], axis=1)[:, 0]
    top, slow = max(frozen.real.max(), edge), equations.slow_damping
    rate = max(abs(top), np.abs(frozen[:, 0].real).min(), min(slow[slow > 0], default=0))
    shift = top + _CLEAR * (rate or np.abs(frozen).max() or 1)
    # An oscillation that is much faster than it is damped lies far from a real shift.
    frequencies = [0.0]
    for value in np.sort(frozen.ravel())[::-1]:
        if min(abs(abs(value.imag) - k) for k in frequencies) > 3 * (shift - value.real):
            frequencies.append(abs(value.imag))
    return shift, np.array(frequencies[:4])


class _Search:
    def __init__(
        self, equations: SteadyEquations, jacobian: Jacobian, units: Array, count: int
    ) -> None:
        self._equations, self._jacobian, self._count = equations, jacobian, count
        self._sizes, self._units = units, (units + 0 * equations.free).ravel()
        self._random = np.random.default_rng(0)

    def _inverse(self, shift: complex) -> Bordered:
        return Bordered(self._equations, self._jacobian, shift, self._sizes)

    def _leading(self, values: Array, errors: Array, vectors: Array, converged: bool) -> Eigenpairs:
        order = np.lexsort([-values.imag, -values.real])[: self._count]
        modes = (vectors.T[order] * self._units).reshape(-1, *self._equations.free.shape)
        return Eigenpairs(values[order] + 0j, errors[order], modes, converged)

    def from_all(self, shift: float) -> Eigenpairs:
        free = self._equations.free.ravel() > 0
        linearisation = self._equations.linearised(self._jacobian)
        A = (linearisation.matrix * self._units / self._units[:, None])[np.ix_(free, free)]
        doubt = np.abs(A)
        # The transforms leave an error in each entry of an operator, even in the smallest.
        blocks = (np.sqrt(np.abs(sigma.diagonal())) for sigma in self._equations.parts.dense_sigma)
        doubt += scipy.linalg.block_diag(*(np.outer(b, b) / 10 for b in blocks))[np.ix_(free, free)]
        # The slopes of a function come from differences, and err alike at all nodes.
        errs = np.kron(
            self._random.normal(size=(len(self._sizes),) * 2), np.eye(free.size // len(self._sizes))
        )
        slopes = (
            (linearisation.matrix + scipy.linalg.block_diag(*self._equations.parts.dense_sigma))
            * self._units
            / self._units[:, None]
        )
        doubt = 30 * EPS * doubt * self._random.normal(size=A.shape)
        doubt += _ACCURACY * (not self._equations.compiles) * (errs * slopes)[np.ix_(free, free)]
        inverse, other = (_inverted(shift * np.eye(len(A)) - each) for each in (A, A + doubt))
        mu, columns = np.linalg.eig(inverse)
        kept = np.abs(mu) > _LOST * np.abs(mu).max()
        vectors = np.zeros((free.size, kept.sum()), columns.dtype)
        vectors[free] = columns[:, kept]
        errors = _errors(mu[kept], np.linalg.eigvals(other), 30 * EPS * np.abs(mu).max())
        return self._leading(shift - 1 / mu[kept], errors, vectors, True)

    def by_arnoldi(self, shifts: Array, edge: float) -> Eigenpairs:
        """Each shift finds those that are nearest to it. One that oscillates goes first."""
        values, errors, vectors, converged = np.zeros(0), np.zeros(0), [], True
        for shift in np.real_if_close(shifts[::-1]).tolist():
            shift = shift if shift.imag else shift.real
            width, floor = (
                self._equations.grid.dim + 1,
                np.append(-np.sort(-values.real), [edge] * self._count)[self._count - 1],
            )
            while True:
                new, error, columns, settled = self._arnoldi(shift, shifts, max(floor, edge), width)
                copies = (np.abs(new - new[:, None]) <= 1e-7 * np.abs(shift - new)).sum(axis=1)
                # So many vectors find no more copies of a multiple eigenvalue than that.
                if not ((copies >= width) & (new.real > edge)).any() or width >= self._count:
                    break
                width = min(3 * width, self._count)
            if shift.imag:
                new, error = np.append(new, new.conj()), np.tile(error, 2)
                columns = np.hstack([columns, columns.conj()])
            values, errors, converged = (
                np.append(values, new),
                np.append(errors, error),
                converged and settled,
            )
            vectors.append(columns)
        return self._leading(values, errors, np.hstack(vectors), converged)

    def _arnoldi(
        self, shift: complex, shifts: Array, floor: float, width: int
    ) -> tuple[Array, Array, Array, bool]:
        """From `width` vectors at once, which finds the multiple eigenvalues of a symmetric state.

        ARPACK would wait for ever on the cluster that stands for the continuous spectrum. So only
        what lies to the right of `floor` has to converge.
        """
        inverse, units, free = (
            self._inverse(shift),
            self._units,
            self._equations.free.reshape(-1, 1),
        )
        most = min(_MOST_VECTORS + 10 * width, int(free.sum()) - width)
        basis, H = (np.zeros((most + width, n), type(shift)) for n in (units.size, most))
        basis[:width], settled = (
            np.linalg.qr(self._random.normal(size=(units.size, width)) * free)[0].T,
            0,
        )
        for n in range(1, most + 1):
            known = basis[: n + width - 1]
            w = inverse.solve(basis[n - 1] * units, _ACCURACY) / units
            for _ in range(2):
                H[: len(known), n - 1] += (overlaps := (known @ w.conj()).conj())
                w -= overlaps @ known
            H[len(known), n - 1] = length = np.linalg.norm(w)
            basis[len(known)] = w / length
            if n == most or (n % _BETWEEN_LOOKS == 0 and n > 4 * self._count + 15 * width):
                mu, y = np.linalg.eig(H[:n, :n])
                misfits, values = np.linalg.norm(H[n : n + width, :n] @ y, axis=0), shift - 1 / mu
                # A far-off value that has not converged may still lie anywhere.
                near = (np.abs(mu) > 0.05 * np.abs(mu).max()) & (misfits < 0.03 * np.abs(mu))
                near |= misfits < 1e-6 * np.abs(mu)
                heights = values.imag if shift.imag else np.abs(values.imag)
                near &= shifts[np.abs(heights[:, None] - shifts.imag).argmin(axis=1)] == shift
                leading = np.flatnonzero(near)[np.argsort(-values.real[near])[: self._count]]
                good = (misfits < 10 * _ACCURACY * np.abs(mu)) | (values.real <= floor)
                enough = len(leading) == self._count or len(shifts) > 1
                settled = (settled + 1) * (enough and good[leading].all())
                if settled > np.isfinite(floor) or n == most:
                    break
        noise = 30 * EPS if inverse.linearisation.dense and self._equations.compiles else _ACCURACY
        noise *= np.abs(mu).max()
        other = np.linalg.eigvals(H[:n, :n] + noise * self._random.normal(size=(n, n)))
        errors = _errors(mu[leading], other, noise + misfits[leading])
        return (
            values[leading],
            errors,
            basis[:n].T @ y[:, leading],
            bool(settled) and not inverse.failed,
        )


def _inverted(matrix: Array) -> Array:
    """With each row in its own scale, as those of a fast species or a steep potential need."""
    weights = 1 / np.abs(matrix).max(axis=1)
    return np.linalg.solve(matrix * weights[:, None], np.diag(weights))


def _errors(mu: Array, moved: Array, floor: Array | float) -> Array:
    """Those of shift − 1/μ, if round-off makes the eigenvalues μ of the inverse into `moved`.

    Round-off that moves one by a visible share has made it up, as it can under a strong drift.
    """
    share = np.abs(mu[:, None] - moved).min(axis=1) / np.abs(mu)
    return (share * (3 + 1e4 * share) + floor / np.abs(mu)) / np.abs(mu)
