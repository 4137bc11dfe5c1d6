"""Anderson's acceleration of a fixed-point iteration."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from ..._checks import Array

DEPTH = 6  # earlier iterates that are mixed


class Anderson:
    """Proposes the mix of the last few images whose residual is least."""

    def __init__(self, size: int) -> None:
        self._images, self._residuals = np.empty((2, DEPTH, size))
        self._gram = np.empty((DEPTH, DEPTH))
        self._count = 0
        self._last: tuple[Array, Array] | None = None

    def next_guess(self, image: Array, residual: Array) -> Array:
        last, self._last = self._last, (image, residual)
        if last is None:
            return image
        slot, n = self._count % DEPTH, min(self._count + 1, DEPTH)
        self._count += 1
        change = residual.ravel() - last[1].ravel()
        length = math.sqrt(change @ change) or 1.0
        self._residuals[slot] = change / length
        self._images[slot] = (image - last[0]).ravel() / length
        self._gram[slot, :n] = self._gram[:n, slot] = self._residuals[:n] @ self._residuals[slot]
        self._gram[slot, slot] += 1e-10
        _, mix, singular = dposv(self._gram[:n, :n], self._residuals[:n] @ residual.ravel())
        if singular:
            return image
        return image - (mix @ self._images[:n]).reshape(image.shape)
