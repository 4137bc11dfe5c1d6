"""How finely an automatic grid treats each jump and kink in the data and the sources."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._checks import Array
from ..diagnostics.linear_theory import damping, diffuses_backwards
from ..grid import Grid
from ..integration.initial import initial_fields
from ..integration.problem import Problem
from .budget import Budget
from .features import Features
from .fitting import Axis, node_count
from .problem_features import ProblemFeatures
from .size_field import SizeField
from .smoothing import Smoothed, harmless_width

_NODES_FOR_SOURCES = 900  # an axis; a source's jump converges only to first order
_NODES_FOR_FRONTS = 1000  # their basis is dense, and its set-up grows as N³
_NODES_A_WIDTH = 1.3  # at which the smoothed jump is resolved
_WIDEST, _WIDEST_AT_REST = 12, 200  # the breadth over the smoothing; the second if nothing spreads
_KERNEL_ORDER = 6  # a higher one changes long waves less, but needs finer nodes
_NODES_FOR_BREAKS = {1: 8000, 2: 700, 3: 130}  # an axis; more would cost more than they bring


class Singularities:
    """Chooses the spacing at each jump and kink, given `axes` that resolve the smooth parts.

    Rough data are replaced by a function in `found.initial`. They are smoothed so little that it
    makes no difference after the time `healed`.

    Attributes:
        smoothed: the data of each species that was rough.
        finest: the spacing at the breaks, by the id of the features that have them.
    """

    def __init__(
        self,
        problem: Problem,
        found: ProblemFeatures,
        budget: Budget,
        axes: list[Axis],
        healed: float,
    ) -> None:
        self._problem, self._found, self._budget, self._axes = problem, found, budget, axes
        self._dim, self._healed = problem.grid.dim, healed
        self.smoothed: dict[str, Smoothed] = {}
        self.finest: dict[int, float] = {}
        self._smooth_data()
        self._place_sources()

    def _smooth_data(self) -> None:
        rough = {name: found for name, found in self._found.data.items() if found.rough}
        nonlinearity, order = self._nonlinearity() if rough else (0.0, 1)
        for name, found in rough.items():
            wanted = self._harmless_width(name, found, nonlinearity, order)
            width = self.finest[id(found)] = self._within_budget(
                found, wanted, _NODES_FOR_BREAKS[self._dim]
            )
            # Under a Caputo derivative, too, a jump never quite heals.
            heals = (
                name in self._problem.equations.operators
                and self._problem.model.time_order[name] == 1
            )
            if width > 2 * wanted or not heals:
                self._found.warn(
                    self._budget.tol * min(1e3, (width / wanted) ** 2),
                    f"the initial {name} has a jump or a kink, which was smoothed over "
                    f"{4 * width:.1e}. That keeps its mass, but changes the result by more than "
                    "tol nearby. Smooth it yourself, or ask for less.",
                )
            singularities, edges = zip(
                *((each.singularities, each.edges) for each in found.panels), strict=True
            )
            smoothed = self.smoothed[name] = Smoothed(
                found.profile, singularities, edges, width, order
            )
            self._found.initial[name] = partial(
                _on_coords, smoothed, self._problem.model.far_field[name]
            )

    def _place_sources(self) -> None:
        for found in filter(
            lambda found: found.rough, self._found.sources + self._found.coefficients
        ):
            # The nodes misplace a source's jump by up to half their spacing.
            breadth = self._found.breadth(found)
            spacings = breadth * 2 ** -np.arange(4, 40, 0.5)
            errors = self._heights(found, spacings) * spacings / breadth
            wanted = float(spacings[np.argmax(np.append(errors[:-1], 0) < 3 * self._budget.tol)])
            self.finest[id(found)] = spacing = self._within_budget(
                found, wanted, min(_NODES_FOR_SOURCES, _NODES_FOR_BREAKS[self._dim])
            )
            if (error := float(np.interp(-spacing, -spacings, errors))) > 10 * self._budget.tol:
                self._found.warn(
                    error,
                    "a source or coefficient has a jump or a kink, which the nodes place only to "
                    f"about {error:.0e} of its width. Replace it by a tanh.",
                )
                self._budget.settle_for(error / 10)

    def _heights(self, found: Features, widths: Array) -> Array:
        """How much the profile changes within each of `widths` of a break, relative to its size."""
        heights = np.zeros(widths.size)
        for axis, each in enumerate(found.panels):
            for place in each.singularities[:: 1 + each.singularities.size // 8]:
                around = found.lines(axis, (place + np.outer([-1, 0, 1], widths)).ravel())
                heights = np.maximum(
                    heights, np.ptp(around.reshape(-1, 3, widths.size), axis=1).max(axis=0)
                )
        return heights / found.size

    def _harmless_width(self, name: str, found: Features, nonlinearity: float, order: int) -> float:
        equations = self._problem.equations
        breadth = self._found.breadth(found)
        # A species that stays put keeps its jump, and only those that it feeds can be right.
        spreading = next((k for k in (name, *equations.species) if k in equations.operators), None)
        if spreading is None:
            return breadth / _WIDEST_AT_REST
        return harmless_width(
            partial(damping, equations, spreading),
            partial(self._heights, found),
            self._healed,
            nonlinearity,
            order,
            self._budget.tol,
            breadth / _WIDEST,
        )

    def _within_budget(self, found: Features, width: float, most: int) -> float:
        most = min(self._budget.most_each, most)
        for index, axis in enumerate(self._axes):
            places = found.panels[index].singularities
            limit = most if axis.decays else min(most, _NODES_FOR_FRONTS)
            least = 1.3 * node_count(axis, self._budget.tol)
            while places.size:
                needs = axis.needs | SizeField.at(
                    np.append(places - 8 * width, places + 8 * width), width / _NODES_A_WIDTH
                )
                if (
                    node_count(replace(axis, needs=needs), self._budget.tol) <= max(limit, least)
                    or width > axis.needs.finest
                ):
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

        bend = np.max(
            [abs(rates(a - 0.25) + rates(a + 0.25) - 2 * rates(a)) for a in (0.25, 0.75)], axis=0
        )
        largest = np.nan_to_num(bend).reshape(len(fields), -1).max(axis=1)
        span = float(np.ptp(self._problem.times))
        sizes = [
            np.ptp(u) or 8 * b * span or 1 for u, b in zip(fields.values(), largest, strict=True)
        ]
        rate = 8 * float(np.max(largest / sizes))
        # Only a Gaussian makes no overshoot, where a reaction might have no value or D be negative.
        harmless = all(
            np.isfinite(rates(share)).all()
            and not diffuses_backwards(equations, state(share), start)
            for share in (-0.1, 1.1)
        )
        return rate, _KERNEL_ORDER if harmless else 1

    def check_integrals(self, grid: Grid) -> None:
        """A jump that follows no axis is integrated by brute force, so see how well."""
        for name, smoothed in self.smoothed.items():
            if self._dim > 1:
                nodes = [basis.nodes for basis in grid.bases]
                coarse, fine = (smoothed(nodes, effort=effort) for effort in (0.61, 1.0))
                error = abs(grid.integrate(fine - coarse)) / grid.integrate(np.abs(fine))
                if error > 10 * self._budget.tol:
                    self._found.warn(
                        error,
                        f"the initial {name} jumps along a curve, and its mass is known only to "
                        f"about {error:.0e}. Replace the jump by a tanh, or use Radial.",
                    )


def _on_coords(smoothed: Smoothed, far: float, *coords: Any) -> Array:
    return far + smoothed([np.ravel(x) for x in coords])
