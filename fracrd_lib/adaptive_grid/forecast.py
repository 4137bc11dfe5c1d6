"""By how much the equations are going to amplify what is small, beside the solution itself."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array, Fields
from ..diagnostics.linear_theory import growth_exponents
from ..diagnostics.seeds import exponents_anywhere, growth_times
from ..equations.on_grid import Equations
from ..equations.slopes import disturbed
from ..stepping.state import Intervals

_FAR_LARGER = 2.0**100  # times the data: a reaction that is still linear there never saturates


class GrowthForecast:
    """Growth exponents for a run from `fields`, whose sources act until the time `forced`."""

    def __init__(
        self, equations: Equations, fields: Fields, intervals: Intervals, forced: float
    ) -> None:
        self._equations, self._fields, self.forced = equations, fields, forced
        self._times = growth_times(equations, intervals)
        self._exponents = growth_exponents(equations, fields, self._times)
        middles = ((self._times[1:] + self._times[:-1]) / 2).tolist()
        self._saturates = not all(self._is_linear(t) for t in middles[::-4])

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
            return rate * float(self._times[-1] - t)
        return float(self._exponents[-1] - np.interp(t, self._times, self._exponents))

    def since(self, then: float, now: float, rate: float) -> float:
        """The exponent between two times, at the first of which the growth was `rate`."""
        exponent = rate * (now - then)
        if "t" in self._equations.inputs:  # that may have been the top of a pulse
            exponent = min(exponent, np.ptp(np.interp([then, now], self._times, self._exponents)))
        return float(exponent)

    def anywhere(self, points: Sequence[Array]) -> float:
        """The exponent over the whole run, where it is largest on the product of `points`."""
        return float(exponents_anywhere(self._equations, self._fields, points, self._times)[-1])
