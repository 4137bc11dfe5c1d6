"""The grid that a run starts on, from its data and its sources."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._checks import Array
from ..diagnostics import linear_theory as theory
from ..equations.on_grid import Equations
from ..equations.terms import DERIVATIVES
from ..grid import AXES
from ..integration.initial import initial_fields
from ..integration.problem import Problem
from ..stepping.state import Intervals
from .budget import Axis, Budget
from .features import Features, Smoothed
from .problem_features import ProblemFeatures
from .singularities import Singularities
from .size_field import SizeField, measured_size_field, roughness

_ROUGH_EFFORT = 0.1  # of the quadrature of smoothed data, while only their needs are asked
_LOST_MASS = 0.0001  # that a heavy tail may keep beyond the reach, unless tol is about it
_NODES_A_JUMP = 30  # across the breadth of rough data, until their smoothing is settled
_MOST_ROUNDS = 14  # each about halves a spacing that was too coarse
_HARMLESS_TURNS = 5.0  # times that diffusion crosses the finest feature
_KERNEL_RADIUS, _KERNEL_DECAY = 10.0, 4.0  # ranges; a step h in ln x holds a Gaussian to e^(−4/h)
_INTERPOLATION_NOISE = 1e-12  # the local interpolant is no better


class FirstGrid:
    """Finds the `axes` that `problem`, which is on a stand-in grid, needs at its start.

    Attributes:
        initial: the data, with functions in place of those that had to be smoothed.
        smooths: whether there are any such.
        healed: the time after which the smoothing makes no difference.
        findings: what will keep the run from its tolerance.
    """

    def __init__(
        self, problem: Problem, intervals: Intervals, budget: Budget, healed: float
    ) -> None:
        self._problem, self.budget, self.healed = problem, budget, healed
        self._found = found = ProblemFeatures(problem, intervals, budget)
        self.initial, self.findings = dict(found.given), found.findings
        self._drifts, self.smooths = _drifts(problem.equations), False
        self.axes = self._first_axes(budget.tol)
        singularities = Singularities(found, self.axes)
        singularities.smooth_data(healed)
        for name, data in found.data.items():
            if data.smoothed:
                far = problem.model.far_field[name]
                self.initial[name], self.smooths = partial(_on_coords, data.smoothed, far), True
        rough_sources = [each for each in found.sources + found.coefficients if each.rough]
        for source in rough_sources:
            singularities.place_source(source)
        if self._drifts:
            # A drift can hold a solution in place, where the nodes' errors add up all the while.
            finest = min(axis.needs.finest for axis in self.axes)
            turns = found.damping(np.array([1 / finest])).item() * found.duration
            budget.tighten(1 + min(turns / _HARMLESS_TURNS, 1e3))
        if self.smooths or rough_sources or self._drifts:
            self.axes = self._first_axes(budget.tol)
        self.grid, _ = budget.fit(self.axes, budget.tol)
        equations, start = problem.equations.on(self.grid), float(problem.times[0])
        raw = initial_fields(problem.model, self.grid, problem.initial, start)
        self.growth_rate = theory.edge_growth_rate(equations, raw, start)
        self.forecast = theory.GrowthForecast(equations, raw, intervals, found.forced_until())
        far_away = self.forecast.far_away(start, self.growth_rate)
        places = [found.places(axis) for axis in range(problem.grid.dim)]
        anywhere = max(far_away, float(self.forecast.anywhere(places)[-1]))
        # A faint bump that will grow, or outlast the others, is held to tol in its own right.
        least = budget.threshold(anywhere + self._thinning(), 0.0)
        seeds = max(least, budget.tol * found.faintest_peak(least))
        if far_away or seeds < budget.tol:
            self.axes = self._first_axes(min(seeds, budget.threshold(far_away, 0.0)))
        self._refine(min(seeds, budget.threshold(far_away * theory.ripple_share(equations), 0.0)))
        singularities.check_integrals(self.grid)

    def _thinning(self) -> float:
        """The exponent by which diffusion can lower the narrowest bump."""
        length = self._found.diffusion_length(self._found.duration)
        return sum(math.log1p(length / axis.needs.finest) for axis in self.axes)

    def _first_axes(self, threshold: float) -> list[Axis]:
        return [self._first_axis(axis, threshold) for axis in range(self._problem.grid.dim)]

    def _first_axis(self, axis: int, threshold: float) -> Axis:
        """What `axis` needs to see every feature above `threshold`, and to hold the tails."""
        found, budget, equations = self._found, self.budget, self._problem.equations
        needs = found.seed_needs[axis]
        for each in found.everything + found.coefficients:
            finest = each.singular_spacing or found.breadth(each) / _NODES_A_JUMP
            needs |= each.first_needs(axis, threshold, finest)
        needs = needs.within(*budget.span) or SizeField.at(np.zeros(1), found.diffusion_length())
        decays = all(each.decays(axis, threshold) for each in found.everything)
        center, (low, high) = self._center(axis, needs), needs.fine_part()
        if (radius := _KERNEL_RADIUS * theory.kernel_range(equations)) > high - low:
            # No snapshot shows a convolution, which is as wide as its kernel.
            spacing = radius * _KERNEL_DECAY / math.log(1 / threshold)
            needs |= SizeField.at(center + np.array([-radius, radius]), max(spacing, needs.finest))
        if math.isfinite(far := budget.far_from_window):
            return Axis(needs, center, (center - far, center + far), decays)
        width = min((high - low) / 2, 8 * needs.finest) + needs.finest
        beyond = theory.expected_reach(equations, width, found.duration, threshold, decays=decays)
        if decays:
            beyond = max(beyond, self._reach_of_mass(width))
        ends = [end for each in found.everything for end in each.extent(axis, threshold / 3)]
        ends += [low - beyond, high + beyond]
        clearance = threshold ** (-1 / theory.potential_power(equations))
        extent, trapped = (min(ends), max(ends)), bool(equations.traps)
        return Axis(needs, center, extent, decays, clearance=clearance, trapped=trapped)

    def _reach_of_mass(self, width: float) -> float:
        """How far out a heavy tail holds mass that counts, though its values are negligible."""
        equations, tol, dim = self._problem.equations, self.budget.tol, self._problem.grid.dim
        if (power := theory.tail_power(equations, dim, decays=False)) == math.inf:
            return 0.0
        length = self._found.diffusion_length(self._found.duration)
        # An integral counts that mass, and a drift that grows with x brings it back.
        if self._drifts or any(term.kind == "integral" for term in equations.terms):
            return (length + width) * tol ** (-1 / power)
        if self.smooths:
            return length * max(3 * tol, _LOST_MASS * (dim - 1)) ** (-1 / power)
        return length * _LOST_MASS ** (-1 / power) if dim == 1 else 0.0

    def _center(self, axis: int, needs: SizeField) -> float:
        """The middle of the fine part, or a nearby place about which the data may be symmetric."""
        low, high = needs.fine_part()
        marks = [0.0, *self._found.breakpoints(axis)]
        pairs = [(a + b) / 2 for k, a in enumerate(marks) for b in marks[:k]]
        middle, slack = (low + high) / 2, 0.1 * (high - low) + needs.finest
        if self._problem.grid.axes[axis] not in self._problem.layout.mirrored:
            nearest = min(marks, key=lambda x: abs(x - middle))
            return float(nearest) if abs(nearest - middle) < slack else middle

        def asymmetry(center: float) -> float:
            offsets = np.linspace(0, abs(middle - center) + high - low + needs.finest, 40)
            total = 0.0
            for found in self._found.everything:
                right, left = (found.lines(axis, center + side) for side in (offsets, -offsets))
                total += np.abs(right - left).max() / found.size
            return total

        return float(min([*marks, *pairs], key=lambda center: round(asymmetry(center), 13)))

    def _refine(self, threshold: float) -> None:
        """Measure the needs on the nodes, until the grid holds every profile between them too."""
        for _ in range(_MOST_ROUNDS):
            self.grid, short = self.budget.fit(self.axes, threshold)
            held, axes = True, []
            for index, axis in enumerate(self.axes):
                needs, enough = self._measure(index, threshold)
                axes.append(replace(axis, needs=axis.needs | needs.within(*self.budget.padded)))
                held &= enough
            if held or short:
                break
            self.axes = axes
        if not held:
            limit = self.budget.limit_text(self.grid)
            self._found.warn(1e-2, f"the data or a source need more than {limit}.")

    def _measure(self, axis: int, wanted: float) -> tuple[SizeField, bool]:
        """The needs of `axis` as measured on the present grid, and whether that meets them."""
        basis, needs, enough = self.grid.bases[axis], SizeField(), True
        inside = partial(self.budget.inside, basis)
        smooth_sources = [found for found in self._found.sources if not found.rough]
        for found in smooth_sources + [data for data in self._found.data.values() if data.size]:
            threshold = max(wanted, 10 * found.profile.noise / found.size)
            points = found.witnesses(axis)
            points = points[inside(points)]
            values = _smoothed_lines(found, axis, np.append(basis.nodes, points)) / found.size
            at_nodes, true = values[:, : basis.size], values[:, basis.size :]
            needs |= measured_size_field(basis, at_nodes, threshold / 4)
            ripple = roughness(at_nodes, threshold) * inside(basis.nodes)
            enough &= bool(ripple.max() < threshold / 2)
            if points.size and enough:
                misfit = np.abs(basis.interpolate(at_nodes, points, local=True) - true).max(axis=0)
                allowed = max(10 * threshold, misfit.max() / 10, _INTERPOLATION_NOISE)
                missed = points[misfit > allowed]
                needs |= SizeField.at(missed, np.interp(missed, basis.nodes, basis.spacings) / 2)
                enough &= not missed.size
        return needs, enough


def _drifts(equations: Equations) -> bool:
    """Whether the equations have a flux that is a species times something that varies in space."""
    fluxes = (term.operand.names for term in equations.terms if term.kind in DERIVATIVES)
    return any(names & {*AXES} and names & {*equations.species} for names in fluxes)


def _smoothed_lines(found: Features, axis: int, points: Array) -> Array:
    """`found.lines`, but of the smoothed data if there are any. Those cost more, so take fewer."""
    if not found.smoothed:
        return found.lines(axis, points)
    anchors = [along[: 2 if len(found.anchors) < 3 else 1] for along in found.anchors]
    smoothed = found.profile._replace(at=partial(found.smoothed, effort=_ROUGH_EFFORT))
    return smoothed.lines(anchors, axis, points)


def _on_coords(smoothed: Smoothed, far: float, *coords: Any) -> Array:
    return far + smoothed([np.ravel(x) for x in coords])
