"""The ways in which new branches leave a branch point."""

import numpy as np

from .._checks import Array
from .arclength import Arclength
from .modes import Modes

_ROUNDS = 400  # of a linear iteration, which takes a pattern to its symmetry within round-off
_HEIGHTS = 2.0 ** np.arange(100, -100, -1)  # at which to try a mode, so that any units will do


def new_directions(path: Arclength, x: Array, modes: Modes, known: Array) -> list[Array]:
    """Two null vectors, each as high as it gets along its branch.

    At a simple eigenvalue they are opposite. At a multiple one, branches leave where a pattern has
    the most symmetry. The flattest mixture of the modes is stripes, and the most peaked is spots.
    `known` is the step by which the old branch passes `x`.
    """
    equations, point, distances = path.equations(x[-1]), path.iterate(x), np.abs(modes.values)
    jacobian, root = equations.jacobian(point.u, point.drifts[0]), np.sqrt(equations.weights)
    units, critical = equations.balanced_units(jacobian), np.argsort(distances)[modes.zeros]
    null = modes.vectors[distances <= 10 * (distances + modes.errors)[critical]] / units * root
    rows = np.vstack([null.real, null.imag]).reshape(2 * len(null), -1)
    basis = np.linalg.svd(rows, full_matrices=False)[2][: len(null)].reshape(null.shape) / root
    # No new branch begins with a shift, or with a change of a total.
    slopes = equations.shifts(point.u, path.sizes).values()
    if fixed := [*(slope / path.sizes**2 for slope in slopes), *path.kept.rows]:
        overlaps = np.reshape(fixed * units, (len(fixed), -1)) @ basis.reshape(len(basis), -1).T
        basis = np.tensordot(np.linalg.svd(overlaps)[2][len(fixed) :], basis, 1)
    (flat, low), (peaked, high) = (_extreme(basis, root**2, sign) for sign in (-1, 1))
    # The height is that at which the nonlinearity matches a good way along the known branch.
    there = path.equations(np.clip((beside := x + known / 2)[-1], *path.bounds))
    change = there.jacobian(path.iterate(beside).u, point.drifts[0])(v := units * flat)
    scales = units * equations.by_species(equations.own_rates(jacobian))
    wanted = 0.6 * np.abs((change + there.diffusion(v)) / scales).max() / path.length(known)
    residuals = (equations.residual(point.u + h * v, point.drifts[0]) / h for h in _HEIGHTS)
    first = next((k for k, r in enumerate(residuals) if np.abs(r / scales).max() < wanted), 0)
    height = _HEIGHTS[first] if first else 1
    return [height * v, height * (units * peaked if high > 1.001 * low else -v)]


def _extreme(basis: Array, weights: Array, sign: int) -> tuple[Array, float]:
    """The mixture of an orthonormal `basis` with the least or the greatest ∫v⁴, and that."""
    mixture = np.random.default_rng(0).normal(size=len(basis))
    for _ in range(_ROUNDS if len(basis) > 1 else 1):
        v = np.tensordot(mixture := mixture / np.linalg.norm(mixture), basis, 1)
        gradient = np.tensordot(basis, v * (v**2).sum(axis=0) * weights, v.ndim)
        peakedness = float(gradient @ mixture)
        mixture = gradient if sign > 0 else 2.5 * peakedness * mixture - gradient
    return v / v.flat[np.abs(v).argmax()], peakedness
