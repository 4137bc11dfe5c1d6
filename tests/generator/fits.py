"""Fits with known answers: a model, its units, its unknowns, what is measured, and the noise.

Each kind is a function of the units of length, time and amount. It gives the true values in
units of 1, and its table comes from a closed form or a Fourier integral, never from the solver.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import integrate, linalg, special

import fracrd_lib as fr
from fracrd_lib import FractionalLaplacian as L


@dataclass
class Kind:
    family: Callable
    grid: object
    initial: dict
    plain: dict  # the true values in units of 1
    in_units: Callable  # from such values to those that the fit sees
    table: pd.DataFrame  # exact, in those units
    observe: dict = field(default_factory=dict)


def rows(times, places):
    return (each.ravel() for each in np.meshgrid(times, places))


def flights(rng, ell, tau, amount):
    """Profiles of a bump on the line, whose order is unknown."""
    true = {"s": rng.uniform(0.45, 0.95), "D": rng.uniform(0.3, 1), "A": rng.uniform(1, 2)}
    t, x = rows([0.7, 2.5], np.linspace(-9, 9, 25))
    k = np.linspace(0, 3.5, 1500)[:, None] ** 2
    waves = np.exp(-(k**2) / 4 - true["D"] * k ** (2 * true["s"]) * t) * np.cos(k * x)
    u = true["A"] * integrate.simpson(waves * 2 * k**0.5, x=k[:, 0] ** 0.5, axis=0) / np.pi**0.5
    return Kind(
        lambda s, D: fr.Model({"u": L(s, D)}),
        fr.AutoGrid() if rng.random() < 0.5 else fr.Grid(fr.MappedSinc(140, 2 * ell)),
        {"u": f"A*exp(-(x/{ell})^2)"},
        true,
        lambda s, D, A: {"s": s, "D": D * ell ** (2 * s) / tau, "A": A * amount},
        pd.DataFrame({"t": t * tau, "x": x * ell, "u": u * amount}),
    )


def plume(rng, ell, tau, amount):
    """Probes downstream of a release that decays, far from the origin."""
    true = {"v": rng.uniform(1, 2), "D": rng.uniform(0.2, 0.5), "r": rng.uniform(0.1, 0.3)}
    true["c"], origin = rng.uniform(0.2, 0.5), rng.choice([0, 1e4])
    t, x = rows(np.linspace(0.25, 4, 16), [1, 2.5, 4])
    width = 1 + 4 * true["D"] * t
    u = np.exp(-((x - true["c"] - true["v"] * t) ** 2) / width - true["r"] * t) / width**0.5
    return Kind(
        lambda v, D, r: fr.Model({"u": L(1, D)}, {"u": "-v*dx(u) - r*u"}, {"v": v, "r": r}),
        fr.Grid(fr.Box(96, (origin - 10) * ell, (origin + 22) * ell)),
        {"u": f"{amount}*exp(-((x - c)/{ell})^2)"},
        true,
        lambda v, D, r, c: {
            "v": v * ell / tau,
            "D": D * ell**2 / tau,
            "r": r / tau,
            "c": (origin + c) * ell,
        },
        pd.DataFrame({"t": t * tau, "x": (origin + x) * ell, "u": u * amount}),
    )


def binding(rng, ell, tau, amount):
    """A free and a bound species, of which only the sum and one total can be seen."""
    true = {"D": rng.uniform(0.5, 1), "on": rng.uniform(0.5, 1.5), "off": rng.uniform(0.3, 1)}
    t, x = rows(np.linspace(0.2, 3, 10), [0, 1, 2.5])
    exchange = np.array([[-true["on"], true["off"]], [true["on"], -true["off"]]])
    mean, wave = (
        np.array([linalg.expm((exchange - np.diag([D, 0])) * each)[:, 0] for each in t])
        for D in (0, true["D"])
    )
    table = pd.DataFrame({"t": t * tau, "x": x * ell})
    table["glow"] = amount * (1 + wave.sum(axis=1) * np.cos(x))
    table["held"] = np.where(x == 0, amount * 2 * np.pi * ell * mean[:, 1], np.nan)
    reactions = {"u": "off*b - on*u", "b": "on*u - off*b"}
    return Kind(
        lambda D, on, off: fr.Model({"u": L(1, D), "b": None}, reactions, {"on": on, "off": off}),
        fr.Grid(fr.Box(8, 0, 2 * np.pi * ell)),
        {"u": f"{amount}*(1 + cos(x/{ell}))", "b": 0},
        true,
        lambda D, on, off: {"D": D * ell**2 / tau, "on": on / tau, "off": off / tau},
        table,
        {"glow": "u + b", "held": "integral(b)"},
    )


def rod(rng, ell, tau, amount):
    """A rod with cold ends, whose length is unknown."""
    true = {"D": rng.uniform(0.1, 0.3), "length": rng.uniform(1.8, 2.2)}
    t, x = rows([0.3, 1, 2], np.linspace(0.1, 1.3, 10))
    k = np.pi / true["length"]
    cold = {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}
    u = amount * np.sin(k * x) * np.exp(-true["D"] * k**2 * t)
    return Kind(
        lambda D: fr.Model({"u": L(1, D)}, walls=cold),
        lambda length: fr.Grid(fr.Interval(20, 0, length)),
        {"u": f"{amount}*sin(pi*x/length)"},
        true,
        lambda D, length: {"D": D * ell**2 / tau, "length": length * ell},
        pd.DataFrame({"t": t * tau, "x": x * ell, "u": u}),
    )


def colony(rng, ell, tau, amount):
    """Logistic growth with no space to speak of."""
    true = {"r": rng.uniform(0.8, 1.5), "K": rng.uniform(1, 3), "seed": rng.uniform(0.05, 0.2)}
    t = np.linspace(0.3, 8, 30)
    u = true["K"] / (1 + (true["K"] / true["seed"] - 1) * np.exp(-true["r"] * t))
    return Kind(
        lambda r, K: fr.Model({"u": None}, {"u": "r*u*(1 - u/K)"}, {"r": r, "K": K}),
        fr.Grid(fr.Box(4, 0, ell)),
        {"u": "seed"},
        true,
        lambda r, K, seed: {"r": r / tau, "K": K * amount, "seed": seed * amount},
        pd.DataFrame({"t": t * tau, "x": 0.0, "u": u * amount}),
    )


def trapping(rng, ell, tau, amount):
    """Subdiffusion of one wave on the plane, with the order ½ in time."""
    true = {"D": rng.uniform(0.3, 1), "A": rng.uniform(1, 2)}
    t, (x, y) = rng.choice([0.2, 1, 3], 40), rng.uniform(0, 2 * np.pi, (2, 40))
    u = true["A"] * special.erfcx(2 * true["D"] * t**0.5) * np.sin(x) * np.cos(y)
    return Kind(
        lambda D: fr.Model({"u": L(1, D)}, time_order=0.5),
        fr.Grid(fr.Box(8, 0, 2 * np.pi * ell), dim=2),
        {"u": f"A*sin(x/{ell})*cos(y/{ell})"},
        true,
        lambda D, A: {"D": D * ell**2 / tau**0.5, "A": A * amount},
        pd.DataFrame({"t": t * tau, "x": x * ell, "y": y * ell, "u": u * amount}),
    )


KINDS = flights, plume, binding, rod, colony, trapping


def fitted(seed, *, plain_units=False):
    """The kind's name, its `Fit`, and how far each unknown is from the truth in standard errors."""
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform([-9, -6, -12], [6, 9, 20]) if not plain_units else rng.random(3) ** 0
    kind = (draw := KINDS[seed % len(KINDS)])(rng, *units.tolist())
    table, level, weighted = kind.table.copy(), 10 ** rng.uniform(-3, -1.5), rng.random() < 0.5
    for name in kind.observe or ["u"]:
        size = table[name].abs()
        sigma = level * ((size + size.max() / 10) if weighted else size.max())
        table[name] += sigma * rng.normal(size=len(table))
        if weighted:
            table[f"sigma_{name}"] = sigma
    start = {name: value * rng.uniform(0.75, 1.3) for name, value in kind.plain.items()}
    problem = kind.family, kind.grid, kind.initial, table, kind.in_units(**start)
    found, truth = fr.fit(*problem, observe=kind.observe), kind.in_units(**kind.plain)
    misses = {k: (found.values[k] - truth[k]) / found.stderr[k] for k in truth}
    if "s" in truth:  # the units of D change with s, so its error is a factor
        misses["D"] = np.log(found.values["D"] / truth["D"]) * found.values["D"] / found.stderr["D"]
    return draw.__name__, found, misses
