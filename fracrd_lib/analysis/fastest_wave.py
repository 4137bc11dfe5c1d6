"""The search for the wave that grows fastest, on any scale and in any direction."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .waves import Waves

LADDER = 2.0 ** np.arange(-66, 66, 1 / 3)  # wavenumbers from 1e-20 to 1e20, so in any units
_NEAR_KNEE = 2.0 ** np.arange(-8, 8, 1 / 2)  # oblique waves are tried only where the axes matter
_CANDIDATES = 3  # maxima to climb
_SHARPEST = 1e-7  # of the wavenumber; a smooth top is flat to round-off within that
Growth = Callable[[Array], tuple[Array, Array, Array]]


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
