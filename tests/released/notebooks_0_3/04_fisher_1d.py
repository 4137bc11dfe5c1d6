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
# # Fronts that accelerate (paper §4.2)
#
# **You will learn** why long jumps make an invasion speed up without limit, and how to measure
# a front and a tail.
#
# The Fisher-Kolmogorov equation is
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u).$$
#
# For $s = 1$ its front settles to the constant speed $2\sqrt{Dr}$. For $s < 1$, jumps build a
# tail $u \sim |x|^{-1-2s}$ at once, and the reaction multiplies it by $e^{rt}$. The front is where
# $e^{rt}|x|^{-1-2s}$ reaches order one, so we expect
#
# $$x_{\text{front}} \sim e^{rt/(1+2s)}.$$
#
# The paper states no initial data, step or list of orders for this run. We use the initial data
# of its 2-D run.

# %% tags=["parameters"]
s = [0.3, 0.5, 0.8]  # <many order>
N = 600  # the paper has 1000 <size>
scale = 6.0  # half of the nodes lie within this distance of the centre <positive>
dt = 0.1  # time step <positive>
T = 30.0  # final time <positive>
D = 0.1  # diffusion coefficient <positive>
r = 0.25  # growth rate <nonnegative>
initial = "min(0.8, 10*exp(-x^2))"  # <formula>
basis = "chebyshev"  # <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, named_grid

run = Experiment.from_parameters("04_fisher_1d", globals())

# %% [markdown]
# ## The runs
#
# The front is the last point where $u = \tfrac12$. We fit the tail well beyond the front, and
# well short of the outermost node, where the grid distorts it.

# %%
s = sorted(set(s))
grid = named_grid(basis, N, scale)
times = np.linspace(0, T, 31)
runs = {o: fr.solve(fr.models.fisher(o, D, r), grid, {"u": initial}, times, dt=dt) for o in s}
fronts = {order: fr.measure.front_position(sol) for order, sol in runs.items()}
furthest = {order: np.nanmax([1, *front]) for order, front in fronts.items()}

nodes = {order: sol.grid.coords[0] for order, sol in runs.items()}
tail_end = min(2000, *(x[-1] / 3 for x in nodes.values()))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the profiles, and the curves of one order.
def draw_profiles(ax, order):
    x = furthest[order] * np.linspace(-3, 3, 801)
    for t, colour in zip(times[::10], plots.shades(4), strict=True):
        ax.plot(x, runs[order].sample("u", t=t, x=x), color=colour, label=f"$t$ = {t:.3g}")
    ax.set(xlabel="$x$", ylabel="$u$", title=f"Profiles for $s$ = {order:g}")


def draw_order(order, positions, finals, tails):
    label, x = f"$s$ = {order:g}", max(furthest.values()) * np.linspace(-3, 3, 801)
    (line,) = positions.semilogy(times, fronts[order], label=label)
    finals.plot(x, runs[order].sample("u", t=T, x=x), label=label)
    tail = abs(runs[order]["u"][-1].sel(x=slice(tail_end / 1000, tail_end)))
    tails.loglog(tail.x, tail, label=label)
    if order < 1:
        guide = {"color": line.get_color(), "ls": "--", "lw": 0.8}
        late, far, power = times[20:], np.array([tail_end / 10, tail_end]), 1 + 2 * order
        positions.plot(late, 1.15 * furthest[order] * np.exp(r * (late - T) / power), **guide)
        tails.plot(far, 2.5 * float(tail[-1]) * (far / float(tail.x[-1])) ** -power, **guide)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the four panels.
fig, axes = plt.subplots(2, 2, figsize=(9.5, 6.8))
profiles, positions, finals, tails = axes.flat
draw_profiles(profiles, min(s, key=lambda order: abs(order - 0.8)))
for order in s:
    draw_order(order, positions, finals, tails)
positions.set(xlabel="$t$", ylabel="$x$ where $u$ = 0.5", title="Front; dashed: $e^{rt/(1+2s)}$")
finals.set(xlabel="$x$", ylabel="$u$", title=f"At $t$ = {T:g}")
tails.set(xlabel="$x$", ylabel="$|u|$", title="Tails; dashed: $x^{-1-2s}$")
plots.plain_log_ticks(positions.yaxis)
for ax in axes.flat:
    ax.legend()
plots.letter_panels(axes)
run.figure(fig, "fisher_1d", "Fisher fronts in one dimension.")

# %% [markdown]
# A straight line in panel (b) is exponential spreading. By $t = 30$ the fronts have covered
# only a decade or so, and their rates are still some way from the limit $r/(1+2s)$. The notebook
# `11_heavy_tails` follows them much further.

# %%
fractional = [order for order in s if order < 1]
for order in s:
    run.measure("front" if len(s) == 1 else f"front_s{order:g}", fronts[order][-1])
for order in fractional:
    front, limit = fronts[order], r / (1 + 2 * order)
    rate = np.log(front[-1] / front[-3]) / (times[-1] - times[-3])
    speeds = np.diff(front[15::5]) / (times[5] - times[0])
    run.claim(
        f"For s = {order:g} the front accelerates, at a rate near r/(1+2s)",
        measured={"rate": rate, "speeds": speeds},
        expected=f"rising speeds, and a rate within 25 % of {limit:.3g}",
        holds=(np.diff(speeds) > 0).all() and abs(rate - limit) < 0.25 * limit,
    )
    stop = min(20 * furthest[order], tail_end)
    first = nodes[order][nodes[order] < stop / 1.5][-2]
    slope = fr.measure.tail_slope(runs[order], first, stop)[-1]
    run.claim(
        f"For s = {order:g} the tail decays like |x|^(−1−2s)",
        measured=slope,
        expected=f"a slope within 0.1 of {-1 - 2 * order:.3g}",
        holds=abs(slope + 1 + 2 * order) < 0.1,
    )

# %%
if len(s) > 1:
    run.claim(
        "A smaller s gives a faster front",
        measured={f"s = {order:g}": front[-1] for order, front in fronts.items()},
        expected="final positions that fall with s",
        holds=(np.diff([front[-1] for front in fronts.values()]) < 0).all(),
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Take $s = 1$ and measure the speed between $t = 50$ and $60$. How close is it to
#    $2\sqrt{Dr}$?
# 2. For $s = 0.5$, make $D$ ten times larger. Does the late front get ten times the *rate*, or
#    only a head start? Predict the factor from the tail $u \propto D\,e^{rt}x^{-2}$.
#
# Worked answers: `answers/04_fisher_1d.py`.
#
# **Next:** [05_fisher_2d](05_fisher_2d.ipynb),
# or back to the [contents](contents.ipynb).
