"""Cutting an axis into panels on which data are polynomials, with no grid and no unit of length.

The panels find the data's features on any scale, and shrink to nothing at a jump or a kink.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array

FARTHEST = 1e20  # stands for infinity, in any units
_DEGREE = 8  # high enough to tell a kink from a bend within a few halvings
_POINTS = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _POINTS - 1, _DEGREE)).T
_OCTAVES = 0.7317 * 2 ** np.arange(-66, 67, 1 / 3)  # off the round numbers, where kinks tend to be
EVERYWHERE = np.concatenate([-_OCTAVES[::-1], _OCTAVES])
_NEAR = np.concatenate([0.37 * 0.25 ** np.arange(23), -0.41 * 0.25 ** np.arange(23)])
_MOST_PANELS = 20_000  # data that need more never stop varying
_SPLIT = 0.4937  # off the middle, where kinks tend to be
_MEMORY = 5  # halvings over which an error that falls slowly marks a singularity
_KINK_ORDER = 3.5  # that is, more slowly than this power of the width; smooth data have 7
_TABLE_PIECES = 32  # to start with; far smaller panels would not show how the data bend
_CONFINED = 30.0  # times the width of their bulk: roughness within this is a table's
_NEAR_ENOUGH = FARTHEST / 1e3  # and a wider bulk goes on for ever


Lines = Callable[[Array], Array]  # the data at these points, with a row for each line
Span = tuple[float, float]


class Panels(NamedTuple):
    """The pieces of one axis on which data are polynomials, and what the data do on each."""

    edges: Array
    middles: Array
    size: float  # of the data
    lengths: Array  # of each panel: the scale on which the data vary there, or infinity
    heights: Array  # of each panel: how far the data are from their limit on that side
    singularities: Array  # the places of jumps and kinks
    far_values: Array  # `[line, side]`: the values far away
    endless: float  # if the data never stop varying: the distance within which they were followed


def panels(
    lines: Lines, breakpoints: Array, knots: Array, span: Span, floor: float, tol: float
) -> Panels:
    """The panels of `lines` within `span`.

    They close in on the `breakpoints`, and begin at a table's `knots`. Their error is far below
    `tol`, or within the data's own round-off, `floor`. Singularities that are all too slight for
    `tol`, as at the knots of a spline, count as none.
    """
    accuracy = max(1e-12, tol * 1e-6)  # of the data's size
    near = (breakpoints + np.abs(breakpoints) * _NEAR[:, None]).ravel()
    few_knots = knots[:: 1 + knots.size // _TABLE_PIECES]
    edges = np.unique(np.concatenate([EVERYWHERE, near, few_knots]).clip(*span))
    low, high, history = edges[:-1], edges[1:], np.full((edges.size - 1, _MEMORY), np.inf)
    far_values, size, done, count = lines(np.array([-FARTHEST, FARTHEST])), 0.0, [], 0
    while low.size:
        points = low[:, None] + (high - low)[:, None] * _POINTS
        values = lines(points.ravel()).reshape(-1, *points.shape)
        size = max(size, float(np.abs(values).max()))
        terms = np.abs(values @ _TO_CHEBYSHEV).max(axis=0)
        allowed = max(accuracy * size, 3 * floor)
        # Where the data are nearly straight, the rounding of x itself makes noise.
        rounding = 8 * terms[:, 1] * np.spacing(np.abs(high)) / (high - low)
        noise = allowed + np.where(terms[:, -1] < 1e-4 * terms[:, 1], rounding, 0)
        errors = terms[:, -2:].max(axis=1)
        distances = np.maximum(np.abs(low), np.abs(high)).clip(_OCTAVES[0] * 1e3)
        atomic = high - low < 64 * np.spacing(distances)
        count += low.size
        rough = errors > noise
        split = rough & ~atomic & (count < _MOST_PANELS)
        slow = history[:, 0] < 2 ** (_KINK_ORDER * _MEMORY) * errors
        slow &= ~rough & (errors > max(allowed / 300, floor))
        if slow.any():
            slow[slow] = _stays_rough(lines, low[slow], high[slow], errors[slow], floor)
        # The fourth Chebyshev coefficient is f⁗·(width/2)⁴/192.
        lengths = (high - low) / 2 * (size / (192 * terms[:, 4])) ** 0.25
        lengths[~(terms[:, 4] > 3 * noise)] = np.inf
        side = far_values[:, (low > 0).astype(int), None]
        heights = np.abs(values - side).max(axis=(0, 2))
        broken, unfinished = rough & atomic | slow, rough & ~atomic
        done.append(np.array([low, lengths, heights, broken, unfinished, errors])[:, ~split])
        middle = low[split] + _SPLIT * (high - low)[split]
        history = np.tile(np.column_stack([history[:, 1:], errors])[split], (2, 1))
        low, high = np.append(low[split], middle), np.append(middle, high[split])
    table = np.hstack(done)
    starts, lengths, heights, broken, unfinished, errors = table[:, np.argsort(table[0])]
    edges = np.append(starts, edges[-1])
    middles, unfinished = (edges[1:] + edges[:-1]) / 2, unfinished > 0
    bulk = np.append(middles[(heights > 0.1 * heights.max()) & np.isfinite(lengths)], knots)
    if unfinished.any() and np.ptp(middles[unfinished]) < _CONFINED * np.ptp(bulk) < _NEAR_ENOUGH:
        # Too many kinks to close in on, as in a long table.
        broken, unfinished = broken + unfinished, np.zeros_like(unfinished)
    singularities, errors = middles[broken > 0], errors[broken > 0]
    if knots.size and singularities.size:
        worst = singularities[np.argsort(-errors)[:_TABLE_PIECES]]
        sample = np.append(worst, singularities[:: 1 + singularities.size // _TABLE_PIECES])
        if _wrinkle(lines, sample, np.ptp(knots)) < tol * size:
            singularities = np.zeros(0)
    kinks = _kinks(lines, np.unique(np.append(breakpoints, 0)), allowed)
    singularities = np.sort(np.append(singularities, kinks))
    singularities = singularities[(span[0] <= singularities) & (singularities <= span[1])]
    endless = float(np.abs(starts[unfinished]).min()) if unfinished.any() else 0.0
    return Panels(edges, middles, size, lengths, heights, singularities, far_values, endless)


def _wrinkle(lines: Lines, places: Array, extent: float) -> float:
    """About the most by which the data differ from something smooth, around these `places`."""
    widths = extent * 2.0 ** np.arange(-30, 1)
    points = places[:, None, None] + widths[:, None] * (_POINTS - 0.43)
    terms = _chebyshev(lines, points)
    errors = terms[..., -2:].max(axis=(0, 2))
    # The smooth part shows once a doubling raises the error far more than it would a kink's.
    smooth = np.flatnonzero((errors[1:] > 32 * errors[:-1]) & (errors[1:] > 1e-13 * terms.max()))
    return 5 * float(errors[: max(smooth[0], 1)].max() if smooth.size else errors.max())


def _chebyshev(lines: Lines, points: Array) -> Array:
    """The largest Chebyshev coefficients over the lines, on panels that hold these `_POINTS`."""
    return np.abs(lines(points.ravel()).reshape(-1, *points.shape) @ _TO_CHEBYSHEV).max(axis=0)


def _stays_rough(lines: Lines, low: Array, high: Array, errors: Array, floor: float) -> Array:
    """Whether quarters of these panels keep much of their `errors`, as they do at a kink.

    Smooth data can fall slowly too, if the wider panels saw only their rim.
    """
    width = (high - low)[:, None, None] / 4
    points = low[:, None, None] + width * (np.arange(-1, 8)[:, None] / 2 + _POINTS)
    terms = _chebyshev(lines, points)
    from_x = terms[..., 1] * np.spacing(np.abs(points[..., 0])) / width[..., 0]
    rounding = floor / 10 + 8 * (np.spacing(terms[..., 0]) + from_x)
    return (terms[..., -2:].max(axis=-1) - rounding).max(axis=1) > errors / 4 ** (_KINK_ORDER + 1)


def _kinks(lines: Lines, places: Array, noise: float) -> Array:
    """Those of `places` that have a kink. The panels close in on them too soon to see it."""
    widths = 2.0 ** np.arange(-66, 66)
    points = places[:, None, None] + widths[:, None] * (_POINTS - 0.43)
    terms = _chebyshev(lines, points)
    rounding = 64 * terms[..., 1] * np.spacing(np.abs(points[..., 0])) / widths
    errors, found = terms[..., -2:].max(axis=-1), []
    for place, error, floor in zip(places, errors, 100 * noise + rounding, strict=True):
        first = int(np.argmax(error > floor))
        # As a panel doubles, the error of a smooth function grows 128 times, and a kink's twice.
        following = error[first : first + 5]
        growth = following[1:] / following[:-1]
        if error[first] > floor[first] and growth.size and 1.05 < growth.min() <= growth.max() < 12:
            found.append(place)
    return np.array(found)
