"""Cutting an axis into panels on which data are polynomials, with no grid and no unit of length.

The panels find the data's features on any scale, and shrink to nothing at a jump or a kink.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._checks import Array

FARTHEST = 1e20
_DEGREE = 8
_POINTS = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _POINTS - 1, _DEGREE)).T
_OCTAVES = 0.7317 * 2 ** np.arange(-66, 67, 1 / 3)  # off the round numbers, where kinks tend to be
EVERYWHERE = np.concatenate([-_OCTAVES[::-1], _OCTAVES])
_NEAR = np.concatenate([0.37 * 0.25 ** np.arange(23), -0.41 * 0.25 ** np.arange(23)])
_MOST_PANELS = 20_000
_MEMORY = 5  # halvings over which an error that falls slowly marks a break


class Panels(NamedTuple):
    edges: Array
    size: float  # of the data
    lengths: Array  # of each panel: the scale on which the data vary there, or infinity
    heights: Array  # of each panel: how far the data are from their limit on that side
    breaks: Array  # the places of jumps and kinks
    limits: Array  # `[line, side]`: the values far away
    endless: float  # if the data never stop varying: the distance within which they were followed

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2


def panels(
    lines: Callable[[Array], Array], landmarks: Array, span: tuple[float, float], accuracy: float
) -> Panels:
    """The panels of `lines(points)`, which has a row for each line, within `span`."""
    near = (landmarks + np.abs(landmarks) * _NEAR[:, None]).ravel()
    edges = np.unique(np.concatenate([EVERYWHERE, near]).clip(*span))
    low, high, history = edges[:-1], edges[1:], np.full((edges.size - 1, _MEMORY), np.inf)
    limits, size, done, count = lines(np.array([-FARTHEST, FARTHEST])), 0.0, [], 0
    while low.size:
        points = low[:, None] + (high - low)[:, None] * _POINTS
        values = lines(points.ravel()).reshape(-1, *points.shape)
        size = max(size, float(np.abs(values).max()))
        terms = np.abs(values @ _TO_CHEBYSHEV).max(axis=0)
        # The rounding of x itself makes noise.
        noise = accuracy * size + 8 * terms[:, 1] * np.spacing(np.abs(high)) / (high - low) * (
            terms[:, -1] < 1e-4 * terms[:, 1]
        )
        errors = terms[:, -2:].max(axis=1)
        atomic = high - low < 64 * np.spacing(
            np.maximum(np.abs(low), np.abs(high)).clip(_OCTAVES[0] * 1e3)
        )
        count += low.size
        rough = errors > noise
        split = rough & ~atomic & (count < _MOST_PANELS)
        slow = (history[:, 0] < 2 ** (3.5 * _MEMORY) * errors) & (errors > accuracy * size / 300)
        # The fourth Chebyshev coefficient is f⁗·(width/2)⁴/192.
        with np.errstate(all="ignore"):
            lengths = (high - low) / 2 * (size / (192 * terms[:, 4])) ** 0.25
        lengths[~(terms[:, 4] > 3 * noise)] = np.inf
        side = limits[:, (low > 0).astype(int), None]
        heights = np.abs(values - side).max(axis=(0, 2))
        done.append(
            np.array([low, lengths, heights, rough & atomic | slow & ~rough, rough & ~atomic])[
                :, ~split
            ]
        )
        middle = low[split] + 0.4937 * (high - low)[split]
        history = np.tile(np.column_stack([history[:, 1:], errors])[split], (2, 1))
        low, high = np.append(low[split], middle), np.append(middle, high[split])
    table = np.hstack(done)
    starts, lengths, heights, broken, unfinished = table[:, np.argsort(table[0])]
    edges = np.append(starts, edges[-1])
    breaks = ((edges[1:] + edges[:-1]) / 2)[broken > 0]
    breaks = np.sort(np.append(breaks, _kinks(lines, np.append(landmarks, 0), accuracy * size)))
    breaks = breaks[(span[0] <= breaks) & (breaks <= span[1])]
    return Panels(
        edges,
        size,
        lengths,
        heights,
        breaks,
        limits,
        float(np.abs(starts[unfinished > 0]).min()) if unfinished.any() else 0.0,
    )


def _kinks(lines: Callable[[Array], Array], places: Array, noise: float) -> Array:
    """Those of `places` that have a kink. The panels close in on them too soon to see it."""
    widths = 2.0 ** np.arange(-66, 66)
    points = np.unique(places)[:, None, None] + widths[:, None] * (_POINTS - 0.43)
    terms = np.abs(lines(points.ravel()).reshape(-1, *points.shape) @ _TO_CHEBYSHEV).max(axis=0)
    rounding = 64 * terms[..., 1] * np.spacing(np.abs(points[..., 0])) / widths
    errors, found = terms[..., -2:].max(axis=-1), []
    for place, error, floor in zip(np.unique(places), errors, 100 * noise + rounding, strict=True):
        first = int(np.argmax(error > floor))
        # As a panel doubles, the error of a smooth function grows 128 times, and a kink's twice.
        growth = (
            error[first + 1 : first + 5]
            / error[first : first + 4][: max(0, error.size - first - 1)]
        )
        if error[first] > floor[first] and growth.size and 1.05 < growth.min() <= growth.max() < 12:
            found.append(place)
    return np.array(found)
