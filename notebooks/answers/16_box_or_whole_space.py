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
# # Answers: A box or the whole space?
#
# These go with the lesson [16_box_or_whole_space](../16_box_or_whole_space.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr


def fisher(s):
    operator = fr.FractionalLaplacian(s, 0.1)
    return fr.Model({"u": operator}, {"u": "r*u*(1 - u/K)"}, {"r": 0.25, "K": 1})


# %% [markdown]
# ## Exercise 1
#
# > Between deadly walls a population survives only if $r > D(\pi/2L)^{2s}$. Find the smallest
# > half-width $L$ for `fisher(0.5)`. Test a box of 32 nodes that is a little smaller, and one a
# > little larger: start from $10^{-4}\cos(\pi x/2L)$, and compare $u$ at $x = 0$ at the times 0
# > and 50.

# %%
smallest = np.pi * 0.1 / (2 * 0.25)
print(f"smallest half-width: {smallest:.3f}")

growth = {}
for half_width in 0.6, 0.66:
    habitat = fr.Grid(fr.Box(32, -half_width, half_width, "dirichlet"))
    few = {"u": f"1e-4*cos(pi*x/(2*{half_width}))"}
    sol = fr.solve(fisher(0.5), habitat, few, [0, 50])
    before, after = sol.sample("u", x=0).values
    growth[half_width] = after / before
    print(f"L = {half_width}: the population is multiplied by {after / before:.2f}")

# %% [markdown]
# The cosine is the mode that the walls drain most slowly, at the rate $D(\pi/2L)^{2s}$. For
# $s = 0.5$ that equals $r$ at $L = \pi D/2r = 0.628$. In the smaller box the population falls to
# 0.55 of its size, and in the larger it grows by the factor 1.82. Both are
# $e^{50(r - \pi D/2L)}$, since so small a population does not feel the capacity.
#
# ## Exercise 2
#
# > Make an endless channel, `fr.Grid(fr.MappedSinc(200), fr.Box(16, 0, np.pi, "dirichlet"))`, and
# > solve the heat equation `fr.Model({"u": fr.FractionalLaplacian(1)})` in it from
# > `"exp(-x^2)*sin(y)"`. How fast does heat leak out? `fr.measure.mass(sol)` gives the total heat
# > in each snapshot.

# %%
channel = fr.Grid(fr.MappedSinc(200), fr.Box(16, 0, np.pi, "dirichlet"))
heat = fr.Model({"u": fr.FractionalLaplacian(1)})
sol = fr.solve(heat, channel, {"u": "exp(-x^2)*sin(y)"}, [0, 1, 2])

masses = fr.measure.mass(sol)
leak = -np.diff(np.log(masses))
print("share of the heat left at t = 0, 1 and 2:", (masses / masses[0]).round(4))
print("rates of loss:", leak.round(6))

# %% [markdown]
# The heat falls like $e^{-t}$. Spreading along the channel loses nothing. Across it the profile is
# $\sin y$, whose wavenumber is 1, and so is its rate of decay.
#
# Back to the [lesson](../16_box_or_whole_space.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert round(smallest, 3) == 0.628
assert [round(factor, 2) for factor in growth.values()] == [0.55, 1.82]
for half_width, factor in growth.items():
    assert np.isclose(factor, np.exp(50 * (0.25 - np.pi * 0.1 / (2 * half_width))), rtol=0.01)
assert np.allclose(leak, 1)
