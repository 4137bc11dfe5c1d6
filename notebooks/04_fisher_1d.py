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
# **How fast does a population spread, if a few of its members jump very far?**
#
# **You will learn** why long jumps make an invasion speed up without limit, and how to measure
# a front and a tail.
#
# The population $u(x, t)$ obeys the Fisher-Kolmogorov equation,
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u), \qquad u(x, 0) = \min(0.8,\ 10\,e^{-x^2}).$$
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
s = [0.3, 0.5, 0.8]  # the orders to compare <many order from 0.3 to 1>
N = 600  # nodes; the paper has 1000 <size>
scale = 6.0  # half of the nodes lie within this distance of the centre <positive>
dt = 0.1  # time step <positive>
T = 30.0  # final time <positive>
D = 0.1  # diffusion coefficient <positive>
r = 0.25  # growth rate <nonnegative>
initial = "min(0.8, 10*exp(-x^2))"  # <formula>
basis = "chebyshev"  # the paper's, or one of ours <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("04_fisher_1d", globals())
s = sorted(set(s))
if basis != "auto":
    run.advise("at the edge of the grid", 'For a grid that reaches further, set basis = "auto".')
    run.advise("under-resolved", 'For a grid that is fine enough, set basis = "auto".')

# %% [markdown]
# ## One invasion
#
# We begin with the largest of the orders. The model is an operator, a reaction, and the numbers
# that the reaction uses.

# %%
import numpy as np

import fracrd_lib as fr


def fisher(s):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)}, {"u": "r*u*(1 - u)"}, {"r": r})


fisher(max(s))

# %% [markdown]
# The paper's grid is the first of these three. Its nodes crowd near the centre, and thin out
# over thousands of units to either side.

# %%
grid = {
    "chebyshev": fr.Grid(fr.MappedChebyshev(N, scale)),
    "sinc": fr.Grid(fr.MappedSinc(N, scale)),
    "auto": fr.AutoGrid(),
}[basis]
times = np.linspace(0, T, 31)

sol = fr.solve(fisher(max(s)), grid, {"u": initial}, times, dt=dt)
sol.plot()

# %% [markdown]
# ## Does the front speed up?
#
# The front is the last point where $u = \tfrac12$. We take its mean speed over three equal
# spans of the run's second half. An ordinary front would give nearly the same speed thrice.


# %%
def late_speeds(sol):
    moments = np.linspace(T / 2, T, 4)
    positions = np.interp(moments, times, fr.measure.front_position(sol))
    return np.diff(positions) / np.diff(moments)


print("speeds of the front:", late_speeds(sol).round(3))

# %% [markdown]
# If the front is at $x \sim e^{\sigma t}$, then its rate $\sigma$ is the slope of $\ln x$ against
# $t$. We read that off the last two steps between snapshots.


# %%
def late_rate(sol):
    front = fr.measure.front_position(sol)
    return np.log(front[-1] / front[-3]) / (times[-1] - times[-3])


print(f"rate: {late_rate(sol):.3f}; for s < 1 it should tend to {r / (1 + 2 * max(s)):.3f}")

# %% [markdown]
# ## How heavy is the tail?
#
# The tail's power is the slope of $\ln u$ against $\ln x$. We fit it well beyond the front, and
# well short of the outermost node, where the grid distorts it. For $s = 1$ the tail is
# Gaussian, and has no such power.


# %%
def tail_power(sol):
    nodes = sol.grid.coords[0]
    front = np.nanmax([1, *fr.measure.front_position(sol)])
    stop = min(20 * front, nodes[-1] / 3, 2000)
    start = nodes[nodes < stop / 1.5][-2]  # two nodes more, as there are few so far out
    return fr.measure.tail_slope(sol, start, stop)[-1]


if max(s) < 1:
    print(f"power of the tail: {tail_power(sol):.2f}; predicted: {-1 - 2 * max(s):.2f}")

# %% [markdown]
# ## Smaller orders
#
# Now the same for each $s$. **Expect a note here.** The heaviest tails are still a thousandth of
# the peak at the paper's outermost node, and the solver says so. That moves the fronts by less
# than 1 %. With `basis = "auto"` the grid reaches far enough, and the note goes.

# %%
runs = {order: fr.solve(fisher(order), grid, {"u": initial}, times, dt=dt) for order in s[:-1]}
runs[max(s)] = sol
fronts = {order: fr.measure.front_position(each) for order, each in runs.items()}
for order in s:
    print(f"s = {order:g}: front at {fronts[order][-1]:.1f}, rate {late_rate(runs[order]):.3f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define how the profiles and the curves of one order are drawn.
furthest = {order: np.nanmax([1, *front]) for order, front in fronts.items()}
tail_end = min([2000, *(runs[order].grid.coords[0][-1] / 3 for order in s if order < 1)])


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
    if order < 1:
        guide = {"color": line.get_color(), "ls": "--", "lw": 0.8}
        late, far, power = times[20:], np.array([tail_end / 10, tail_end]), 1 + 2 * order
        positions.plot(late, 1.15 * furthest[order] * np.exp(r * (late - T) / power), **guide)
        tails.plot(far, 2.5 * float(tail[-1]) * (far / float(tail.x[-1])) ** -power, **guide)
    else:  # below this there is only the grid's error, which would pass for a heavy tail
        tail = tail[np.minimum.accumulate(tail.values) > 1e-4]
    tails.loglog(tail.x, tail, label=label)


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
# only a decade or so, and their rates are still some way from the limit $r/(1+2s)$.
# [11_heavy_tails](11_heavy_tails.ipynb) follows them much longer.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
for order in s:
    run.measure("front" if len(s) == 1 else f"front_s{order:g}", fronts[order][-1])
for order in [order for order in s if order < 1]:
    rate, speeds, limit = late_rate(runs[order]), late_speeds(runs[order]), r / (1 + 2 * order)
    run.claim(
        f"For s = {order:g} the front accelerates, at a rate near r/(1+2s)",
        measured={"rate": rate, "speeds": speeds},
        expected=f"rising speeds, and a rate within 25 % of {limit:.3g}",
        holds=(np.diff(speeds) > 0).all() and abs(rate - limit) < 0.25 * limit,
    )
    slope = tail_power(runs[order])
    run.claim(
        f"For s = {order:g} the tail decays like |x|^(−1−2s)",
        measured=slope,
        expected=f"a slope within 0.1 of {-1 - 2 * order:.3g}",
        holds=abs(slope + 1 + 2 * order) < 0.1,
    )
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
# 1. Solve `fisher(1)` on an `fr.AutoGrid()` with the times `[0, 50, 60]`, and measure the front's
#    speed between the last two. How close is it to $2\sqrt{Dr}$?
#    [Answer](answers/04_fisher_1d.ipynb#Exercise-1)
# 2. Set `s = 0.5` and `basis = "auto"` in the parameters, run all cells, and note the front and its
#    rate. Repeat that with `D = 1`. Does the front get ten times the *rate*, or only a head start?
#    Explain it from the tail $u \propto D\,e^{rt}x^{-2}$.
#    [Answer](answers/04_fisher_1d.ipynb#Exercise-2)
#
# **Next:** [05_fisher_2d](05_fisher_2d.ipynb),
# or back to the [contents](contents.ipynb).
