"""By how much the equations are going to amplify what is small, beside the solution itself."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.slopes import disturbed, growth, nudges_of, secants
from ..stepping.state import Intervals
from .linear_theory import growth_exponents

_EVEN_TIMES, _MOST_BREAKPOINTS = 33, 32  # at which a rate that changes is looked at
_FAR_LARGER = 2.0**100  # times the data: a reaction that is still linear there never saturates


class GrowthForecast:
    """Growth exponents for a run from `fields`, whose sources act until the time `forced`.

    Attributes:
        times: from the start to the end. Between them the growth rates hardly change.
        exponents: those of the far field, from the start to each of these.
    """

    def __init__(
        self, equations: Equations, fields: Fields, intervals: Intervals, forced: float = -np.inf
    ) -> None:
        self._equations, self._fields, self.forced = equations, fields, forced
        start, end = intervals[0].start, intervals[-1].end
        stops = [t for interval in intervals for t in interval.stops]
        even = np.linspace(start, end, _EVEN_TIMES if "t" in equations.inputs else 2)
        self.times = np.union1d(even, stops[:: 1 + len(stops) // _MOST_BREAKPOINTS])
        self.exponents = growth_exponents(equations, fields, self.times)
        self._middles = ((self.times[1:] + self.times[:-1]) / 2).tolist()

    @cached_property
    def _saturates(self) -> bool:
        return not all(self._is_linear(t) for t in self._middles[::-4])

    def _is_linear(self, t: float) -> bool:
        far, state = self._equations.far_field, disturbed(self._equations, self._fields)

        def rates(factor: float) -> Array:
            scaled = {k: far[k] + factor * (u - far[k]) for k, u in state.items()}
            return np.array([*self._equations.rates(scaled, t).values()])

        at_rest, small, large = rates(0), rates(1), rates(_FAR_LARGER)
        misfit = np.abs((large - at_rest) / _FAR_LARGER - (small - at_rest)).max()
        return bool(misfit <= 1e-9 * np.abs(small).max())

    def far_away(self, t: float, rate: float) -> float:
        """The exponent from `t` on, if the far field now has the growth `rate`.

        Under linear equations the solution grows as much as its errors do.
        """
        if not self._saturates:
            return 0.0
        if "t" not in self._equations.inputs:
            return rate * float(self.times[-1] - t)
        return float(self.exponents[-1] - np.interp(t, self.times, self.exponents))

    def since(self, then: float, now: float, rate: float) -> float:
        """The exponent between two times, at the first of which the growth was `rate`."""
        exponent = rate * (now - then)
        if "t" in self._equations.inputs:  # that may have been the top of a pulse
            exponent = min(exponent, np.ptp(np.interp([then, now], self.times, self.exponents)))
        return float(exponent)

    def anywhere(self, points: Sequence[Array]) -> Array:
        """The exponents at `times`, where growth is fastest on the product of `points`."""
        equations, coords = self._equations, np.ix_(*points)
        if not (equations.inputs & {"x", "y", "z"} and equations.inputs & {*equations.species}):
            return np.zeros(self.times.size)
        shape, nudges = tuple(map(len, points)), nudges_of(equations, self._fields, 1e-7)
        at_rest = {name: np.full(shape, far) for name, far in equations.far_field.items()}
        slopes = (secants(equations, at_rest, coords, t, nudges) for t in self._middles)
        rates = [growth(equations, np.linalg.eigvals(each).real.max()) for each in slopes]
        return np.append(0, np.cumsum(np.diff(self.times) * rates))
