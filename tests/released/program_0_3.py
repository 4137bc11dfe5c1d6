"""A user's program, written against release 0.3: models, walls, schemes, data and files.

It uses what the earlier programs do not, and writes into the working folder.
"""

import copy
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

import fracrd_lib as fr
from fracrd_lib import kinds, plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import AXES

warnings.simplefilter("ignore", fr.ResolutionWarning)
L = fr.FractionalLaplacian
heat, ring = fr.Model({"u": L(1)}), fr.Grid(fr.Box(16, 0, 2 * np.pi))
(x,) = ring.coords


def close(a, b, within=1e-9):
    np.testing.assert_allclose(a, b, rtol=0, atol=within)


def raised(kind, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__}")


# What a model shows of itself
parts = {
    "diffusion": {"v": fr.Symbol("a*k^2", a=2) + L(0.5), "u": fr.Riesz([1], 2), "w": None},
    "reaction": {"u": "r*u - dx(u)", "v": 1, "w": None},
    "parameters": {"r": 3},
    "far_field": {"w": 1},
    "time_order": {"w": 0.5},
    "walls": {"u": {"x-": {"value": "sin(t)"}, "x+": {"flux": "-r*u"}}},
}
description = {
    "species": ["v", "u", "w"],
    "diffusion": {
        "v": {
            "operator": "Sum",
            "parts": [
                {"operator": "Symbol", "formula": "a*k^2", "parameters": {"a": 2}},
                {"operator": "FractionalLaplacian", "s": 0.5, "D": 1},
            ],
        },
        "u": {"operator": "Riesz", "s": [1], "D": [2]},
        "w": None,
    },
    "reaction": {"v": "1.0", "u": "r*u - dx(u)"},
    "parameters": {"r": 3},
    "far_field": {"v": 0, "u": 0, "w": 1},
    "time_order": {"v": 1, "u": 1, "w": 0.5},
    "walls": parts["walls"],
}
model = fr.Model(**parts)
assert dict(model.reaction) == {"u": "r*u - dx(u)", "v": 1}
for same in (
    model,
    fr.Model(*parts.values()),
    fr.Model(*(getattr(model, name) for name in parts)),
    fr.Model.from_description(description=description),
    pickle.loads(pickle.dumps(model)),
    copy.copy(model),
    copy.deepcopy(model),
):
    assert json.loads(json.dumps(same.description())) == description
    assert (same.species, dict(same.diffusion)) == (("v", "u", "w"), parts["diffusion"])
    for name in "parameters", "far_field", "time_order", "walls":
        assert getattr(same, name) == description[name]
assert (heat.reaction, heat.parameters, heat.walls, heat.time_order) == ({}, {}, {}, {"u": 1})
assert heat.description().keys() == {"species", "diffusion", "reaction", "parameters", "far_field"}
assert {heat: "a key"}[heat] == "a key"
assert (model.diffusion["u"].s, model.diffusion["u"].D) == ((1,), (2,))
tempered = fr.Symbol("sqrt(m^2 + k^2) - m", m=4)
assert (tempered.formula, tempered.parameters) == ("sqrt(m^2 + k^2) - m", {"m": 4})
close(tempered.apply(grid=ring, values=np.sin(3 * x)), np.sin(3 * x))

# A model is changed by building another from its parts, and keeps no tie to the caller's dicts.
constants = {"r": 1}
decay = fr.Model({"u": L(1)}, {"u": "-r*u"}, constants)
constants["r"] = 5
faster = fr.Model(decay.diffusion, {**decay.reaction}, decay.parameters | {"r": 2}, decay.far_field)
for each, rate in (decay, 2), (faster, 3):
    close(fr.solve(each, ring, {"u": "sin(x)"}, [0, 1])["u"][-1], np.exp(-rate) * np.sin(x), 1e-6)
function = fr.Model({"u": None}, {"u": lambda **given: -given["r"] * given["u"]}, {"r": 1})
assert (callable(function.reaction["u"]), function.description()["reaction"]) == (True, {"u": None})
sol = fr.solve(function, ring, {"u": 1}, [0, 1])
close(sol["u"][-1], np.exp(-1), 1e-6)
raised(ValueError, fr.solve, fr.load(sol.save("function.nc")).model, ring, {"u": 1}, [0, 1])

# Formulas
v = 0.5 + np.sin(x) / 4
plain = "exp expm1 log log1p log2 log10 sqrt cbrt square abs sign floor ceil sin cos tan"
plain += " sinh cosh tanh arcsin arccos arctan arcsinh arctanh"
inverses = {"sec": np.cos, "csc": np.sin, "cot": np.tan}
inverses |= {"sech": np.cosh, "csch": np.sinh, "coth": np.tanh}
formulas = {f"{name}(v)": getattr(np, name)(v) for name in plain.split()}
formulas |= {f"{name}(v)": getattr(special, name)(v) for name in ("erf", "erfc", "gamma")}
formulas |= {f"{name}(v)": 1 / inverse(v) for name, inverse in inverses.items()}
formulas |= {
    "arccosh(1 + v) + heaviside(0*v)": np.arccosh(1 + v) + 0.5,
    "min(v, 0.4) + 2*max(v, 0.6) + 4*clip(v, 0.3, 0.7)": (
        v.clip(None, 0.4) + 2 * v.clip(0.6) + 4 * v.clip(0.3, 0.7)
    ),
    "pow(v, 3) + v**2 + v^2^3 + mod(v, 0.31) + v % 0.41": v**3 + v**2 + v**8 + v % 0.31 + v % 0.41,
    "hypot(v, 2) + arctan2(v, -1) + where(v > 0.6, v, pi)": (
        np.hypot(v, 2) + np.arctan2(v, -1) + np.where(v > 0.6, v, np.pi)
    ),
    "(0.3 <= v < 0.6) + 2*(v >= 0.7 or not v > 0.3) + 4*(v == v and v != 2)": (
        ((v >= 0.3) & (v < 0.6)) + 2 * ((v >= 0.7) | (v <= 0.3)) + 4
    ),
    "π×v.^2 + Exp(v) + (v ≤ 0.6) + 2*((v > 0.3) & ~(v > 0.6) | (v > 2))": (
        np.pi * v**2 + np.exp(v) + (v <= 0.6) + 2 * ((v > 0.3) & (v <= 0.6))
    ),
    "frac(v, -0.5) + lambda*convolve(dx(v), exp(-lambda*k^2))": (
        np.sin(x) / 4 + np.exp(-2) * np.cos(x) / 2
    ),
}
reactions = {f"u{k}": formula for k, formula in enumerate(formulas)}
tallies = fr.Model(dict.fromkeys(["v", *reactions]), reactions, {"lambda": 2})
sol = fr.solve(tallies, ring, dict.fromkeys(reactions, 0) | {"v": v}, [0, 1], dt=1)
for name, formula in reactions.items():
    close(sol[name][-1], formulas[formula])
for source, total in {"t^-0.5": 2 * 2**0.5, "where(t > 1, (t - 1)^-0.5, 0)": 2}.items():
    sol = fr.solve(fr.Model({"u": None}, {"u": source}), ring, {"u": 0}, [0, 2], tol=1e-4)
    close(sol["u"][-1], total, 1e-3)

# Intervals and walls
assert AXES == ("x", "y", "z")
interval = fr.Interval(N=16, low=0, high=1)
ball = fr.Ball(N=40, s=0.5, dim=2, radius=2.0)
assert (interval.N, interval.low, interval.high, *interval.nodes[[0, -1]]) == (16, 0, 1, 0, 1)
assert (ball.N, ball.s, ball.dim, ball.radius) == (40, 0.5, 2, 2)
for basis, same in (interval, fr.Interval(16, 0, 1)), (ball, fr.Ball(40, 0.5, 2, 2.0)):
    grid = fr.Grid.from_description(fr.Grid(same).description())
    close(grid.coords[0], basis.nodes)
    close(basis.interpolation_matrix(points=basis.nodes), np.eye(basis.N))
    close(basis.eigenfunctions.T * basis.weights @ basis.eigenfunctions, np.eye(basis.N))
    assert grid.refined(2).shape == (2 * basis.N,)
close(interval.weights @ interval.nodes**3, 1 / 4)
close(np.sort(interval.eigenvalues)[:3], (np.pi * np.arange(3)) ** 2)
close(fr.Ball(40, 0.5).eigenvalues[0] ** 0.5, 1.1577738837, 1e-8)  # of the Cauchy process

rod, points = fr.Grid(interval), np.linspace(0, 1, 5)
for operator, reaction, walls, start, end in [
    (L(1), None, None, "cos(pi*x)", np.exp(-(np.pi**2) / 4) * np.cos(np.pi * points)),
    (L(1), None, {"x-": {"value": "2*t"}, "x+": {"flux": 2}}, "x^2", points**2 + 0.5),
    (
        L(1),
        None,
        {"x-": {"flux": "-u"}, "x+": {"value": "exp(1+t)"}},
        "exp(x)",
        np.exp(points + 0.25),
    ),
    (L(1), "-dx(2*u)", {}, "exp(2*x - 2)", np.exp(2 * points - 2)),
    (None, "dx((1 + x)*dx(u))", {"x-": {"flux": "-1"}, "x+": {"flux": 2}}, "x", points + 0.25),
    (
        L(0.5),
        None,
        {"x-": {"value": 1}, "x+": {"value": 0}},
        "1 - x + sin(pi*x)",
        1 - points + np.exp(-np.pi / 4) * np.sin(np.pi * points),
    ),
]:
    model = fr.Model({"u": operator}, {"u": reaction}, walls=walls and {"u": walls})
    close(fr.solve(model, rod, {"u": start}, [0, 0.25]).sample("u", t=0.25, x=points), end, 1e-5)
error = fr.estimate_error(fr.solve(heat, rod, {"u": "cos(pi*x)"}, [0, 0.25]), 2)
assert max(error.space, error.time) < 1e-6
fed = fr.Model({"u": L(0.75)}, walls={"u": {"x+": {"flux": 2}}})
close(fr.measure.mass(fr.solve(fed, rod, {"u": 1}, [0, 1])), [1, 3], 1e-5)
raised(ValueError, fr.solve, fed, ring, {"u": 1}, [0, 1])
for axis, others in (
    ("y", [fr.Box(8, 0, 2 * np.pi)]),
    ("z", [fr.Box(8, 0, 2 * np.pi), fr.Box(4, 0, 1)]),
):
    walls = {"u": {f"{axis}-": {"value": "sin(x)"}, f"{axis}+": {"flux": "exp(1)*sin(x)"}}}
    channel, start = fr.Grid(*others, fr.Interval(10, 0, 1)), {"u": f"sin(x)*exp({axis})"}
    sol = fr.solve(fr.Model({"u": L(1)}, walls=walls), channel, start, [0, 0.1])
    close(sol.sample("u", t=0.1, x=np.pi / 2, **{axis: 0.5}), np.exp(0.5), 1e-5)

# A ball: the mean time to leave a disc, above a far field
ageing = fr.Model({"u": L(0.5)}, {"u": 1}, far_field={"u": 3})
sol = fr.solve(ageing, fr.Grid(ball), {"u": 3}, [0, 20])
close(sol.sample("u", t=20, x=[0, 1.2, 5]), 3 + np.array([2, 1.6, 0]) * 2 / np.pi, 1e-5)
raised(ValueError, fr.solve, heat, fr.Grid(ball), {"u": 0}, [0, 1])

# Schemes
stiff = fr.Model({"u": L(1), "v": None}, {"v": "k*(u - v)"}, {"k": 1e5})
waves = {"u": "sin(x)", "v": "sin(x)"}
for options, end, methods in [
    ({"method": "auto"}, 1, ["etdrk4", "implicit"]),
    ({"method": "implicit"}, 1, ["implicit"]),
    ({"method": "implicit", "dt": 0.1}, 1, ["implicit"]),
    ({"method": "etdrk4"}, 1e-4, ["etdrk4"]),
]:
    sol = fr.solve(stiff, ring, waves, [0, end], **options)
    close(sol["v"][-1], (1e5 * np.exp(-end) - np.exp(-1e5 * end)) / (1e5 - 1) * np.sin(x), 1e-5)
    assert [entry["method"] for entry in sol.stats["methods"]] == methods
    assert (sol.stats["methods"][0]["t"], sol.stats["steps"] < 1000) == (0, True)
    assert sol.settings.get("method", "auto") == options["method"]

# Events
for stop, end in {
    "all(u < 0.5)": np.log(2),
    "any(x > 4 and x < 5 and u > -0.25) or t > 4": np.log(4 * abs(np.sin(4))),
    "integral(u^2) - pi/4": np.log(2),
    "all(abs(lap(u)) < 0.25) and not t < 1": np.log(4),
}.items():
    close(fr.solve(heat, ring, {"u": "sin(x)"}, [0, 5], stop=stop).times[-1], end, 1e-5)

# Tables as initial data
knots = np.linspace(494, 506, 241)
bump = np.exp(-((knots - 500) ** 2))
for table in (
    pd.DataFrame({"x": knots, "u": bump}),
    pd.Series(bump, pd.Index(knots, name="x")),
    xr.DataArray(bump, {"x": knots}),
):
    sol = fr.solve(heat, fr.AutoGrid(), {"u": table}, [0, 1], tol=1e-5)
    close(sol.sample("u", t=1, x=500), 5**-0.5, 1e-4)
rows = pd.DataFrame([(a, b, a + 2 * b) for a in points for b in points], columns=["x", "y", "u"])
sol = fr.solve(fr.Model({"u": None}), fr.Grid(interval, dim=2), {"u": rows}, [0, 1])
close(sol.sample("u", t=1, x=0.3, y=0.1), 0.5)


# Ctrl-C, stores and files
def press_ctrl_c(t, fields):
    if t == 1:
        raise KeyboardInterrupt


problem = heat, ring, {"u": "sin(x)"}, [0, 1, 2]
interrupt = raised(KeyboardInterrupt, fr.solve, *problem, store=Path("run"), callback=press_ctrl_c)
close(interrupt.solution["u"].sel(t=1), np.exp(-1) * np.sin(x))
raised(ValueError, fr.solve, decay, *problem[1:], store="run")
sol = fr.solve(*problem, store="run")
assert (sol.reused, fr.load("run").initial) == (1, None)
sol = fr.solve(*problem, method="implicit")
close(pickle.loads(pickle.dumps(sol))["u"], sol["u"])
with xr.open_dataset(sol.save("run.nc")) as dataset:
    close(dataset["u"].sel(t=2), np.exp(-2) * np.sin(x), 1e-5)
    assert (dataset["u"].dims, dataset.attrs["format_version"] >= 3) == (("t", "x"), True)
    assert json.loads(dataset.attrs["model"])["species"] == ["u"]
    assert json.loads(dataset.attrs["settings"])["method"] == "implicit"
    assert dataset.attrs.keys() >= {"grid", "stats", "versions"}

# Writing a notebook
assert "font.size" in plots.STYLE
table = [
    ("real", kinds.real, "-1/4", -0.25),
    ("nonnegative", kinds.nonnegative, "0", 0),
    ("flag", kinds.flag, "yes", True),
    ("times", kinds.times, np.array([0, 0.5]), [0, 0.5]),
    ("optional text", kinds.optional(kinds.text), "null", None),
    ("many order", kinds.many(kinds.order), "(0.6, 0.9)", [0.6, 0.9]),
    ("one_or_mapping real", kinds.one_or_mapping(kinds.real), '{"u": 1}', {"u": 1}),
    ("gif | mp4 | none", kinds.choice("gif", "mp4"), "MP4", "mp4"),
    (
        "mapping mapping mapping formula",
        kinds.mapping(kinds.mapping(kinds.mapping(kinds.formula))),
        "{u: {x+: {flux: -2*u}}}",
        {"u": {"x+": {"flux": "-2*u"}}},
    ),
]
cell = "".join(f"p{k} = None  # <{row[0]}>\n" for k, row in enumerate(table)) + 'out = ""'
namespace = {f"p{k}": row[2] for k, row in enumerate(table)} | {"out": "study", "_ih": [cell]}
run = Experiment.from_parameters(name="study", namespace=namespace)
assert (run.name, list(run.parameters.values())) == ("study", [row[3] for row in table])
numbers: list[kinds.Kind[float]] = [kinds.real, kinds.positive, kinds.nonnegative, kinds.integer]
assert [kind(name="p", value="8") for kind in (*numbers, kinds.size)] == [8] * 5
others = kinds.order, kinds.flag, kinds.text, kinds.formula
assert [kind(name="p", value="1") for kind in others] == [1, True, "1", "1"]
assert kinds.times(name="p", value="[0, 1]") == [0, 1]
assert all(kind("p", typed) == value for _, kind, typed, value in table)


def labelled(N):
    return {"u": xr.DataArray([N], {"s": ["a"]}, attrs={"unit": "m"})}


kept = run.kept(function=labelled)
assert kept(2)["u"].identical(labelled(2)["u"])
assert kept(2)["seconds"] == kept(N=2)["seconds"]
fr.solve(heat, fr.Grid(fr.MappedSinc(8)), {"u": "exp(-50*x^2)"}, [0, 0.001])
run.claim("It is so", measured=1, expected=1, holds=True, verdict="reproduced but grid-dependent")
run.claim("It is not", measured=1, expected=2, holds=False)
run.finish()
found = json.loads((run.out / "results.json").read_text("utf-8"))
assert list(found["verdicts"].values()) == ["reproduced but grid-dependent", "not reproduced"]
assert (found["reused"], len(found["resolution_notes"]), "commit" in found) == (True, 1, True)
