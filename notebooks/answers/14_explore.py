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
# # Answers: Sliders and Lévy flights
#
# These go with the lesson [14_explore](../14_explore.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

s, D = 0.7, 0.1
heat = fr.Model({"u": fr.FractionalLaplacian(s, D)})
cloud = {"u": "exp(-x^2)/sqrt(pi)"}
random = np.random.default_rng(0)

# %% [markdown]
# ## Exercise 1
#
# > Without growth the cloud's width goes as $t^{1/(2s)}$, so its height goes as $t^{-1/(2s)}$.
# > Solve `heat` with the times `[0, 1000, 10000]`, sample it at `x=0`, and check that power.

# %%
sol = fr.solve(heat, fr.AutoGrid(), cloud, [0, 1000, 10000])
_, early, late = sol.sample("u", x=0).values
power = np.log(late / early) / np.log(10000 / 1000)
print(f"height: {early:.5f} at t = 1000, and {late:.5f} at t = 10000")
print(f"power of t: {power:.4f}; predicted: {-1 / (2 * s):.4f}")

# %% [markdown]
# The height falls as $t^{-0.714}$. The number of walkers is fixed, so the cloud gets lower just as
# fast as it gets wider. Ordinary diffusion would give the slower $t^{-1/2}$.
#
# ## Exercise 2
#
# > The jumps need not be stable. `random.standard_t(1.5, size=(400, 20000))` draws 400 jumps for
# > each of 20000 walkers, from a law with the tail $|x|^{-2.5}$. Which $s$ should describe their
# > sum? Test that by how the median distance grows from 100 jumps to 400.
#
# Only the tail matters, and $1 + 2s = 2.5$ gives $s = 0.75$. The distance after $n$ jumps should
# then grow as $n^{1/(2s)}$.

# %%
steps = random.standard_t(1.5, size=(400, 20000))
after_100 = np.median(abs(steps[:100].sum(axis=0)))
after_400 = np.median(abs(steps.sum(axis=0)))
growth = np.log(after_400 / after_100) / np.log(4)
order = 1 / (2 * growth)
print(f"median distance: {after_100:.1f} after 100 jumps, and {after_400:.1f} after 400")
print(f"order that fits: s = {order:.2f}")

# %% [markdown]
# We find 0.71; other random numbers move that by about 0.01. That is far from the $s = 1$ of
# jumps with a finite variance, and a little short of 0.75, because sums approach their stable law
# slowly. This is why the fractional Laplacian is so common: it forgets all about the jumps but the
# power of their tail. We took the median since a mean would be swayed by a few huge jumps.
#
# Back to the [lesson](../14_explore.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert round(power, 3) == -0.714
assert abs(order - 0.71) < 0.02
