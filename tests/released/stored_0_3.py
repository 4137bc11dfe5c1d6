"""What a user of release 0.3 has on the disk: `fixtures/release_0_3` holds it.

With that release installed, `python -m released.stored_0_3` in `tests` writes what is missing.
"""

import numpy as np
import xarray as xr
from scipy.special import erfc, erfcx

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

from .half_finished import FIXTURES, RING, SWAYING, L, cut_short, slab

FOLDER = FIXTURES / "release_0_3"
TIMES = [0, 1, 4]
ROD, WAVE = fr.Grid(fr.Interval(14, 0, 1)), {"u": "2 + sin(x)"}
HELD = {"u": {"x-": {"value": "a"}, "x+": {"value": 3}}}
KNOTS = np.linspace(22, 38, 321)


def wave(mean, rate):
    """What becomes of `WAVE` if its two parts grow at these rates."""
    return lambda t, x: {"u": 2 * np.exp(mean * t) + np.exp(rate * t + 1j * x).imag}


def spread(t, x):
    """The heat flow of exp(−x²)."""
    return np.exp(-(x**2) / (1 + 4 * t)) / (1 + 4 * t) ** 0.5


def seasons(u, t, r):
    return r * np.cos(t) * u


def exchange(k, **options):
    """A species that moves, and one that does not. They are not in the order of their names."""
    reaction = {"v": "k*(u - v)", "u": "k*(v - u)"}
    model = fr.Model({"v": None, "u": L(0.5)}, reaction, {"k": k}, {"u": 2, "v": 2})

    def truth(t, x):
        rates, modes = np.linalg.eigh([[-1 - k, k], [k, -k]])
        u, v = modes @ (np.exp(rates * t) * modes[0])
        return {"u": 2 + u * np.sin(x), "v": 2 + v * np.sin(x)}

    return (model, RING, WAVE | {"v": 2}), options, truth


# The model, grid and data; the options of `solve`; and each species as a function of (t, x[, y]).
PROBLEMS = {
    "explicit_walls": (
        (fr.Model({"u": L(1)}, walls=SWAYING), ROD, {"u": "-exp(-x)*sin(x)"}),
        {"method": "etdrk4"},
        lambda t, x: {"u": np.exp(-x) * np.sin(2 * t - x)},
    ),
    "fractional_walls": (
        (fr.Model({"u": L(0.5, 0.1)}, None, {"a": 1}, walls=HELD), ROD, {"u": "1+2*x+sin(pi*x)"}),
        {"max_step": 0.5},
        lambda t, x: {"u": 1 + 2 * x + np.exp(-np.pi * t / 10) * np.sin(np.pi * x)},
    ),
    "drift_in_a_channel": (
        (
            fr.Model({"u": L(1, 0.5)}, {"u": "-dy(u/2)"}),
            fr.Grid(fr.Box(8, 0, 2 * np.pi), fr.Interval(12, 0, 1)),
            {"u": "(2 + sin(x))*exp(y - 2)"},
        ),
        {},
        lambda t, x, y: {"u": wave(0, -0.5)(t, x)["u"] * np.exp(y - 2)},
    ),
    "drift": (
        (fr.Model({"u": L(1)}, {"u": "-c*dx(u)"}, {"c": 2}), fr.AutoGrid(), {"u": "exp(-x^2)"}),
        {},
        lambda t, x: {"u": spread(t, x - 2 * t)},
    ),
    "no_operator": (
        (fr.Model({"u": None}, {"u": "dright(u, 1.5)/4 + dx(dx(u))/4"}), RING, WAVE),
        {},
        wave(0, (-1j) ** 1.5 / 4 - 1 / 4),
    ),
    "nonlocal_terms": (
        (
            fr.Model(
                {"u": L(1, 0.1)}, {"u": "convolve(u, 1/(1+k^2)) - frac(u, 0.3) - integral(u)/5"}
            ),
            RING,
            WAVE,
        ),
        {},
        wave(1 - 2 * np.pi / 5, -0.6),
    ),
    "immobile_species": exchange(0.5),
    "implicit": exchange(30, method="implicit"),
    "turned_implicit": exchange(1e5),
    "sum_on_a_far_field": (
        (
            fr.Model({"u": fr.Symbol("a + k^2/4", a=0.1) + L(0.5, 0.25)}, far_field={"u": 2}),
            RING,
            WAVE,
        ),
        {"max_step": 0.5},
        wave(-0.1, -0.6),
    ),
    "ball": (
        (
            fr.Model({"u": L(0.5)}, {"u": "1 + t + sqrt(1 - x^2)"}, far_field={"u": 2}),
            fr.Grid(fr.Ball(40, 0.5)),
            {"u": "2 + sqrt(1 - x^2)"},
        ),
        {"max_step": 0.5},
        lambda t, x: {"u": 2 + (1 + t) * np.sqrt(1 - x**2)},
    ),
    "function": (
        (fr.Model({"u": L(1)}, {"u": seasons}, {"r": 0.5}), RING, WAVE),
        {},
        lambda t, x: {"u": np.exp(np.sin(t) / 2) * wave(0, -1)(t, x)["u"]},
    ),
    "even_plane_in_float32": (
        (
            fr.Model({"u": fr.Riesz([0.5, 1], [0.2, 0.1])}, {"u": "-u/4"}),
            fr.Grid(fr.Box(12, -np.pi, np.pi), dim=2),
            {"u": "cos(2*x)*cos(y)"},
        ),
        {"tol": 1e-4, "max_step": 0.5, "symmetry": "even", "dtype": np.float32},
        lambda t, x, y: {"u": np.exp(-0.75 * t) * np.cos(2 * x) * np.cos(y)},
    ),
    "fixed_step": (
        (fr.Model({"u": L(1)}, {"u": "-u*(t > 2.95)"}), RING, WAVE),
        {"tol": None, "dt": 0.1},
        lambda t, x: {"u": np.exp(-max(t - 2.95, 0)) * wave(0, -1)(t, x)["u"]},
    ),
    "pulses": (
        (fr.Model({"u": L(1)}, {"u": "100*(0.5 < t < 0.51) + 100*(3 < t < 3.01)"}), RING, WAVE),
        {"max_step": 0.5},
        lambda t, x: {"u": wave(0, -1)(t, x)["u"] + (t > 0.5) + (t > 3)},
    ),
    "singular_source": (
        (fr.Model({"u": L(1)}, {"u": "t^-0.5"}), RING, WAVE),
        {},
        lambda t, x: {"u": wave(0, -1)(t, x)["u"] + 2 * t**0.5},
    ),
    "memory_and_walls": (
        (
            fr.Model({"u": L(1, 0.1), "v": None}, {"v": "-v"}, {"a": 1}, None, [0.5, 1], HELD),
            ROD,
            {"u": "1 + 2*x + sin(pi*x)", "v": "x"},
        ),
        {},
        lambda t, x: {
            "u": 1 + 2 * x + erfcx(np.pi**2 * t**0.5 / 10) * np.sin(np.pi * x),
            "v": x * np.exp(-t),
        },
    ),
    "smoothed_slab": (
        (fr.Model({"u": L(1)}, {"u": "-u"}), fr.AutoGrid(), {"u": "abs(x) < 1"}),
        {},
        lambda t, x: {"u": slab(t, x)},
    ),
    "smoothed_step_as_a_function": (
        (fr.Model({"u": L(1)}), fr.AutoGrid(), {"u": lambda x: x < 0.3}),
        {"max_step": 0.1},
        lambda t, x: {"u": erfc((x - 0.3) / (2 * t**0.5)) / 2},
    ),
    "slab_and_a_linear_term": (
        (fr.Model({"u": L(1, 0.5)}, {"u": "lap(u)/2 - u"}), fr.AutoGrid(), {"u": "abs(x) < 1"}),
        {},
        lambda t, x: {"u": slab(t, x)},
    ),
    "function_and_a_linear_term": (
        (
            fr.Model({"u": None, "v": None}, {"u": "dx(dx(u))", "v": lambda v: -v}),
            RING,
            WAVE | {"v": "cos(x)"},
        ),
        {},
        lambda t, x: wave(0, -1)(t, x) | {"v": np.exp(-t) * np.cos(x)},
    ),
    "table": (
        (
            fr.Model({"u": L(1)}),
            fr.AutoGrid(),
            {"u": xr.DataArray(spread(0, KNOTS - 30), {"x": KNOTS})},
        ),
        {"max_step": 0.5},
        lambda t, x: {"u": spread(t, x - 30)},
    ),
}
# A notebook finds these by a name that it computes from the problem.
IN_A_NOTEBOOK = "explicit_walls", "sum_on_a_far_field", "function", "smoothed_slab"


def solved(name, solve=fr.solve, **more):
    arguments, options, _ = PROBLEMS[name]
    return solve(*arguments, TIMES, **{"tol": 1e-5} | options | more)


# Likewise a kept case, whose name comes from its code and from all that its arguments hold.
# So `case` and `seasons` must stay as they are written.
KEPT = (
    *("explicit_walls", "drift", "immobile_species", "sum_on_a_far_field", "ball", "function"),
    *("even_plane_in_float32", "memory_and_walls"),
)


def kept(run, name):
    @run.kept
    def case(model, grid, initial, times, **options):
        sol = run.solve(model, grid, initial, times, resumable=True, **options)
        return {"u": sol["u"][-1], "steps": sol.stats["steps"]}

    return solved(name, case)


if __name__ == "__main__":
    from functools import partial

    for name in PROBLEMS:
        if not (store := FOLDER / name).exists():
            solved(name, partial(cut_short, fr.solve), store=store)
    if not (file := FOLDER / "walls.nc").exists():
        solved("explicit_walls").save(file)
    if not (out := FOLDER / "notebook").exists():
        run = Experiment("study", {"out": out})
        for name in IN_A_NOTEBOOK:
            solved(name, partial(cut_short, run.solve), resumable=True)
        for name in KEPT:
            kept(run, name)
    for lock in FOLDER.rglob("lock"):
        lock.unlink()
