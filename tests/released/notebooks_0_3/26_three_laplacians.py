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
# # Three fractional Laplacians
#
# **You will learn** why "the fractional Laplacian with walls at zero" can mean two things, which
# of them describes Lévy flights, and how large a habitat must be.
#
# | operator | basis | its walkers |
# |---|---|---|
# | that of the whole line | `MappedSinc` | jump freely |
# | *restricted* | `Ball` | die if they land outside |
# | *spectral* | `Interval`, held at 0 | die if a jump's hidden Brownian path touches a wall |
#
# For $s = 1$ there are no jumps, and the last two are the same.

# %% tags=["parameters"]
s = 0.5  # <order>
T = 0.5  # time of the comparison <positive>
walkers = 4000  # from each starting point <integer>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("26_three_laplacians", globals())

# %% [markdown]
# ## Side by side

# %%
jumps, cold = {"u": fr.FractionalLaplacian(s)}, {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}
problems = {
    "whole line": (fr.Model(jumps), fr.Grid(fr.MappedSinc(200, 0.5))),
    "restricted": (fr.Model(jumps), fr.Grid(fr.Ball(80, s))),
    "spectral": (fr.Model(jumps, walls=cold), fr.Grid(fr.Interval(80, -1, 1))),
}
runs = {name: run.solve(*pair, {"u": "exp(-20*x^2)"}, [0, T]) for name, pair in problems.items()}
x = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 201))
whole, restricted, spectral = (sol.sample("u", t=T, x=x).values for sol in runs.values())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three solutions.
fig, ax = plt.subplots(figsize=(6.5, 3.8))
wide = np.linspace(-2, 2, 401)
ax.plot(wide, runs["whole line"].sample("u", t=T, x=wide), label="whole line")
ax.plot(x, restricted, label="restricted")
ax.plot(x, spectral, label="spectral")
for outside in (-2, -1), (1, 2):
    ax.axvspan(*outside, color="0.92")
ax.set(xlabel="$x$", ylabel="$u$", xlim=(-2, 2), ylim=(0, None))
ax.legend()
run.figure(fig, "three", f"The same bump at t = {T:g}, for s = {s:g}.")

# %% [markdown]
# The restricted solution meets the wall like (distance)$^s$, and the spectral one with a finite
# slope.

# %%
gaps = {"whole − restricted": whole - restricted, "restricted − spectral": restricted - spectral}
gaps = {name: gap[1:-1].min() for name, gap in gaps.items()}
run.claim(
    "The spectral operator loses the most, and the whole line the least",
    measured=gaps,
    expected="both differences are positive inside",
    holds=min(gaps.values()) > 0,
)

# %% [markdown]
# ## Ask the walkers
#
# The mean time to leave solves $(-\Delta)^s u = 1$. To check that, we let walkers make stable jumps
# of index $2s$, drawn by the formula of Chambers, Mallows and Stuck.

# %%
random, dt = np.random.default_rng(0), 5e-4


def exit_times(start):
    places, times, t = np.full(walkers, start), [], 0.0
    while places.size:
        angle = random.uniform(-np.pi / 2, np.pi / 2, places.size)
        wait = random.exponential(size=places.size)
        spread = (np.cos((1 - 2 * s) * angle) / wait) ** (1 - 2 * s) * dt / np.cos(angle)
        places, t = places + np.sin(2 * s * angle) * spread ** (1 / (2 * s)), t + dt
        times += [t] * np.count_nonzero(abs(places) >= 1)
        places = places[abs(places) < 1]
    return times


starts = np.array([-0.9, -0.6, 0, 0.3, 0.8])
samples = np.array([exit_times(start) for start in starts])
means, errors = samples.mean(axis=1), samples.std(axis=1) / np.sqrt(walkers)
ageing = fr.Model(jumps, {"u": 1})
flights = fr.steady_state(ageing, problems["restricted"][1], {"u": 0})
ageing = fr.Model(jumps, {"u": 1}, walls=cold)
paths = fr.steady_state(ageing, fr.Grid(fr.Interval(200, -1, 1)), {"u": 0})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the exit times.
fig, ax = plt.subplots(figsize=(6.5, 3.8))
ax.plot(x, flights.sample("u", t=0, x=x), color="C1", label="restricted")
ax.plot(x, paths.sample("u", t=0, x=x), color="C2", label="spectral")
ax.errorbar(starts, means, 2 * errors, fmt="k.", capsize=3, label="walkers, ± 2 standard errors")
ax.set(xlabel="starting point", ylabel="mean time to leave")
ax.legend()
run.figure(fig, "exit_time", "Lévy flights follow the restricted operator.")

# %%
misses = {
    name: float(abs((state.sample("u", t=0, x=starts).values - means) / errors).max())
    for name, state in [("restricted", flights), ("spectral", paths)]
}
run.claim(
    "The walkers confirm the restricted operator, and not the spectral one",
    measured=misses,
    expected="within 3 standard errors of the first only",
    holds=misses["restricted"] < 3 < misses["spectral"],
)

# %% [markdown]
# ## The smallest habitat
#
# A small population with the growth rate 1 survives if that exceeds the lowest eigenvalue of the
# operator. On a habitat of half-width $R$ this is $\lambda_1/R^{2s}$, with $\lambda_1$ that for $R
# = 1$.

# %%
orders = np.linspace(0.1, 1, 10)
lowest = np.array([fr.Ball(40, order).eigenvalues[0] ** order for order in orders])
widths = 2 * lowest ** (1 / (2 * orders))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the widths.
fig, ax = plt.subplots(figsize=(6.5, 3.8))
ax.plot(orders, widths, "o-", color="C1", label="restricted")
ax.axhline(np.pi, color="C2", label="spectral: π for every $s$")
ax.set(xlabel="order $s$", ylabel="smallest width $2R$", ylim=(0, 3.5))
ax.legend()
run.figure(fig, "habitat", "The smallest habitat in which a population survives, for D = r = 1.")

# %%
growth, left = fr.Model(jumps, {"u": "u*(1 - u)"}), {}
critical = fr.Ball(40, s).eigenvalues[0] ** 0.5
for factor in 0.9, 1.1:
    habitat = fr.Grid(fr.Ball(40, s, radius=factor * critical))
    left[f"{factor} R"] = float(run.solve(growth, habitat, {"u": 0.1}, [0, 200])["u"][-1].max())
run.claim(
    "A population dies in a habitat 10 % smaller, and lives in one 10 % larger",
    measured=left,
    expected="below 1e-3, and above 1e-2",
    holds=left["0.9 R"] < 1e-3 and left["1.1 R"] > 1e-2,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Find the mean time to leave the unit ball in 3-D for $s = \frac12$, from its centre.
# 2. Close both walls of the `Interval`. What becomes of the bump, and of its mass?
#
# Worked answers: `answers/26_three_laplacians.py`.
#
# **Next:** [27_is_it_anomalous](27_is_it_anomalous.ipynb),
# or back to the [contents](contents.ipynb).
