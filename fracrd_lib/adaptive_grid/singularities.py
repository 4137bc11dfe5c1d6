"""How finely an automatic grid treats each jump and kink in the data and the sources."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from .._checks import Array
from ..diagnostics.linear_theory import damping, outweigh_operators
from ..grid import Grid
from ..integration.initial import initial_fields
from .budget import Axis, node_count
from .features import Features, Smoothed
from .problem_features import ProblemFeatures
from .size_field import SizeField

_NODES_FOR_SOURCES = 900  # an axis; a source's jump converges only to first order
_NODES_FOR_FRONTS = 1000  # their basis is dense, and its set-up grows as N³
_NODES_A_WIDTH = 1.3  # at which the smoothed jump is resolved
_WIDEST, _WIDEST_AT_REST = 12, 200  # the breadth over the smoothing; the second if nothing spreads
_KERNEL_ORDER = 6  # a higher one changes long waves less, but needs finer nodes
_NODES_FOR_JUMPS = {1: 8000, 2: 700, 3: 130}  # an axis; more would cost more than they bring
_NONLINEAR_SHARE = 0.1  # of its bound, which is what the error of a reacting layer comes to


class Singularities:
    """Chooses the spacing at the jumps and kinks, given `axes` that resolve the smooth parts."""

    def __init__(self, found: ProblemFeatures, axes: list[Axis]) -> None:
        self._found, self._axes = found, axes
        self._problem, self._budget = found.problem, found.budget

    def smooth_data(self, healed: float) -> None:
        """Smooth rough data, so little that it makes no difference after the time `healed`."""
        equations, dim = self._problem.equations, len(self._axes)
        rough = {name: found for name, found in self._found.data.items() if found.rough}
        nonlinearity, order = self._nonlinearity() if rough else (0.0, 1)
        for name, found in rough.items():
            wanted = self._harmless_width(name, healed, nonlinearity, order)
            width = found.singular_spacing = self._within_budget(found, wanted)
            found.smoothed = Smoothed(found.profile, found.panels, width, order)
            # Under a Caputo derivative, too, a jump never quite heals.
            heals = name in equations.operators and equations.model.time_order[name] == 1
            if found.knots.size and dim > 1:  # a table, whose coast is not worth tracing any finer
                self._budget.most_each = self._budget.auto.max_nodes or _NODES_FOR_JUMPS[dim]
            if width > 2 * wanted or not heals:
                self._found.warn(
                    self._budget.tol * min(1e3, (width / wanted) ** 2),
                    f"the initial {name} has a jump or a kink, which was smoothed over "
                    f"{4 * width:.1e}. That keeps its mass, but changes the result by more than "
                    "tol nearby. Smooth it yourself, or ask for less. For a table, take a Grid.",
                )

    def place_source(self, found: Features) -> None:
        """Choose the spacing at a source's jumps, which the nodes misplace by up to half of it."""
        breadth = self._found.breadth(found)
        spacings = breadth * 2 ** -np.arange(4, 40, 0.5)
        errors = _heights(found, spacings) * spacings / breadth
        wanted = _first_within(spacings, errors, 3 * self._budget.tol)
        spacing = found.singular_spacing = self._within_budget(found, wanted, _NODES_FOR_SOURCES)
        if (error := float(np.interp(-spacing, -spacings, errors))) > 10 * self._budget.tol:
            self._found.warn(
                error,
                "a source or coefficient has a jump or a kink, which the nodes place only to "
                f"about {error:.0e} of its width. Replace it by a tanh.",
            )
            self._budget.settle_for(error / 10)

    def _harmless_width(self, name: str, elapsed: float, nonlinearity: float, order: int) -> float:
        """The largest width ε of the smoothing whose effect is below tol after the time `elapsed`.

        `nonlinearity` is the rate at which a reaction tells the smoothed data from the true ones.
        """
        equations, found = self._problem.equations, self._found.data[name]
        # A species that stays put keeps its jump, and only those that it feeds can be right.
        spreading = next((k for k in (name, *equations.species) if k in equations.operators), None)
        if spreading is None:
            return self._found.breadth(found) / _WIDEST_AT_REST
        widest, rate = self._found.breadth(found) / _WIDEST, partial(damping, equations, spreading)
        widths = widest * 2 ** -np.arange(0, 40, 0.25)
        k = 2 ** np.arange(-30, 45, 0.25) / widest
        removed = scipy.special.gammainc(order, np.outer(widths, k) ** 2)  # of each wave
        linear = removed @ np.exp(-rate(k) * elapsed) * math.log(2) / 4 / np.pi
        # The reaction errs on a layer ε wide until diffusion fills it, and that error then spreads.
        spread = 1 / k[np.argmax(rate(k) > max(1 / elapsed, nonlinearity))]
        layer = nonlinearity * np.minimum(1 / rate(1 / widths), elapsed) * widths / spread
        # Across a thin slab there is no change at all, so look closely too.
        heights = _heights(found, widths)
        closer = np.maximum.accumulate(heights[::-1])[::-1]
        change = np.maximum(_heights(found, np.maximum(widths, min(spread, widest))), closer)
        errors = linear * change.clip(0.1) + _NONLINEAR_SHARE * layer * heights**2
        return _first_within(widths, errors, self._budget.tol)

    def _within_budget(self, found: Features, width: float, most: float = math.inf) -> float:
        """`width`, or more if resolving it would take too many nodes on an axis."""
        most = min(most, self._budget.most_each, _NODES_FOR_JUMPS[len(self._axes)])
        for axis, panels in zip(self._axes, found.panels, strict=True):
            limit = most if axis.decays else min(most, _NODES_FOR_FRONTS)
            limit = max(limit, 1.3 * node_count(axis, self._budget.tol))
            while panels.singularities.size and width <= axis.needs.finest:
                ends = np.add.outer([-8 * width, 8 * width], panels.singularities).ravel()
                needs = axis.needs | SizeField.at(ends, width / _NODES_A_WIDTH)
                if node_count(replace(axis, needs=needs), self._budget.tol) <= limit:
                    break
                width *= 1.3
        return width

    def _nonlinearity(self) -> tuple[float, int]:
        """The rate at which the reactions bend over the data's range, and the kernel to use."""
        start = float(self._problem.times[0])
        grid, _ = self._budget.fit(self._axes, self._budget.tol)
        equations = self._problem.equations.on(grid)
        fields = initial_fields(equations.model, grid, self._problem.initial, start)

        def state(share: float) -> dict[str, Array]:
            return {k: u.min() + share * (u - u.min()) for k, u in fields.items()}

        def rates(share: float) -> Array:
            return np.array(list(equations.rates(state(share), start).values()))

        bends = [abs(rates(a - 0.25) + rates(a + 0.25) - 2 * rates(a)) for a in (0.25, 0.75)]
        largest = np.nan_to_num(np.maximum(*bends)).reshape(len(fields), -1).max(axis=1)
        pairs = zip(fields.values(), largest, strict=True)
        sizes = [np.ptp(u) or 8 * bend * self._found.duration or 1 for u, bend in pairs]
        rate = 8 * float(np.max(largest / sizes))
        # Only a Gaussian makes no overshoot, where a reaction might have no value or D be negative.
        harmless = all(
            np.isfinite(rates(share)).all()
            and not outweigh_operators(equations, state(share), start, net=True)
            for share in (-0.1, 1.1)
        )
        return rate, _KERNEL_ORDER if harmless else 1

    def check_integrals(self, grid: Grid) -> None:
        """Warn if the mass of smoothed data is uncertain, as for a jump that follows no axis."""
        for name, found in self._found.data.items():
            if found.smoothed and grid.dim > 1:
                coarse, fine = (found.smoothed(grid.nodes, effort=effort) for effort in (0.61, 1.0))
                error = abs(grid.integrate(fine - coarse)) / grid.integrate(np.abs(fine))
                if error > 10 * self._budget.tol:
                    self._found.warn(
                        error,
                        f"the initial {name} jumps along a curve, and its mass is known only to "
                        f"about {error:.0e}. Replace the jump by a tanh, or use Radial.",
                    )


def _heights(found: Features, widths: Array) -> Array:
    """The relative change of the profile within each of `widths` of a singularity, at most."""
    heights = np.zeros(widths.size)
    for axis, each in enumerate(found.panels):
        for place in each.singularities[:: 1 + each.singularities.size // 8]:
            around = found.lines(axis, (place + np.outer([-1, 0, 1], widths)).ravel())
            changes = np.ptp(around.reshape(-1, 3, widths.size), axis=1)
            heights = np.maximum(heights, changes.max(axis=0))
    return heights / found.size


def _first_within(widths: Array, errors: Array, tol: float) -> float:
    """The first of `widths` whose error is below `tol`, or else the last."""
    return float(widths[np.argmax(np.append(errors[:-1], 0) < tol)])
