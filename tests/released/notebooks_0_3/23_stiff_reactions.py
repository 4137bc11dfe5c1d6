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
# **You will learn** why a fast reaction defeats ETDRK4, what an implicit scheme gains, and how a
# chemical wave runs when its molecules make long jumps.
#
# ETDRK4 takes diffusion exactly, but the reaction explicitly. Let a substance $u$ bind to a gel and
# come loose again, both at the rate $k$:
#
# $$u_t = -(-\Delta)^{s} u - k(u - v), \qquad v_t = k(u - v).$$
#
# The difference $u - v$ dies at the rate $2k$, and after that nothing fast is left to see. Yet an
# explicit step longer than $2.785/(2k)$ multiplies that difference by more than 1, and the run
# would blow up. Such an equation is called *stiff*.

# %% tags=["parameters"]
rates = [1, 10, 100, 1000, 10000]  # values of k <many positive>
s = 0.7  # <order>
tol = 0.00001  # <positive>
T = 0.8  # final time of the wave <positive>
out = ""  # folder for the figures and results.json

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("23_stiff_reactions", globals())

# %% [markdown]
# ## The step sizes

# %%
grid, bump = fr.Grid(fr.MappedSinc(100)), {"u": "exp(-x^2)", "v": "exp(-x^2)"}


def mean_step(k, method):
    operators = {"u": fr.FractionalLaplacian(s), "v": None}
    gel = fr.Model(operators, {"u": "-k*(u - v)", "v": "k*(u - v)"}, {"k": k})
    return 1 / fr.solve(gel, grid, bump, [0, 1], tol=tol, method=method).stats["steps"]


k = np.sort(rates)
with warnings.catch_warnings(action="ignore", category=fr.StiffnessWarning):
    steps = {m: [mean_step(rate, m) for rate in k] for m in ("etdrk4", "implicit", "auto")}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the step sizes.
fig, ax = plt.subplots(figsize=(6, 4))
for (method, h), style in zip(steps.items(), ("o-", "s-", "x:"), strict=True):
    ax.loglog(k, h, style, label=f'method="{method}"')
ax.loglog(k, 2.785 / (2 * k), "k--", linewidth=0.8, label="limit of an explicit step")
ax.set(xlabel="rate $k$", ylabel="mean step")
ax.legend()
run.figure(fig, "steps", "Stability holds ETDRK4 back; accuracy alone sets the implicit steps.")

# %% [markdown]
# An implicit step solves equations, and costs 10 to 20 explicit ones. So `solve` starts with
# ETDRK4, and changes over only when that pays. You need not choose.

# %%
run.claim(
    "At the fastest rate, ETDRK4 steps at its limit of stability",
    measured=2 * k[-1] * steps["etdrk4"][-1],
    expected="2kh within 20 % of 2.785",
    holds=abs(2 * k[-1] * steps["etdrk4"][-1] / 2.785 - 1) < 0.2,
)
run.claim(
    "The implicit steps hardly depend on the rate",
    measured=max(steps["implicit"]) / min(steps["implicit"]),
    expected="the longest is less than 3 times the shortest",
    holds=max(steps["implicit"]) < 3 * min(steps["implicit"]),
)

# %% [markdown]
# ## A Belousov-Zhabotinsky wave
#
# The Oregonator describes this reaction by an activator $u$, a catalyst $v$, and bromide $w$, which
# reacts 40000 times faster than the catalyst. We disturb its state of rest in one place.

# %%
q, f = 0.015, 2.0
rest = (1 - f - q + np.sqrt((1 - f - q) ** 2 + 4 * q * (1 + f))) / 2
far = {"u": rest, "v": rest, "w": f * rest / (q + rest)}
reactions = {"u": "(q*w - u*w + u - u^2)/0.04", "v": "u - v", "w": "(f*v - q*w - u*w)/2.5e-5"}
line = fr.Grid(fr.MappedSinc(400, 2, core=8, reach=1e3))
start = far | {"u": f"{rest} + 0.8*exp(-x^2)"}
options = {"tol": 1e-3, "symmetry": "even"}
waves = {}
for order in sorted({1, s}, reverse=True):
    moves = fr.FractionalLaplacian(order)
    model = fr.Model({"u": moves, "v": None, "w": moves}, reactions, {"q": q, "f": f}, far)
    waves[order] = run.solve(model, line, start, np.linspace(0, T, 21), **options)
waves[s].stats["methods"]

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
# Ahead of the ordinary pulse the medium is at rest. Long jumps carry the activator far ahead, so
# the fractional pulse has a heavy tail. It is too faint to fire the medium, and so the
# pulse keeps a steady speed.

# %%
ahead = {f"s = {o:g}": abs(sol.sample("u", t=T, x=13).item() - rest) for o, sol in waves.items()}
run.claim(
    "Long jumps disturb the medium far ahead of the pulse",
    measured=ahead,
    expected="100 times more than ordinary diffusion does, at x = 13",
    holds=ahead[f"s = {s:g}"] > 100 * ahead["s = 1"],
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. For a very large $k$, the substance is bound half of the time. Which equation does $u$ then
#    obey? Check it with $k = 10^8$.
# 2. Solve $u_t = (2u\,u_x)_x$ with the operator `None`, on 128 and on 256 nodes. How does the
#    number of steps change?
#
# Worked answers: `answers/23_stiff_reactions.py`.
#
# **Next:** [24_ground_states](24_ground_states.ipynb),
# or back to the [contents](contents.ipynb).
