"""Walking along a branch, and stopping wherever a rate of growth passes through 0."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import scipy

from .._checks import Array
from .arclength import Arclength, NoCorrection, Point
from .equations import SteadyEquations
from .fastest_wave import Wave
from .newton import Iterate

# Arclengths, of which the whole range of the parameter is 1.
LONGEST_STEP, _FIRST_STEP, _SHORTEST_STEP = 0.08, 0.02, 1e-7
_NARROW = 2e-3  # on so short a piece the cubic is exact to 1e-11, also where Newton's method fails
_MOST_TURN = 0.25  # radians in a step
_MOST_STEPS = 400  # each way, of the usual length
_ASYMPTOTE = 1e-6  # of its unit: a branch so near to a bound, and along it, never gets there
_OVERSHOOT = 1.5  # times the way to where a rate would be 0, so that no short window is skipped
_NONE = Wave(0.0)
FAR_FIELD = -1  # stands for the waves there, among the degrees of the disturbances
Rates = dict[int, list[Wave]]  # by degree, each falling


class End(Enum):
    """Why a branch ends at the parameter p."""

    BOUND = "reached p = {p:g}"
    CLOSED = "closed on itself"
    ASYMPTOTE = "runs off to infinity as p tends to {p:g}"
    STALLED = "stalled at p = {p:.8g}, where Newton's method fails for any step"
    UNRESOLVED = "left what the grid resolves at p = {p:.6g}"
    GIVEN_UP = "was given up at p = {p:.6g}, after a very long way"
    INTERRUPTED = "was interrupted"


@dataclass(frozen=True)
class Station:
    """A point with its rates. A special one has a `kind`, and the wave that `crosses` there."""

    point: Point
    rates: Rates
    kind: str = ""
    angular: int = 0
    crosses: Wave = _NONE

    def unstable(self, degree: int) -> int:
        """Among waves of the far field that grow, no other mode can be told."""
        if degree != FAR_FIELD and self.unstable(FAR_FIELD):
            return 0
        return sum(wave.rate > wave.error for wave in self.rates[degree])

    def rate(self, degree: int, index: int) -> Wave:
        """One that the far field hides has its rate."""
        return [*self.rates[degree][index:], *self.rates[FAR_FIELD]][0]


class Follower:
    """`rates_of` gives those of a state. `end` says why the last `follow` ended, and at which p."""

    def __init__(
        self, path: Arclength, rates_of: Callable[[SteadyEquations, Iterate], Rates], longest: float
    ) -> None:
        self._path, self._rates_of, self._longest = path, rates_of, longest
        self.end, self._largest = (End.INTERRUPTED, 0.0), np.zeros(())

    def station(self, point: Point) -> Station:
        path = self._path
        return Station(
            point, self._rates_of(path.equations(point.parameter), path.iterate(point.x))
        )

    def measure(self, point: Point, *more: Array) -> Point:
        """Measure each species by its size so far, or by `more` states; and `point` likewise."""
        path, equations = self._path, self._path.equations(point.parameter)
        for u in equations.deviations(equations.fields(path.iterate(point.x).u)), *more:
            self._largest = np.maximum(self._largest, np.abs(u))
        path.measure_by(equations.sizes(self._largest), point.parameter)
        return replace(point, tangent=path.unit(point.tangent))

    def first(self, x: Array, *, mixed: bool = False) -> Station:
        """At `x` or next to it, and heading for a higher p. `mixed` is as for `conserved`."""
        path, p = self._path, float(x[-1])
        path.keep_what_is_conserved(path.iterate(x).u, p, mixed=mixed)
        self.measure(Point(x, np.ones_like(x)))
        try:
            point = path.at_parameter(x, p, 1.0)
        except NoCorrection:
            text = "that is a fold or a branch point, or they are not isolated. Start elsewhere."
            raise ValueError(f"the states near p = {p:g} form no single branch: {text}") from None
        # A species that starts from nothing is measured by how fast it appears.
        gain = path.iterate(point.tangent).u * path.unit_of_p / point.tangent[-1]
        return self.station(
            self.measure(point, gain * (path.equations(p).peaks(self._largest) == 0))
        )

    def follow(self, first: Station) -> Iterator[Station]:
        path, here, step = self._path, first, min(_FIRST_STEP, self._longest)
        for count in range(round(_MOST_STEPS * max(1, LONGEST_STEP / self._longest))):
            here = replace(here, point=self.measure(here.point))
            p, heading = here.point.parameter, here.point.tangent[-1]
            if p == (bound := path.bounds[int(heading > 0)]) and heading:
                self.end = End.BOUND, p
                return
            if max(abs(p - bound), abs(heading)) < _ASYMPTOTE * path.unit_of_p and count:
                self.end = End.ASYMPTOTE, bound
                return
            while not (found := self._step(here, step)):
                if (step := step / 2) < _SHORTEST_STEP:
                    self.end = End.STALLED, p
                    return
            point, turn = found
            chord, back = point.x - here.point.x, first.point.x - here.point.x
            length = path.length(chord)
            along = path.dot(back, chord) / length
            closes = (
                count > 3
                and 0 < along <= length
                and path.length(back) ** 2 - along**2 < 0.01 * length**2
            )
            there = first if closes else self.station(point)
            if not (here.kind or there.kind):  # at a special point no count can be trusted
                yield from self._special_points(here, there)
            yield replace(there, kind="")
            if closes:
                self.end = End.CLOSED, p
                return
            step = min(step * min(0.6 * _MOST_TURN / (turn + 1e-9), 2), self._longest)
            here, step = (
                there,
                min(step, max(_OVERSHOOT * length * _steps_to_zero(here, there), _NARROW)),
            )
        self.end = End.GIVEN_UP, here.point.parameter

    def _step(self, here: Station, step: float) -> tuple[Point, float] | None:
        """The next point and the angle to its tangent, unless it is too far off."""
        path, x, tangent = self._path, here.point.x, here.point.tangent
        guess = x + step * tangent
        with contextlib.suppress(NoCorrection):
            if guess[-1] == (bound := float(np.clip(guess[-1], *path.bounds))):
                point = path.corrected(guess, tangent)
            else:
                guess = x + (bound - x[-1]) / tangent[-1] * tangent
                point = path.at_parameter(guess, bound, tangent[-1])
            turn = math.acos(np.clip(path.dot(tangent, point.tangent), -1, 1))
            off = path.length(point.x - guess) / step
            if here.kind:  # whose tangent is only a way to leave it
                return (point, _MOST_TURN) if off * step < self._longest else None
            if max(turn, off) < _MOST_TURN:
                return point, turn
        return None

    def _special_points(self, a: Station, b: Station) -> list[Station]:
        """Those between two neighbours, in order. The piece is halved until it is narrow."""
        turns = a.point.tangent[-1] * b.point.tangent[-1] < 0
        if not turns and all(a.unstable(degree) == b.unstable(degree) for degree in a.rates):
            return []
        path, chord = self._path, b.point.x - a.point.x
        bend = path.length(path.unit(a.point.tangent) - path.unit(b.point.tangent))
        wide = path.length(chord) > _NARROW * (1.1 if bend < 3 * _NARROW else 1e-2)
        for share in (0.47, 0.6) if wide else ():
            with contextlib.suppress(NoCorrection):
                middle = self.station(
                    path.corrected(path.between(a.point, b.point, share).x, chord)
                )
                return self._special_points(a, middle) + self._special_points(middle, b)
        found = sorted(self._crossings(a, b), key=lambda pair: pair[0])
        if turns:
            at = scipy.optimize.brentq(
                lambda s: path.between(a.point, b.point, s).tangent[-1], 0, 1
            )
            real = [k for k, (_, s) in enumerate(found) if s.kind == "branch" and not s.angular]
            if real:
                k = min(real, key=lambda k: abs(found[k][0] - at))
                found[k] = found[k][0], replace(found[k][1], kind="fold")
            else:  # where a side branch turns as it meets its parent, no eigenvalue crosses
                kind = "branch" if 0 in a.rates and not a.unstable(FAR_FIELD) else "fold"
                found.append(
                    (at, replace(self.station(path.between(a.point, b.point, at)), kind=kind))
                )
        return [station for _, station in sorted(found, key=lambda pair: pair[0])]

    def _crossings(self, a: Station, b: Station) -> Iterator[tuple[float, Station]]:
        """Where each rate passes 0 on a narrow piece, as a share of it. Copies count once."""
        hidden = a.unstable(FAR_FIELD) or b.unstable(FAR_FIELD)
        for degree in [FAR_FIELD] if hidden else a.rates:
            index, many = sorted([a.unstable(degree), b.unstable(degree)])
            while index < many:
                share, station, beyond = self._root(a, b, degree, index)
                wave = beyond.rates[degree][index]
                kind = wave.kind.replace("uniform", "branch")
                yield share, replace(station, kind=kind, angular=max(degree, 0), crosses=wave)
                margin = 10 * (abs(wave.rate) + wave.error)
                index += sum(
                    abs(k.rate - wave.rate) <= margin for k in beyond.rates[degree][index:]
                )

    def _root(
        self, a: Station, b: Station, degree: int, index: int
    ) -> tuple[float, Station, Station]:
        """Where that rate passes 0, and the stations just short of it and just beyond."""
        seen = {0.0: a, 1.0: b}
        # On its stable side a rate may stay at 0, and then only its error tells when it leaves.
        neutral = all((wave := end.rate(degree, index)).rate >= -wave.error for end in (a, b))

        def excess(share: float) -> float:
            if share not in seen:
                seen[share] = self.station(self._path.between(a.point, b.point, share))
            wave = seen[share].rate(degree, index)
            return max(wave.rate - wave.error * neutral, -1e300) or -1e-300

        ends = np.array([a.point.parameter, b.point.parameter])
        xtol = np.clip(1e-11 * np.abs(ends).min() / (np.ptp(ends) or 1), 1e-12, 1e-8)
        root = scipy.optimize.brentq(excess, 0.0, 1.0, xtol=xtol, maxiter=300)
        nearest = sorted(seen, key=lambda share: abs(share - root))
        short, beyond = (next(k for k in nearest if (excess(k) > 0) == side) for side in (0, 1))
        return root, seen[short], seen[beyond]


def _steps_to_zero(a: Station, b: Station) -> float:
    """How many more such steps the first rate would take to reach 0, if it went on as it did."""
    pairs = (pair for k in a.rates for pair in zip(a.rates[k], b.rates[k], strict=False))
    nearing = (
        (abs(old.rate), abs(new.rate))
        for old, new in pairs
        if old.rate * new.rate > 0 and abs(new.rate) > new.error
    )
    return min(
        (new / (old - new) for old, new in nearing if new < old < math.inf), default=math.inf
    )
