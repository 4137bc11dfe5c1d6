"""A user's program, written against release 0.3: steady states, spectra, branches and fits.

It writes into the working folder.
"""

import pickle
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import jn_zeros

import fracrd_lib as fr

warnings.simplefilter("ignore", fr.ResolutionWarning)
L = fr.FractionalLaplacian
cell = fr.Grid(fr.Box(4, 0, 1, "neumann"))


def close(a, b, within=1e-8):
    np.testing.assert_allclose(a, b, rtol=0, atol=within)


def doubted(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    assert fr.AnalysisWarning in [each.category for each in caught]
    return result


# Steady states
solitons = fr.Model({"u": L(0.5)}, {"u": "u^2 - u"})
line = fr.Grid(fr.MappedSinc(200))
soliton = fr.steady_state(
    model=solitons, grid=line, guess={"u": "2*exp(-x^2)"}, travelling=False, tol=1e-10
)
assert isinstance(soliton, fr.SteadyState)
assert isinstance(soliton, fr.Solution)
assert (soliton.model, soliton.grid, soliton.times.tolist()) == (solitons, line, [0])
assert (soliton.speed, soliton.residual < 1e-9) == (0, True)
assert (soliton.stats["speed"], soliton.stats["residual"]) == (0, soliton.residual)
assert (soliton.resolution.status == "ok").all()
close(soliton["u"][0], 2 / (1 + line.coords[0] ** 2))
close(fr.measure.mass(soliton), 2 * np.pi, 1e-3)
close(fr.solve(solitons, line, soliton, [0, 0.1]).sample("u", t=0.1, x=1), 1, 1e-5)
close(fr.steady_state(solitons, fr.AutoGrid(), soliton, tol=1e-6).sample("u", t=0, x=1), 1, 1e-5)
assert soliton.plot().axes


def fronts(a):
    return fr.Model({"u": L(1)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})


step = {"u": lambda x: (1 - np.tanh(x / 2)) / 2}
front = fr.steady_state(fronts(0.25), fr.Grid(fr.MappedCosine(100, 4)), step, travelling=True)
loaded = fr.load(front.save("front.nc"))
assert (type(loaded), loaded.residual) == (fr.SteadyState, front.residual)
close([front.speed, loaded.speed], 8**-0.5, 1e-6)

failure = None
try:
    fr.steady_state(fr.Model({"u": None}, {"u": "1 + u^2"}), cell, {"u": 2})
except fr.ConvergenceError as caught:
    failure = pickle.loads(pickle.dumps(caught))
assert isinstance(failure, RuntimeError)
assert isinstance(failure.state, fr.SteadyState)
close(failure.residual, 1 + (failure.state["u"] ** 2).max())
assert issubclass(fr.AnalysisWarning, UserWarning)
decay = fr.Model({"u": L(1)}, {"u": "-u"})
close(doubted(fr.steady_state, decay, line, {"u": "exp(-x^2)"})["u"], 0)

# Spectra
spectrum = fr.spectrum(state=soliton, k=4, angular=0)
assert isinstance(spectrum, fr.Spectrum)
assert spectrum.kinds.tolist() == ["discrete", "shift", "discrete", "continuous"]
assert (spectrum.stable, spectrum.eigenvalues.dtype) == (False, float)
close([*spectrum.eigenvalues[:3], spectrum.edge], [(1 + 5**0.5) / 2, 0, (1 - 5**0.5) / 2, -1])
slope = np.abs(line.coords[0]) / (1 + line.coords[0] ** 2) ** 2
close(abs(spectrum.modes["u"][1]), slope / slope.max(), 1e-6)
assert fr.spectrum(front, 2).stable


def disc(r):
    return fr.Model({"u": L(1)}, {"u": "r*u - u^3"}, {"r": r})


empty = fr.steady_state(disc(1), fr.Grid(fr.Ball(24, 1, 2)), {"u": 0})
spectrum = fr.spectrum(empty, 2, angular=2)
close(spectrum.eigenvalues, 1 - jn_zeros(2, 2) ** 2, 1e-6)
assert (spectrum.edge, spectrum.stable) == (-np.inf, True)


# Branches
def slab(p):
    cold = {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}
    return fr.Model({"u": L(1)}, {"u": "p*exp(u)"}, {"p": p}, walls=cold)


rod = fr.Grid(fr.Interval(24, 0, 1))
branch = fr.continuation(
    family=slab,
    state=fr.steady_state(slab(3), rod, {"u": 0}),
    start=3,
    bounds=(3, 4),
    angular=(0,),
    max_step=0.2,
    progress=False,
)
assert branch.save(path="bratu.nc") == Path("bratu.nc")
for each in branch, fr.load("bratu.nc"):
    assert isinstance(each, fr.Branch)
    (fold,) = each.bifurcations
    assert isinstance(fold, fr.Bifurcation)
    assert (fold.kind, fold.angular, fold.frequency) == ("fold", 0, 0)
    close([fold.parameter, fold.state.model.parameters["p"]], 3.513830719)
    assert len(each) == len(each.states) == len(each.stable) == each.dataset.sizes["point"]
    assert (each.ends, len(each.ends), each.grid.shape) == (branch.ends, 2, rod.shape)
    peaks = np.array([state.sample("u", t=0, x=0.5).item() for state in each.states])
    close(each.parameters, 8 * np.arccosh(np.exp(peaks / 2)) ** 2 * np.exp(-peaks), 1e-7)
    data, ordinary = each.dataset, each.parameters != fold.parameter
    assert (each.stable == (peaks < fold.state.sample("u", t=0, x=0.5).item()))[ordinary].all()
    assert ((data["growth_rate"] < 0) == data["stable"])[ordinary].all()
    assert (data["u"].dims, data["kind"].values[~ordinary].tolist()) == (("point", "x"), ["fold"])
    close(data["parameter"], each.parameters)
    close([data["speed"], data["residual"]], 0, 1e-6)
with xr.open_dataset("bratu.nc") as data:
    close(data["u"], branch.dataset["u"])


def drawn(figure):
    return np.concatenate([curve.get_ydata() for curve in figure.axes[0].lines])


figure, ax = plt.subplots()
assert branch.plot(measure=lambda state: 2 * state.model.parameters["p"], ax=ax) is figure
close(drawn(figure).max(), 2 * fold.parameter)
close([drawn(branch.plot()).max(), drawn(branch.plot("u")).max()], branch.dataset["u"].max())
waves = fr.continuation(fronts, front, 0.25, (0.25, 0.3), max_step=0.5)
close(waves.dataset["speed"], (1 - 2 * waves.parameters) / 2**0.5, 1e-6)
close(drawn(waves.plot("speed")).max(), 8**-0.5, 1e-6)

first, second = fr.continuation(disc, empty, 1, (1, 16), angular=(0, 1), max_step=0.3).bifurcations
assert [(point.kind, point.angular) for point in (first, second)] == [("branch", 0), ("branch", 1)]
close([first.parameter, second.parameter], [jn_zeros(m, 1)[0] ** 2 for m in (0, 1)], 1e-6)


def pitchfork(p):
    return fr.Model({"u": L(1)}, {"u": "p*u - u^3"}, {"p": p})


zero = fr.steady_state(pitchfork(-1), cell, {"u": 0})
(point,) = fr.continuation(pitchfork, zero, -1, (-1, 1.2), max_step=0.3).bifurcations
side = fr.continuation(pitchfork, point.state, point.parameter, (-1, 1), max_step=0.3)
close(side.dataset["u"][:, 0] ** 2, side.parameters, 1e-6)
close(side.parameters.max(), 1)


def brusselator(b):
    reaction = {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    return fr.Model({"u": L(1), "v": L(1)}, reaction, {"b": b})


rest = fr.steady_state(brusselator(4), cell, {"u": 2, "v": 2})
close(np.sort_complex(fr.spectrum(rest, 2).eigenvalues), -0.5 + np.array([-1j, 1j]) * 3.75**0.5)
(hopf,) = fr.continuation(brusselator, rest, 4, (4, 5.7), max_step=0.3).bifurcations
assert hopf.kind == "hopf"
close([hopf.parameter, hopf.frequency], [5, 2], 1e-6)


# Fits. The first is a straight line, whose least squares have a closed form.
def feeding(r):
    return fr.Model({"u": None}, {"u": "r"}, {"r": r})


t, u = np.array([1, 2, 3, 4]), np.array([2.1, 2.9, 4.2, 4.9])
best, unscaled = np.polyfit(t, u, 1, cov="unscaled")
rows = pd.DataFrame({"t": t, "x": 0.5, "u": u, "sigma": 0.1})
rows.to_csv("plain.csv", index=False)
text = rows.rename(columns={"t": "T", "sigma": "sigma_u"}).to_csv(sep=";", decimal=",", index=False)
Path("european.csv").write_text("Dye, second run\n" + text, "utf-8", newline="")
columns = {"t": [*t, 5], "x": 0.5, "u": [*u, np.nan], "sigma": 0.1, "remark": "none"}
for data in rows, columns, "plain.csv", Path("european.csv"):
    found = fr.fit(
        family=feeding,
        grid=cell,
        initial={"u": "a"},
        data=data,
        start={"r": 2, "a": 2},
        bounds={"r": (0, None)},
        tol=1e-8,
    )
    assert isinstance(found, fr.Fit)
    close([found.values["r"], found.values["a"]], best, 1e-5)
    close([found.stderr["r"], found.stderr["a"]], 0.1 * unscaled.diagonal() ** 0.5, 1e-4)
    close(found.correlation.loc["r", "a"], unscaled[0, 1] / unscaled.diagonal().prod() ** 0.5, 1e-4)
    fitted = np.polyval(best, t)
    close(found.chi_squared, ((u - fitted) ** 2).sum() / 0.01, 1e-5)
    close(found.table[["t", "value", "fitted", "residual"]].T, [t, u, fitted, u - fitted], 1e-5)
    close(found.table[["x", "sigma"]], [[0.5, 0.1]] * 4)
    close(found.solution.sample("u", t=t, x=0.5), fitted, 1e-5)
assert found.plot().axes
problem = feeding, cell, {"u": "a"}, rows.drop(columns="sigma"), {"r": 0.5, "a": 2}
close(fr.fit(*problem).stderr["r"], np.polyfit(t, u, 1, cov=True)[1][0, 0] ** 0.5, 1e-4)
close(doubted(fr.fit, *problem, bounds={"r": (None, 0.8)}).values["r"], 0.8, 1e-5)


def spreading(s, D):
    return fr.Model({"u": L(s, D)})


data = {"t": 1, "x": [0, 2, 6, 14], "u": [0.5, 0.25, 0.05, 0.01]}  # 2/(4 + x²)
found = fr.fit(spreading, fr.AutoGrid(), {"u": "1/(1 + x^2)"}, data, {"s": 0.6, "D": 1.2}, tol=1e-6)
close([found.values["s"], found.values["D"]], [0.5, 1], 1e-4)
