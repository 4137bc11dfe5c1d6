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
# # Ground states and fronts
#
# **You will learn** to find a steady state that no run settles on, to test its stability, and to
# follow it as the order $s$ changes.
#
# In $u_t = -(-\Delta)^s u - u + u^2$, a small bump dies and a large one blows up. On the border
# between them lies a bump that does neither: the *ground state*, or soliton. It is
# $\frac32\mathrm{sech}^2(x/2)$ for $s = 1$, and $2/(1 + x^2)$ for $s = \frac12$.

# %% tags=["parameters"]
lowest = 0.35  # the branches run from s = 1 down to this <order>
a = 0.25  # threshold of the bistable reaction, below 0.5 <positive>
N = 200  # <size>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("24_ground_states", globals())

# %% [markdown]
# ## One soliton
#
# Newton's method needs only a rough guess.


# %%
def solitons(s):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u^2 - u"})


line = fr.Grid(fr.MappedSinc(N, 0.5))
soliton = fr.steady_state(solitons(0.5), line, {"u": "2*exp(-x^2)"})
found = fr.spectrum(soliton, 4)
dict(zip(found.eigenvalues.round(6).tolist(), found.kinds.tolist(), strict=True))

# %% [markdown]
# One disturbance grows, so the state is unstable. The zero only shifts it along the line.

# %%
error = float(abs(soliton["u"] - 2 / (1 + soliton["u"].x ** 2)).max())
run.claim(
    "For s = 1/2 the soliton is 2/(1 + x²), and its growth rate is the golden ratio",
    measured={"error": error, "rate": found.eigenvalues[0]},
    expected="both within 1e-8",
    holds=max(error, abs(found.eigenvalues[0] - (1 + 5**0.5) / 2)) < 1e-8,
)

# %% [markdown]
# ## Its shape, for each order

# %%
branch = fr.continuation(solitons, soliton, 0.5, (min(lowest, 0.5), 1), max_step=0.15)
heights = branch.dataset["u"].max("x").values

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the solitons.
fig, (near, tail, height) = plt.subplots(1, 3, figsize=(11, 3.4))
x, far = np.linspace(-4, 4, 301), np.geomspace(0.1, 100, 200)
for k in {abs(branch.parameters - s).argmin(): s for s in (0, 0.5, 0.75, 1)}:
    state = branch.states[k]
    near.plot(x, state.sample("u", t=0, x=x), label=f"$s$ = {branch.parameters[k]:.2f}")
    tail.loglog(far, state.sample("u", t=0, x=far))
near.set(xlabel="$x$", ylabel="$u$", title="Shapes")
near.legend()
tail.set(xlabel="$x$", ylabel="$u$", ylim=(1e-6, 10), title="Tails")
height.plot(branch.parameters, heights, ".-")
height.set(xlabel="$s$", ylabel="$u(0)$", title="Heights")
run.figure(fig, "solitons", "A smaller s gives a taller, narrower soliton with a heavier tail.")

# %%
run.claim(
    "The soliton gets taller as s falls, from 3/2 at s = 1",
    measured={"s = 1": heights[-1], "lowest s": heights[0]},
    expected="heights that fall with s, to 1.5",
    holds=(np.diff(heights) < 0).all() and abs(heights[-1] - 1.5) < 1e-6,
)

# %% [markdown]
# ## The speed of a front
#
# With the reaction $u(1 - u)(u - a)$, both 0 and 1 are stable, and 1 invades at a constant speed.
# For $s = 1$ that is $(1 - 2a)/\sqrt2$. `travelling=True` makes the speed one more unknown.


# %%
def fronts(s):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})


step = {"u": "1/(1 + exp(x))"}
front = fr.steady_state(fronts(1), fr.Grid(fr.MappedCosine(N, 4)), step, travelling=True)
waves = fr.continuation(fronts, front, 1, (lowest, 1), max_step=0.15)
speeds = waves.dataset["speed"].values

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the fronts.
fig, (shape, speed) = plt.subplots(1, 2, figsize=(9, 3.4))
x = np.linspace(-40, 40, 401)
for k in {abs(waves.parameters - s).argmin(): s for s in (0, 0.5, 0.75, 1)}:
    shape.plot(x, waves.states[k].sample("u", t=0, x=x), label=f"$s$ = {waves.parameters[k]:.2f}")
shape.set(xlabel="$x - ct$", ylabel="$u$")
shape.legend()
speed.plot(waves.parameters, speeds, ".-")
speed.set(xlabel="$s$", ylabel="speed $c$")
run.figure(fig, "fronts", f"Bistable fronts for a = {a:g}.")

# %% [markdown]
# Unlike Fisher's front, this one does not accelerate: the few who land far ahead are below the
# threshold, and die.

# %%
run.claim(
    "The ordinary front has the speed (1 − 2a)/√2",
    measured=front.speed,
    expected=f"{(1 - 2 * a) / 2**0.5:.8f}",
    holds=abs(front.speed - (1 - 2 * a) / 2**0.5) < 1e-8,
)
run.claim(
    "Long jumps make the front faster, and it stays stable",
    measured={"s = 1": speeds[-1], "lowest s": speeds[0]},
    expected="speeds that fall with s",
    holds=(np.diff(speeds) < 0).all() and waves.stable.all(),
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Start `solve` from 0.99 times the soliton, and from 1.01 times it. What happens?
# 2. What is the front's speed for $a = \frac12$ and $s = 0.6$, and why?
#
# Worked answers: `answers/24_ground_states.py`.
#
# **Next:** [25_why_spots_split](25_why_spots_split.ipynb),
# or back to the [contents](contents.ipynb).
