# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#       jupytext_version: 1.19.8
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Is it anomalous?
#
# **Do these measurements need long jumps, or will ordinary diffusion do?**
#
# **You will learn** to fit $s$ and $D$ to measurements, with error bars, and to judge a model by
# its residuals.
#
# The concentration $u$ of a tracer is measured along a line. Our model for it is
#
# $$u_t = -v\,u_x - D(-\Delta)^s u.$$
#
# In a *release*, the tracer starts as a bump, $u(x, 0) = A\,e^{-x^2}$, and there may be no drift
# $v$. In an *inflow*, as into a column of sand, the drift carries in what fills $x < 0$.
#
# We know neither the order $s$, nor the coefficient $D$, nor the amount $A$. Ordinary diffusion has
# $s = 1$, and spreading with a smaller $s$ is called *anomalous*. Given the values $u_i$ that were
# measured at $(x_i, t_i)$, with standard deviations $\sigma_i$, we choose the unknowns that
# minimise
#
# $$\chi^2 = \sum_i \Big(\frac{u_i - u(x_i, t_i)}{\sigma_i}\Big)^2.$$
#
# **The table that this notebook comes with is simulated**, with $s = 0.8$, $D = 0.5$, $A = 1$ and
# seeded noise, and the text describes its release. To use your own, set `table` to a CSV or Excel
# file with the columns `t`, `x`, `u` and, if you have it, `sigma`. Then adjust the source and the
# first guesses. The velocity $v$ is called `drift`, and a release has one if you give it a guess.

# %% tags=["parameters"]
table = None  # your file, in quotes, such as "~/tracer.csv" <optional text>
columns = {}  # its own titles, such as {"x": "depth", "u": "c"} <mapping text>
source = "release"  # or "inflow": all upstream of the origin starts full <release | inflow>
release = "amount*exp(-x^2)"  # the concentration at the start of a release <formula>
guess = {"D": 1.0, "amount": 2.0}  # for D, any drift, and the release's unknowns <mapping real>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

from fracrd_lib import AnalysisWarning
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("27_is_it_anomalous", globals())
warnings.simplefilter("ignore", AnalysisWarning)  # we print each fit's doubts ourselves

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop here if your table is not there, or if D has no first guess.
if table is not None:
    file = Path(table).expanduser().absolute()
    run.require(
        file.is_file(),
        f"there is no file {file}. Set table to the path of your file, or to None for the "
        "simulated one.",
    )
run.require("D" in guess, 'guess needs a first value for D, as in {"D": 1.0, "amount": 2.0}')

# %% [markdown]
# ## The table
#
# The simulated values come from plain Fourier integrals, so they owe nothing to the solver that we
# fit with. A release gives profiles at three times,
#
# $$u(x, t) = \frac{1}{\sqrt\pi}\int_0^\infty e^{-k^2/4 - D k^{2s} t}\cos kx\ dk,$$
#
# and an inflow with $v = 1.5$ is watched by three probes,
#
# $$u(x, t) = \frac12 - \frac1\pi\int_0^\infty e^{-D k^{2s} t}\,\frac{\sin k(x - vt)}{k}\ dk.$$
#
# To each value we add noise of 3 %, and a little more that does not shrink with $u$. The table is
# saved beside the figures, where you can open it to see the format.

# %%
import numpy as np
import pandas as pd
import scipy.integrate


def simulated(s, D, v=1.5):
    k = np.linspace(1e-9, 12, 12001)[:, None]
    if source == "release":
        t, x = np.reshape(np.meshgrid([1.0, 3.0, 8.0], np.arange(-20.0, 21)), (2, -1))
        waves = np.exp(-(k**2) / 4 - D * k ** (2 * s) * t) * np.cos(k * x) / np.sqrt(np.pi)
        u = scipy.integrate.trapezoid(waves, k, axis=0)
    else:
        t, x = np.reshape(np.meshgrid(np.arange(1, 16, 0.5), [6.0, 12.0, 18.0]), (2, -1))
        waves = np.exp(-D * k ** (2 * s) * t) * np.sin(k * (x - v * t)) / k
        u = 0.5 - scipy.integrate.trapezoid(waves, k, axis=0) / np.pi
    sigma = 2e-4 + 0.03 * u
    noise = sigma * np.random.default_rng(1).normal(size=u.size)
    return pd.DataFrame({"t": t, "x": x, "u": u + noise, "sigma": sigma})


data = table
if table is None:
    data = run.out / "simulated_tracer.csv"
    simulated(s=0.8, D=0.5).to_csv(data, index=False)

# %% [markdown]
# ## Ordinary diffusion first
#
# A fit needs a function that makes the model from the unknowns, and a first guess for each.

# %%
import fracrd_lib as fr


def spreading(D, s=1, drift=None):
    operators = {"u": fr.FractionalLaplacian(s, D)}
    if drift is None:
        return fr.Model(operators)
    return fr.Model(operators, {"u": "-drift*dx(u)"}, {"drift": drift})


if source == "release":
    initial, start = {"u": release}, {name: guess[name] for name in guess if name != "s"}
else:
    initial, start = {"u": "x < 0"}, {"D": guess["D"], "drift": guess.get("drift", 1.0)}

spreading(start["D"], drift=start.get("drift"))

# %% [markdown]
# `fr.fit` solves the equation again and again, and changes the unknowns named in `start` until
# $\chi^2$ is least. As $s$ is not among them, it stays at 1. Each value comes with its standard
# error.

# %%
ordinary = fr.fit(spreading, fr.AutoGrid(), initial, data, start, columns=columns)
print(ordinary, *ordinary.doubts, sep="\n")
ordinary.plot()

# %% [markdown]
# The error bars are small, and yet the curves miss the peaks. The lower panel shows the
# *residuals*, measured less fitted, in units of $\sigma$. With the right model they would scatter
# about 0, few would be beyond $\pm2$, and each would add about 1 to $\chi^2$. Error bars mean
# something only if the model suits the data.
#
# ## With the order free too

# %%
with_order = start | {"s": guess.get("s", 0.9)}
fractional = fr.fit(spreading, fr.AutoGrid(), initial, data, with_order, columns=columns)
print(fractional, *fractional.doubts, sep="\n")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw fractional.plot(), and save it.
run.figure(fractional.plot(), "fit", "The measurements, and the fractional model.")

# %% [markdown]
# Now $\chi^2$ is near the number of values, and those with which the table was made lie within two
# standard errors of the fitted ones.
#
# ## The tail decides
#
# Far out, ordinary diffusion predicts next to nothing, and its residuals lean to one side. A
# fit's `table` has the residual of each value. We average their sizes where the tracer is below a
# twentieth of its peak, or else over its lowest tenth.

# %%
fits, misfit = {"ordinary": ordinary, "fractional": fractional}, {}
for name, found in fits.items():
    values = found.table["value"]
    tail = found.table[values <= max(values.max() / 20, values.quantile(0.1))]
    misfit[name] = abs(tail["residual"]).mean()
    print(f"{name}: the mean residual in the tail is {misfit[name]:.2g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the last profile or the furthest probe, and all residuals.
fig, axes = plt.subplots(2, 2, figsize=(10, 6), sharex=True, sharey="row")
along, held = ("t", "x") if found.table["t"].nunique() > found.table["x"].nunique() else ("x", "t")
for (top, bottom), (name, found) in zip(axes.T, fits.items(), strict=True):
    rows = found.table
    last = rows[rows[held] == rows[held].max()].sort_values(along)
    label = f"measured at ${held}$ = {rows[held].max():g}"
    top.semilogy(last[along], last["value"], "k.", label=label)
    top.semilogy(last[along], last["fitted"], label="fitted")
    top.set(title=f"{name.capitalize()} diffusion", ylim=last["value"].max() * np.array([2e-4, 2]))
    bottom.plot(rows[along], rows["residual"] / rows["sigma"].fillna(1), ".")
    bottom.axhline(0, color="black", linewidth=0.5)
    bottom.set_xlabel(f"${along}$")
axes[0, 0].set_ylabel("$u$")
axes[0, 0].legend()
axes[1, 0].set_ylabel("residual / σ" if rows["sigma"].notna().all() else "residual")
run.figure(fig, "tails", "Both fits, with the tail in view.")

# %% [markdown]
# ## What we have shown
#
# The order says something about the tracer only if its fit has `converged`, and `suits` the data.

# %%
if not fractional.converged:
    print("No verdict: the fit has not converged. Try first guesses that are nearer to the data.")
elif not fractional.suits:
    print("No verdict: even the fractional model does not suit these data.")
    print("Check the source, the release and the sigmas; guess a drift; or fit one probe alone.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
s, error = fractional.values["s"], fractional.stderr["s"]
run.measure("s", s)
run.measure("D", fractional.values["D"])
run.claim(
    "The fractional fit converges, and suits the data",
    measured={"χ²": fractional.chi_squared, "values": len(fractional.table)},
    expected="residuals that look like noise",
    holds=fractional.suits,
)
if fractional.suits:
    run.claim(
        "The spreading is anomalous",
        measured={"s": s, "standard error": error},
        expected="s lies more than 3 standard errors below 1",
        holds=s + 3 * error < 1,
    )
if fractional.suits and ordinary.converged:
    run.claim(
        "The fractional model fits the tail better",
        measured=misfit,
        expected="less than half the mean residual",
        holds=misfit["fractional"] < misfit["ordinary"] / 2,
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. The data may also be a dict. Take `x = np.linspace(-5, 5, 21)`, and the exact values
#    `{"t": 1, "x": x, "u": 2 / (4 + x**2), "sigma": 0.001}`. Fit `spreading` to them, with the
#    release `"1/(1 + x^2)"` and the guess `{"D": 2, "s": 0.7}`. Which $s$ and $D$ come out?
#    [Answer](answers/27_is_it_anomalous.ipynb#Exercise-1)
# 2. Repeat that with the 21 points between $-1$ and $1$. What happens to the error bar of $s$, and
#    why? Look at each fit's `correlation`.
#    [Answer](answers/27_is_it_anomalous.ipynb#Exercise-2)
#
# **Next:** [12_your_own_model](12_your_own_model.ipynb),
# or back to the [contents](contents.ipynb).
