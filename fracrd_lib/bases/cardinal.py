"""Functions that are 1 at one of evenly spaced nodes and 0 at the others.

Positions are counted in nodes. If `local`, a `taper` lets only nearby nodes count.
"""

import numpy as np

from .._checks import Array

_TAPER_NODES = 5.0  # exact to 1e-13 for waves with at least four nodes a period
_WIDEST_STENCIL = 80  # likewise


def taper(gap: Array) -> Array:
    """A Gaussian in the distance from a node, counted in nodes."""
    return np.exp(-np.minimum((gap / _TAPER_NODES) ** 2, 200) / 2)


def sinc_matrix(index: Array, size: int, *, local: bool) -> Array:
    """sinc(index − j), with one sine for each row."""
    nearest, j = np.round(index), np.arange(size)
    gap = index[:, None] - j
    sines = np.sin(np.pi * (index - nearest)) * (1 - 2 * (nearest % 2)) / np.pi
    matrix = np.divide(np.outer(sines, 1 - 2 * (j % 2)), gap, np.ones_like(gap), where=gap != 0)
    return matrix * taper(gap) if local else matrix


def periodic(gap: Array, period: int, *, local: bool) -> Array:
    """The trigonometric polynomial, at a distance `gap` from its node."""
    gap = gap - period * np.round(gap / period)
    values = np.sinc(gap) / np.sinc(gap / period)
    if period % 2 == 0:
        values *= np.cos(np.pi / period * gap)
    # Half a period away, a short taper would have a kink.
    return values * taper(gap) if local and period > 80 else values


def reflected(index: Array, size: int, sign: int, *, local: bool) -> Array:
    """The cosine (`sign` = 1) or sine (−1) series between walls half a node beyond the ends."""
    i, j = index[:, None], np.arange(size)
    mirrored = periodic(i + j + 1, 2 * size, local=local)
    return periodic(i - j, 2 * size, local=local) + sign * mirrored


def polynomial(index: Array, size: int, fewest: int) -> Array:
    """Lagrange's polynomials, on as many nodes as fit on both sides of each point."""
    from scipy.special import binom

    cell = np.floor(index[:, None]).astype(int) + 1
    count = (2 * np.minimum(cell, size - cell)).clip(fewest, _WIDEST_STENCIL).clip(max=size)
    j, gap = np.arange(size), index[:, None] - np.arange(size)
    first = (cell - count // 2).clip(0, size - count)
    terms = (1 - 2 * (j % 2)) * binom(count - 1, j - first) / np.where(gap, gap, 1e-200)
    return terms / terms.sum(axis=1, keepdims=True)
