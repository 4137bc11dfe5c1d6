"""The search for the wave that grows fastest, on any scale and in any direction."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .waves import Waves

LADDER = 2.0 ** np.arange(-66, 66, 1 / 3)  # wavenumbers from 1e-20 to 1e20, so in any units
_NEAR_KNEE = 2.0 ** np.arange(-8, 8, 1 / 2)  # oblique waves are tried only where the axes matter
_CANDIDATES, _MOST_ROUNDS = 3, 60
_SHARPEST = 1e-7  # of the wavenumber; a smooth top is flat to round-off within that
Growth = Callable[[Array], tuple[Array, Array, Array]]


class Wave(NamedTuple):
    """`rate` is the real part of `root`, or with memory its margin."""

    rate: float
    error: float = 0.0
    root: complex = 0j
    wavenumber: float = 0.0
    direction: tuple[float, ...] = (1.0,)

    @property
    def oscillates(self) -> bool:
        """Whether it does so at a threshold, where the rate is all but 0."""
        return abs(self.root.imag) > 10 * (abs(self.rate) + self.error)

    @property
    def kind(self) -> str:
        if self.wavenumber:
            return "wave" if self.oscillates else "turing"
        return "hopf" if self.oscillates else "uniform"


def by_rate(rates: Array, errors: Array, roots: Array) -> tuple[Array, Array, Array]:
    """Each `[wave, root]`, sorted so that the fastest root comes first."""
    rates = np.where(np.isnan(rates), -np.inf, rates)
    order = np.arange(len(rates))[:, None], np.argsort(errors - rates, axis=1, kind="stable")
    return rates[order], errors[order], roots[order]


def fastest(waves: Waves, growth: Growth | None = None, *, along_x: bool = False) -> Wave:
    """Of all real wave vectors. `growth(k)` gives rates, their errors and the roots."""

    def by_margins(k: Array) -> tuple[Array, Array, Array]:
        roots, errors = waves.roots(k)
        return waves.margins(roots), errors, roots

    def least(k: Array) -> Array:
        """What each rate is sure to reach. The shortest waves may be lost in round-off."""
        rates, errors, _ = by_rate(*(growth or by_margins)(k))
        return rates - errors

    axes = np.eye(waves.dim)[: 1 if waves.is_round or along_x else None]
    knees = _knees(waves, axes)
    lines = [np.outer(axis, np.append(0, LADDER)) for axis in axes]
    lines += [np.outer(each * knees @ axes, _NEAR_KNEE) for each in _oblique(len(axes))]
    scans = [least(line) for line in lines]
    tops = sorted(_tops(lines, scans), key=lambda top: -top[0])[:_CANDIDATES]
    level = max(scan[:, 0].max() for scan in scans)
    climbed = [_climbed(least, k, root, level, axes * knees[:, None]) for _, k, root in tops]
    # Of equally fast waves, the uniform one comes first, and then the limit of the shortest.
    k = np.transpose([lines[0][:, 0], *(line[:, -1] for line in lines[: len(axes)]), *climbed])
    rates, errors, roots = (each[:, 0] for each in by_rate(*(growth or by_margins)(k)))
    best = np.argmax(rates - errors)
    best = np.argmax(
        (rates >= rates[best] - errors[best]) & (errors <= 4 * errors[best] + abs(rates))
    )
    length = float(np.linalg.norm(k[:, best]))
    direction = (k[:, best] / length if length else axes[0]).tolist()
    wavenumber = np.inf if length >= LADDER[-1] else length
    return Wave(float(rates[best]), float(errors[best]), roots[best], wavenumber, tuple(direction))


def _knees(waves: Waves, axes: Array) -> Array:
    """Along each axis, the wavenumber at which transport first matches the reactions."""
    if len(axes) == 1:
        return np.ones(1)
    at_zero = waves.matrices(np.zeros((waves.dim, 1)))[0]
    rate = np.median(np.abs(np.linalg.eigvals(at_zero)))
    changes = (waves.matrices(np.outer(axis, LADDER))[0] - at_zero for axis in axes)
    passed = [np.abs(each.diagonal(axis1=1, axis2=2)).max(axis=1) > rate for each in changes]
    knees = np.array([LADDER[each.argmax()] if each.any() else np.nan for each in passed])
    return np.where(np.isnan(knees), np.fmin.reduce([*knees, LADDER[-1]]), knees)


def _oblique(dim: int) -> list[Array]:
    """Directions off the axes. Opposite waves grow alike."""
    steps = range(-2, 3) if dim == 2 else range(-1, 2)
    found = (np.array(k) for k in itertools.product(steps, repeat=dim) if k > (0,) * dim)
    return [k for k in found if np.count_nonzero(k) > 1 and np.gcd.reduce(k) == 1]


def _tops(lines: list[Array], scans: list[Array]) -> Iterator[tuple[float, Array, int]]:
    """Each root's local maxima: how high one may reach between the samples, where, and which."""
    for line, scan in zip(lines, scans, strict=True):
        middle, lower = scan[1:-1], np.minimum(scan[:-2], scan[2:])
        hopes = np.where(np.isfinite(lower), 2 * middle - lower, middle)
        is_top = (middle > scan[:-2]) & (middle >= scan[2:])
        for place, root in np.argwhere(is_top).tolist():
            yield hopes[place, root], line[:, place + 1], root


def _climbed(
    least: Callable[[Array], Array], k: Array, root: int, level: float, axes: Array
) -> Array:
    """The top near `k`, by a stencil that shrinks. Once past `level`, that root is the first."""
    side = 4 if len(axes) == 1 else 2
    offsets = np.array([*itertools.product(range(-side, side + 1), repeat=len(axes))]) / side
    offsets = offsets[np.argsort(np.abs(offsets).sum(axis=1), kind="stable")]
    steps, width = (offsets @ axes).T * np.linalg.norm(np.linalg.pinv(axes).T @ k), 0.3
    for _ in range(_MOST_ROUNDS):
        rates = least(trials := k[:, None] + width * steps)
        best = np.argmax(np.where(rates[:, 0] > level, rates[:, 0], rates[:, root]))
        k, width = trials[:, best], width / (side if np.abs(offsets[best]).max() < 1 else 1.2)
        if width < _SHARPEST:
            break
    return k
