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
# **How do you find a steady state that no run settles on?**
#
# **You will learn** to find such a state by Newton's method, to test its stability, and to follow
# it as the order $s$ changes.
#
# A density $u(x, t)$ on the whole line spreads by jumps, decays where it is thin, and feeds on
# itself where it is dense:
#
# $$u_t = -(-\Delta)^s u + u^2 - u, \qquad u \to 0 \text{ as } |x| \to \infty.$$
#
# A small bump dies, and a large one blows up. On the border between them lies a bump $Q(x)$ that
# does neither. It is called the *ground state*, or soliton, and it solves
#
# $$(-\Delta)^s Q + Q = Q^2.$$
#
# Two cases are known exactly: $Q = \frac32\mathrm{sech}^2(x/2)$ for $s = 1$, and
# $Q = 2/(1 + x^2)$ for $s = \frac12$. We check both, and compute the orders that have no formula.
# The same tools then give the speed of a front.

# %% tags=["parameters"]
lowest = 0.35  # the branches run from the order 1 down to this <order from 0.3 to 0.9>
a = 0.25  # threshold of the front's reaction <positive from 0.1 to 0.45>
N = 200  # nodes <size>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("24_ground_states", globals())
for phrase in "under-resolved", "at the edge of the grid":
    run.advise(phrase, "Double the parameter N.")

# %% [markdown]
# ## One soliton
#
# We begin with $s = \frac12$, where we know the answer.

# %%
import numpy as np

import fracrd_lib as fr


def solitons(s):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u^2 - u"})


solitons(0.5)

# %% [markdown]
# `fr.steady_state` sets $u_t = 0$, and solves what is left by Newton's method. It needs only a
# rough guess, and does not care whether the state is stable.

# %%
line = fr.Grid(fr.MappedSinc(N, 0.5))
soliton = fr.steady_state(solitons(0.5), line, {"u": "2*exp(-x^2)"})
soliton

# %% [markdown]
# The guess was a Gaussian, but the result has the heavy tails of $2/(1 + x^2)$.

# %%
(nodes,) = line.coords
error = float(abs(soliton["u"] - 2 / (1 + nodes**2)).max())
print(f"largest difference from the exact soliton: {error:.1e}")
soliton.plot(window=8)

# %% [markdown]
# ## Is it stable?
#
# Put $u = Q + \varepsilon\,e^{\lambda t}\varphi(x)$ into the equation, and keep the terms of first
# order in $\varepsilon$. That leaves an eigenvalue problem,
#
# $$\lambda\varphi = -(-\Delta)^s\varphi + (2Q - 1)\,\varphi.$$
#
# `fr.spectrum` finds the eigenvalues with the largest real parts. We ask for four.

# %%
spectrum = fr.spectrum(soliton, 4)
spectrum

# %%
spectrum.plot()

# %% [markdown]
# One disturbance grows, at the golden ratio $(1 + \sqrt5)/2 = 1.618$. It makes the bump taller or
# lower, and it is why no run settles here. The mode with $\lambda = 0$ is the slope $Q'$, which
# only shifts the bump along the line. Far from the bump $Q$ is nearly 0, and waves of every length
# decay there at a rate of 1 or more: they make the continuous spectrum.
#
# ## Its shape, for each order
#
# `fr.continuation` changes $s$ in small steps, and uses each soliton to guess the next. It takes
# the function that makes the model, a first state, that state's $s$, and the range to cover. The
# states that it finds make a *branch*.

# %%
bounds = min(lowest, 0.5), 1  # they must hold the s that we start from
branch = fr.continuation(solitons, soliton, 0.5, bounds, max_step=0.15)
branch

# %% [markdown]
# The branch's `dataset` holds $u$ at each of its points. A soliton's height is the largest value.

# %%
heights = branch.dataset["u"].max("x").values
print(f"height at s = {branch.parameters[0]:.3g}: {heights[0]:.6f}")
print(f"height at s = {branch.parameters[-1]:.3g}: {heights[-1]:.6f}; the exact one is 3/2")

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

# %% [markdown]
# For $s < 1$ the tails are straight lines on these axes, since they fall like $|x|^{-1-2s}$. Any
# wiggles on the heaviest one are the grid's error, and shrink if you raise `N`.
#
# ## The speed of a front
#
# Now take a population that shrinks below the threshold $a$, and grows above it:
#
# $$u_t = -(-\Delta)^s u + u(1 - u)(u - a).$$
#
# Both $u = 0$ and $u = 1$ are stable, and for $a < \frac12$ the state 1 invades the state 0. A
# front $u = U(x - ct)$ is steady for someone who moves with it at its speed $c$:
#
# $$-c\,U' = -(-\Delta)^s U + U(1 - U)(U - a), \qquad U(-\infty) = 1, \quad U(\infty) = 0.$$


# %%
def fronts(s, a=a):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})


fronts(1)

# %% [markdown]
# `travelling=True` makes $c$ one more unknown. The grid is a `MappedCosine`, which lets $u$ tend
# to different values at its two ends. For $s = 1$ the speed should be $(1 - 2a)/\sqrt2$.

# %%
two_ends = fr.Grid(fr.MappedCosine(N, 4))
step = {"u": "1/(1 + exp(x))"}
front = fr.steady_state(fronts(1), two_ends, step, travelling=True)

exact_speed = (1 - 2 * a) / np.sqrt(2)
print(f"speed: {front.speed:.10f}; exact: {exact_speed:.10f}")

# %% [markdown]
# We follow this front down in $s$, as we did the soliton. The branch tests the stability of each
# state on the way.

# %%
waves = fr.continuation(fronts, front, 1, (lowest, 1), max_step=0.15)
speeds = waves.dataset["speed"].values
print(f"speed at s = {waves.parameters[0]:.3g}: {speeds[0]:.4f}")
waves

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the fronts.
fig, (shape, speed) = plt.subplots(1, 2, figsize=(9, 3.4))
x = np.linspace(-40, 40, 401) * max(1, speeds[0] / 4)  # a faster front is wider
for k in {abs(waves.parameters - s).argmin(): s for s in (0, 0.5, 0.75, 1)}:
    shape.plot(x, waves.states[k].sample("u", t=0, x=x), label=f"$s$ = {waves.parameters[k]:.2f}")
shape.set(xlabel="$x - ct$", ylabel="$u$")
shape.legend()
speed.plot(waves.parameters, speeds, ".-")
speed.set(xlabel="$s$", ylabel="speed $c$")
run.figure(fig, "fronts", f"Bistable fronts for a = {a:g}.")

# %% [markdown]
# Long jumps make this front faster, but its speed stays constant. Fisher's front accelerates
# ([04_fisher_1d](04_fisher_1d.ipynb)), because the few who land far ahead multiply. Here they
# are below the threshold, and die.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
rate = spectrum.eigenvalues[0]
run.claim(
    "For s = 1/2 the soliton is 2/(1 + x²), and its growth rate is the golden ratio",
    measured={"error": error, "rate": rate},
    expected="both within 1e-8",
    holds=max(error, abs(rate - (1 + 5**0.5) / 2)) < 1e-8,
)
run.claim(
    "The soliton gets taller as s falls, from 3/2 at s = 1",
    measured={"s = 1": heights[-1], "lowest s": heights[0]},
    expected="heights that fall with s, to 1.5",
    holds=(np.diff(heights) < 0).all() and abs(heights[-1] - 1.5) < 1e-6,
)
run.claim(
    "The ordinary front has the speed (1 − 2a)/√2",
    measured=front.speed,
    expected=f"{exact_speed:.8f}",
    holds=abs(front.speed - exact_speed) < 1e-8,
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
# 1. Start a run just below the soliton, with
#    `sol = fr.solve(solitons(0.5), line, {"u": "0.99*2/(1 + x^2)"}, [0, 10], stop="u - 10")`,
#    and display `sol`. The last argument ends the run if $u$ reaches 10. Then put 1.01 for 0.99.
#    What becomes of each bump?
#    [Answer](answers/24_ground_states.ipynb#Exercise-1)
# 2. Find the speed of the front of `fronts(0.6, a=0.5)`, as we did for `fronts(1)`. Explain it.
#    What do you then expect of `a=0.25` and `a=0.75`?
#    [Answer](answers/24_ground_states.ipynb#Exercise-2)
#
# **Next:** [25_why_spots_split](25_why_spots_split.ipynb),
# or back to the [contents](contents.ipynb).
