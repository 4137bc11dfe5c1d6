"""`continuation`: a branch of steady states, and the points at which their stability changes."""

import contextlib
import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np
import scipy

from .. import _checks, interrupts
from .._checks import Array
from .._warnings import diverted, warn
from ..equations.model import Model
from ..grid.indicators import COARSE_LIMIT
from ..progress import counter
from ..results.resolution import ResolutionWarning
from ..solver.solution import Solution
from .arclength import Arclength, NoCorrection, Point
from .branch import Branch
from .stability import NEUTRAL, eigenpairs, harmonic_grid
from .steady import AnalysisWarning, SteadyState, as_state, steady_state

# Arclengths, of which the whole range of the parameter is 1.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.08, 1e-7
_MOST_TURN = 0.25  # radians in a step
_MOST_POINTS = 300  # each way
_UNRESOLVED = 10 * COARSE_LIMIT  # with such a ripple the branch is the grid's, and it ends
_AROUND = np.array([-3, -1, 1, 3]) * 0.004  # of a step; a cubic there is exact to 1e-11
_ASYMPTOTE = 1e-6  # of the range: a branch so near to a bound, and along it, never gets there
_SPARE = 4  # eigenvalues beyond the unstable ones


class _End(Enum):
    """Why a branch ends at the parameter p."""

    BOUND = "reached p = {p:g}"
    CLOSED = "closed on itself"
    ASYMPTOTE = "runs off to infinity as p tends to {p:g}"
    STALLED = "stalled at p = {p:.8g}, where Newton's method fails for any step"
    UNRESOLVED = "left what the grid resolves at p = {p:.6g}"
    GIVEN_UP = f"was given up at p = {{p:.6g}}, after {_MOST_POINTS} steps"
    INTERRUPTED = "was interrupted"


@dataclass
class _Station:
    """A point with its stability, and what kind of point it is."""

    point: Point
    state: SteadyState
    eigenvalues: dict[int, Array]  # by degree; the discrete ones that are no shifts
    neutral: float
    growth: float
    kind: str = ""
    angular: int = 0
    frequency: float = 0.0

    def unstable(self, degree: int) -> int:
        return int((self.eigenvalues[degree].real > self.neutral).sum())


@_checks.ignoring_underflow
def continuation(
    family: Callable[[float], Model],
    state: Solution,
    start: float,
    bounds: tuple[float, float],
    *,
    angular: Iterable[int] = (0,),
    max_step: float = _LONGEST_STEP,
    progress: bool | None = None,
) -> Branch:
    """Follow a steady state both ways as a parameter p changes, round any folds.

    Args:
        family: gives the `Model` for p, which may be any number in it, also the order s.
        state: from `steady_state`, at p = `start`. The branch keeps to its grid. The `state` of
            a branch point starts the new branch that crosses there.
        start: that p.
        bounds: the lowest and the highest p.
        angular: on a round grid, the degrees of the disturbances to watch, such as (0, 2).
        max_step: along the branch, where the range of p has the length 1. Lower it if two
            changes of stability that undo each other may lie close together.
        progress: whether to count the points. By default only long interactive runs do.

    Raises:
        KeyboardInterrupt: after which `interrupted()` gives the branch so far.

    Warns:
        AnalysisWarning: if an end of the branch lies short of the bounds. `ends` says why.
        ResolutionWarning: if the grid does not resolve some of its states.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(p):
        ...     return fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "p - u^2"}, {"p": p})
        >>> state = fr.steady_state(family(0.2), fr.Grid(fr.Box(8, 0, 1, "neumann")), {"u": 1})
        >>> branch = fr.continuation(family, state, 0.2, (-1, 1))
        >>> [(point.kind, abs(round(point.parameter, 8))) for point in branch.bifurcations]
        [('fold', 0.0)]
    """
    state, start = getattr(state, "state", state), _checks.real("start", start)
    _checks.instance(family, Callable, "family must be a function of p")
    _checks.instance(state, Solution, "state must come from steady_state")
    limits = _checks.real_array("bounds", bounds)
    if limits.shape != (2,) or not (limits[0] <= start <= limits[1] and np.ptp(limits)):
        raise ValueError(
            f"bounds must be (low, high), with start = {start:g} between, not {bounds}"
        )
    degrees = [
        _checks.integer("angular", m, least=0)
        for m in np.ravel(list(angular) if np.iterable(angular) else angular)
    ]
    for degree in filter(None, degrees):
        harmonic_grid(state.grid, degree)
    path = Arclength(
        family, state.grid, tuple(limits.tolist()), state.stats.get("travelling", False)
    )
    follower = _Follower(path, degrees or [0], _checks.positive("max_step", max_step))
    stations, ends = list[_Station](), [(_End.INTERRUPTED, start)] * 2
    name = next(iter(inspect.signature(family).parameters), "p")

    def so_far(_: KeyboardInterrupt) -> tuple[Branch, str] | None:
        if not stations:
            return None
        branch, last = _branch(stations, ends, name), stations[-1].point.parameter
        return branch, f"at {branch.parameter_name} = {last:.6g}, after {len(branch)} states"

    with (
        interrupts.keeping(so_far),
        np.errstate(all="ignore"),
        counter(progress, "following the branch") as count,
    ):
        stations.append(first := follower.first(state, start))
        for way, sign in enumerate([1, -1]):
            stations.reverse()
            heading = replace(first.point, tangent=sign * first.point.tangent)
            for station in follower.follow(replace(first, point=heading)):
                stations.append(station)
                count(f"{name} = {station.point.parameter:.6g}")
            ends[way] = follower.end
            if follower.end[0] is _End.CLOSED:
                ends[1] = follower.end
                break
    branch = _branch(stations, ends, name)
    complete = _End.BOUND, _End.CLOSED
    if short := [end.value.format(p=p) for end, p in ends[::-1] if end not in complete]:
        warn(f"the branch {'; and it '.join(short)}.", AnalysisWarning)
    if rough := [s for s in stations if s.state.assessment.advice()]:
        nearest = min(rough, key=lambda s: (not s.kind, abs(s.point.parameter - start)))
        warn(
            f"{len(rough)} of the branch's {len(stations)} states are not resolved. At p = "
            f"{nearest.point.parameter:.6g}, {nearest.state.assessment.advice()}",
            ResolutionWarning,
        )
    return branch


def _branch(stations: list[_Station], ends: list[tuple[_End, float]], name: str) -> Branch:
    rows = [
        (s.point.parameter, s.growth, s.growth <= s.neutral, s.kind, s.angular, s.frequency)
        for s in reversed(stations)
    ]
    reasons = [end.value.format(p=p) for end, p in ends[::-1]]
    branch = Branch.of([s.state for s in reversed(stations)], rows, reasons)
    if branch.parameter_name == "p":
        branch.parameter_name = name
    return branch


class _Follower:
    """`end` says why the last `follow` ended, and at which p."""

    def __init__(self, path: Arclength, degrees: list[int], longest: float) -> None:
        self._path, self._degrees, self._longest = path, degrees, longest
        self._count, self.end = _SPARE, (_End.INTERRUPTED, 0.0)

    def first(self, state: Solution, p: float) -> _Station:
        path, equations = self._path, self._path.equations(p)
        if equations.model.species != state.model.species:
            raise ValueError(f"family(p) must have the state's species {state.model.species}")
        arrival = getattr(state, "arrival", None)
        if not arrival:
            with diverted(ResolutionWarning):
                state = steady_state(
                    equations.model, path.grid, state, travelling=equations.travelling
                )
        u, speed = equations.deviations(state.snapshot(-1)), state.stats["speed"]
        drifts = speed * np.eye(path.grid.dim)[0]
        x = np.concatenate([u.ravel(), drifts, [p]])
        path.measure_by(equations, u)
        self._largest = np.abs(u)
        if not arrival:
            try:
                return self._station(path.at_parameter(x, p, 1.0))
            except NoCorrection:
                raise ValueError(
                    f"the states near p = {p:g} form no single branch: either that is a fold or a "
                    "branch point, or a conserved quantity is free. Start elsewhere, or fix it."
                ) from None
        change, step, degree = arrival
        if degree:
            raise ValueError(
                f"the branch that starts there, with angular = {degree}, is not round. Find one of "
                "its states with steady_state on a 2-D grid, and go on from that."
            )
        # The new branch leaves along the null vector, less its part along the known branch.
        _, pairs, shifts = eigenpairs(equations, u, speed, 0, 4 * _SPARE, vectors=True)
        assert pairs.vectors is not None
        distances = np.abs(pairs.values[: len(pairs.vectors)])
        distances[shifts[shifts < distances.size]] = np.inf
        mode = pairs.vectors[distances.argmin()].ravel()
        null = np.concatenate([(mode / mode[np.abs(mode).argmax()]).real, 0 * drifts, [0]])
        known = path.unit(np.concatenate([change.ravel(), 0 * drifts, [step]]))
        point = Point(x, path.unit(null - path.dot(null, known) * known))
        return replace(self._station(point), kind="branch")

    def _station(self, point: Point) -> _Station:
        equations, iterate = self._path.equations(point.parameter), self._path.iterate(point.x)
        if np.abs(iterate.u / self._path.sizes).max() < 1e-13:  # round-off would look unresolved
            iterate = replace(iterate, u=0 * iterate.u)
        eigenvalues, growth, neutral = {}, -math.inf, 0.0
        for degree in self._degrees:
            while True:
                _, pairs, shifts = eigenpairs(
                    equations, iterate.u, iterate.drifts[0], degree, self._count, vectors=False
                )
                values, neutral = np.delete(pairs.values, shifts), NEUTRAL * pairs.rate
                discrete = values[values.real > pairs.edge + neutral]
                if (discrete.real > neutral).sum() + 2 <= len(values) or self._count > 50:
                    break
                self._count += _SPARE
            eigenvalues[degree], growth = discrete, max(growth, values[0].real, pairs.edge)
        return _Station(point, as_state(equations, iterate, 1e-10), eigenvalues, neutral, growth)

    def follow(self, first: _Station) -> Iterator[_Station]:
        path, here, step = self._path, first, min(_FIRST_STEP, self._longest)
        for count in range(_MOST_POINTS):
            if here.kind != "branch":
                self._largest = np.maximum(self._largest, np.abs(path.iterate(here.point.x).u))
                if self._largest.any():
                    self._rescale(here)
            p, heading = here.point.parameter, here.point.tangent[-1]
            if p == (bound := path.bounds[int(heading > 0)]):
                self.end = _End.BOUND, p
                return
            if max(abs(p - bound), abs(heading)) < _ASYMPTOTE * np.ptp(path.bounds) and count:
                self.end = _End.ASYMPTOTE, bound
                return
            while not (found := self._step(here, step)):
                if (step := step / 2) < _SHORTEST_STEP:
                    self.end = _End.STALLED, p
                    return
            point, turn = found
            chord, back = point.x - here.point.x, first.point.x - here.point.x
            length = path.dot(chord, chord)
            closes = count > 3 and 0 < path.dot(back, chord) <= length
            closes &= path.dot(back, back) - path.dot(back, chord) ** 2 / length < 0.01 * length
            there = first if closes else self._station(point)
            if not (here.kind or there.kind):  # at a branch point no count can be trusted
                yield from self._bifurcations(here, there)
            yield replace(there, kind="")
            ripple = max(r.ripple / (r.size or 1) for r in there.state.readings[0])
            if closes or (ripple > _UNRESOLVED and there.state.assessment.advice()):
                self.end = _End.CLOSED if closes else _End.UNRESOLVED, p
                return
            here, step = there, min(step * min(0.6 * _MOST_TURN / (turn + 1e-9), 2), self._longest)
        self.end = _End.GIVEN_UP, here.point.parameter

    def _rescale(self, here: _Station) -> None:
        """A state that grows is measured by its size so far."""
        path, before = self._path, self._path.sizes
        grown = np.maximum(self._largest, before)
        path.measure_by(path.equations(here.point.parameter), grown)
        here.point = replace(here.point, tangent=path.unit(here.point.tangent))

    def _step(self, here: _Station, step: float) -> tuple[Point, float] | None:
        """The next point and the angle to its tangent, unless it is too far off."""
        path, x, tangent = self._path, here.point.x, here.point.tangent
        guess = x + step * tangent
        with contextlib.suppress(NoCorrection):
            if guess[-1] == (bound := float(np.clip(guess[-1], *path.bounds))):
                point = path.corrected(guess, tangent)
            else:
                guess = x + (bound - x[-1]) / tangent[-1] * tangent
                point = path.at_parameter(guess, bound, tangent[-1])
            turn = math.acos(min(1, path.dot(tangent, point.tangent)))
            off = path.dot(point.x - guess, point.x - guess) ** 0.5 / step
            if here.kind == "branch":  # whose tangent is only a way to leave the known branch
                return (point, _MOST_TURN) if off * step < self._longest else None
            if max(turn, off) < _MOST_TURN:
                return point, turn
        return None

    def _bifurcations(self, a: _Station, b: _Station) -> list[_Station]:
        """Those between two neighbours, in order."""
        found, crossings = list[tuple[float, _Station]](), list[tuple[float, _Station]]()
        turns = a.point.tangent[-1] * b.point.tangent[-1] < 0
        for degree in self._degrees:
            few, many = sorted([a.unstable(degree), b.unstable(degree)])
            if turns and not degree and many == few + 1:
                continue  # that is the fold's
            while few < many:
                share, station = self._root(a, b, lambda s, j=few, m=degree: _growth(s, m, j))  # type: ignore[misc]
                value = np.append(station.eigenvalues[degree], [np.inf] * many)[few]
                oscillates = abs(value.imag) > 100 * station.neutral
                few += 1 + oscillates
                # A mode that only leaves the continuous spectrum jumps, and crosses nothing.
                if abs(value.real) < 100 * station.neutral:
                    station.kind, station.angular = "hopf" if oscillates else "branch", degree
                    station.frequency = abs(value.imag) * oscillates
                    crossings.append((share, station))
        if turns:
            share, station = self._root(a, b, lambda s: s.point.tangent[-1], eigenvalues=False)
            # Where a side branch turns as it meets its parent, no eigenvalue crosses.
            meets = 0 in self._degrees and a.unstable(0) == b.unstable(0)
            found.append((share, replace(station, kind="branch" if meets else "fold")))
        for share, station in crossings:
            same = (abs(share - at) < 1e-4 and station.angular == s.angular for at, s in found)
            found += [] if any(same) else [(share, station)]
        return [station for _, station in sorted(found, key=lambda pair: pair[0])]

    def _root(
        self, a: _Station, b: _Station, test: Callable[[Any], float], *, eigenvalues: bool = True
    ) -> tuple[float, _Station]:
        """Where `test` changes sign.

        Newton's method fails at a branch point, so that is interpolated from either side.
        """
        seen = {0.0: a, 1.0: b}

        def value(share: float) -> float:
            if share not in seen:
                point = self._path.between(a.point, b.point, share)
                seen[share] = self._station(point) if eigenvalues else replace(a, point=point)
            return test(seen[share])

        with contextlib.suppress(NoCorrection):
            if value(0.0) * value(1.0) < 0:
                scipy.optimize.brentq(value, 0.0, 1.0, xtol=_AROUND[2] / 3)
        share = min(seen, key=lambda share: abs(value(share)))
        point = seen[share].point
        with contextlib.suppress(NoCorrection):
            values = [value(share + offset) for offset in _AROUND]
            roots = np.roots(np.polyfit(_AROUND, values, 3))
            if roots.size and abs(root := roots[np.abs(roots).argmin()]) < _AROUND[-1]:
                weights = np.vander([root.real], 4) @ np.linalg.inv(np.vander(_AROUND))
                x = weights[0] @ [seen[share + offset].point.x for offset in _AROUND]
                share, point = share + root.real, replace(point, x=x)
        return share, self._station(point)


def _growth(station: _Station, degree: int, index: int) -> float:
    values = station.eigenvalues[degree].real
    return float(values[index]) if index < len(values) else -station.neutral / NEUTRAL
