"""The ways in which new branches leave a branch point."""

import numpy as np

from .._checks import Array
from .arclength import Arclength
from .modes import Modes
from .newton import phase_row
from .steady import Crossing

_ROUNDS = 400  # of a linear iteration, which takes a pattern to its symmetry within round-off
_HEIGHTS = 2.0 ** np.arange(100, -100, -1)  # at which to try a mode, so that any units will do


def new_directions(path: Arclength, x: Array, modes: Modes, crossing: Crossing) -> list[Array]:
    """Two null vectors, each as high as it gets along its branch.

    At a simple eigenvalue they are opposite. At a multiple one, branches leave where a pattern has
    the most symmetry. The flattest mixture of the modes is stripes, and the most peaked is spots.
    """
    equations, point = path.equations(float(x[-1])), path.iterate(x)
    sizes, distances = (
        equations.balanced_units(equations.jacobian(point.u, point.drifts[0])),
        np.abs(modes.values),
    )
    critical = np.argsort(distances)[modes.zeros]
    vectors = modes.vectors[distances <= 10 * (distances + modes.errors)[critical]] / sizes
    weights = np.sqrt(
        np.prod(np.meshgrid(*(b.weights for b in modes.grid.bases), indexing="ij"), axis=0)
    )
    flat = (np.vstack([vectors.real, vectors.imag]) * weights).reshape(2 * len(vectors), -1)
    basis = (
        np.linalg.svd(flat, full_matrices=False)[2][: len(vectors)].reshape(vectors.shape) / weights
    )
    # No new branch begins with a shift, or with a change of a total.
    if rows := [*(phase_row(slope, path.sizes) for slope in modes.shifts), *path.kept.rows]:
        overlaps = np.reshape(rows * sizes, (len(rows), -1)) @ basis.reshape(len(basis), -1).T
        basis = np.tensordot(np.linalg.svd(overlaps)[2][len(rows) :], basis, 1)
    (flattest, low), (peaked, high) = (_extreme(basis, weights**2, sign) for sign in (-1, 1))
    found = flattest, peaked if high > 1.001 * low else -flattest
    return [sizes * v * _height(path, x, sizes * v, sizes, crossing) for v in found]


def _extreme(basis: Array, weights: Array, sign: int) -> tuple[Array, float]:
    """The mixture of an orthonormal `basis` with the least or the greatest ∫v⁴, and that."""
    mixture = np.cos(np.arange(len(basis)) ** 2 * 0.77 + 0.3 * np.arange(len(basis)))
    for _ in range(_ROUNDS if len(basis) > 1 else 1):
        v = np.tensordot(mixture := mixture / np.linalg.norm(mixture), basis, 1)
        gradient = np.tensordot(basis, v * (v**2).sum(axis=0) * weights, v.ndim)
        peakedness = float(gradient @ mixture)
        mixture = gradient if sign > 0 else 2.5 * peakedness * mixture - gradient
    return v / v.flat[np.abs(v).argmax()], peakedness


def _height(path: Arclength, x: Array, v: Array, units: Array, crossing: Crossing) -> float:
    """That at which the nonlinearity acts on `v` as strongly as a good way along the branch does."""
    p, point = float(x[-1]), path.iterate(x)
    equations, speed = path.equations(p), point.drifts[0]
    step = path.vector(crossing.state_step, 0, crossing.parameter_step) / 2
    there = max(
        x + step, x - step, key=lambda y: min(y[-1] - path.bounds[0], path.bounds[1] - y[-1])
    )
    moved = path.equations(float(np.clip(there[-1], *path.bounds)))
    change = moved.diffusion(v) + moved.jacobian(path.iterate(there).u, speed)(v)
    own = np.abs(equations.jacobian(point.u, speed).pointwise).max(axis=2).diagonal()
    scales = units * equations.by_species(
        own + equations.slow_damping + np.abs(change / units).max()
    )
    wanted, at_rest = (
        0.3 * np.abs(change / scales).max() / path.length(step),
        equations.residual(point.u, speed),
    )
    for height in _HEIGHTS:
        if (
            np.abs((equations.residual(point.u + height * v, speed) - at_rest) / scales).max()
            < wanted * height
        ):
            return float(height) if height < _HEIGHTS[0] else 1.0
    return 1.0
