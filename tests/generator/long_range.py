"""Potentials, kernels and traps on the whole line or plane."""

import math

import numpy as np
from scipy import special

import fracrd_lib as fr

from .case import COARSE, Case, log_uniform, pick, uniform
from .whole_space import Bump, spread

AROUND = [-5, -1.7, -0.6, 0, 0.3, 1.1, 2.4]


def whole_grid(rng, case, dim):
    """Mostly an `AutoGrid`; or a grid of one's own, which may be too short or too coarse."""
    units, case.points = case.units, [AROUND] * dim
    case.grid, case.causes = fr.AutoGrid(dim), f"{COARSE}|reach|too short"
    if rng.uniform() < 0.35:
        case.tol, reach = max(case.tol, 1e-6), pick(rng, 1e5, 1e5, 1e5, log_uniform(rng, 7, 100))
        N = case.nodes(rng, 260 if dim == 1 else 180, 20)
        basis = fr.MappedSinc(N, 2 * units.length, units.place(0), reach=reach * units.length)
        case.grid = fr.Grid(basis, dim=dim)
        case.kinds.append(f"reach {reach:g}")


def potential(rng):
    """A bump that stays put, times its potential or its convolution with a kernel."""
    dim = pick(rng, 1, 1, 2)
    case = Case.drawn(rng, 1.0, tightest=8 if dim == 1 else 6, level=0.0)
    units, centre = case.units, tuple(uniform(rng, -1, 1) for _ in range(dim))
    bump, L, width = (
        Bump(1.0, uniform(rng, 0.8, 2), centre),
        units.length,
        log_uniform(rng, 0.1, 100),
    )
    kind = pick(rng, "frac", "power", "Gaussian", "screened", "Cauchy", "drift", "drift")
    s = -uniform(rng, 0.05, dim / 2 - 0.05)
    if kind == "drift":
        s = pick(rng, -dim / 2, -dim / 2, s)
    term, symbol = {
        "frac": (f"{L ** (2 * s)!r}*frac(U, {s})", None),
        "power": (f"convolve(U, (k*{L!r})^{2 * s})", None),
        "drift": (f"{L ** (2 * s)!r}*" + pick(rng, f"Dx(frac(U, {s}))", f"frac(Dx(U), {s})"), None),
        "Gaussian": (
            f"convolve(U, exp(-(k*{width * L!r})^2))",
            lambda k: np.exp(-((k * width) ** 2)),
        ),
        "screened": (
            f"convolve(U, 1/(1 + (k*{width * L!r})^2))",
            lambda k: 1 / (1 + (k * width) ** 2),
        ),
        "Cauchy": (f"convolve(U, exp(-k*{width * L!r}))", lambda k: np.exp(-k * width)),
    }[kind]

    def truth(t, *coords):
        if symbol:
            return t * bump(*coords) * spread(bump, symbol, *coords)
        w, a, b = bump.width, s + dim / 2, dim / 2
        r2 = sum(((x - c) / w) ** 2 for x, c in zip(coords, centre, strict=True))
        slope = 1
        if kind == "drift":
            a, b, slope = a + 1, b + 1, -2 * (coords[0] - centre[0]) / w**2
        acted = (2 / w) ** (2 * s) * math.gamma(a) / math.gamma(b) * special.hyp1f1(a, b, -r2)
        return t * bump(*coords) * slope * acted

    r2 = " + ".join(f"(({X} - {c})/{bump.width})^2" for X, c in zip("XY", centre, strict=False))
    case.model = units.model({"u": None, "v": None}, {"v": units.rate(f"U*{term}")})
    case.initial, case.species = {"u": units.value(f"exp(-({r2}))"), "v": 0}, "v"
    case.truth = truth
    case.kinds += [f"{dim}-D", kind if symbol else f"{kind} {s}"]
    whole_grid(rng, case, dim)
    return case


def trap(rng):
    """Flights in a parabolic well, at any time; or Cauchy's in a steeper one, once they settle."""
    power, width = pick(rng, 1, 1, 3, 5), uniform(rng, 0.6, 1.5)
    case = Case.drawn(rng, log_uniform(rng, 0.1, 3), tightest=6, level=0.0)
    units, s = case.units, uniform(rng, 0.5, 1) if power == 1 else 0.5

    def truth(t, x):
        if power == 1:
            squeezed = Bump(np.exp(t), width * np.exp(-t), (0,))
            return spread(
                squeezed, lambda k: np.exp(np.expm1(-2 * s * t) * k ** (2 * s) / (2 * s)), x
            )
        denominator = 1 - x**2 + x**4  # after Chechkin and others, 2002
        if power == 5:
            denominator = (1 + x**2) * (1 - 2 * x**2 * np.cos(np.pi / 5) + x**4)
        return width / np.pi**0.5 / denominator

    case.times = case.times if power == 1 else [0.0, 25.0]
    case.model = units.model({"u": units.laplacian(s)}, {"u": units.rate(f"Dx(X^{power}*U)")})
    case.grid, case.initial = fr.AutoGrid(), {"u": units.value(f"exp(-(X/{width})^2)")}
    case.truth, case.points = truth, [AROUND]
    case.kinds += ["trap", f"x^{power}", f"s = {s}"]
    return case


def carried(rng):
    """A bump that a constant drift takes out of the fine part of a grid of one's own."""
    dim, s = pick(rng, 1, 1, 2), pick(rng, 1, 0.5, uniform(rng, 0.5, 1))
    case = Case.drawn(rng, 1.0, tightest=6)
    units, speed, D = case.units, uniform(rng, 0.3, 3), log_uniform(rng, 0.05, 1)
    drift = " + ".join(f"{speed}*D{axis}(U)" for axis in "xy"[:dim])
    operator = fr.FractionalLaplacian(s, D * units.laplacian(s).D)
    case.model = units.model({"u": operator}, {"u": units.rate(f"-({drift})")})
    N = case.nodes(rng, 300 if dim == 1 else 200, 30)
    reach = units.length * (1e4 if dim == 1 else 300)
    case.grid = fr.Grid(fr.MappedSinc(N, 3 * units.length, units.place(0), reach=reach), dim=dim)
    case.initial = {"u": units.value("exp(-X^2)" if dim == 1 else "exp(-X^2 - Y^2)")}

    def truth(t, *coords):
        return spread(
            Bump(1.0, 1.0, (speed * t,) * dim), lambda k: np.exp(-D * t * k ** (2 * s)), *coords
        )

    case.truth, case.points = truth, [[speed * 0.7 + x for x in AROUND]] * dim
    case.kinds += [f"{dim}-D", "carried", f"s = {s}"]
    return case
