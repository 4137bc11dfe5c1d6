"""`onset`: where a uniform state changes its stability, and by which wave."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from .. import _checks
from ..equations.model import Model
from .arclength import Arclength, check_family
from .dispersion_relation import found_state
from .equations import SteadyEquations
from .fastest_wave import fastest
from .follower import FAR_FIELD, LONGEST_STEP, Follower, Rates
from .invariants import conserved
from .newton import Iterate
from .uniform import uniform_equations
from .waves import Waves


@dataclass(frozen=True)
class Onset:
    """What `onset` finds.

    Attributes:
        kind: "turing", for a pattern that stands; "wave", for one that moves; "hopf", for an
            oscillation that is the same everywhere; or "uniform", for a change that is.
        parameter: the threshold.
        wavenumber, frequency: the k and the ω of the wave e^(ik·x + iωt) that neither grows nor
            fades there. Its wavelength is 2π/k.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(r):
        ...     return fr.Model({"u": fr.Symbol("(4 - k^2)^2 + 1")}, {"u": "r*u - u^3"}, {"r": r})
        >>> found = fr.onset(family, (0, 3))
        >>> found.kind, round(found.parameter, 9), round(found.wavenumber, 6), found.frequency
        ('turing', 1.0, 2.0, 0.0)
    """

    kind: str
    parameter: float
    wavenumber: float
    frequency: float


@_checks.ignoring_underflow
def onset(
    family: Callable[[float], Model],
    bounds: tuple[float, float],
    guess: Mapping[str, float] | None = None,
    *,
    dim: int = 1,
) -> Onset:
    """Where a uniform state first changes its stability, as a parameter p goes from low to high.

    Args:
        family: gives the `Model` for p, which may be any number in it, also an order.
        bounds: that low and that high p.
        guess, dim: as for `dispersion`, at the low p. The state is followed from there.

    Raises:
        ValueError: if its stability does not change. The message says which it is.

    Example:
        >>> import fracrd_lib as fr
        >>> L = fr.FractionalLaplacian
        >>> def brusselator(b):
        ...     reactions = {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
        ...     return fr.Model({"u": L(0.75), "v": L(0.75, D=10)}, reactions, {"b": b})
        >>> found = fr.onset(brusselator, (2, 6), {"u": 3, "v": 1})
        >>> found.kind, round(found.parameter, 8)  # (1 + 3/√10)²
        ('turing', 3.7973666)
    """
    check_family(family)
    limits = _checks.real_array("bounds", bounds)
    if limits.shape != (2,) or not limits[0] < limits[1]:
        raise ValueError(f"bounds must be (low, high), not {bounds}")
    low, high = limits.tolist()

    def rates(equations: SteadyEquations, point: Iterate) -> Rates:
        kept = conserved(equations, point.u, mixed=True) if path.kept.count else path.kept
        return {FAR_FIELD: [fastest(Waves(equations.jacobian(point.u, 0.0), kept=kept))]}

    with np.errstate(all="ignore"):
        path = Arclength(lambda p: uniform_equations(family(p), dim), (low, high), low)
        follower, u = Follower(path, rates, LONGEST_STEP), found_state(path.equations(low), guess)
        path.keep_what_is_conserved(x := path.vector(u, 0, low), mixed=True)
        first = follower.first(x)
        special = next((station for station in follower.follow(first) if station.kind), None)
    wave, p = (special.crosses, special.point.parameter) if special else (None, follower.end[1])
    if not (wave and wave.rate):
        state = "unstable" if first.unstable(FAR_FIELD) else "stable"
        beyond = "" if p == high else ", where it ends"
        raise ValueError(f"the uniform state is {state} all the way from {low:g} to {p:g}{beyond}")
    alpha = min(path.equations(p).model.time_order.values())
    frequency = float(abs(wave.root) ** (1 / alpha)) if wave.oscillates else 0.0
    return Onset(wave.kind, p, wave.wavenumber, frequency)
