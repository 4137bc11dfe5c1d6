"""The speed at which a small seed invades an unstable uniform state (van Saarloos, 2003).

A tail e^(−qx) moves at g(q)/q, where g is the fastest growth of the waves k + iq. The slowest of
these speeds is the one that is seen. It needs a symbol that is analytic as far as iq.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from .._checks import Array
from .fastest_wave import LADDER, fastest
from .waves import Waves

_BESIDE = 1e-20  # times q: a real part of k that tells on which side of a branch cut it lies
_TAILS = np.geomspace(LADDER[0], LADDER[-1], 2000)  # close enough to show a pole
_STEEPER = 1.25  # from one tail to the next
_SPIKE = 2.0  # an entry that exceeds its second neighbours so many times is next to a pole


class Invasion(NamedTuple):
    speed: float
    decay: float = 0.0  # the q of the slowest tail
    steady: bool = True  # whether that tail neither oscillates nor has a pattern
    waves: Waves | None = None  # of the species that lead it


def invasion(waves: Waves, side: int = 1) -> Invasion:
    """Towards higher x, or lower if `side` is −1. Only species that grow by themselves count."""
    coupled = waves.matrices(np.outer(np.ones(waves.dim), LADDER[::9]))[0].any(axis=0)
    count, labels = scipy.sparse.csgraph.connected_components(coupled, connection="strong")
    groups = (Waves(waves.jacobian, waves.nodes, among=labels == k) for k in range(count))
    growing = [group for group in groups if (wave := fastest(group)).rate > wave.error]
    found = (_slowest(group, side) for group in growing)
    return max(found, key=lambda each: each.speed, default=Invasion(0.0))


def tails(waves: Waves, side: int, q: Array | float) -> Array:
    """The wave vectors of e^(−q·side·x)."""
    return np.outer(np.eye(waves.dim)[0], q * (_BESIDE + 1j * side))


def _slowest(waves: Waves, side: int) -> Invasion:
    def growth(q: float, k: Array) -> tuple[Array, Array, Array]:
        roots, errors = waves.roots(np.abs(k) + tails(waves, side, q))
        if (alpha := waves.orders.min()) == 1:
            return roots.real, errors, roots
        z = np.where(np.abs(np.angle(roots)) < alpha * np.pi, roots ** (1 / alpha), 0)
        return z.real, np.nan_to_num(errors * np.abs(z / roots)), z

    def at(q: float) -> Invasion:
        wave = fastest(waves, partial(growth, q), along_x=True)
        steady = wave.wavenumber < 1e-3 * q and abs(wave.root.imag) < 1e-3 * abs(wave.root)
        return Invasion(float(wave.rate / q), q, steady, waves)

    if not (steepest := _analytic_until(waves, side)):
        return Invasion(math.inf)
    # Beyond a pole off the axis the speeds mean nothing, so the first minimum is the one.
    M = waves.matrices(tails(waves, side, q := np.append(_TAILS[steepest > _TAILS], steepest)))[0]
    felt = np.abs((M - M[0]).diagonal(axis1=1, axis2=2)).max(axis=1) > 0.01 * fastest(waves).rate
    best = at(q[felt.argmax() if felt.any() else -1])
    while (steeper := at(min(_STEEPER * best.decay, steepest))).speed < best.speed:
        best = steeper
    ends = best.decay / _STEEPER, steeper.decay
    return at(scipy.optimize.fminbound(lambda q: at(q).speed, *ends, xtol=1e-10 * ends[0]))


def _analytic_until(waves: Waves, side: int) -> float:
    """The q of the first pole or branch point of M(iq); and 0 for a power such as |k|^1.5."""
    at_zero, q = waves.matrices(np.zeros((waves.dim, 1)))[0], _TAILS
    for closer in range(6):
        M = waves.matrices(tails(waves, side, q))[0]
        change = np.abs(M - at_zero) + 1e-6 * np.abs(at_zero)
        beside = np.pad(np.maximum(change[:-4], change[4:]), [(2, 2), (0, 0), (0, 0)], "maximum")
        complex_ones = ~(np.abs(M.imag) <= 1e-9 * change).all(axis=(1, 2))
        broken = complex_ones | (change > np.fmin(_SPIKE * beside, 1e100)).any(axis=(1, 2))
        if not broken.any():
            return float(q[-1])
        # The imaginary part of a power shows gradually, and that of a branch point at once.
        before, there = np.abs(M.imag[[max((first := int(broken.argmax())) - 1, 0), first]])
        if complex_ones[first] and not closer and before.max() >= 1e-3 * there.max():
            return 0.0
        q = np.geomspace(q[max(first - 3, 0)], q[min(first + 2, q.size - 1)], 200)
    return float(q[0])
