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
# # Answers: Travelling fronts, and a grid that follows them
#
# These go with the lesson [17_travelling_fronts](../17_travelling_fronts.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr


def bistable(s, a):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})


def fisher(s):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)"})


def front_from_a_step(model, times):
    sol = fr.solve(model, fr.AutoGrid(), {"u": "x < 0"}, times, tol=1e-4)
    return fr.measure.front_position(sol)


# %% [markdown]
# ## Exercise 1
#
# > For which $a$ does the bistable front stand still when $s = 1$? Is it the same for $s = 0.5$?
# > Use `front_from_a_step` with the times `[0, 20]` to try that $a$, and one to either side.

# %%
moved = {}
for threshold in 0.45, 0.5, 0.55:
    moved[threshold] = front_from_a_step(bistable(0.5, threshold), [0, 20])[-1]
    print(f"a = {threshold}: the front is at x = {moved[threshold]:.3f}")

# %% [markdown]
# For $s = 1$ the speed $\sqrt2\,(\tfrac12 - a)$ vanishes at $a = \tfrac12$, and the same holds for
# every $s$. Swapping $u$ with $1 - u$, and $x$ with $-x$, leaves the step as it is and turns $a$
# into $1 - a$. So the fronts for $a$ and $1 - a$ are mirror images, and at $a = \tfrac12$ neither
# state can win. With a lower threshold the population advances, and with a higher one it retreats.
#
# ## Exercise 2
#
# > `fisher(1)` has the exact wave $\big(1 + e^{(x - ct)/\sqrt6}\big)^{-2}$. Start from it on
# > `fr.Grid(fr.MappedCosine(400))`, solve to $t = 3$, and measure $c$.

# %%
wave = {"u": "(1 + exp(x/sqrt(6)))^-2"}
sol = fr.solve(fisher(1), fr.Grid(fr.MappedCosine(400)), wave, [0, 3])

first, last = fr.measure.front_position(sol)
speed = (last - first) / 3
print(f"speed: {speed:.5f}; 5/sqrt(6) is {5 / np.sqrt(6):.5f}")

# %% [markdown]
# This is the wave of Ablowitz and Zeppetella, with $c = 5/\sqrt6 = 2.041$. That is a little above
# 2, the speed that a front from a step tends to. A pulled front takes its speed from its tail: the
# tail $e^{-\lambda x}$ moves at $\lambda + 1/\lambda$, and here $\lambda = 2/\sqrt6$.
#
# Back to the [lesson](../17_travelling_fronts.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert abs(moved[0.5]) < 1e-5
assert moved[0.45] > 1
assert np.isclose(moved[0.45], -moved[0.55], rtol=1e-3)
assert np.isclose(speed, 5 / np.sqrt(6), rtol=1e-5)
