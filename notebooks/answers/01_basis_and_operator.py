# %% [markdown]
# # Worked answers: `01_basis_and_operator`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** $\lambda$ is a squared wavenumber, so stretching by 2 divides it by 4.

# %%
ratio = fr.MappedChebyshev(40, scale=2).eigenvalues / fr.MappedChebyshev(40).eigenvalues
assert np.allclose(ratio, 1 / 4)

# %% [markdown]
# **2.** On the grid both multiply the same modes by $\lambda^{0.8}$, so they make the *same*
# error. Agreement between two computations that share a grid proves nothing about the grid.

# %%
grid = fr.Grid(fr.MappedChebyshev(64))
(x,) = grid.coords
half = fr.FractionalLaplacian(0.4)
twice = half.apply(grid, half.apply(grid, np.exp(-(x**2))))
once = fr.FractionalLaplacian(0.8).apply(grid, np.exp(-(x**2)))
error = abs(once - fr.exact.laplacian_of_gaussian(0.8, x**2, dim=1)).max()
print(f"between them {abs(twice - once).max():.0e}, against the closed form {error:.0e}")
assert abs(twice - once).max() < 1e-11 < 1e-6 < error
