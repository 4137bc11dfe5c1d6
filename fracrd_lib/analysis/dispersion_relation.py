"""`dispersion` and `onset`: how waves grow on a uniform state, and where they first do."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, ignoring_float_errors, real_array
from ..equations.model import Model
from .arclength import Arclength, checked_family
from .equations import SteadyEquations, conserved
from .follower import FAR_FIELD, LONGEST_STEP, Follower, Rates
from .fronts import invasion
from .newton import Iterate
from .steady import ConvergenceError, as_state
from .uniform import uniform_equations, uniform_state
from .waves import LADDER, Waves, eigenvalues, fastest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Dispersion:
    """What `dispersion` finds. A small wave of wavenumber k goes as e^(ik·x + λt).

    With a `time_order` α, λ is the factor in its Caputo equation, and the wave grows only if
    abs(arg λ) < απ/2. `stable` and `speed` allow for that, also for unlike orders.

    Attributes:
        state: the value of each species.
        rate: the largest real part of λ, over all waves.
        wavenumber, direction: the length of that wave's k, and a unit vector along it. The length
            is infinite if ever shorter waves come ever nearer to `rate`.
        stable: whether no wave grows.

    Example:
        >>> import fracrd_lib as fr
        >>> stripes = fr.Model({"u": fr.Symbol("(1 - k^2)^2")}, {"u": "0.2*u - u^3"})
        >>> found = fr.dispersion(stripes)
        >>> found
        <Dispersion of u = 0, which is unstable: the largest rate is 0.2, at k = 1>
        >>> found.growth([0, 1, 2]).round(9).tolist()
        [[-0.8], [0.2], [-8.8]]
    """

    def __init__(self, equations: SteadyEquations, u: Array) -> None:
        kept = conserved(equations, u, mixed=True)
        self._waves = waves = Waves(equations.jacobian(u, 0.0), kept=kept)
        self.state = {k: float(v.flat[0]) + 0 for k, v in equations.fields(u).items()}
        wave = fastest(waves)
        self.stable = not wave.rate > wave.error
        if equations.model.has_memory:
            wave = fastest(waves, self._real_parts)
        self.rate, self.wavenumber = wave.rate, wave.wavenumber
        k = np.clip(wave.k, -LADDER[-1], LADDER[-1]) if wave.wavenumber else np.eye(waves.dim)[0]
        self.direction = tuple((k / np.linalg.norm(k)).tolist())

    def _real_parts(self, k: Array) -> tuple[Array, Array, Array]:
        values, errors = eigenvalues(self._waves.matrices(k)[0])
        return values.real, errors, values

    @ignoring_float_errors
    def growth(self, k: ArrayLike, *across: ArrayLike) -> Array:
        """Each wave's λ by falling real part, along a last axis. They are complex if one is.

        `k` is taken along `direction`. Or give a component for each axis, as in `growth(kx, ky)`.

        Example:
            >>> import fracrd_lib as fr
            >>> plane = fr.dispersion(fr.Model({"u": fr.Riesz((0.5, 1), 1)}), dim=2)
            >>> plane.growth([3, 0], [0, 3]).tolist()
            [[-3.0], [-9.0]]
        """
        if across and len(across) != self._waves.dim - 1:
            raise ValueError(f"growth takes k, or its {self._waves.dim} components")
        parts = np.broadcast_arrays(*(real_array("k", each) for each in (k, *across)))
        vectors = np.reshape(parts, (len(parts), -1)) if across else np.outer(self.direction, parts)
        values = np.sort(self._real_parts(vectors)[2])[:, ::-1]
        values = values.reshape(*parts[0].shape, len(self.state))
        return values if values.imag.any() else values.real

    @cached_property
    @ignoring_float_errors
    def speed(self) -> float:
        """That at which a small seed invades along x: 0 if it dies, and infinite for heavy tails.

        A front may be faster, if its bulk pushes it: see `steady_state`.

        Example:
            >>> import fracrd_lib as fr
            >>> [round(fr.dispersion(fr.models.fisher(s=s, r=1, D=1)).speed, 8) for s in (1, 0.9)]
            [2.0, inf]
        """
        return invasion(self._waves).speed

    def __reduce__(self) -> tuple[object, ...]:
        return partial(dispersion, dim=self._waves.dim), (self._waves.equations.model, self.state)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.state.items())
        return (
            f"<Dispersion of {values}, which is {'stable' if self.stable else 'unstable'}: "
            f"the largest rate is {self.rate:.6g}, at k = {self.wavenumber:.6g}>"
        )

    def plot(self) -> Figure:
        """The growth of the fastest λ against k; and its frequency, if any wave oscillates.

        Example:
            >>> import fracrd_lib as fr
            >>> figure = fr.dispersion(fr.models.fisher()).plot()
        """
        from ..plots.solution_figure import styled_figure
        from ..plots.spectrum_figure import plot_dispersion

        return styled_figure(lambda plt: plot_dispersion(plt, self, LADDER))


@ignoring_float_errors
def dispersion(
    model: Model, guess: Mapping[str, float] | None = None, *, dim: int = 1
) -> Dispersion:
    """The uniform state of `model` on all of R^dim, and how each small wave grows on it.

    Args:
        model: any equations that do not depend on t or on the place, and have no walls.
        guess: a number for any species. The state nearest to it is taken; by default, to the far
            field. A sum that the reactions conserve keeps the value that it has here.
        dim: 1, 2 or 3. It matters only where an operator or a term prefers a direction.

    Raises:
        ConvergenceError: if there is no uniform state near the guess.

    Example:
        >>> import fracrd_lib as fr
        >>> L = fr.FractionalLaplacian
        >>> reactions = {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
        >>> brusselator = fr.Model({"u": L(0.75), "v": L(0.75, D=10)}, reactions, {"b": 4.5})
        >>> found = fr.dispersion(brusselator, {"u": 2, "v": 2})
        >>> round(found.state["v"], 9), found.stable, round(found.wavenumber, 3)
        (1.5, False, 1.047)
    """
    return Dispersion(equations := uniform_equations(model, dim), _state_near(equations, guess))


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


@ignoring_float_errors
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
    _, (low, high) = checked_family(family, bounds)

    def rates(equations: SteadyEquations, point: Iterate) -> Rates:
        kept = conserved(equations, point.u, mixed=True) if path.kept.count else path.kept
        return {FAR_FIELD: [fastest(Waves(equations.jacobian(point.u, 0.0), kept=kept))]}

    path = Arclength(lambda p: uniform_equations(family(p), dim), (low, high), low)
    follower, u = Follower(path, rates, LONGEST_STEP), _state_near(path.equations(low), guess)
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


def _state_near(equations: SteadyEquations, guess: Mapping[str, float] | None) -> Array:
    """That of `uniform_state`, or else a `ConvergenceError`."""
    if (point := uniform_state(equations, guess)).converged:
        return point.u
    text = f"no uniform state was found near {dict(guess or equations.far_field)}. Give a guess."
    raise ConvergenceError(text, as_state(equations, point))
