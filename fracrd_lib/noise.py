"""Smooth random fields, which are the same on every grid."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ._checks import Array, integer, positive

_MOST_WAVES = 10**7
_CHUNK = 2**20  # waves times points, held at a time


def random_field(
    dim: int, period: float, shortest: float, seed: int = 0, *, even: bool = False
) -> Callable[..., Array]:
    """A random function of x[, y[, z]] with mean 0 and variance 1, for initial data.

    It is white noise of that `period` along each axis, less all waves below the length `shortest`.
    If `even`, it is mirror-symmetric about 0 in each axis. It takes coordinates as `Grid.coords`
    has them, each along its own axis.

    Try a `period` as wide as the region of interest, and a `shortest` of a few pattern widths.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> noise = fr.random_field(dim=1, period=10, shortest=1, seed=3)
        >>> round(float(noise(np.arange(0, 10, 0.1)).std()), 6)
        1.0
    """
    dim, period = integer("dim", dim, least=1, most=3), positive("period", period)
    most, limit = period / positive("shortest", shortest), _MOST_WAVES ** (1 / dim) / 2
    if not 1 <= most <= limit:
        raise ValueError(f"shortest must lie from period/{limit:.0f} to period, not {shortest:g}")
    # The wave n is a cosine, and −n is the sine of the same length.
    counts = np.arange(0 if even else -int(most), int(most) + 1)
    lengths = np.sqrt(sum(np.ix_(*[counts**2] * dim)))
    weights = np.random.default_rng(integer("seed", seed, 0)).normal(size=np.shape(lengths))
    weights *= (lengths > 0) & (lengths <= most)
    weights /= np.linalg.norm(weights)

    def waves(x: Array) -> Array:
        angles = 2 * np.pi * np.outer(np.abs(counts), x / period % 1)
        shifts = np.pi / 2 * (counts < 0)[:, None]
        return np.sqrt(1 + (counts != 0))[:, None] * np.cos(angles - shifts)

    def field(*coordinates: Array) -> Array:
        axes = [np.asarray(x, float) for x in coordinates]
        shape = np.broadcast_shapes(*(x.shape for x in axes))
        varying = [x.shape.index(x.size) - x.ndim for x in axes if x.size in set(x.shape) - {1}]
        is_product = np.prod(shape) == np.prod([x.size for x in axes])
        if len(axes) != dim or not is_product or varying != sorted(set(varying)):
            raise ValueError(f"this field takes {dim} coordinates, shaped as by np.ix_(x, y, …)")
        values = weights
        for x in axes:
            pieces = np.array_split(x.ravel(), 1 + x.size * counts.size // _CHUNK)
            values = np.concatenate([np.tensordot(values, waves(p), (0, 0)) for p in pieces], -1)
        return values.reshape(shape)

    return RandomField(field, (dim, period, shortest, seed), even)


class RandomField:
    """The function that `random_field` gives. Unlike a closure, it can go to another process."""

    def __init__(self, field: Callable[..., Array], arguments: tuple, even: bool) -> None:
        self.__wrapped__, self._made = field, (partial(random_field, even=even), arguments)

    def __call__(self, *coordinates: Array) -> Array:
        return self.__wrapped__(*coordinates)

    def __reduce__(self) -> tuple:
        return self._made
