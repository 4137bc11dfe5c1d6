# %% [markdown]
# # Worked answers: `13_method_in_one_page`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** None. The numerator should be $10^{-19}$, and round-off in $e^z$ is $10^{-16}$.

# %%
z = -1e-6
naive, right = (np.exp(z) - 1 - z - z**2 / 2) / z**3, fr.phi_functions(z)[2]
print(naive, right)
assert abs(naive - right) > 0.1
assert np.isclose(right, 1 / 6 + z / 24, rtol=1e-12)

# %% [markdown]
# **2.** A matrix on the left transforms $x$, and its transpose on the right transforms $y$.

# %%
basis = fr.MappedChebyshev(40, 2)
to_nodes, lam = basis.eigenfunctions, basis.eigenvalues
to_modes = to_nodes.T * basis.weights
grid = fr.Grid(basis, dim=2)
x, y = grid.coords
u = np.exp(-((x - 0.3) ** 2) - 2 * y**2)
ours = to_nodes @ ((lam[:, None] + lam) ** 0.7 * (to_modes @ u @ to_modes.T)) @ to_nodes.T
assert np.allclose(ours, fr.FractionalLaplacian(0.7).apply(grid, u), rtol=0, atol=1e-11)
