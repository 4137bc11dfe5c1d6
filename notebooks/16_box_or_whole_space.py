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
# # A box or the whole space?
#
# **If the walls are far away, does it matter that they are there?**
#
# **You will learn** when walls change the answer and when they do not, and what each kind of grid
# costs.
#
# A small colony $u(x, t)$ spreads with the diffusion coefficient $D = 0.1$, and grows at the rate
# $r = 0.25$ towards the capacity $K = 1$:
#
# $$u_t = -D(-\Delta)^s u + r\,u\Big(1 - \frac uK\Big), \qquad u(x, 0) = 0.8\,e^{-x^2}.$$
#
# We solve this on the whole line, and in a box $[-L, L]$ with three kinds of wall.
#
# | walls | condition | whoever reaches one |
# |---|---|---|
# | joined (periodic) | $u$ has the period $2L$ | comes in at the other end |
# | closed (Neumann) | $u_x(\pm L) = 0$ | is sent back |
# | deadly (Dirichlet) | $u(\pm L) = 0$ | is removed |
#
# In a box, $(-\Delta)^s$ is the power of the box's own Laplacian. It takes the sines and cosines
# that fit the walls, and multiplies the one of wavenumber $k$ by $k^{2s}$.

# %% tags=["parameters"]
s = 0.5  # the order to compare with ordinary diffusion <order from 0.2 to 0.85>
L = 40.0  # half-width of the box <positive>
T = 20.0  # final time <positive>
sizes = [128, 256, 512, 1024]  # nodes across a square, for the timing <many size from 16 to 2048>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("16_box_or_whole_space", globals())
sizes = sorted(set(sizes))
run.advise("under-resolved", "These grids suit a colony that stays within L. Lower T, or raise L.")
run.advise("at the edge of the grid", "The colony has outrun the grid. Lower T, or raise s.")

# %% [markdown]
# ## A colony in a closed box
#
# The model knows nothing of walls.

# %%
import numpy as np

import fracrd_lib as fr


def fisher(s):
    operator = fr.FractionalLaplacian(s, 0.1)
    return fr.Model({"u": operator}, {"u": "r*u*(1 - u/K)"}, {"r": 0.25, "K": 1})


fisher(s)

# %% [markdown]
# They belong to the grid. A `Box` takes a number of nodes, its two ends, and the kind of wall. We
# give it six nodes to each unit of length.

# %%
nodes = 2 * round(6 * L)
closed_box = fr.Grid(fr.Box(nodes, -L, L, "neumann"))
initial = {"u": "0.8*exp(-x^2)"}

closed = fr.solve(fisher(s), closed_box, initial, [0, T], dt=0.1)
closed.plot(window=L)

# %% [markdown]
# ## The same colony on the whole line
#
# `MappedFourier` has the same spacing in $[-L, L]$, and beyond that a border of nodes that thin
# out towards infinity. We compare the two solutions at the place of the wall.

# %%
line = fr.Grid(fr.MappedFourier(L, 1 / 6))
free = fr.solve(fisher(s), line, initial, [0, T], dt=0.1)

print(f"u at x = L, in the closed box: {closed.sample('u', t=T, x=L).item():.3g}")
print(f"u at x = L, on the whole line: {free.sample('u', t=T, x=L).item():.3g}")

# %% [markdown]
# At the defaults the wall has more than doubled the population beside it, although the bulk of
# the colony is far away. Those who would have jumped past the wall have been sent back.
#
# ## Every wall, with and without long jumps
#
# Now the other walls, and all of it again with ordinary diffusion, $s = 1$.

# %%
grids = {
    "periodic": fr.Grid(fr.Box(nodes, -L, L, "periodic")),
    "neumann": closed_box,
    "dirichlet": fr.Grid(fr.Box(nodes, -L, L, "dirichlet")),
    "whole line": line,
}
runs = {(s, "neumann"): closed, (s, "whole line"): free}
for order in 1, s:
    for name, grid in grids.items():
        if (order, name) not in runs:
            runs[order, name] = fr.solve(fisher(order), grid, initial, [0, T], dt=0.1)

# %% [markdown]
# The effect of a wall is the largest difference that it makes to $u$ at the final time. The colony
# is symmetric, so its right half will do.

# %%
x = np.linspace(0, L, 401)


def profile(order, name):
    return runs[order, name].sample("u", t=T, x=x).values


def effect(order, wall):
    return abs(profile(order, wall) - profile(order, "whole line")).max()


walls = ["periodic", "neumann", "dirichlet"]
for order in 1, s:
    for wall in walls:
        print(f"s = {order:g}: {wall} walls change u by up to {effect(order, wall):.1e}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the profiles.
orders = list(dict.fromkeys([1, s]))
fig, axes = plt.subplots(1, len(orders), figsize=(9.5, 3.6), sharey=True, squeeze=False)
for ax, order in zip(axes.flat, orders, strict=True):
    for name, style in zip(grids, ["-", "--", "-.", "k:"], strict=True):
        ax.semilogy(x, abs(profile(order, name)), style, label=name)
    ax.set(xlabel="$x$", ylim=(1e-6, 2), title=f"$s$ = {order:g}")
axes[0, 0].set_ylabel(f"$u$ at $t$ = {T:g}")
axes[0, 0].legend()
plots.letter_panels(axes)
run.figure(fig, "walls", "Ordinary diffusion does not feel distant walls. Long jumps do.")

# %% [markdown]
# At the default $L$ and $T$, the four curves for $s = 1$ are one, because nobody has reached a
# wall. With long jumps somebody always has. Joined ends act just like closed walls here: in a
# symmetric colony, for each who leaves on the right a mirror image comes in.
#
# So use a box if the problem has walls, or if $s = 1$ and the solution stays clear of them.
#
# ## What a step costs
#
# A box is tempting because it is cheap. To see how cheap, we time steps in two dimensions. A
# `callback` reads the clock at each snapshot. A long stretch between snapshots, less a stretch of
# one step, leaves the time of the extra steps alone.

# %%
import time
import warnings


def seconds_a_step(grid):
    clock = []
    extra = 2 + 2**20 // grid.shape[0] ** 2  # a small grid needs many steps to be timed

    def read_clock(t, fields):
        clock.append(time.perf_counter())

    with warnings.catch_warnings(action="ignore"):  # we want the time, and not the solution
        fr.solve(fisher(s), grid, {"u": 0.1}, [0, 1, 2, 3 + extra], dt=1, callback=read_clock)
    _, short, long = np.diff(clock)
    return (long - short) / extra


# %% [markdown]
# Each grid has about $N$ nodes across the square $[-1, 1]^2$. The first ends there, and the other
# two go on to cover the plane. `Grid.covering` makes a grid of `MappedSinc` bases. This is the
# slow cell of the lesson.

# %%
seconds_a_step(fr.Grid(fr.Box(512, -1, 1), dim=2))  # a warm-up, as the solver compiles its code

costs = {"Box": [], "MappedFourier": [], "MappedSinc": []}
for N in sizes:
    costs["Box"].append(seconds_a_step(fr.Grid(fr.Box(N, -1, 1), dim=2)))
    costs["MappedFourier"].append(seconds_a_step(fr.Grid(fr.MappedFourier(1, 2 / N), dim=2)))
    costs["MappedSinc"].append(seconds_a_step(fr.Grid.covering(1, 2 / N, dim=2)))
for name, seconds in costs.items():
    print(f"{name} with N = {sizes[-1]}: {seconds[-1]:.2g} seconds a step")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the times.
fig, ax = plt.subplots(figsize=(6, 3.8))
for name, seconds in costs.items():
    ax.loglog(sizes, seconds, "o-", label=name)
ax.set(xlabel="$N$, the nodes across the pattern", ylabel="seconds for a 2-D step")
plots.plain_log_ticks(ax.xaxis)
ax.legend()
run.figure(fig, "cost", "The cost of a step on this machine.")

# %% [markdown]
# `MappedSinc` multiplies by dense matrices, which takes of the order of $N^3$ operations a step.
# The other two use fast Fourier transforms, and take $N^2\log N$. `MappedFourier` pays for the
# whole plane with its border, which matters less as $N$ grows. Other work on your machine will
# make these curves uneven.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
from scipy.integrate import trapezoid

gaps = {order: {wall: effect(order, wall) for wall in walls} for order in orders}
population = {name: trapezoid(profile(s, name), x) for name in grids}
run.measure("gap", gaps[s]["neumann"])
run.claim(
    "With ordinary diffusion, distant walls do not matter",
    measured=gaps[1],
    expected="differences from the whole line below 1e-9",
    holds=max(gaps[1].values()) < 1e-9,
)
run.claim(
    f"With s = {s:g} they do: a closed wall adds to the population and a deadly one takes from it",
    measured=gaps[s],
    expected="differences above 1e-3, of opposite signs",
    holds=min(gaps[s].values()) > 1e-3
    and population["neumann"] > population["whole line"] > population["dirichlet"],
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Between deadly walls a population survives only if $r > D(\pi/2L)^{2s}$. Find the smallest
#    half-width $L$ for `fisher(0.5)`. Test a box of 32 nodes that is a little smaller, and one a
#    little larger: start from $10^{-4}\cos(\pi x/2L)$, and compare $u$ at $x = 0$ at the times 0
#    and 50.
#    [Answer](answers/16_box_or_whole_space.ipynb#Exercise-1)
# 2. Make an endless channel, `fr.Grid(fr.MappedSinc(200), fr.Box(16, 0, np.pi, "dirichlet"))`, and
#    solve the heat equation `fr.Model({"u": fr.FractionalLaplacian(1)})` in it from
#    `"exp(-x^2)*sin(y)"`. How fast does heat leak out? `fr.measure.mass(sol)` gives the total heat
#    in each snapshot.
#    [Answer](answers/16_box_or_whole_space.ipynb#Exercise-2)
#
# **Next:** [21_more_equations](21_more_equations.ipynb),
# or back to the [contents](contents.ipynb).
