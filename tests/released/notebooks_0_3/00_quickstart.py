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
# # Quick start: an invasion with long jumps
#
# **You will learn** to solve a fractional reaction-diffusion equation on the whole real line in
# three lines, to read the result, and to ask how far you can trust it.
#
# A population $u(x, t)$ grows at the rate $r$ until it fills its habitat, and spreads:
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u), \qquad u \to 0 \text{ as } |x| \to \infty.$$
#
# The fractional Laplacian $(-\Delta)^s$ multiplies a wave of wavenumber $k$ by $|k|^{2s}$. With
# $s = 1$ this is ordinary diffusion, by many small steps. With $s < 1$ a few individuals jump
# very far. Does that matter?

# %% tags=["parameters"]
s = 0.8  # order of the fractional Laplacian <order>
N = 400  # of a grid of your own, further down <size>
scale = 10.0  # half of the nodes lie within this distance of the centre <positive>
T = 30.0  # final time <positive>
basis = "chebyshev"  # <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment, named_grid

run = Experiment.from_parameters("00_quickstart", globals())

# %% [markdown]
# ## Solve
#
# A run needs a model, a grid, initial data and the times to save. There is no box and no
# boundary condition, and an `AutoGrid` finds the nodes by itself.

# %%
model = fr.Model({"u": fr.FractionalLaplacian(s, D=0.1)}, {"u": "r*u*(1 - u)"}, {"r": 0.25})
sol = fr.solve(model, fr.AutoGrid(dim=1), {"u": "0.8*exp(-x^2)"}, times=np.linspace(0, T, 4))
run.figure(sol.plot(), "invasion", f"The population spreads from a small colony, for s = {s:g}.")

# %% [markdown]
# `sol["u"]` is an xarray array at the nodes, and `sol.sample` gives values anywhere else.

# %%
sol.sample("u", x=[0, 5, 50]).to_pandas()

# %% [markdown]
# ## Compare with ordinary diffusion
#
# On a logarithmic scale the difference is stark. Ordinary diffusion leaves almost nobody ahead
# of the front. Long jumps seed colonies far ahead, and each of them grows.

# %%
ordinary = fr.solve(fr.models.fisher(s=1), fr.AutoGrid(), sol.initial, times=[0, T], tol=1e-9)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw both tails.
x = np.linspace(0, 50, 500)
fig, ax = plt.subplots(figsize=(6, 3.5))
for result, order in (sol, s), (ordinary, 1):
    ax.semilogy(x, abs(result.sample("u", t=T, x=x)), label=f"$s$ = {order:g}")
ax.set(xlabel="$x$", ylabel=f"$u$ at $t$ = {T:g}", ylim=(1e-8, 2))
ax.legend()
run.figure(fig, "tails", "Long jumps leave a heavy tail ahead of the front.")

# %% [markdown]
# ## Can we trust it?
#
# `solve` aims at a relative error of `tol`, by default $10^{-6}$, and warns if it cannot get there.
# You may also pick the nodes yourself. `estimate_error` then puts a number on your choice, by
# repeating the run with smaller steps and on a finer grid.

# %%
mine = fr.solve(model, named_grid(basis, N, scale), sol.initial, sol.times)
error = fr.estimate_error(mine)
print(sol.grid, mine.grid, error, sep="\n")

# %% [markdown]
# Every notebook ends by measuring what it has claimed.

# %%
front, ordinary_front = (fr.measure.front_position(result)[-1] for result in (mine, ordinary))
run.measure("front", front)
run.claim(
    "Long jumps put the front ahead of the ordinary one",
    measured=[front, ordinary_front],
    expected="the first is larger",
    holds=front > ordinary_front,
)
run.claim(
    "A finer grid and smaller steps hardly change the result",
    measured={"space": error.space, "time": error.time},
    expected="both below 1e-4",
    holds=max(error.space, error.time) < 1e-4,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Switch growth off with `r=0`. What should happen to `fr.measure.mass`? Check it on
#    `fr.MappedSinc(200)`.
# 2. Solve with `s=0.3` on `fr.MappedChebyshev(100)`. Read the warning, and follow its advice.
#
# Worked answers: `answers/00_quickstart.py`.
#
# **Next:** [14_explore](14_explore.ipynb),
# or back to the [contents](contents.ipynb).
