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
# **Does it matter to an invasion if a few individuals jump very far?**
#
# **You will learn** to solve a fractional reaction-diffusion equation on the whole real line in
# three lines, to read the result, and to ask how far you can trust it.
#
# A small colony $u(x, t)$ grows at the rate $r = 0.25$ until it fills its habitat, and spreads with
# the diffusion coefficient $D = 0.1$:
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u), \qquad u(x, 0) = 0.8\,e^{-x^2}, \qquad
#   u \to 0 \text{ as } |x| \to \infty.$$
#
# The fractional Laplacian $(-\Delta)^s$ multiplies a wave $e^{ikx}$ by $|k|^{2s}$. With $s = 1$
# it is $-u_{xx}$: ordinary diffusion, by many small steps. With $s < 1$ some steps are very long.

# %% [markdown]
# ## How a lesson works
#
# - Choose **Run ▸ Run All Cells**, and read on. Shift-Enter runs one cell.
# - The first code cell holds the **parameters**. Change a value, and run all cells again. The end
#   of each comment says which values are allowed.
# - A cell that shows only one grey line is **folded**. It sets up, draws or checks, and you may
#   skip it. Click on it to read it.
# - A **slip** stops the run with a short message under a cell. Mend it, and run all cells again.
# - The **Stop** button ■ ends a long solve, and `fr.interrupted()` then gives the solution so far.

# %% tags=["parameters"]
s = 0.8  # the order; we compare it with 1 below <order from 0.5 to 1>
N = 400  # nodes of a grid of your own, further down <size>
scale = 10.0  # its nodes are densest within this distance of the centre <positive>
T = 30.0  # final time <positive>
basis = "chebyshev"  # the kind of that grid <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("00_quickstart", globals())
if basis != "auto":
    run.advise("at the edge of the grid", 'For a grid that reaches further, set basis = "auto".')
    run.advise("under-resolved", 'For a grid that is fine enough, set basis = "auto".')

# %% [markdown]
# ## Solve
#
# A model has three parts: how each species spreads, how it reacts, and the numbers that the
# reactions use. It shows itself as an equation, so you can check what you typed.

# %%
import numpy as np

import fracrd_lib as fr

model = fr.Model({"u": fr.FractionalLaplacian(s, D=0.1)}, {"u": "r*u*(1 - u)"}, {"r": 0.25})
model

# %% [markdown]
# To solve it we need a grid, initial data, and the times at which to keep a snapshot. There is no
# box and no boundary condition, and an `AutoGrid` finds the nodes by itself.

# %%
initial = {"u": "0.8*exp(-x^2)"}
times = np.linspace(0, T, 4)

sol = fr.solve(model, fr.AutoGrid(), initial, times)
sol

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the snapshots with sol.plot(), and save the figure.
run.figure(sol.plot(), "invasion", f"The population spreads from a small colony, for s = {s:g}.")

# %% [markdown]
# `sol["u"]` holds the values at the nodes, as an xarray array: a NumPy array whose axes have names.
# `sol.sample` gives values anywhere else. Here is a table of them, with a row for each later time.

# %%
sol.sample("u", t=times[1:], x=[0, 5, 50]).to_pandas()

# %% [markdown]
# ## Compare with ordinary diffusion
#
# We solve again with $s = 1$. `solve` aims at a relative error of `tol`, by default $10^{-6}$. We
# ask for $10^{-9}$ here, because we want to see very small values. The *front* is the last point
# where $u = \tfrac12$. It is measured at each snapshot, and `[-1]` picks the last.

# %%
ordinary_model = fr.Model({"u": fr.FractionalLaplacian(1, D=0.1)}, {"u": "0.25*u*(1 - u)"})
ordinary = fr.solve(ordinary_model, fr.AutoGrid(), initial, [0, T], tol=1e-9)

ordinary_front = fr.measure.front_position(ordinary)[-1]
print(f"front with small steps: x = {ordinary_front:.4f}")
print(f"front with long jumps:  x = {fr.measure.front_position(sol)[-1]:.4f}")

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
# The logarithmic scale shows why. Ordinary diffusion leaves almost nobody ahead of the front. Long
# jumps seed colonies far ahead, and each of them grows.
#
# ## Can we trust it?
#
# A good test is to solve again on different nodes. To choose them yourself, pick a *basis*, which
# lays nodes along one axis, and wrap it in `fr.Grid`. If the grid is too coarse or too short for
# the solution, `solve` prints a note that says so.

# %%
if basis == "chebyshev":
    grid = fr.Grid(fr.MappedChebyshev(N, scale))
elif basis == "sinc":
    grid = fr.Grid(fr.MappedSinc(N, scale))
else:
    grid = fr.AutoGrid()

mine = fr.solve(model, grid, initial, times)
front = fr.measure.front_position(mine)[-1]
print(f"front on this grid: x = {front:.4f}")

# %% [markdown]
# Compare that with the front above. `estimate_error` makes such a test for you. It repeats the run
# with smaller steps and on a finer grid, and reports the relative change that each makes.

# %%
error = fr.estimate_error(mine)
print(error)

# %% [markdown]
# ## What we have shown
#
# Every lesson ends by checking its claims against the numbers that it has computed. With parameters
# of your own a claim may turn out false. That is a finding, and not an error.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.measure("front", front)
if s == 1:
    print("With s = 1 there are no long jumps, so the two runs are the same. Try a smaller s.")
else:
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
# Work in a new cell below this one; the **+** in the toolbar adds one.
#
# 1. Make a model without growth, with `{"r": 0}`, and solve it on `fr.Grid(fr.MappedSinc(200))`.
#    What should happen to the total population $\int u\,dx$? Check by giving your solution to
#    `fr.measure.mass`.
#    [Answer](answers/00_quickstart.ipynb#Exercise-1)
# 2. Make a model with growth and $s = 0.3$, and solve it on `fr.Grid(fr.MappedChebyshev(100))`.
#    Read the note, and try the first basis that it suggests. How much does that change the front?
#    [Answer](answers/00_quickstart.ipynb#Exercise-2)
#
# **Next:** [14_explore](14_explore.ipynb),
# or back to the [contents](contents.ipynb).
