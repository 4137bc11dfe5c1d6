"""Stiff systems."""

import numpy as np

import fracrd_lib as fr

from .case import Case, log_uniform, pick, plain_function, uniform
from .walls import ACROSS, interval


def closed_grid(rng, case):
    units, N = case.units, int(rng.integers(14, 60))
    box = fr.Box(N, units.place(0), units.place(1), "neumann")
    case.grid, case.points = fr.Grid(pick(rng, box, interval(units, min(N, 24)))), [ACROSS]
    case.options["method"] = pick(rng, "auto", "auto", "implicit")


def fast_reaction(rng):
    """A fast nonlinear reaction holds w near u, and u near a wave that rises and falls."""
    case = Case.drawn(rng, log_uniform(rng, 0.1, 10), tightest=7)
    units, s, K = case.units, uniform(rng, 0.3, 1), log_uniform(rng, 1e3, 1e9)
    omega, mode = log_uniform(rng, 0.3, 5) / case.times[-1], "cos(3.141592653589793*X)"
    u, u_t = f"(2 + cos({omega!r}*T)*{mode})", f"-{omega!r}*sin({omega!r}*T)*{mode}"
    reaction = {
        "u": f"{K}*({u}^2 - U*W) + {u_t} + {np.pi ** (2 * s)!r}*({u} - 2)",
        "w": f"{K}*(U^3 - W^3) + {u_t}",
    }
    diffusion = {"u": units.laplacian(s), "w": None}
    case.model = units.model(diffusion, {name: units.rate(f) for name, f in reaction.items()})
    start = pick(rng, u, f"1.2*{u}")  # which is forgotten at once
    case.initial, case.truth = {"u": units.value(u), "w": units.value(start)}, plain_function(u)
    case.times = [0.0, *(t + 100 / K for t in case.times[1:])]
    case.kinds.append("stiff")
    closed_grid(rng, case)
    return case


def growing_oscillation(rng):
    """Hopf's normal form from a faint disturbance, beside a fast species that only copies u."""
    rate, seed, omega = uniform(rng, 0.1, 1), log_uniform(rng, 1e-7, 1e-3), pick(rng, 0, 1, 2.5)
    case = Case.drawn(rng, (uniform(rng, -1, 3) - np.log(seed)) / rate, tightest=6, level=0.0)
    units, damping = case.units, f"{rate}*(1 - (U - 2)^2 - (V - 2)^2)"
    reaction = {
        "u": f"{damping}*(U - 2) - {omega}*(V - 2)",
        "v": f"{damping}*(V - 2) + {omega}*(U - 2)",
        "w": f"{log_uniform(rng, 1e5, 1e8)}*(U - W)",
    }
    diffusion = {"u": units.laplacian(1), "v": units.laplacian(1), "w": None}
    case.model = units.model(diffusion, {name: units.rate(f) for name, f in reaction.items()})
    case.initial = dict(zip("uvw", units.amount * np.array([2 + seed, 2, 2 + seed]), strict=True))
    case.truth = plain_function(f"2 + cos({omega}*T)/(1 + {seed**-2 - 1!r}*exp(-{2 * rate}*T))^0.5")
    case.kinds += ["stiff", "growing"]
    closed_grid(rng, case)
    return case
