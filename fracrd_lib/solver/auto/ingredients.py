"""The data, sources and coefficients of a problem, each found with no grid."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array
from ...results.resolution import Finding
from ...stepping.control import Stretch
from ..initial import by_species, initial_profile
from ..linear_theory import damping
from ..problem import Problem
from ..profile import Profile
from ..survey.review import source_profile, telling_times
from .features import Features
from .limits import Limits
from .panels import FARTHEST


class Ingredients:
    """The `Features` of each. `findings` gathers what will keep the run from its tolerance."""

    def __init__(self, problem: Problem, stretches: Sequence[Stretch], limits: Limits) -> None:
        self._problem, self._limits, self._dim = problem, limits, problem.grid.dim
        self.findings: list[Finding] = []
        self.initial = dict(by_species(problem.model, self._dim, problem.initial))
        span = float(np.ptp(problem.times))
        self._influence = 2 * self.diffusion_length(span) * math.sqrt(math.log(1 / limits.tol))
        self._find_features(stretches)
        if endless := [each for found in self.everything for each in found.panels if each.endless]:
            half = (
                100
                / self._dim**2
                * min(
                    each.lengths[np.abs(each.middles) < each.endless].min(initial=np.inf)
                    for each in endless
                )
            )
            limits.narrow(-half, half)
            limits.settle_for(1.0)
            self._find_features(stretches)
            self.warn(
                1.0,
                f"the data or a source never stop varying, so only what lies within {half:.3g} of "
                "the origin is resolved. Give AutoGrid a window, or use a Box.",
            )
        self._check_bounded()

    def _find_features(self, stretches: Sequence[Stretch]) -> None:
        self._limits.pad(self._influence)
        self.data = {name: self._features(self._profile(name)) for name in self.initial}
        sources = map(self._features, self._source_profiles(stretches))
        self.sources = [found for found in sources if found.size]
        self.coefficients = list(self._find_coefficients(stretches[0].start))

    def _find_coefficients(self, t: float) -> Iterator[Features]:
        """What a reaction does with x away from the far field, where the solution may come."""
        model, grid = self._problem.model, self._problem.grid
        ends = [end for found in self.everything for k in range(self._dim) for end in found.bulk(k)]
        near = max(map(abs, ends), default=0) + self._influence
        for name, term in model.terms.items():
            if term.names & set(grid.axes) and term.names & set(model.species):
                at_rest, stirred = (
                    source_profile(model, grid, name, t, shift=s) for s in (None, self._stir())
                )
                profile = stirred._replace(at=partial(_difference, stirred.at, at_rest.at))
                span = np.clip([-near, near], *self._limits.padded)
                found = self._features(profile, tuple(span))
                wide = self._features(profile, tuple(np.clip(30 * span, *self._limits.padded)))
                # A smooth one further out can wait until the solution shows that it is there.
                found = (
                    wide if wide.rough and not any(each.endless for each in wide.panels) else found
                )
                yield from [found] * bool(found.size)

    def _stir(self) -> dict[str, float]:
        far_field = self._problem.model.far_field
        return {k: self.data[k].size / 3 or abs(far) / 10 or 1e-3 for k, far in far_field.items()}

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
        level = (
            0.0 if profile else float(problem.grid.field(f"initial[{name!r}]", given).flat[0]) - far
        )
        return profile or Profile(lambda points: np.full(tuple(map(len, points)), level), None, {})

    def _source_profiles(self, stretches: Sequence[Stretch]) -> list[Profile]:
        """Each reaction at the far field."""
        model, grid, profiles = self._problem.model, self._problem.grid, []
        for name, term in model.terms.items():
            times = telling_times(stretches) if "t" in term.names else [stretches[0].start]
            typical = source_profile(model, grid, name, times[0], shift=self._stir())
            scale = np.abs(np.nan_to_num(typical.at([np.array([0.37])] * self._dim))).max()
            for t in times:
                profile = source_profile(model, grid, name, t)
                if term.names & set(grid.axes) or getattr(term, "takes_all", False):
                    profiles.append(profile._replace(at=partial(_above, 1e-14 * scale, profile.at)))
                elif np.abs(profile.at([np.zeros(1)] * self._dim)).max() > 1e-12 * scale:
                    profiles.append(profile._replace(term=None, constants={}))
        return profiles

    def _features(self, profile: Profile, span: Any = None) -> Features:
        accuracy = max(1e-12, self._limits.tol * 1e-6)
        return Features.of(profile, self._dim, span or self._limits.padded, accuracy)

    @property
    def everything(self) -> list[Features]:
        return [found for found in (*self.data.values(), *self.sources) if found.size]

    def _check_bounded(self) -> None:
        for name, found in self.data.items():
            for axis, each in enumerate(found.panels):
                nearer = np.abs(found.lines(axis, np.array([-0.1, 0.1]) * FARTHEST)).max()
                if np.abs(each.limits).max() > 1.2 * nearer > 1e-3 * found.size:
                    raise ValueError(
                        f"initial[{name!r}] grows without bound; it must level off far away"
                    )

    def diffusion_length(self, time: float | None = None) -> float:
        """How far diffusion carries in `time`, or by the first snapshot."""
        model, k = self._problem.model, 2.0 ** np.arange(-130, 130, 0.5)
        rates = np.max([damping(model, name, self._dim, k) for name in model.species], axis=0)
        reached = rates * (time or np.diff(self._problem.times)[0]) > 1
        return float(1 / k[reached.argmax()]) if reached.any() else 1.0

    def breadth(self, found: Features) -> float:
        """The width of the bulk, or on a line of the narrowest piece between two breaks."""
        widths = [float(np.ptp(found.bulk(axis))) for axis in range(self._dim)]
        if self._dim == 1:
            widths += [gap for gap in np.diff(found.panels[0].breaks) if gap > widths[0] / 50]
        # A lone step has none of its own.
        places = max(np.abs(each.breaks).max(initial=1e-15) for each in found.panels)
        return min(
            (w for w in widths if w > 1e-10 * places + 1e-17), default=3 * self.diffusion_length()
        )

    def warn(self, error: float, text: str) -> None:
        if (finding := Finding("space", error, text)) not in self.findings:
            self.findings.append(finding)


def _above(noise: float, at: Callable[[Sequence[Array]], Array], points: Sequence[Array]) -> Array:
    """A reaction's terms need not cancel to the last bit at the far field."""
    values = at(points)
    return np.where(np.abs(values) > noise, values, 0)


def _difference(
    first: Callable[..., Array], second: Callable[..., Array], points: Sequence[Array]
) -> Array:
    return first(points) - second(points)
