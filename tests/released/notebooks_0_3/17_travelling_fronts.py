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
# **You will learn** to solve for a front between two states, to see how an `AutoGrid` keeps up
# with it, and why some fronts keep their speed while others run away.
#
# A front has different values at $x = \pm\infty$, so it has no one far field. The basis
# `MappedCosine` needs none, and an `AutoGrid` picks it when the data do not decay. We begin with
#
# $$u_t = u_{xx} + u(1 - u)(u - a),$$
#
# in which both $u = 0$ and $u = 1$ are stable. It has the exact solution
# $u = \tfrac12 - \tfrac12\tanh\big((x - ct)/\sqrt8\big)$, with the speed
# $c = \sqrt2\,(\tfrac12 - a)$.

# %% tags=["parameters"]
a = 0.25  # the threshold below which a population dies <positive>
T = 200.0  # final time of the first front <positive>
s = [0.5, 0.75]  # orders of the fronts from a step <many order>
tol = 0.00001  # <positive>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("17_travelling_fronts", globals())

# %% [markdown]
# ## The grid follows

# %%
bistable = {"u": "u*(1 - u)*(u - a)"}
model = fr.Model({"u": fr.FractionalLaplacian(1)}, bistable, {"a": a})
times, c = np.linspace(0, T, 21), np.sqrt(2) * (0.5 - a)
sol = fr.solve(model, fr.AutoGrid(), {"u": "(1 - tanh(x/sqrt(8)))/2"}, times, tol=tol)

x = np.linspace(min(c * T, 0) - 40, max(c * T, 0) + 40, 1000)
exact = (1 - np.tanh((x - c * times[:, None]) / np.sqrt(8))) / 2
error = float(abs(sol.sample("u", x=x) - exact).max())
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
# The grid stays fine behind the front too, so that the last one holds every snapshot.
#
# ## Pushed or pulled
#
# Now allow long jumps, and start from a step. Under the bistable reaction the few who land far
# ahead die, so the front is *pushed* from behind at a steady speed. Under Fisher's $u(1 - u)$ they
# multiply, and *pull* it. The tail of a step is $x^{-2s}$, so that front moves like $e^{t/2s}$
# (Cabré and Roquejoffre).


# %%
def front_from_a_step(order, reaction, end):
    model = fr.Model({"u": fr.FractionalLaplacian(order)}, reaction, {"a": a})
    t = np.linspace(0, end, 21)
    return t, fr.measure.front_position(fr.solve(model, fr.AutoGrid(), {"u": "x < 0"}, t, tol=1e-4))


pushed = {order: front_from_a_step(order, bistable, 40) for order in s}
pulled = {order: front_from_a_step(order, {"u": "u*(1 - u)"}, 12) for order in s}
rates = {order: np.log(x[-1] / x[-2]) / (t[-1] - t[-2]) for order, (t, x) in pulled.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw both kinds of front.
fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.7))
for order in s:
    axes[0].plot(*pushed[order], label=f"$s$ = {order:g}")
    t, front = pulled[order]
    (line,) = axes[1].semilogy(t[1:], front[1:])
    guide = 2 * front[-1] * np.exp((t[10:] - t[-1]) / (2 * order))
    axes[1].plot(t[10:], guide, "--", lw=0.8, color=line.get_color())
axes[0].set(xlabel="$t$", ylabel="$x$ where $u$ = 0.5", title="Bistable: pushed")
axes[1].set(xlabel="$t$", title="Fisher: pulled; dashed: $e^{t/2s}$")
axes[0].legend()
plots.letter_panels(axes)
run.figure(fig, "pushed_and_pulled", "Long jumps make only a pulled front accelerate.")

# %% [markdown]
# ## The claims

# %%
run.measure("error", error)
run.claim(
    "The front is right to the tolerance all the way",
    measured=error,
    expected=f"below {10 * tol:g}",
    holds=error < 10 * tol,
)
gains = {f"s = {o:g}": (x[20] - x[15]) / (x[15] - x[10]) for o, (_, x) in pushed.items()}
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
# 1. For which $a$ does the bistable front stand still? Is it the same for $s = 0.5$?
# 2. Fisher's equation with $s = 1$ has the exact wave $\big(1 + e^{(x - ct)/\sqrt6}\big)^{-2}$.
#    Start from it on `fr.MappedCosine(400)`, and measure $c$.
#
# Worked answers: `answers/17_travelling_fronts.py`.
#
# **Next:** [16_box_or_whole_space](16_box_or_whole_space.ipynb),
# or back to the [contents](contents.ipynb).
