"""What the equations, linearised, say about how errors grow and how far a solution will reach."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.riesz_potential import endless_dimensions
from ..equations.slopes import disturbed, growth, nudges_of, secants
from ..stepping.state import Intervals

_EVEN_TIMES, _MOST_BREAKPOINTS = 33, 32  # at which a rate that changes is looked at
_RIVAL = 0.5  # of the operator: ETDRK4 damps a weaker term's short waves at any step
_FAR_LARGER = 2.0**100  # times the data: a reaction that is still linear there never saturates


def _least_symbol(equations: Equations, name: str, k: Array) -> Array:
    """The symbol of a species' operator for waves along the axis that it damps least."""
    operator, dim = equations.operators.get(name), equations.grid.dim
    if not operator:
        return 0 * k
    return np.min([operator.symbol(list(np.outer(axis, k**2))) for axis in np.eye(dim)], axis=0)


def damping(equations: Equations, name: str, k: Array) -> Array:
    """The rate at which waves fall behind a constant, which is what spreads a species."""
    return np.abs(_least_symbol(equations, name, k) - _least_symbol(equations, name, np.zeros(1)))


def edge_growth_rate(
    equations: Equations, fields: Fields, t: float, *, at_rest: bool = False
) -> float:
    """How fast a wave of any length grows at the ends of `fields`, or on the far field; or 0."""
    grid = equations.grid
    finest = min(basis.spacings.min() for basis in grid.bases)
    k = np.append(0, np.geomspace(1e-4, 4, 240) / finest)
    rates = np.transpose([_least_symbol(equations, name, k) for name in equations.species])
    if not equations.inputs & set(equations.species):
        return growth(equations, -float(rates.min()))
    corners = tuple(slice(None, None, n - 1 if equations.compiles else 1) for n in grid.shape)
    nudges = nudges_of(equations, fields, 1e-7)
    if at_rest:
        fields = equations.at_rest()
    whole = {**fields, **equations.term_values(fields, t)}  # those terms are held fixed
    state = {name: field[corners].astype(float) for name, field in whole.items()}
    matrices = secants(equations, state, tuple(x[corners] for x in grid.coords), t, nudges)[[0, -1]]
    if len(equations.species) == 1:
        return growth(equations, float(matrices.max() - rates.min()))
    waves = matrices[:, None] - rates[:, :, None] * np.eye(len(equations.species))
    return growth(equations, float(np.linalg.eigvals(waves).real.max()))


def growth_exponents(equations: Equations, fields: Fields | None, times: Array) -> Array:
    """The integral of `edge_growth_rate` from the first of `times` to each; by default at rest."""
    state = fields or equations.at_rest()
    middles = (times[1:] + times[:-1]) / 2 if "t" in equations.inputs else times[:1]
    rates = [edge_growth_rate(equations, state, t) for t in middles.tolist()]
    return np.append(0, np.cumsum(rates * np.diff(times)))


def outweigh_operators(
    equations: Equations, fields: Fields, t: float, *, net: bool = False
) -> bool:
    """Whether the terms act on short waves about as fast as the operators damp them, or faster.

    They can then make a long explicit step unstable. By their `net` effect, they diffuse backwards.
    """
    grid = equations.grid

    def rates(state: Fields) -> dict[str, Array]:
        # Only the terms see `state`, so that the reaction's own growth does not count.
        return equations.local_rates({**fields, **equations.term_values(state, t)}, grid.coords, t)

    for name, far in equations.far_field.items() if equations.terms else ():
        operator, deviation = equations.operators.get(name), fields[name] - far
        wave = 1e-6 * deviation * np.cos(np.pi / 2 * sum(np.indices(grid.shape)))
        gain = rates({**fields, name: fields[name] + wave})[name] - rates(fields)[name]
        loss = operator.apply(grid, wave) if operator else 0 * wave
        if np.sum(wave * (gain - loss) if net else gain**2 - (_RIVAL * loss) ** 2) > 0:
            return True
    return False


def tail_power(equations: Equations, dim: int, *, decays: bool) -> float:
    """The p of the heaviest tail `|x|^(−p)` that the operators make, or infinity."""
    power = min((2 * s for s in equations.orders if s % 1), default=math.inf)
    if not decays:  # the tail of a front is the integral of a bump's
        return power
    return power + (dim if all(op.is_round for op in equations.operators.values()) else 1)


def ripple_share(equations: Equations) -> float:
    """The share of the far field's growth exponent that amplifies a ripple.

    A ripple rings out like 1/x. A tail x^(−1−2s) that grows over it leaves it only x^(2s) to gain.
    """
    s = max(equations.orders, default=1)
    return float(2 * s / (1 + 2 * s) + 0.1) if s < 1 else 1.0


def potential_power(equations: Equations) -> float:
    """The p for which a reach R cuts off the share (width/R)^p of a potential, or infinity.

    That of the mass is made up for, or is a constant, so what is left begins with the dipole.
    """
    dim, terms = endless_dimensions(equations.grid), equations.inner_terms
    least = min((terms.on_long_waves(term)[1] for term in terms), default=0)
    return max(dim + 2 * least + 2, 1) if dim and least < 0 else math.inf


def kernel_range(equations: Equations) -> float:
    """The distance over which the widest kernel reaches."""
    terms, k = equations.inner_terms, 2.0 ** np.arange(-100, 100)
    symbols = (terms.symbol(term, k**2) for term in terms if term.kind == "convolve")
    finite = (m for m in symbols if m[0] and abs(m[1] / m[0] - 1) < 1e-3)
    return max((k[np.abs(m / m[0] - 1) > 0.1].min(initial=np.inf) ** -1 for m in finite), default=0)


def expected_reach(
    equations: Equations, width: float, span: float, threshold: float, *, decays: bool
) -> float:
    """How far data of this `width` spread in the time `span`, down to `threshold` of their size."""
    # A kernel's tail may be as heavy as Cauchy's.
    reach = max(width, kernel_range(equations) * threshold ** (-1 / (equations.grid.dim + 1)))
    k = 2.0 ** np.arange(-80, 40, 0.25) / width
    power = tail_power(equations, equations.grid.dim, decays=decays)
    for name in equations.operators:
        exponents = damping(equations, name, k) * span ** equations.model.time_order[name]
        length = 1 / k[np.argmax(exponents > 1)] if exponents[-1] > 1 else 0.0
        leaked = min(1, float(np.interp(1 / width, k, exponents)))
        heavy = max(width, length) * (leaked / threshold) ** (1 / power)
        reach = max(reach, 2 * length * math.sqrt(math.log(1 / threshold)), heavy)
    return reach


class GrowthForecast:
    """By how much the equations are going to amplify what is small, beside the solution itself.

    It is for a run from `fields`, whose sources act until the time `forced`.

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
