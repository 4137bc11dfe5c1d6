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
# A tracer is released at $x = 0$, and its concentration $u$ is measured along a line at a few
# times. Our model for it is
#
# $$u_t = -D(-\Delta)^s u, \qquad u(x, 0) = A\,e^{-x^2}.$$
#
# We know neither the order $s$, nor the coefficient $D$, nor the amount $A$. Ordinary diffusion has
# $s = 1$, and spreading with a smaller $s$ is called *anomalous*. Given the values $u_i$ that were
# measured at $(x_i, t_i)$, with standard deviations $\sigma_i$, we choose the unknowns that
# minimise
#
# $$\chi^2 = \sum_i \Big(\frac{u_i - u(x_i, t_i)}{\sigma_i}\Big)^2.$$
#
# **The table that this notebook comes with is simulated**, with $s = 0.8$, $D = 0.5$, $A = 1$ and
# seeded noise, and the text describes that table. To use your own, set `table` to a CSV file with
# the columns `t`, `x`, `u` and, if you have it, `sigma`. Then adjust the shape of the release and
# the first guesses.

# %% tags=["parameters"]
table = None  # your CSV file, in quotes, such as "~/tracer.csv" <optional text>
release = "amount*exp(-x^2)"  # the concentration at the start <formula>
guess = {"D": 1.0, "amount": 2.0}  # for D, and for each unknown in the release <mapping real>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
from pathlib import Path

import matplotlib.pyplot as plt

from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("27_is_it_anomalous", globals())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop here if your table is not there, or if D has no first guess.
if table is not None:
    file = Path(table).expanduser().absolute()
    run.require(
        file.is_file(),
        f"there is no file {file}. Set table to the path of your CSV file, or to None for the "
        "simulated one.",
    )
run.require("D" in guess, 'guess needs a first value for D, as in {"D": 1.0, "amount": 2.0}')

# %% [markdown]
# ## The table
#
# The simulated values come from a plain Fourier integral, so they owe nothing to the solver that we
# fit with:
#
# $$u(x, t) = \frac{1}{\sqrt\pi}\int_0^\infty e^{-k^2/4 - D k^{2s} t}\cos kx\ dk.$$
#
# To each we add noise of 3 %, and a little more that does not shrink with $u$. The table is saved
# beside the figures, where you can open it to see the format.

# %%
import numpy as np
import pandas as pd
import scipy.integrate


def simulated(s, D):
    t, x = np.meshgrid([1.0, 3.0, 8.0], np.arange(-20.0, 21))
    t, x = t.ravel(), x.ravel()
    k = np.linspace(0, 12, 12001)[:, None]
    waves = np.exp(-(k**2) / 4 - D * k ** (2 * s) * t) * np.cos(k * x) / np.sqrt(np.pi)
    u = scipy.integrate.trapezoid(waves, k, axis=0)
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
# A fit needs a function that makes the model from the unknowns. Here it is at the first guess.

# %%
import fracrd_lib as fr


def spreading(D, s=1):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)})


spreading(guess["D"])

# %% [markdown]
# `fr.fit` solves the equation again and again, and changes the unknowns named in `guess` until
# $\chi^2$ is least. As $s$ is not among them, it stays at 1. Each value comes with its standard
# error.

# %%
ordinary = fr.fit(spreading, fr.AutoGrid(), {"u": release}, data, guess)
print(ordinary)
ordinary.plot()

# %% [markdown]
# The error bars are small, and yet the curves miss the peaks. The lower panel shows the
# *residuals*, measured less fitted, in units of $\sigma$. With the right model they would scatter
# about 0, and few would be beyond $\pm2$.
#
# ## With the order free too

# %%
fractional = fr.fit(spreading, fr.AutoGrid(), {"u": release}, data, guess | {"s": 0.9})
for name, value in fractional.values.items():
    print(f"{name} = {value:.4g} ± {fractional.stderr[name]:.2g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw fractional.plot(), and save it.
run.figure(fractional.plot(), "fit", "The measurements, and the fractional model.")

# %% [markdown]
# The values with which the table was made lie within two standard errors of these. Error bars
# mean something only if the model suits the data. If it does, and the table gives $\sigma$, then
# each value adds about 1 to $\chi^2$.

# %%
fits = {"ordinary": ordinary, "fractional": fractional}
for name, found in fits.items():
    print(f"{name}: χ² = {found.chi_squared:.4g} from {len(found.table)} values")

# %% [markdown]
# ## The tail decides
#
# Far out, ordinary diffusion predicts next to nothing, and its residuals lean to one side. A
# fit's `table` has the residual of each value. We average their sizes over the outer two thirds of
# the line.

# %%
misfit = {}
for name, found in fits.items():
    distance = abs(found.table["x"])
    tail = found.table[distance > distance.max() / 3]
    misfit[name] = abs(tail["residual"]).mean()
    print(f"{name}: the mean residual in the tail is {misfit[name]:.2g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the last profile and all residuals.
fig, axes = plt.subplots(2, 2, figsize=(10, 6), sharex=True, sharey="row")
for (top, bottom), (name, found) in zip(axes.T, fits.items(), strict=True):
    rows = found.table
    last = rows[rows["t"] == rows["t"].max()].sort_values("x")
    top.semilogy(last["x"], last["value"], "k.", label=f"measured at $t$ = {rows['t'].max():g}")
    top.semilogy(last["x"], last["fitted"], label="fitted")
    top.set(title=f"{name.capitalize()} diffusion", ylim=last["value"].max() * np.array([2e-4, 2]))
    bottom.plot(rows["x"], rows["residual"] / rows["sigma"].fillna(1), ".")
    bottom.axhline(0, color="black", linewidth=0.5)
    bottom.set_xlabel("$x$")
axes[0, 0].set_ylabel("$u$")
axes[0, 0].legend()
axes[1, 0].set_ylabel("residual" + " / σ" * bool(rows["sigma"].notna().all()) + ", at all times")
run.figure(fig, "tails", "Both fits, with the tail in view.")

# %% [markdown]
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
s, error = fractional.values["s"], fractional.stderr["s"]
run.measure("s", s)
run.measure("D", fractional.values["D"])
run.claim(
    "The spreading is anomalous",
    measured={"s": s, "standard error": error},
    expected="s lies more than 3 standard errors below 1",
    holds=s + 3 * error < 1,
)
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
