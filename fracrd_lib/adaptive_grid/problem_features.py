"""The data, sources and coefficients of a problem, each found with no grid."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import damping
from ..diagnostics.review import nothing_found
from ..diagnostics.sources import source_profile, telling_times, without_poles
from ..integration.finding import Finding
from ..integration.initial import by_species, initial_profile
from ..integration.problem import Problem
from ..integration.profile import Profile
from ..stepping.state import OutputInterval
from .budget import Budget
from .features import Features
from .panels import EVERYWHERE, FARTHEST
from .size_field import SizeField

_UNBORN = 0.001  # stands in for the size of a species that has none yet
_ENDLESS_WINDOW = 100  # lengths of the data in 1-D, which a grid can still afford
_WIDER = 30  # times the reach of the data, within which a coefficient's jumps are sought
_AUDIBLE = 1e5  # times its round-off; a source that is less is passing through zero
_MOST_PLACES = {1: 1000, 2: 50, 3: 12}  # an axis


class ProblemFeatures:
    """The `Features` of each. `findings` gathers what will keep the run from its tolerance."""

    def __init__(
        self, problem: Problem, intervals: Sequence[OutputInterval], budget: Budget
    ) -> None:
        self._problem, self._budget, self._dim = problem, budget, problem.grid.dim
        self.findings: list[Finding] = []
        self.initial = dict(by_species(problem.model, self._dim, problem.initial))
        span = float(np.ptp(problem.times))
        self._influence = 2 * self.diffusion_length(span) * math.sqrt(math.log(1 / budget.tol))
        self.seed_needs = [SizeField()] * self._dim
        self._find_features(intervals)
        if endless := [each for found in self.everything for each in found.panels if each.endless]:
            lengths = np.concatenate([p.lengths[np.abs(p.middles) < p.endless] for p in endless])
            length = min(lengths.min(initial=np.inf), FARTHEST)
            half = (
                _ENDLESS_WINDOW
                / self._dim**2
                * (length if length < FARTHEST else self.diffusion_length())
            )
            budget.narrow(-half, half)
            budget.settle_for(1.0)
            self._find_features(intervals)
            self.warn(
                1.0,
                f"the data or a source never stop varying, so only what lies within {half:.3g} of "
                "the origin is resolved. Give AutoGrid a window, or use a Box.",
            )
        self._check_bounded()
        found = {name: bool(each.size) for name, each in self.data.items()}
        self.findings += nothing_found(problem, found, bool(self.sources))

    def _find_features(self, intervals: Sequence[OutputInterval]) -> None:
        self._budget.pad(self._influence)
        self.data = {name: self._features(self._profile(name)) for name in self.initial}
        sources = map(self._features, self._source_profiles(intervals))
        self.sources = [found for found in sources if found.size > _AUDIBLE * found.profile.noise]
        self.coefficients = list(self._find_coefficients(intervals[0].start))

    def _find_coefficients(self, t: float) -> Iterator[Features]:
        """What a reaction does with x away from the far field, where the solution may come."""
        equations, grid = self._problem.equations, self._problem.grid
        ends = [end for found in self.everything for k in range(self._dim) for end in found.bulk(k)]
        near = max(map(abs, ends), default=0) + self._influence
        shift = self._deviations(_UNBORN)
        for name, term in equations.unwrapped.items():
            if term.names & set(grid.axes) and term.names & set(equations.species):
                at_rest, disturbed = (
                    source_profile(equations, name, t, shift=s) for s in (None, shift)
                )
                profile = without_poles(disturbed.less(at_rest), self._dim)
                span = np.clip([-near, near], *self._budget.padded)
                found = self._features(profile, tuple(span))
                wide = self._features(profile, tuple(np.clip(_WIDER * span, *self._budget.padded)))
                # A smooth one further out can wait until the solution shows that it is there.
                found = (
                    wide if wide.rough and not any(each.endless for each in wide.panels) else found
                )
                if found.size:
                    yield found

    def _deviations(self, unborn: float) -> dict[str, float]:
        """A typical deviation of each species. One that has no size yet gets `unborn`."""
        far_field = self._problem.model.far_field
        return {k: self.data[k].size / 3 or abs(far) / 10 or unborn for k, far in far_field.items()}

    def _profile(self, name: str) -> Profile:
        problem = self._problem
        given, far = self.initial[name], problem.model.far_field[name]
        profile = initial_profile(
            problem.model, problem.grid, problem.initial, problem.times[0], name
        )
        if profile is None and np.ndim(given):
            raise ValueError(
                f"initial[{name!r}] is an array, but an AutoGrid has no nodes yet. Give a formula, "
                "a function, a number, or a Solution or its snapshot."
            )
        if profile and callable(given):
            _check_repeatable(profile, name, self._dim, self._budget.tol)
        level = (
            0.0 if profile else float(problem.grid.field(f"initial[{name!r}]", given).flat[0]) - far
        )
        return profile or Profile(lambda points: np.full(tuple(map(len, points)), level), None, {})

    def _source_profiles(self, intervals: Sequence[OutputInterval]) -> list[Profile]:
        """Each reaction at the far field."""
        equations, grid, profiles = self._problem.equations, self._problem.grid, []
        for name, term in equations.unwrapped.items():
            times = telling_times(intervals) if "t" in term.names else [intervals[0].start]
            for t in times:
                profile = source_profile(equations, name, t)
                typical = source_profile(equations, name, t, shift=self._deviations(0)).less(
                    profile
                )
                scale = np.abs(typical.finite_at([np.array([0.37])] * self._dim)).max()
                if term.names & set(grid.axes) or getattr(term, "takes_all", False):
                    # A reaction's terms need not cancel to the last bit at the far field.
                    profiles.append(profile.above(1e-14 * scale))
                elif np.abs(profile.at([np.zeros(1)] * self._dim)).max() > 1e-12 * scale:
                    profiles.append(profile._replace(term=None, constants={}))
        return profiles

    def _features(self, profile: Profile, span: Any = None) -> Features:
        return Features.of(profile, self._dim, span or self._budget.padded, self._budget.tol)

    def forced_until(self, intervals: Sequence[OutputInterval]) -> float:
        """A time after which no source was found."""
        if any("t" not in getattr(found.profile.term, "names", ()) for found in self.sources):
            return math.inf
        strongest = max((found.size for found in self.sources), default=0)
        active = [f.profile.constants["t"] for f in self.sources if f.size > strongest / _AUDIBLE]
        later = (t for t in telling_times(intervals) if t > max(active))
        return min(later, default=math.inf) if active else -math.inf

    def places(self) -> list[Array]:
        """On each axis, a sample of the points at which there are any data or sources."""
        places = []
        for axis in range(self._dim):
            panels = [found.panels[axis] for found in self.everything]
            points = np.concatenate([[0], *(each.middles[each.heights > 0] for each in panels)])
            points = np.append(
                points[:: 1 + points.size // _MOST_PLACES[self._dim]],
                [mark for found in self.everything for mark in found.breakpoints[axis][:8]],
            )
            places.append(points)
        return places

    def faintest_peak(self, least: float) -> float:
        """The relative height of the lowest bump above `least`. Faint ones get `seed_needs`."""
        faintest = 1.0
        for found, axis in itertools.product(self.everything, range(self._dim)):
            needs, height = found.seeds(axis, least)
            self.seed_needs[axis], faintest = self.seed_needs[axis] | needs, min(faintest, height)
        return faintest

    @property
    def everything(self) -> list[Features]:
        return [found for found in (*self.data.values(), *self.sources) if found.size]

    def _check_bounded(self) -> None:
        for name, found in self.data.items():
            for axis, each in enumerate(found.panels):
                nearer = np.abs(found.lines(axis, np.array([-0.1, 0.1]) * FARTHEST)).max()
                if np.abs(each.far_values).max() > 1.2 * nearer > 1e-3 * found.size:
                    raise ValueError(
                        f"initial[{name!r}] grows without bound; it must level off far away"
                    )

    def diffusion_length(self, time: float | None = None) -> float:
        """How far diffusion carries in `time`, or by the first snapshot."""
        equations, k = self._problem.equations, 2.0 ** np.arange(-130, 130, 0.5)
        rates = np.max([damping(equations, name, k) for name in equations.species], axis=0)
        reached = rates * (time or np.diff(self._problem.times)[0]) > 1
        return float(1 / k[reached.argmax()]) if reached.any() else 1.0

    def turnovers(self, length: float) -> float:
        """How many times diffusion crosses `length` in the run."""
        equations, k = self._problem.equations, np.array([1 / length])
        rate = max(damping(equations, name, k)[0] for name in equations.species)
        return float(rate * np.ptp(self._problem.times))

    def breadth(self, found: Features) -> float:
        """The width of the bulk, or on a line of the narrowest piece between two breaks."""
        widths = [float(np.ptp(found.bulk(axis))) for axis in range(self._dim)]
        if self._dim == 1 and not found.is_table:
            widths += [
                gap for gap in np.diff(found.panels[0].singularities) if gap > widths[0] / 50
            ]
        # A lone step has none of its own.
        places = max(np.abs(each.singularities).max(initial=1e-15) for each in found.panels)
        return min(
            (w for w in widths if w > 1e-10 * places + 1e-17), default=3 * self.diffusion_length()
        )

    def warn(self, error: float, text: str) -> None:
        if (finding := Finding("space", error, text)) not in self.findings:
            self.findings.append(finding)


def _check_repeatable(profile: Profile, name: str, dim: int, tol: float) -> None:
    points = EVERYWHERE[:: 4**dim // 4]
    first, again = (np.nan_to_num(profile.at([points[k:]] * dim)) for k in (0, 1))
    if np.abs(first[(slice(1, None),) * dim] - again).max() > tol * np.abs(first).max():
        raise ValueError(
            f"initial[{name!r}] gives other values at the same points, as white noise does. An "
            "AutoGrid changes its nodes, so use random_field, or choose a Grid."
        )
