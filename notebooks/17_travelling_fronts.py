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
# # Travelling fronts, and a grid that follows them
#
# **Do long jumps make every front accelerate?**
#
# **You will learn** to solve for a front between two states, to see how an `AutoGrid` keeps up
# with it, and why some fronts keep their speed while others run away.
#
# A population $u(x, t)$ fills the line to the left, where $u \to 1$, and is absent far to the
# right, where $u \to 0$. It obeys
#
# $$u_t = -(-\Delta)^s u + u(1 - u)(u - a).$$
#
# Below the threshold $a$ the population dies, and above it the population grows. So both $u = 0$
# and $u = 1$ are stable, and the reaction is called *bistable*. For ordinary diffusion, $s = 1$,
# there is an exact front, which moves at the speed $c$ and keeps its shape:
#
# $$u = \frac12 - \frac12\tanh\frac{x - ct}{\sqrt8}, \qquad c = \sqrt2\,\Big(\frac12 - a\Big).$$
#
# We first test the solver on that front, and then allow long jumps.

# %% tags=["parameters"]
a = 0.25  # the threshold below which a population dies <positive from 0.25 to 0.75>
T = 200.0  # final time of the first front <positive from 1 to 1000>
s = [0.5, 0.75]  # orders of the fronts from a step <many order from 0.4 to 0.9>
tol = 0.00001  # the error allowed in the first front <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("17_travelling_fronts", globals())
s = sorted(set(s))
run.advise("a tail beyond the reach", "Raise the smallest s, whose front outruns the grid.")
run.advise("It needs more than", "A front has gone too far for one grid. Lower T, or raise s.")

# %% [markdown]
# ## A front that we know

# %%
import numpy as np

import fracrd_lib as fr


def bistable(s, a):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})


bistable(1, a)

# %% [markdown]
# Most bases for the whole line need $u$ to have the same value at both ends, and a front does not.
# The basis `MappedCosine` allows two values. An `AutoGrid` sees that from the data, picks that
# basis, and then places its nodes so as to keep the error near `tol`.

# %%
times = np.linspace(0, T, 21)
sol = fr.solve(bistable(1, a), fr.AutoGrid(), {"u": "(1 - tanh(x/sqrt(8)))/2"}, times, tol=tol)
sol

# %% [markdown]
# We compare each snapshot with the exact front, on points that cover its whole journey.

# %%
c = np.sqrt(2) * (0.5 - a)
x = np.linspace(min(c * T, 0) - 40, max(c * T, 0) + 40, 1000)

error = 0
for t in times:
    exact = (1 - np.tanh((x - c * t) / np.sqrt(8))) / 2
    error = np.maximum(error, abs(sol.sample("u", t=t, x=x).values - exact).max())
print(f"the front has moved by {c * T:.1f}, with a largest error of {error:.1e}")

# %% [markdown]
# ## The grid follows
#
# Whenever the front nears the end of the finely spaced nodes, the solver makes a new grid. It
# keeps a record of each one, and of why it was needed.

# %%
for change in sol.stats["grids"]:
    print(f"from t = {change['t']:6.1f}: {change['shape'][0]:4} nodes, for {change['reason']}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the front, and the nodes at each time.
fig, (top, bottom) = plt.subplots(2, figsize=(9, 6.5), sharex=True, height_ratios=[1, 2.5])
for u, colour in zip(sol.sample("u", t=times[::5], x=x), plots.shades(5), strict=True):
    top.plot(x, u, color=colour, label=f"$t$ = {float(u.t):g}")
starts = [change["t"] for change in sol.stats["grids"]]
for change, end in zip(sol.stats["grids"], [*starts[1:], T], strict=True):
    (nodes,) = fr.Grid.from_description(change["grid"]).coords
    bottom.vlines(nodes, change["t"], end, color="gray", lw=0.5)
bottom.plot(fr.measure.front_position(sol), times, lw=3, color=plots.COLOURS[1], label="$u$ = 0.5")
top.set(ylabel="$u$", title="The front")
bottom.set(xlim=x[[0, -1]], ylim=(0, T), xlabel="$x$", ylabel="$t$", title="The nodes")
for ax in top, bottom:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.letter_panels([top, bottom])
run.figure(fig, "following", "The fine part of the grid stays ahead of the front.")

# %% [markdown]
# Each grey line in panel (b) is a node. The grid stays fine behind the front too, so that the last
# grid can hold every snapshot.
#
# ## A front that is pushed
#
# Now we allow long jumps, and start from a step. The formula `x < 0` is 1 where that holds, and 0
# elsewhere. The function below gives the front's position, where $u = \tfrac12$, at each time.


# %%
def front_from_a_step(model, times):
    sol = fr.solve(model, fr.AutoGrid(), {"u": "x < 0"}, times, tol=1e-4)
    return fr.measure.front_position(sol)


# %% [markdown]
# The few who land far ahead are below the threshold, and die. So the front can only be *pushed*
# from behind, and should settle to a steady speed. We compare its mean speeds in the last two
# quarters of a run.

# %%
push_times = np.linspace(0, 40, 21)
pushed, speeds = {}, {}
for order in s:
    pushed[order] = front_from_a_step(bistable(order, a), push_times)
    positions = np.interp([20, 30, 40], push_times, pushed[order])
    speeds[order] = np.diff(positions) / 10
    print(f"s = {order:g}: speed {speeds[order][0]:.3f}, and then {speeds[order][1]:.3f}")

# %% [markdown]
# ## A front that is pulled
#
# Fisher's equation has no threshold:
#
# $$u_t = -(-\Delta)^s u + u(1 - u).$$
#
# Those who land far ahead multiply, and *pull* the front after them. Jumps give a step the tail
# $x^{-2s}$, and the reaction multiplies that by $e^t$. The front is where the product reaches
# order one, so we expect $x \sim e^{t/2s}$, as Cabré and Roquejoffre proved. The bump of
# [04_fisher_1d](04_fisher_1d.ipynb) has a lighter tail, and so a slower front.


# %%
def fisher(s):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)"})


fisher(s[0])

# %% [markdown]
# The front's rate is the slope of $\ln x$ against $t$. We read it off the last two snapshots.

# %%
pull_times = np.linspace(0, 12, 21)
pulled, rates = {}, {}
for order in s:
    front = front_from_a_step(fisher(order), pull_times)
    pulled[order] = front
    rates[order] = np.log(front[-1] / front[-2]) / (pull_times[-1] - pull_times[-2])
    print(f"s = {order:g}: rate {rates[order]:.4f}; predicted: {1 / (2 * order):.4f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw both kinds of front.
fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.7))
for order in s:
    axes[0].plot(push_times, pushed[order], label=f"$s$ = {order:g}")
    (line,) = axes[1].semilogy(pull_times[1:], pulled[order][1:])
    late = pull_times[10:]
    guide = 2 * pulled[order][-1] * np.exp((late - late[-1]) / (2 * order))
    axes[1].plot(late, guide, "--", lw=0.8, color=line.get_color())
if np.abs(axes[0].get_ylim()).max() < 1:  # or a standing front's error would look like motion
    axes[0].set_ylim(-1, 1)
axes[0].set(xlabel="$t$", ylabel="$x$ where $u$ = 0.5", title="Bistable: pushed")
axes[1].set(xlabel="$t$", title="Fisher: pulled; dashed: $e^{t/2s}$")
axes[0].legend()
plots.letter_panels(axes)
run.figure(fig, "pushed_and_pulled", "Long jumps make only a pulled front accelerate.")

# %% [markdown]
# Both panels end in straight lines, but the scale of panel (b) is logarithmic. The jumps are the
# same in both. What differs is whether a few pioneers can found a colony.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.measure("error", error)
run.claim(
    "The front is right to the tolerance all the way",
    measured=error,
    expected=f"below {10 * tol:g}",
    holds=error < 10 * tol,
)
if a == 0.5:  # the speeds are zero, and have no ratio
    drifts = {f"s = {order:g}": abs(pair).max() for order, pair in speeds.items()}
    run.claim(
        "With a = 1/2 a bistable front stands still, even with long jumps",
        measured=drifts,
        expected="speeds below 1e-4",
        holds=max(drifts.values()) < 1e-4,
    )
else:
    gains = {f"s = {order:g}": pair[1] / pair[0] for order, pair in speeds.items()}
    run.claim(
        "A bistable front keeps its speed, even with long jumps",
        measured=gains,
        expected="speeds in the last two quarters whose ratio is within 2 % of 1",
        holds=np.allclose(list(gains.values()), 1, atol=0.02),
    )
run.claim(
    "A Fisher front from a step moves at the exponential rate 1/(2s)",
    measured={f"s = {order:g}": rate for order, rate in rates.items()},
    expected="1/(2s), to 1 %",
    holds=all(abs(2 * order * rate - 1) < 0.01 for order, rate in rates.items()),
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. For which $a$ does the bistable front stand still when $s = 1$? Is it the same for $s = 0.5$?
#    Use `front_from_a_step` with the times `[0, 20]` to try that $a$, and one to either side.
#    [Answer](answers/17_travelling_fronts.ipynb#Exercise-1)
# 2. `fisher(1)` has the exact wave $\big(1 + e^{(x - ct)/\sqrt6}\big)^{-2}$. Start from it on
#    `fr.Grid(fr.MappedCosine(400))`, solve to $t = 3$, and measure $c$.
#    [Answer](answers/17_travelling_fronts.ipynb#Exercise-2)
#
# **Next:** [16_box_or_whole_space](16_box_or_whole_space.ipynb),
# or back to the [contents](contents.ipynb).
