"""The paper's four models, with its values as defaults."""

from . import _checks
from .equations.model import Model
from .equations.operators import FractionalLaplacian


def fisher(s: float = 0.8, D: float = 0.1, r: float = 0.25, K: float = 1.0) -> Model:
    """Fisher-Kolmogorov: u_t = −D(−Δ)^s u + r·u(1 − u/K).

    For s < 1 the front runs away exponentially, at a rate that tends to r/(d + 2s).

    Try s = 0.5, 0.8 and 1, from a small bump, up to t = 40.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.models.fisher(s=0.8)
        >>> sol = fr.solve(model, fr.AutoGrid(), {"u": "exp(-x^2)"}, [0, 20], tol=1e-4)
        >>> fr.measure.front_position(sol).round(1).tolist()
        [0.8, 5.6]
    """
    diffusion = {"u": FractionalLaplacian(s, D)}
    parameters = {"r": r, "K": _checks.positive("K", K)}
    return Model(diffusion, {"u": "r*u*(1 - u/K)"}, parameters)


def allen_cahn(s: float = 0.9, epsilon: float = 0.02, *, fast: bool = False) -> Model:
    """Allen-Cahn: u_t = −ε²(−Δ)^s u − f(u), with f = u(u − 1)(2u − 1)/2 and wells at 0 and 1.

    With `fast`, time runs 1/ε² times faster: u_t = −(−Δ)^s u − f(u)/ε². At s = 1 interfaces
    then move by their mean curvature. Try ε = 0.01 to 0.1; interfaces are about 10·ε^(1/s) wide.

    Example:
        >>> import fracrd_lib as fr
        >>> model, disc = fr.models.allen_cahn(1, 0.05, fast=True), "(1 - tanh((x - 1)/0.2))/2"
        >>> sol = fr.solve(model, fr.Grid(fr.Radial(100, 2, core=1.5)), {"u": disc}, [0, 0.18])
        >>> fr.measure.front_position(sol).round(1).tolist()  # the radius is √(1 − 2t)
        [1.0, 0.8]
    """
    square = _checks.positive("epsilon", epsilon) ** 2
    D, rate = (1.0, 1 / square) if fast else (square, 1.0)
    diffusion = {"u": FractionalLaplacian(s, D)}
    return Model(diffusion, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": rate})


def gray_scott(
    s: float = 0.85, kappa: float = 0.055, F: float = 0.03, Ku: float = 2e-5, Kv: float = 1e-5
) -> Model:
    """Gray-Scott, written in u = 1 − U so that both species vanish at infinity::

        u_t = −Ku(−Δ)^s u + (1 − u)v² − F·u
        v_t = −Kv(−Δ)^s v + (1 − u)v² − (F + κ)v

    The paper takes κ = 0.055 and 0.061, and s = 0.75, 0.85 and 1.

    Example:
        >>> import fracrd_lib as fr
        >>> dict(fr.models.gray_scott(s=0.85, kappa=0.061).parameters)
        {'F': 0.03, 'kappa': 0.061}
    """
    diffusion = {"u": FractionalLaplacian(s, Ku), "v": FractionalLaplacian(s, Kv)}
    reactions = {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"}
    return Model(diffusion, reactions, {"F": F, "kappa": kappa})


def fitzhugh_nagumo(
    s: float = 1.0,
    K: float = 1e-4,
    mu: float = 0.1,
    epsilon: float = 0.01,
    beta: float = 0.5,
    gamma: float = 1.0,
    delta: float = 0.0,
) -> Model:
    """FitzHugh-Nagumo, an excitable medium whose recovery variable v does not diffuse::

        u_t = −K(−Δ)^s u + u(1 − u)(u − μ) − v
        v_t = ε(β·u − γ·v − δ)

    The paper takes K = 1e-4, 5e-5 and 1e-5. With δ ≠ 0 the rest state is not zero, and needs
    a `Model` with that `far_field`.

    Example:
        >>> import fracrd_lib as fr
        >>> dict(fr.models.fitzhugh_nagumo(s=0.85).diffusion)
        {'u': FractionalLaplacian(s=0.85, D=0.0001), 'v': None}
    """
    reactions = {"u": "u*(1 - u)*(u - mu) - v", "v": "epsilon*(beta*u - gamma*v - delta)"}
    parameters = {"mu": mu, "epsilon": epsilon, "beta": beta, "gamma": gamma, "delta": delta}
    return Model({"u": FractionalLaplacian(s, K), "v": None}, reactions, parameters)
