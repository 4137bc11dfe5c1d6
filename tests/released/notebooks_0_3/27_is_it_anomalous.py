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
# **You will learn** to fit $s$ and $D$ to measurements, with error bars, and to tell from the
# residuals whether ordinary diffusion will do.
#
# A tracer is released at $x = 0$, and its concentration is measured along a line at a few times.
# **The table that this notebook comes with is simulated**, with $s = 0.8$, $D = 0.5$ and seeded
# noise. To use your own, set `table` to a CSV file with the columns `t`, `x`, `u` and, if you have
# it, `sigma`. Then adjust the shape of the release and the first guesses.

# %% tags=["parameters"]
table = None  # your CSV file <optional text>
release = "amount*exp(-x^2)"  # the concentration at t = 0 <formula>
guess = {"D": 1.0, "amount": 2.0}  # for D, and for each unknown in the release <mapping real>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import scipy.integrate

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("27_is_it_anomalous", globals())

# %% [markdown]
# ## The table
#
# The simulation is a plain Fourier integral, and so independent of the solver that we fit with.

# %%
if table is None:
    t, x = (each.ravel() for each in np.meshgrid([1.0, 3.0, 8.0], np.arange(-20.0, 21)))
    k = np.linspace(0, 12, 12001)[:, None]
    waves = np.exp(-(k**2) / 4 - 0.5 * k**1.6 * t) * np.cos(k * x) / np.sqrt(np.pi)
    u = scipy.integrate.trapezoid(waves, k, axis=0)
    sigma = 2e-4 + 0.03 * u
    noisy = u + sigma * np.random.default_rng(1).normal(size=u.size)
    data = run.out / "simulated_tracer.csv"
    pd.DataFrame({"t": t, "x": x, "u": noisy, "sigma": sigma}).to_csv(data, index=False)
else:
    data = table

# %% [markdown]
# ## Two fits


# %%
def spreading(D, s=1):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)})


ordinary = fr.fit(spreading, fr.AutoGrid(), {"u": release}, data, guess)
fractional = fr.fit(spreading, fr.AutoGrid(), {"u": release}, data, guess | {"s": 0.9})
fits = {"ordinary": ordinary, "fractional": fractional}
fits

# %%
run.figure(fractional.plot(), "fit", "The measurements, and the fractional model.")

# %% [markdown]
# ## The tail decides
#
# Near the peak both models look fair. Far out, ordinary diffusion predicts next to nothing, and
# its residuals all have one sign.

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

# %%
s, error = fractional.values["s"], fractional.stderr["s"]
run.measure("s", s)
run.measure("D", fractional.values["D"])
run.claim(
    "The spreading is anomalous",
    measured={"s": s, "standard error": error},
    expected="s lies more than 3 standard errors below 1",
    holds=s + 3 * error < 1,
)
tail = abs(rows["x"]) > abs(rows["x"]).max() / 3
misfit = {name: float(found.table["residual"][tail].abs().mean()) for name, found in fits.items()}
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
# 1. Make exact data from $u = (1 + t)/((1 + t)^2 + x^2)$. Which $s$ and $D$ does `fit` find?
# 2. Add noise to those data, and fit again with only the points at $|x| \le 1$. What happens to the
#    error bar of $s$?
#
# Worked answers: `answers/27_is_it_anomalous.py`.
#
# **Next:** [12_your_own_model](12_your_own_model.ipynb),
# or back to the [contents](contents.ipynb).
