"""The data, sources and coefficients of a problem, each found with no grid."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .._checks import Array
from ..diagnostics import sources
from ..diagnostics.linear_theory import damping
from ..diagnostics.review import nothing_found
from ..integration.finding import Finding
from ..integration.initial import by_species
from ..integration.problem import Problem
from ..integration.profile import Profile
from ..stepping.state import Intervals
from .budget import Budget
from .features import Features
from .panels import EVERYWHERE, FARTHEST
from .size_field import SizeField

_DEFAULT_SIZE = 0.001  # stands in for the size of a species that has none yet
_ENDLESS_WINDOW = 100  # lengths of the data in 1-D, which a grid can still afford
_WIDER = 30  # times the reach of the data, within which a coefficient's jumps are sought
_ABOVE_NOISE = 1e5  # times its round-off; a source that is less is passing through zero
_MOST_PLACES = {1: 1000, 2: 50, 3: 12}  # an axis


class ProblemFeatures:
    """The `Features` of a problem's data, sources and coefficients.

    Attributes:
        given: the initial data by species, as the user gave them.
        everything: the `Features` of the data and the sources that leave the far field.
        findings: what will keep the run from its tolerance.
    """

    def __init__(self, problem: Problem, intervals: Intervals, budget: Budget) -> None:
        self.problem, self.budget, self._dim = problem, budget, problem.grid.dim
        self._intervals, self.duration = intervals, float(np.ptp(problem.times))
        self.findings: list[Finding] = []
        self.given = by_species(problem.model, self._dim, problem.initial)
        length = self.diffusion_length(self.duration)
        budget.influence = 2 * length * math.sqrt(math.log(1 / budget.tol))
        self.seed_needs = [SizeField()] * self._dim
        self._find_features()
        if endless := [each for found in self.everything for each in found.panels if each.endless]:
            lengths = np.concatenate([p.lengths[np.abs(p.middles) < p.endless] for p in endless])
            if (length := lengths.min(initial=np.inf)) >= FARTHEST:
                length = self.diffusion_length()
            half = _ENDLESS_WINDOW / self._dim**2 * length
            budget.span = max(-half, budget.span[0]), min(half, budget.span[1])
            budget.settle_for(1.0)
            self._find_features()
            self.warn(
                1.0,
                f"the data or a source never stop varying, so only what lies within {half:.3g} of "
                "the origin is resolved. Give AutoGrid a window, or use a Box.",
            )
        self._check_bounded()
        at_rest = [name for name, found in self.data.items() if not found.size]
        self.findings += nothing_found(problem, at_rest, bool(self.sources))

    def _find_features(self) -> None:
        find = partial(Features, dim=self._dim, span=self.budget.padded, tol=self.budget.tol)
        profiles = dict(sources.data_profiles(self.problem, self.problem.model.species))
        self.data = {name: find(self._checked(name, profiles.get(name))) for name in self.given}
        candidates = map(find, self._source_profiles())
        self.sources = [f for f in candidates if f.size > _ABOVE_NOISE * f.profile.noise]
        self.everything = [found for found in (*self.data.values(), *self.sources) if found.size]
        self.coefficients = [found for found in self._find_coefficients(find) if found.size]

    def _find_coefficients(self, find: Callable[..., Features]) -> Iterator[Features]:
        """The features of each reaction away from the far field, where the solution may come."""
        equations, start = self.problem.equations, self._intervals[0].start
        ends = [end for found in self.everything for k in range(self._dim) for end in found.bulk(k)]
        reach = max(map(abs, ends), default=0) + self.budget.influence
        deviations = self._deviations(_DEFAULT_SIZE)
        for role, term in equations.given.items():
            if term.names & set(equations.grid.axes) and term.names & set(equations.species):
                response = sources.response_profile(equations, role, start, deviations)
                profile = sources.without_poles(response, self._dim)
                span = np.clip([-reach, reach], *self.budget.padded)
                wide = find(profile, span=np.clip(_WIDER * span, *self.budget.padded))
                if wide.rough and not any(each.endless for each in wide.panels):
                    yield wide
                else:  # a smooth one further out can wait until the solution shows it
                    yield find(profile, span=span)

    def _deviations(self, default: float) -> dict[str, float]:
        """A typical deviation of each species. One that has no size yet gets `default`."""
        far_field = self.problem.model.far_field.items()
        return {k: self.data[k].size / 3 or abs(far) / 10 or default for k, far in far_field}

    def _checked(self, name: str, profile: Profile | None) -> Profile:
        """The `profile` of the data of `name`, if it suits an `AutoGrid`; or that of a number."""
        given, role = self.given[name], f"initial[{name!r}]"
        if profile:
            if callable(given):
                _check_repeatable(profile, role, self._dim, self.budget.tol)
            return profile
        if np.ndim(given):
            raise ValueError(
                f"{role} is an array, but an AutoGrid has no nodes yet. Give a formula, "
                "a function, a number, or a Solution or its snapshot."
            )
        level = self.problem.grid.field(role, given).flat[0] - self.problem.model.far_field[name]
        return Profile(lambda points: np.full(tuple(map(len, points)), float(level)), None, {})

    def _source_profiles(self) -> Iterator[Profile]:
        """Each reaction at the far field, without the round-off of terms that should cancel."""
        equations, deviations = self.problem.equations, self._deviations(0)
        for role in equations.given:
            for source in sources.source_profiles(equations, role, self._intervals):
                t = source.constants["t"]
                typical = sources.response_profile(equations, role, t, deviations)
                scale = np.abs(typical.finite_at([np.array([0.37])] * self._dim)).max()
                if sources.reads_position(equations, role):
                    yield source.above(1e-14 * scale)
                elif np.abs(source.at([np.zeros(1)] * self._dim)).max() > 1e-12 * scale:
                    yield source._replace(term=None, constants={})

    def forced_until(self) -> float:
        """A time after which no source was found."""
        if any("t" not in getattr(found.profile.term, "names", ()) for found in self.sources):
            return math.inf
        least = max((found.size for found in self.sources), default=0) / _ABOVE_NOISE
        active = [found.profile.constants["t"] for found in self.sources if found.size > least]
        later = (t for t in sources.source_times(self._intervals) if t > max(active))
        return min(later, default=math.inf) if active else -math.inf

    def places(self, axis: int) -> Array:
        """A sample of the points of `axis` at which there are any data or sources."""
        panels = [found.panels[axis] for found in self.everything]
        points = np.concatenate([[0], *(each.middles[each.heights > 0] for each in panels)])
        stride = 1 + points.size // _MOST_PLACES[self._dim]
        return np.append(points[::stride], self.breakpoints(axis))

    def breakpoints(self, axis: int) -> list[float]:
        """The surest breakpoints on `axis` of all the data and sources."""
        return [place for found in self.everything for place in found.breakpoints[axis][:8]]

    def faintest_peak(self, least: float) -> float:
        """The relative height of the lowest bump above `least`. Faint ones get `seed_needs`."""
        faintest = 1.0
        for found, axis in itertools.product(self.everything, range(self._dim)):
            needs, height = found.seeds(axis, least)
            self.seed_needs[axis], faintest = self.seed_needs[axis] | needs, min(faintest, height)
        return faintest

    def _check_bounded(self) -> None:
        for name, found in self.data.items():
            for axis, each in enumerate(found.panels):
                nearer = np.abs(found.lines(axis, np.array([-0.1, 0.1]) * FARTHEST)).max()
                if np.abs(each.far_values).max() > 1.2 * nearer > 1e-3 * found.size:
                    raise ValueError(f"initial[{name!r}] grows without bound; it must level off")

    def damping(self, k: Array) -> Array:
        """The rate at which the fastest species damps each of the wavenumbers `k`."""
        equations = self.problem.equations
        return np.max([damping(equations, name, k) for name in equations.species], axis=0)

    def diffusion_length(self, time: float | None = None) -> float:
        """How far diffusion carries in `time`, or by the first snapshot."""
        k = 2.0 ** np.arange(-130, 130, 0.5)
        reached = self.damping(k) * (time or np.diff(self.problem.times)[0]) > 1
        return float(1 / k[reached.argmax()]) if reached.any() else 1.0

    def breadth(self, found: Features) -> float:
        """The width of a profile's bulk; in 1-D, of the narrowest piece between singularities."""
        widths = [float(np.ptp(found.bulk(axis))) for axis in range(self._dim)]
        if self._dim == 1 and not found.knots.size:
            gaps = np.diff(found.panels[0].singularities)
            widths += gaps[gaps > widths[0] / 50].tolist()
        # A lone step has no width of its own, but for the rounding of its place.
        distance = max(np.abs(each.singularities).max(initial=1e-15) for each in found.panels)
        widths = [width for width in widths if width > 1e-10 * distance + 1e-17]
        return min(widths) if widths else 3 * self.diffusion_length()

    def warn(self, error: float, text: str) -> None:
        if (finding := Finding("space", error, text)) not in self.findings:
            self.findings.append(finding)


def _check_repeatable(profile: Profile, role: str, dim: int, tol: float) -> None:
    points = EVERYWHERE[:: 4**dim // 4]
    first, again = (np.nan_to_num(profile.at([points[k:]] * dim)) for k in (0, 1))
    if np.abs(first[(slice(1, None),) * dim] - again).max() > tol * np.abs(first).max():
        raise ValueError(
            f"{role} gives other values at the same points, as white noise does. An "
            "AutoGrid changes its nodes, so use random_field, or choose a Grid."
        )
