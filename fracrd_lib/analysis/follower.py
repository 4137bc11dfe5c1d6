"""Walking along a branch, and stopping wherever a rate of growth passes through 0."""

import contextlib
import math
from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from .._checks import Array
from .arclength import Arclength, NoCorrection, Point
from .waves import Wave

# Arclengths, of which the whole range of the parameter is 1.
LONGEST_STEP, _FIRST_STEP, _SHORTEST_STEP = 0.08, 0.02, 1e-7
_NARROW = 2e-3  # on so short a piece the cubic is exact to 1e-11, also where Newton's method fails
_MOST_TURN = 0.25  # radians in a step
_MOST_STEPS = 400  # each way, of the usual length
_ASYMPTOTE = 1e-6  # of its unit: a branch so near to a bound, and along it, never gets there
_OVERSHOOT = 1.5  # times the way to where a rate would be 0, so that no short window is skipped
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


class Station(NamedTuple):
    """A point with its rates. A special one has a `kind`, and the wave that `crosses` there."""

    point: Point
    rates: Rates
    kind: str = ""
    angular: int = 0
    crosses: Wave = Wave(0.0)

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

    def __init__(self, path: Arclength, rates_of: Callable[..., Rates], longest: float) -> None:
        self._path, self._rates_of, self._longest = path, rates_of, longest
        self.end = End.INTERRUPTED, 0.0

    def station(self, point: Point) -> Station:
        equations = self._path.equations(point.parameter)
        return Station(point, self._rates_of(equations, self._path.iterate(point.x)))

    def first(self, x: Array) -> Station:
        """At `x` or next to it, and heading for a higher p."""
        path, p = self._path, float(x[-1])
        path.measure(x)
        try:
            point = path.at_parameter(x, p, 1.0)
        except NoCorrection:
            text = "that is a fold or a branch point, or they are not isolated. Start elsewhere."
            raise ValueError(f"the states near p = {p:g} form no single branch: {text}") from None
        # A species that starts from nothing is measured by how fast it appears.
        gain = path.iterate(point.tangent).u * path.unit_of_p / point.tangent[-1]
        path.measure(point.x, gain * (path.equations(p).peaks(path.largest) == 0))
        return self.station(point)

    def follow(self, first: Station) -> Iterator[Station]:
        path, here, step = self._path, first, min(_FIRST_STEP, self._longest)
        for count in range(round(_MOST_STEPS * max(1, LONGEST_STEP / self._longest))):
            path.measure(here.point.x)
            p, heading = here.point.parameter, path.unit(here.point.tangent)[-1]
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
            share = path.dot(back, chord) / (length := path.length(chord)) ** 2
            passes = 0 < share <= 1 and path.length(back - share * chord) < length / 10
            closes = passes and count > 3
            there = first if closes else self.station(point)
            if not (here.kind or there.kind):  # at a special point no count can be trusted
                yield from self._special_points(here, there)
            yield there._replace(kind="")
            if closes:
                self.end = End.CLOSED, p
                return
            wary = max(_OVERSHOOT * length * min(_steps_to_zero(here, there)), _NARROW)
            step = min(step * min(0.6 * _MOST_TURN / (turn + 1e-9), 2), self._longest, wary)
            here = there
        self.end = End.GIVEN_UP, here.point.parameter

    def _step(self, here: Station, step: float) -> tuple[Point, float] | None:
        """The next point and the angle to its tangent, unless it is too far off."""
        path, x, tangent = self._path, here.point.x, self._path.unit(here.point.tangent)
        guess = x + step * tangent
        with contextlib.suppress(NoCorrection):
            if guess[-1] == (bound := float(np.clip(guess[-1], *path.bounds))):
                point = path.corrected(guess, tangent)
            else:
                guess = x + (bound - x[-1]) / tangent[-1] * tangent
                point = path.at_parameter(guess, bound, tangent[-1])
            turn, off = path.length(tangent - point.tangent), path.length(point.x - guess) / step
            if here.kind:  # whose tangent is only a way to leave it
                return (point, _MOST_TURN) if off * step < self._longest else None
            if max(turn, off) < _MOST_TURN:
                return point, turn
        return None

    def _special_points(self, a: Station, b: Station) -> list[Station]:
        """Those between two neighbours, in order. The piece is halved until it is narrow."""
        path, chord = self._path, b.point.x - a.point.x
        before, after = (path.unit(end.point.tangent) for end in (a, b))
        turns = before[-1] * after[-1] < 0
        if not turns and all(a.unstable(degree) == b.unstable(degree) for degree in a.rates):
            return []
        along = partial(path.between, a.point, b.point)
        narrow = _NARROW * (1.1 if path.length(before - after) < 3 * _NARROW else 0.01)
        for share in (0.47, 0.6) if path.length(chord) > narrow else ():
            with contextlib.suppress(NoCorrection):
                middle = self.station(path.corrected(along(share).x, chord))
                return self._special_points(a, middle) + self._special_points(middle, b)
        seen = {0.0: a, 1.0: b}
        found = dict(_crossings(seen, lambda share: self.station(along(share))))
        if turns:
            tip = before[-1] / (before[-1] - after[-1])
            real = [share for share, k in found.items() if (k.kind, k.angular) == ("branch", 0)]
            # Where a side branch turns as it meets its parent, no eigenvalue crosses.
            meets = not real and 0 in a.rates and not a.unstable(FAR_FIELD)
            tip = min(real, key=lambda share: abs(share - tip), default=tip)
            station = found.get(tip) or self.station(along(tip))
            found[tip] = station._replace(kind="branch" if meets else "fold")
        return [found[share] for share in sorted(found)]


def _crossings(seen: dict[float, Station], at: Callable) -> Iterator[tuple[float, Station]]:
    """Where each rate passes 0 on a narrow piece, as a share of it. Copies count once."""

    def excess(share: float, degree: int, index: int, neutral: bool) -> float:
        seen[share] = seen.get(share) or at(share)
        wave = seen[share].rate(degree, index)
        return max(wave.rate - wave.error * neutral, -1e300) or -1e-300

    a, b = seen.values()
    ends = np.array([a.point.parameter, b.point.parameter])
    xtol = np.clip(1e-11 * np.abs(ends).min() / (np.ptp(ends) or 1), 1e-12, 1e-8)
    for degree in [FAR_FIELD] if a.unstable(FAR_FIELD) or b.unstable(FAR_FIELD) else a.rates:
        index, many = sorted([a.unstable(degree), b.unstable(degree)])
        while index < many:
            # On its stable side a rate may stay at 0, and then only its error tells when it leaves.
            waves = a.rate(degree, index), b.rate(degree, index)
            which = degree, index, all(wave.rate >= -wave.error for wave in waves)
            root = scipy.optimize.brentq(excess, 0.0, 1.0, which, xtol, maxiter=300)
            nearest = sorted(seen, key=lambda share, root=root: abs(share - root))  # type: ignore[misc]
            sides = {excess(share, *which) > 0: seen[share] for share in reversed(nearest)}
            wave, *others = sides[True].rates[degree][index:]
            kind = wave.kind.replace("uniform", "branch")
            yield root, sides[False]._replace(kind=kind, angular=max(degree, 0), crosses=wave)
            index += 1 + sum(wave.rate - k.rate <= 10 * (wave.rate + wave.error) for k in others)


def _steps_to_zero(a: Station, b: Station) -> Iterator[float]:
    """How many more such steps each rate would take to reach 0, if it went on as it did."""
    yield math.inf
    for old, new in (pair for k in a.rates for pair in zip(a.rates[k], b.rates[k], strict=False)):
        if abs(new.rate) > new.error and 1 < old.rate / new.rate < math.inf:
            yield new.rate / (old.rate - new.rate)
