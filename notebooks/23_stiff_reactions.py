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
# # Fast reactions
#
# **Why does a reaction that is over in an instant slow down the whole run?**
#
# **You will learn** why a fast reaction defeats ETDRK4, what an implicit scheme gains, and how a
# chemical wave runs when its molecules make long jumps.
#
# A substance binds to a gel and comes loose again, both at the rate $k$. Its free part $u$ moves,
# and its bound part $v$ does not:
#
# $$u_t = -(-\Delta)^{s} u - k(u - v), \qquad v_t = k(u - v), \qquad
#   u(x, 0) = v(x, 0) = e^{-x^2}.$$
#
# Any difference $u - v$ dies at the rate $2k$, and after that nothing fast is left to see. But
# ETDRK4, the solver's usual scheme, takes only the diffusion exactly, and the reaction explicitly.
# A step $h$ multiplies that difference by more than 1, and so makes the run blow up, unless
#
# $$2kh < 2.785.$$
#
# An equation whose steps are held down by stability, and not by accuracy, is called *stiff*.

# %% tags=["parameters"]
rates = [1, 10, 100, 1000, 10000]  # values of k; include a large one <many positive from 1 to 1e5>
s = 0.7  # the order, in the gel and in the wave <order from 0.5 to 0.95>
tol = 0.00001  # tolerance of the steps in the gel <positive>
T = 0.8  # final time of the wave <positive from 0.2 to 1.2>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("23_stiff_reactions", globals())
rates = sorted(set(rates))
run.advise("under-resolved", "The wave's grid is made for s from 0.5 on, and for T up to 1.2.")

# %% [markdown]
# ## One fast reaction
#
# We begin with the largest rate. A species that does not move has the operator `None`.

# %%
import numpy as np

import fracrd_lib as fr


def gel(k):
    operators = {"u": fr.FractionalLaplacian(s), "v": None}
    return fr.Model(operators, {"u": "-k*(u - v)", "v": "k*(u - v)"}, {"k": k})


fastest = max(rates)
gel(fastest)

# %% [markdown]
# An *implicit* scheme solves equations for the new values in each step, and is stable however long
# that step is. We ask for it by name.

# %%
grid = fr.Grid(fr.MappedSinc(100))
bump = {"u": "exp(-x^2)", "v": "exp(-x^2)"}

implicit = fr.solve(gel(fastest), grid, bump, [0, 1], tol=tol, method="implicit")
implicit.plot(window=5)

# %% [markdown]
# Nothing in this picture is fast. Now ETDRK4 solves the same problem, to the same tolerance. The
# solver would warn us that this is a poor choice, and we silence that one warning.

# %%
import warnings


def solve_gel(k, method):
    with warnings.catch_warnings(action="ignore", category=fr.StiffnessWarning):
        return fr.solve(gel(k), grid, bump, [0, 1], tol=tol, method=method)


explicit = solve_gel(fastest, "etdrk4")
print("implicit steps:", implicit.stats["steps"])
print("explicit steps:", explicit.stats["steps"])
print(f"largest difference in u: {abs(explicit['u'] - implicit['u']).max().item():.1e}")

# %% [markdown]
# The run lasts one unit of time, so the mean step $h$ is one over the number of steps. If stability
# is what holds ETDRK4 back, as it is for $k$ in the thousands, then $2kh$ is near its limit.

# %%
h = 1 / explicit.stats["steps"]
print(f"2kh = {2 * fastest * h:.3f}; the limit of stability is 2.785")

# %% [markdown]
# ## From slow to fast
#
# Now the same for each rate, and also for `method="auto"`, which is the solver's default.

# %%
runs = {("etdrk4", fastest): explicit, ("implicit", fastest): implicit}
steps = {"etdrk4": [], "implicit": [], "auto": []}
for method in steps:
    for k in rates:
        if (method, k) not in runs:
            runs[method, k] = solve_gel(k, method)
        steps[method].append(1 / runs[method, k].stats["steps"])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the step sizes.
fig, ax = plt.subplots(figsize=(6, 4))
for (method, sizes), style in zip(steps.items(), ("o-", "s-", "x:"), strict=True):
    ax.loglog(rates, sizes, style, label=f'method="{method}"')
span = np.array(rates if len(rates) > 1 else [fastest / 2, fastest * 2])
ax.loglog(span, 2.785 / (2 * span), "k--", linewidth=0.8, label="limit of an explicit step")
ax.set(xlabel="rate $k$", ylabel="mean step")
ax.legend()
run.figure(fig, "steps", "Stability holds ETDRK4 back; accuracy alone sets the implicit steps.")

# %% [markdown]
# An implicit step costs as much as many explicit ones. So `"auto"` starts with ETDRK4, and changes
# over only when that pays. You need not choose.
#
# ## A Belousov-Zhabotinsky wave
#
# Real chemistry is often stiff. The Oregonator describes the Belousov-Zhabotinsky reaction by an
# activator $u$, a catalyst $v$ that is fixed in a gel, and bromide $w$:
#
# $$\begin{aligned}
# u_t &= -(-\Delta)^s u + (qw - uw + u - u^2)/0.04, \\
# v_t &= u - v, \\
# w_t &= -(-\Delta)^s w + (fv - qw - uw)/(2.5\cdot10^{-5}),
# \end{aligned}$$
#
# with $q = 0.015$ and $f = 2$. The last divisor makes the bromide very fast. All three reactions
# vanish in a state of rest, where $u = v$ solves $u^2 - (1 - f - q)u = q(1 + f)$. That state is
# the model's `far_field`, its value far away.

# %%
q, f = 0.015, 2.0
rest = (1 - f - q + np.sqrt((1 - f - q) ** 2 + 4 * q * (1 + f))) / 2
at_rest = {"u": rest, "v": rest, "w": f * rest / (q + rest)}
reactions = {"u": "(q*w - u*w + u - u^2)/0.04", "v": "u - v", "w": "(f*v - q*w - u*w)/2.5e-5"}


def oregonator(s):
    moves = fr.FractionalLaplacian(s)
    operators = {"u": moves, "v": None, "w": moves}
    return fr.Model(operators, reactions, {"q": q, "f": f}, far_field=at_rest)


oregonator(s)

# %% [markdown]
# We add $0.8\,e^{-x^2}$ to the activator, which sends a pulse to either side. The nodes are evenly
# spaced within 8 of the centre, and a small $s$ needs more of them because it smooths less.
# `symmetry="even"` halves the work. The run records each change of scheme.

# %%
line = fr.Grid(fr.MappedSinc(400 if s >= 0.7 else 800, 2, core=8, reach=1e3))
start = at_rest | {"u": f"{rest} + 0.8*exp(-x^2)"}
times = np.linspace(0, T, 21)

wave = fr.solve(oregonator(s), line, start, times, tol=1e-3, symmetry="even")
for change in wave.stats["methods"]:
    print(f"from t = {change['t']:.2g}: {change['method']}")
wave.plot("u", t=np.linspace(0, T, 5), window=(0, 10))

# %% [markdown]
# What do the long jumps change? We solve again with ordinary diffusion, and measure how far $u$ is
# from rest at $x = 13$, which is well ahead of both pulses.

# %%
ordinary = fr.solve(oregonator(1), line, start, times, tol=1e-3, symmetry="even")
waves = {1: ordinary, s: wave}

ahead = {}
for order, sol in waves.items():
    ahead[order] = abs(sol.sample("u", t=T, x=13).item() - rest)
    print(f"s = {order:g}: at x = 13, u differs from rest by {ahead[order]:.1e}")

# %% [markdown]
# Ahead of the ordinary pulse the medium is at rest, to within the solver's error. Long jumps carry
# the activator far ahead, so the fractional pulse has a heavy tail. Does that make it run away, as
# a Fisher front does? We follow the point where $u = 0.3$, and take its mean speed in each quarter
# of the run.

# %%
quarters = np.linspace(0, T, 5)
for order, sol in waves.items():
    positions = np.interp(quarters, times, fr.measure.front_position(sol, level=0.3))
    print(f"s = {order:g}: speeds", (np.diff(positions) / np.diff(quarters)).round(1))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the waves.
x = np.linspace(0, 16, 300)
fig, axes = plt.subplots(1, len(waves), figsize=(9, 3.6), sharey=True, squeeze=False)
for ax, (order, sol) in zip(axes[0], waves.items(), strict=True):
    u = abs(sol.sample("u", t=sol.times, x=x) - rest).clip(1e-5, 1)
    picture = ax.contourf(x, sol.times, np.log10(u), np.linspace(-5, 0, 11))
    ax.set(xlabel="$x$", title=f"$s$ = {order:g}")
axes[0, 0].set_ylabel("$t$")
fig.colorbar(picture, ax=axes, label=r"$\log_{10}|u - u_\mathrm{rest}|$")
run.figure(fig, "waves", "A pulse with ordinary diffusion, and with long jumps.")

# %% [markdown]
# The yellow band is the pulse. Its tail is too faint to fire the medium, so it does not run away:
# like the pushed fronts of [17_travelling_fronts](17_travelling_fronts.ipynb), it has a threshold
# to cross. Its speed is less steady than the ordinary pulse's, though. With `T = 1.2` you can see
# it rise and fall again, the more so the smaller $s$ is. Dark specks in the tail, if you get any,
# are places where $u$ passes through its value at rest.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.claim(
    "At the fastest rate, ETDRK4 steps at its limit of stability",
    measured=2 * fastest * h,
    expected="2kh within 20 % of 2.785",
    holds=abs(2 * fastest * h / 2.785 - 1) < 0.2,
)
if len(rates) > 1:
    run.claim(
        "The implicit steps hardly depend on the rate",
        measured=max(steps["implicit"]) / min(steps["implicit"]),
        expected="the longest is less than 3 times the shortest",
        holds=max(steps["implicit"]) < 3 * min(steps["implicit"]),
    )
run.claim(
    "Long jumps disturb the medium far ahead of the pulse",
    measured={f"s = {order:g}": size for order, size in ahead.items()},
    expected="100 times more than ordinary diffusion does, at x = 13",
    holds=ahead[s] > 100 * ahead[1],
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. For a very large $k$, the substance in the gel is bound half of the time. Which equation does
#    $u$ then obey? Solve it on `grid` up to $t = 1$, and compare it with `solve_gel(1e8, "auto")`.
#    [Answer](answers/23_stiff_reactions.ipynb#Exercise-1)
# 2. Diffusion is stiff too, if it stands in the reaction. Solve $u_t = (2u\,u_x)_x$, which is
#    `fr.Model({"u": None}, {"u": "dx(2*u*dx(u))"})`, from $0.01 + e^{-x^2}$ up to $t = 0.5$, on
#    `fr.Grid(fr.Box(N, -8, 8))` with $N = 128$ and $256$. How does the number of steps change with
#    `method="etdrk4"`, and how with `method="implicit"`?
#    [Answer](answers/23_stiff_reactions.ipynb#Exercise-2)
#
# **Next:** [28_where_patterns_come_from](28_where_patterns_come_from.ipynb),
# or back to the [contents](contents.ipynb).
