"""The rightmost eigenvalues of L + N′, by inverting it with a shift to the right of them all.

Its own eigenvalues can span thirty orders, so an eigensolver would lose the few that matter. They
are the largest of the inverse.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..equations.terms import DERIVATIVES
from ..stepping.linear_solves import Linearisation
from .equations import Bordered

_MOST_FOR_ALL = 700  # unknowns; along a branch of more, only the leading ones are sought
_MOST_VECTORS, _BETWEEN_LOOKS = 450, 15
_ACCURACY = 1e-10  # of each solve and of each eigenvalue of the inverse
_LOST = 1e-10  # of the largest: smaller eigenvalues of the inverse are round-off


class Eigenpairs(NamedTuple):
    values: Array  # by falling real part
    vectors: Array | None  # `[k, species, x, …]`
    converged: bool
    edge: float  # the largest growth rate of waves on the far field, or −∞ if there is none
    rate: float  # a typical one of the reactions, to call an eigenvalue small by


def rightmost(
    linearisation: Linearisation, sizes: Array, count: int, *, vectors: bool
) -> Eigenpairs:
    """At least `count` of them, if there are so many."""
    parts, size = linearisation.parts, linearisation.parts.unknowns
    slopes = np.linalg.eigvals(linearisation.jacobian.pointwise.T)
    rate = float(np.quantile(np.abs(slopes).max(axis=1), 0.05) + max(slopes.real.max(), 0))
    spectrum = np.sort(np.abs(parts.sigma).max(axis=0))
    rate = max(rate, spectrum[min(3, spectrum.size - 1)]) or float(spectrum.mean()) or 1.0
    edge = _continuum_edge(linearisation)
    shift = max(float(slopes.real.max() - parts.sigma.min()), edge, 0.0) + 0.1371 * rate
    inverse = Bordered(linearisation, shift, sizes, [], [])
    units = np.broadcast_to(sizes, (len(sizes), *parts.grid.shape))
    modes: Array | None
    converged = False
    if not linearisation.dense or (size > _MOST_FOR_ALL and not vectors):
        mu, modes, converged = _arnoldi(inverse, units, shift, edge + 1e-6 * rate, count)
    if linearisation.dense and not converged:
        matrix = inverse.solve(np.diag(units.ravel()), _ACCURACY) / units.reshape(-1, 1)
        mu, modes = np.linalg.eig(matrix) if vectors else (np.linalg.eigvals(matrix), None)
        converged = True
    kept = np.flatnonzero(np.abs(mu) > _LOST * np.abs(mu).max())
    values = shift - 1 / mu[kept]
    order = np.lexsort([-values.imag, -values.real])
    if modes is not None:
        modes = modes[:, kept[order[:count]]].T.reshape(-1, *units.shape) * units
    return Eigenpairs(values[order], modes, converged, edge, rate)


def _arnoldi(
    inverse: Bordered, units: Array, shift: float, edge: float, count: int
) -> tuple[Array, Array, bool]:
    """From several vectors at once, which finds the multiple eigenvalues of a symmetric state.

    ARPACK would wait for ever on the cluster that stands for the continuous spectrum. So only what
    lies to the right of its `edge` has to converge.
    """
    width, most = 1 + (units.ndim - 1), min(_MOST_VECTORS, units.size - units.ndim)
    first = np.linalg.qr(np.random.default_rng(0).normal(size=(units.size, width)))[0]
    basis, H = np.empty((most + width, units.size)), np.zeros((most + width, most))
    basis[:width], settled = first.T, 0
    for n in range(1, most + 1):
        known = basis[: n + width - 1]
        w = inverse.solve(basis[n - 1] * units.ravel(), _ACCURACY) / units.ravel()
        for _ in range(2):
            H[: len(known), n - 1] += (overlaps := known @ w)
            w -= overlaps @ known
        H[len(known), n - 1] = length = np.linalg.norm(w)
        basis[len(known)] = w / length
        if n == most or (n % _BETWEEN_LOOKS == 0 and n > 4 * count + 20 * width):
            mu, y = np.linalg.eig(H[:n, :n])
            errors = np.linalg.norm(H[n : n + width, :n] @ y, axis=0) / np.abs(mu)
            # A far-off value that has not converged may still lie anywhere.
            real = (shift - 1 / mu).real
            near = np.flatnonzero(
                (np.abs(mu) > 0.05 * np.abs(mu).max()) & (errors < 0.03) | (errors < 1e-6)
            )
            leading = near[np.argsort(-real[near])[:count]]
            good = (errors[leading] < 10 * _ACCURACY) | (real[leading] <= edge)
            settled = (settled + 1) * (len(leading) == count and good.all())
            if settled > np.isfinite(edge) or n == most:
                break
    return mu[leading], basis[:n].T @ y[:, leading], bool(settled)


def _continuum_edge(linearisation: Linearisation) -> float:
    """From the waves along the first endless axis, at each of its ends where N′ has settled."""
    parts, jacobian = linearisation.parts, linearisation.jacobian
    equations, grid = parts.equations, parts.grid
    if not (endless := [k for k, basis in enumerate(grid.bases) if not basis.bounded]):
        return -np.inf
    axis, basis = endless[0], grid.bases[endless[0]]
    k = np.append(0, np.geomspace(1e-3, 3, 600) / basis.spacings.min())
    inner = max(2, basis.size // 20)
    places = [[n // 2] * 4 for n in grid.shape]
    places[axis] = [-1, -1 - inner, *([0, inner] if basis.parities == 2 else [-1, -1 - inner])]
    nodes = np.ravel_multi_index(places, grid.shape, mode="wrap")  # type: ignore[call-overload]

    def on_waves(index: int, operand: Array) -> Array:
        term = equations.terms[index]
        if term.kind in ("lap", "frac", "convolve"):
            return equations.terms.symbol(term, k**2) * operand
        return 1j * k * (DERIVATIVES.get(term.kind) == grid.axes[axis]) * operand

    matrices = np.zeros((4, k.size, len(equations.species), len(equations.species)), complex)
    for j, name in enumerate(equations.species):
        for i, row in enumerate(jacobian.chain({name: np.ones((4, k.size))}, on_waves, nodes)):
            matrices[..., i, j] += 0 if row is None else row
        if operator := equations.operators.get(name):
            matrices[..., j, j] -= operator.symbol([k**2 * (a == axis) for a in range(grid.dim)])
    ends, further_in = matrices[::2], matrices[1::2]
    # A potential or a drift that keeps growing confines every mode.
    change, size = (np.abs(each).max(axis=(1, 2, 3)) for each in (ends - further_in, ends))
    settled = change <= 0.05 * size
    return float(np.linalg.eigvals(ends[settled]).real.max(initial=-np.inf))
