"""The grid that a run starts on, from its data and its sources."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import edge_growth_rate, expected_reach, ripple_share, tail_power
from ..equations.on_grid import Equations
from ..equations.terms import DERIVATIVES
from ..grid import AXES
from ..integration.initial import initial_fields
from ..integration.problem import Problem
from ..stepping.state import OutputInterval
from .budget import Budget
from .features import Features
from .fitting import Axis
from .forecast import GrowthForecast
from .problem_features import ProblemFeatures
from .singularities import Singularities
from .size_field import SizeField, measured_size_field, roughness
from .smoothing import Smoothed

_ROUGH_EFFORT = 0.1  # of the quadrature of smoothed data, while only their needs are asked
_LOST_MASS = 0.0001  # that a heavy tail may keep beyond the reach, unless tol is about it
_NODES_A_JUMP = 30  # across the breadth of rough data, until their smoothing is settled
_MOST_ROUNDS = 14  # each about halves a spacing that was too coarse
_HARMLESS_TURNS = 5.0  # times that diffusion crosses the finest feature
_INTERPOLATION_NOISE = 1e-12  # the local interpolant is no better


class FirstGrid:
    """Finds the `axes` that `problem`, which is on a stand-in grid, needs at its start.

    Attributes:
        initial: the data, with functions in place of those that had to be smoothed.
        healed: the time after which the smoothing makes no difference.
        findings: what will keep the run from its tolerance.
    """

    def __init__(
        self, problem: Problem, intervals: Sequence[OutputInterval], budget: Budget, healed: float
    ) -> None:
        self._problem, self.budget, self._dim = problem, budget, problem.grid.dim
        self.healed = healed
        self._found = found = ProblemFeatures(problem, intervals, budget)
        self.initial, self.findings = found.initial, found.findings
        self._finest: dict[int, float] = {}
        self._smoothed: dict[str, Smoothed] = {}
        self.axes = self._first_axes(budget.tol)
        self._singularities = Singularities(problem, found, budget, self.axes, healed)
        if _drifts(problem.equations):
            # A drift can hold a solution in place, where the nodes' errors add up all the while.
            turns = found.turnovers(min(axis.needs.finest for axis in self.axes))
            budget.tighten(1 + min(turns / _HARMLESS_TURNS, 1e3))
        self._finest, self._smoothed = self._singularities.finest, self._singularities.smoothed
        if self._finest or _drifts(problem.equations):
            self.axes = self._first_axes(budget.tol)
        self.grid, _ = budget.fit(self.axes, budget.tol)
        equations, start = problem.equations.on(self.grid), float(problem.times[0])
        raw = initial_fields(problem.model, self.grid, problem.initial, start)
        self.growth_rate = edge_growth_rate(equations, raw, start)
        self.forecast = GrowthForecast(equations, raw, intervals, found.forced_until(intervals))
        far_away = self.forecast.far_away(start, self.growth_rate)
        anywhere = max(far_away, self.forecast.anywhere(found.places()))
        # A faint bump that will grow, or outlast the others, is held to tol in its own right.
        least = budget.threshold(anywhere + self._thinning(), 0.0)
        seeds = max(least, budget.tol * found.faintest_peak(least))
        if far_away or seeds < budget.tol:
            self.axes = self._first_axes(min(seeds, budget.threshold(far_away, 0.0)))
        self._refine(min(seeds, budget.threshold(far_away * ripple_share(equations), 0.0)))

    @property
    def smooths(self) -> bool:
        return bool(self._smoothed)

    def _thinning(self) -> float:
        """The exponent by which diffusion can lower the narrowest bump."""
        length = self._found.diffusion_length(float(np.ptp(self._problem.times)))
        return sum(math.log1p(length / axis.needs.finest) for axis in self.axes)

    def _first_axes(self, threshold: float) -> list[Axis]:
        equations, budget, axes = self._problem.equations, self.budget, []
        span = float(np.ptp(self._problem.times))
        for axis in range(self._dim):
            needs = SizeField()
            for found in self._found.everything + self._found.coefficients:
                finest = self._finest.get(id(found)) or self._found.breadth(found) / _NODES_A_JUMP
                needs |= found.first_needs(
                    axis, threshold, finest * bool(found.panels[axis].singularities.size)
                )
            needs |= self._found.seed_needs[axis]
            ends = [
                end for found in self._found.everything for end in found.extent(axis, threshold / 3)
            ]
            needs = needs.within(*budget.span) or SizeField.at(
                np.zeros(1), self._found.diffusion_length()
            )
            decays = all(found.decays(axis, threshold) for found in self._found.everything)
            center = self._center(axis, needs)
            low, high = needs.fine_part()
            width = min((high - low) / 2, 8 * needs.finest) + needs.finest
            beyond = expected_reach(equations, width, span, threshold, decays=decays)
            if decays and (power := tail_power(equations, 0, decays=False)) < math.inf:
                # The tail holds mass even where its values are negligible.
                lost = max(
                    3 * budget.tol if self._smoothed else _LOST_MASS, _LOST_MASS * (self._dim - 1)
                )
                length, weighed = (
                    self._found.diffusion_length(span),
                    self._dim == 1 or self._smoothed,
                )
                # An integral counts that mass, and a drift that grows with x brings it back.
                if _drifts(equations) or any(term.kind == "integral" for term in equations.terms):
                    lost, length, weighed = budget.tol, length + width, True
                beyond = max(beyond, length * lost ** (-1 / power) * bool(weighed))
            extent = min([low - beyond, *ends]), max([high + beyond, *ends])
            if math.isfinite(budget.far_from_window):
                extent = center - budget.far_from_window, center + budget.far_from_window
            axes.append(Axis(needs, center, extent, decays))
        return axes

    def _center(self, axis: int, needs: SizeField) -> float:
        """The middle of the fine part, or a nearby place about which the data may be symmetric."""
        low, high = needs.fine_part()
        marks = [
            0.0,
            *(mark for found in self._found.everything for mark in found.breakpoints[axis][:8]),
        ]
        pairs = [(a + b) / 2 for k, a in enumerate(marks) for b in marks[:k]]
        middle, slack = (low + high) / 2, 0.1 * (high - low) + needs.finest
        if self._problem.grid.axes[axis] not in self._problem.layout.mirrored:
            nearest = min(marks, key=lambda x: abs(x - middle))
            return float(nearest) if abs(nearest - middle) < slack else middle

        def asymmetry(center: float) -> float:
            offsets = np.linspace(0, abs(middle - center) + high - low + needs.finest, 40)
            return sum(
                np.abs(
                    found.lines(axis, center + offsets) - found.lines(axis, center - offsets)
                ).max()
                / found.size
                for found in self._found.everything
            )

        return float(min([*marks, *pairs], key=lambda center: round(asymmetry(center), 13)))

    def _refine(self, threshold: float) -> None:
        """Measure the needs on the nodes, until the grid holds every profile between them too."""
        checks: list[tuple[Features, Callable[[int, Array], Array]]] = [
            (found, found.lines) for found in self._found.sources if not found.rough
        ]
        for name, found in self._found.data.items():
            smoothed = self._smoothed.get(name)
            checks += [
                (found, partial(_lines, smoothed, found) if smoothed else found.lines)
            ] * bool(found.size)
        for _ in range(_MOST_ROUNDS):
            self.grid, short = self.budget.fit(self.axes, threshold)
            held, axes = True, []
            for index, axis in enumerate(self.axes):
                needs, enough = self._try(index, checks, threshold)
                axes.append(replace(axis, needs=axis.needs | needs.within(*self.budget.padded)))
                held &= enough
            if held or short:
                break
            self.axes = axes
        if not held:
            self._found.warn(
                1e-2, f"the data or a source need more than {self.budget.limit_text(self.grid)}."
            )
        self._singularities.check_integrals(self.grid)

    def _try(
        self,
        axis: int,
        checks: Sequence[tuple[Features, Callable[[int, Array], Array]]],
        wanted: float,
    ) -> tuple[SizeField, bool]:
        basis, needs, enough = self.grid.bases[axis], SizeField(), True
        inside = partial(self.budget.inside, basis)
        for found, lines in checks:
            threshold = found.attainable(wanted)
            points = found.witnesses(axis)
            points = points[inside(points)]
            values = lines(axis, np.append(basis.nodes, points)) / found.size
            at_nodes, true = values[:, : basis.size], values[:, basis.size :]
            measured = measured_size_field(basis, at_nodes, threshold / 4)
            enough &= bool(
                (roughness(at_nodes, threshold) * inside(basis.nodes)).max() < threshold / 2
            )
            needs |= measured
            if points.size and enough:
                misfit = np.abs(basis.interpolate(at_nodes, points, local=True) - true).max(axis=0)
                missed = points[
                    misfit > max(10 * threshold, misfit.max() / 10, _INTERPOLATION_NOISE)
                ]
                needs |= SizeField.at(missed, np.interp(missed, basis.nodes, basis.spacings) / 2)
                enough &= not missed.size
        return needs, enough


def _drifts(equations: Equations) -> bool:
    """Whether it has a flux that is a species times something that varies in space."""
    fluxes = (term.operand.names for term in equations.terms if term.kind in DERIVATIVES)
    return any(names & {*AXES} and names & {*equations.species} for names in fluxes)


def _lines(smoothed: Smoothed, found: Features, axis: int, points: Array) -> Array:
    anchors = [along[: 2 if len(found.anchors) < 3 else 1] for along in found.anchors]
    return found.profile._replace(at=partial(smoothed, effort=_ROUGH_EFFORT)).lines(
        anchors, axis, points
    )
