"""The times that steps must land on, so that no pulse of a source falls between them.

Between two such times each part of a reaction only rises or only falls. So the two ends of a step
see all of its change, and the error estimate does the rest.
"""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.slopes import disturbed
from ..formulas.formula import Formula, part_values
from ..stepping.state import OutputInterval, shortest_step
from .breakpoints import around, breakpoints

_SAMPLES, _FEWEST_SAMPLES, _MOST_SAMPLES = 4096, 256, 2**18
_FUNCTION_WORK = 10**7  # samples × nodes, since a function takes the whole grid at each time
_PEAK_SHARE = 1e-7  # of its range, to which a peak is climbed; a test may hold only at the very top
_WITNESSES = 16  # nodes at which a formula is watched
Signals = Callable[[Array], Array]  # of times: each row shows a way in which the reactions change


def output_intervals(equations: Equations, fields: Fields, times: Array) -> list[OutputInterval]:
    """The interval from each snapshot to the next. None depends on a later snapshot."""
    pairs = list(itertools.pairwise(times.tolist()))
    if "t" not in equations.inputs:
        return [OutputInterval(start, end) for start, end in pairs]
    timed = {role: f for role, f in equations.given.items() if "t" in f.names}
    compiled = all(isinstance(term, Formula) for term in timed.values())
    affordable = _FUNCTION_WORK // equations.grid.size
    samples = _SAMPLES if compiled else min(_SAMPLES, affordable)
    signals, found = _signals(equations, timed, fields), []
    for start, end in pairs:
        count = max(_FEWEST_SAMPLES, int(samples * (end - start) / (end - times[0])))
        while True:
            t = _uneven(start, end, count)
            marks = [breakpoints(f, "t", t, equations.constants) for f in timed.values()]
            places = np.concatenate(marks)
            places = places[(start <= places) & (places <= end)]
            if not compiled or places.size < count / 8 or 4 * count > _MOST_SAMPLES:
                break
            count *= 4  # a fast rhythm, of which some beats may have slipped through
        halo = around(places, (end - start) / count)
        t = np.unique(np.clip(np.concatenate([t, halo]), start, end))
        pieces, spare = (8, _MOST_SAMPLES) if compiled else (2, 3 * t.size + 2000)
        found.append(_interval(*_refined(signals, t, pieces, t.size + spare)))
    return found


def _uneven(start: float, end: float, count: int) -> Array:
    """Unevenly spaced times, since even ones could fall in step with a periodic source."""
    k = np.arange(1, count)
    inner = start + (end - start) * (k + 0.3 * np.sin(k**2.0)) / count
    return np.concatenate([[start], inner, [end]])


def _signals(equations: Equations, timed: Mapping[str, Any], fields: Fields) -> Signals:
    grid, state = equations.grid, disturbed(equations, fields)
    chosen = np.linspace(0.3, 0.7, _WITNESSES)  # along the diagonal, away from the far tails
    nodes = tuple((chosen * (size - 1)).astype(int) for size in grid.shape)
    at_nodes = {name: field[nodes][:, None] for name, field in state.items()}
    at_nodes |= {axis: x[k, None] for axis, x, k in zip(grid.axes, grid.nodes, nodes, strict=True)}
    weights = 1 + np.cos(np.arange(grid.size)) / 2

    def summary(name: str, t: float) -> tuple[float, float]:
        rate = timed[name](equations.inputs_at(state, t))
        rate = grid.field(name, rate, finite=False).ravel()
        return float(rate @ weights), np.abs(rate).max()

    def signals(t: Array) -> Array:
        rows, t = list[Array](), np.maximum(t, equations.earliest)
        for name, term in timed.items():
            if isinstance(term, Formula):
                rows += part_values(term, {**equations.constants, "t": t}, "t", equations.constants)
                if term.names & set(grid.axes):  # as for a source that moves
                    rows += list(term({**equations.constants, **at_nodes, "t": t}))
            else:
                rows += list(np.transpose([summary(name, time) for time in t.tolist()]))
        return np.nan_to_num(rows, posinf=0, neginf=0)

    return signals


def _changes(values: Array) -> Array:
    """The differences along each row as shares of its range, less those that could be round-off."""
    high, low = values.max(axis=1, keepdims=True), values.min(axis=1, keepdims=True)
    changes = np.diff(values)
    changes[np.abs(changes) <= 1e-12 * np.maximum(high, -low)] = 0
    changes /= np.where(high > low, high - low, 1)
    return changes


def _sudden(t: Array, shares: Array) -> Array:
    """Which intervals hold much of a row's range, or a slope far above their neighbours'."""
    slopes, steep = shares / np.diff(t), shares > 1e-7
    limits = 4 * slopes
    steep[:, 1:] &= slopes[:, 1:] > limits[:, :-1]
    steep[:, :-1] &= slopes[:, :-1] > limits[:, 1:]
    return np.asarray((steep | (shares > 0.1)).any(axis=0))


def _refined(signals: Signals, t: Array, pieces: int, most: int) -> tuple[Array, Array, Array]:
    """`t` refined where the signals jump or turn, with its `_changes` and `_sudden` intervals."""
    values = signals(t)
    while True:
        changes = _changes(values)
        shares, rising, falling = np.abs(changes), changes > 0, changes < 0
        turning = rising[:, :-1] & falling[:, 1:] | falling[:, :-1] & rising[:, 1:]
        turning = np.pad(turning, ((0, 0), (1, 1)))
        peaked = ((turning[:, :-1] | turning[:, 1:]) & (shares > _PEAK_SHARE)).any(axis=0)
        wide, sudden = np.diff(t) > shortest_step(t[1:], t[-1] - t[0]) / 2, _sudden(t, shares)
        split = np.flatnonzero(wide & (peaked | sudden))
        if not split.size or t.size > most:
            return t, changes, sudden
        added = (t[split] + np.arange(1, pieces)[:, None] / pieces * np.diff(t)[split]).ravel()
        t, order = np.unique(np.concatenate([t, added]), return_index=True)
        values = np.hstack([values, signals(added)])[:, order]


def _interval(t: Array, changes: Array, sudden: Array) -> OutputInterval:
    """The interval that the times `t` span, with the jumps and turns of the signals in it."""
    start, end = float(t[0]), float(t[-1])
    least = shortest_step(t[1:], end - start)
    jumps = np.flatnonzero((np.diff(t) <= least) & sudden)
    # A little apart, since the time of a step's last stage is rounded.
    sides = np.concatenate([t[jumps] - least[jumps] / 4, t[jumps + 1] + least[jumps] / 4])
    turns: dict[float, float] = {}
    changes[:, jumps] = 0
    for row in changes:
        moving = np.flatnonzero(row)
        for run in np.split(moving, 1 + np.flatnonzero(np.diff(np.sign(row[moving])))):
            progress = np.cumsum(np.abs(row[run]))
            if run.size and progress[-1] > 1e-9:
                early, late = run[np.searchsorted(progress / progress[-1], [0.25, 0.75])]
                # A small rise at either end may be a slow one that the interval cuts short.
                cut_short = (run[0] == 0) != (run[-1] == row.size - 1) and progress[-1] < 0.5
                width = np.inf if cut_short else 2 * float(t[late + 1] - t[early])
                for time in t[[run[0], run[-1] + 1]].tolist():
                    turns[time] = min(width, turns.get(time, np.inf))
    inside = tuple(s for s in sorted(sides.tolist()) if start < s < end)
    return OutputInterval(start, end, inside, turns)
