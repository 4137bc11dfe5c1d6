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
# # Answers: A Fourier-like basis
#
# These go with the lesson [01_basis_and_operator](../01_basis_and_operator.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

scale = 1.0
small = fr.MappedChebyshev(32, scale)

# %% [markdown]
# ## Exercise 1
#
# > Predict what happens to the eigenvalues if you double `scale`. Then compare those of
# > `fr.MappedChebyshev(32, 2 * scale)` with those of `small`.

# %%
ratios = fr.MappedChebyshev(32, 2 * scale).eigenvalues / small.eigenvalues
print(f"new eigenvalues over old: from {ratios.min():.6f} to {ratios.max():.6f}")

# %% [markdown]
# Each mode is stretched to twice its width, which halves its wavenumber. As $\lambda$ is a squared
# wavenumber, it is divided by 4. So `scale` trades fine detail at the centre for reach.
#
# ## Exercise 2
#
# > On `fr.Grid(fr.MappedChebyshev(64))`, apply $(-\Delta)^{0.4}$ twice to a Gaussian, and
# > $(-\Delta)^{0.8}$ once. Why do the results agree to round-off, although both are much further
# > than that from the closed form?

# %%
grid = fr.Grid(fr.MappedChebyshev(64))
x = grid.coords[0]
gaussian = np.exp(-(x**2))

half = fr.FractionalLaplacian(0.4)
twice = half.apply(grid, half.apply(grid, gaussian))
once = fr.FractionalLaplacian(0.8).apply(grid, gaussian)
exact = fr.exact.laplacian_of_gaussian(0.8, x**2, dim=1)

between, error = abs(twice - once).max(), abs(once - exact).max()
print(f"difference between the two:      {between:.0e}")
print(f"difference from the closed form: {error:.0e}")

# %% [markdown]
# Both multiply the same coefficients by $\lambda^{0.4}\lambda^{0.4} = \lambda^{0.8}$, so they make
# the *same* error. Agreement between two computations that share a grid proves nothing about the
# grid. To test a grid, change it.
#
# Back to the [lesson](../01_basis_and_operator.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.allclose(ratios, 1 / 4)
assert between < 1e-11 < 1e-6 < error
