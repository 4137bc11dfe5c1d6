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
# # Answers: Two ways to jump in the plane
#
# These go with the lesson [05_fisher_2d](../05_fisher_2d.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

D, r, T = 0.1, 0.25, 30
grid = fr.Grid(fr.MappedChebyshev(200, 8), dim=2)
start = {"u": "min(0.8, 10*exp(-x^2 - y^2))"}


def colony(operator):
    model = fr.Model({"u": operator}, {"u": "r*u*(1 - u)"}, {"r": r})
    return fr.solve(model, grid, start, [0, T], dt=0.25, symmetry="even")


# %% [markdown]
# ## Exercise 1
#
# > Set `alpha = 0.7` and `beta = 0.7` in the parameters, and run all cells. Is the Riesz colony
# > round now? Use `riesz.sample` to compare $u$ on an axis and on the diagonal, both at a distance
# > of 15 from the centre.

# %%
riesz = colony(fr.Riesz([0.7, 0.7], [D, D]))
on_axis = float(riesz.sample("u", t=T, x=15, y=0))
on_diagonal = float(riesz.sample("u", t=T, x=15 / np.sqrt(2), y=15 / np.sqrt(2)))
print(f"u on the axis: {on_axis:.3f}; on the diagonal: {on_diagonal:.3f}")

# %% [markdown]
# No. The four arms are equally long, but they remain: $u$ is nearly five times as large on the axis
# as on the diagonal. The Riesz operator damps a wave $e^{i(k_x x + k_y y)}$ at the rate
# $D(|k_x|^{1.4} + |k_y|^{1.4})$, which depends on the wave's direction as well as on its length.
#
# ## Exercise 2
#
# > Set all three orders to 1, and run all cells. How far apart are the values at the nodes,
# > `laplace["u"]` and `riesz["u"]`? Why?

# %%
laplace = colony(fr.FractionalLaplacian(1, D))
riesz = colony(fr.Riesz([1, 1], [D, D]))
difference = float(abs(laplace["u"] - riesz["u"]).max())
print(f"largest difference: {difference:.0e}")

# %% [markdown]
# They differ by round-off at most. The fractional Laplacian damps a wave at the rate
# $D(k_x^2 + k_y^2)^s$, and the Riesz operator with equal orders at $D(|k_x|^{2s} + |k_y|^{2s})$.
# Only for $s = 1$ is the power of a sum the sum of the powers. Both are then ordinary diffusion.
#
# Back to the [lesson](../05_fisher_2d.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert 4.5 < on_axis / on_diagonal < 5
assert difference < 1e-12
