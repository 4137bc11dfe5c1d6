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
# **You will learn** when walls change the answer and when they do not, and what each kind of grid
# costs.
#
# We solve one model, $u_t = -D(-\Delta)^s u + r\,u(1 - u)$, on the whole line and in a box
# $[-L, L]$. Its walls are either closed (Neumann) or deadly (Dirichlet), or its ends are joined.
# In a box, $(-\Delta)^s$ is the power of the box's own Laplacian, so the walls are built into it.

# %% tags=["parameters"]
s = 0.5  # to compare with ordinary diffusion <order>
L = 40.0  # half-width of the box <positive>
T = 20.0  # final time <positive>
sizes = [128, 256, 512, 1024]  # nodes across a pattern, for the timing <many size>
out = ""  # folder for the figures and results.json

# %%
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("16_box_or_whole_space", globals())

# %% [markdown]
# ## One model in each
#
# The colony grows to a radius of about 5, far short of the walls.

# %%
walls = ["periodic", "neumann", "dirichlet"]
grids = {wall: fr.Grid(fr.Box(2 * round(6 * L), -L, L, wall)) for wall in walls}
grids["whole line"] = fr.Grid(fr.MappedFourier(L, 1 / 6))
x = np.linspace(0, L, 401)


def final(order, grid):
    sol = fr.solve(fr.models.fisher(order), grid, {"u": "0.8*exp(-x^2)"}, [0, T], dt=0.1)
    return sol.sample("u", t=T, x=x).values


u = {order: {name: final(order, grid) for name, grid in grids.items()} for order in (1, s)}
gaps = {o: {wall: abs(u[o][wall] - u[o]["whole line"]).max() for wall in walls} for o in u}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the profiles.
fig, axes = plt.subplots(1, len(u), figsize=(9.5, 3.6), sharey=True, squeeze=False)
for ax, (order, profiles) in zip(axes.flat, u.items(), strict=True):
    for (name, profile), style in zip(profiles.items(), ["-", "--", "-.", "k:"], strict=True):
        ax.semilogy(x, abs(profile), style, label=name)
    ax.set(xlabel="$x$", ylim=(1e-6, 2), title=f"$s$ = {order:g}")
axes[0, 0].set_ylabel(f"$u$ at $t$ = {T:g}")
axes[0, 0].legend()
plots.letter_panels(axes)
run.figure(fig, "walls", "Ordinary diffusion does not feel distant walls. Long jumps do.")

# %% [markdown]
# With $s = 1$ the four curves are one: nobody has reached a wall. With long jumps somebody always
# has. A closed wall sends them back, which doubles the tail there, and a deadly one removes them.
# For this even colony, joined ends act just like closed walls.
#
# So use a box if the problem has walls, or if $s = 1$ and the solution stays clear of them.
#
# ## What a step costs
#
# In 2-D, a dense basis costs $N^3$ a step, and the others $N^2\log N$. `MappedFourier` pays for
# the whole plane with a border of stretched nodes, which matters less as $N$ grows.


# %%
def seconds_a_step(grid):
    """A stretch of many steps, less a stretch of one, which has the same snapshot to pay for."""
    stamps, steps = [], 2 + 2**20 // grid.shape[0] ** 2
    options = {"dt": 1, "callback": lambda t, fields: stamps.append(time.perf_counter())}
    with warnings.catch_warnings(action="ignore"):  # only the time matters here
        fr.solve(fr.models.allen_cahn(), grid, {"u": 0.1}, [0, 1, 2, 3 + steps], **options)
    _, one, many = np.diff(stamps)
    return (many - one) / steps


kinds = {
    "Box": lambda N: fr.Grid(fr.Box(N, -1, 1), dim=2),
    "MappedFourier": lambda N: fr.Grid(fr.MappedFourier(1, 2 / N), dim=2),
    "MappedSinc": lambda N: fr.Grid.covering(1, 2 / N, dim=2),
}
costs = {name: [seconds_a_step(make(N)) for N in sizes] for name, make in kinds.items()}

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
# ## The claims

# %%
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
    and u[s]["neumann"][-1] > u[s]["whole line"][-1] > u[s]["dirichlet"][-1],
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Between deadly walls a population survives only if $r > D(\pi/2L)^{2s}$. Find the smallest
#    habitat for $s = 0.5$, and test one a little smaller and one a little larger.
# 2. Make an endless channel, `fr.Grid(fr.MappedSinc(200), fr.Box(16, 0, np.pi, "dirichlet"))`.
#    How fast does heat leak out of it when $s = D = 1$?
#
# Worked answers: `answers/16_box_or_whole_space.py`.
#
# **Next:** [21_more_equations](21_more_equations.ipynb),
# or back to the [contents](contents.ipynb).
