"""What the equations, linearised, say about how errors grow and how far a solution will reach."""

import math

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.riesz_potential import endless_dimensions
from ..equations.slopes import growth, nudges_of, secants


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
    with np.errstate(all="ignore"):
        rates = [edge_growth_rate(equations, state, t) for t in middles.tolist()]
    return np.append(0, np.cumsum(rates * np.diff(times)))


def diffuses_backwards(equations: Equations, fields: Fields, t: float) -> bool:
    """Whether the terms amplify short waves on `fields` faster than the operators damp them."""
    grid = equations.grid

    def rates(state: Fields) -> dict[str, Array]:
        # Only the terms see `state`, so that the reaction's own growth does not count.
        return equations.local_rates({**fields, **equations.term_values(state, t)}, grid.coords, t)

    for name, far in equations.far_field.items() if equations.terms else ():
        operator, deviation = equations.operators.get(name), fields[name] - far
        wave = 1e-6 * deviation * np.cos(np.pi / 2 * sum(np.indices(grid.shape)))
        rippled = {**fields, name: fields[name] + wave}
        gain = np.sum(wave * (rates(rippled)[name] - rates(fields)[name]))
        if gain > (np.sum(wave * operator.apply(grid, wave)) if operator else 0):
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
