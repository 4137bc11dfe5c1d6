# %% [markdown]
# # Worked answers: `05_fisher_2d`

# %%
import numpy as np

import fracrd_lib as fr

# %%
grid = fr.Grid(fr.MappedChebyshev(120, 6), dim=2)


def colony(operator):
    model = fr.Model({"u": operator}, {"u": "0.25*u*(1 - u)"})
    return fr.solve(model, grid, {"u": "0.8*exp(-x^2 - y^2)"}, [0, 20], dt=0.5, symmetry="even")


# %% [markdown]
# **1.** No: $|k_x|^{1.2} + |k_y|^{1.2}$ is not a function of $|k|$, so the arms remain.

# %%
sol = colony(fr.Riesz([0.6, 0.6], [0.1, 0.1]))
axis, diagonal = (float(sol.sample("u", t=20, x=x, y=y)) for x, y in [(15, 0), (10.6, 10.6)])
print(axis, diagonal)
assert axis > 3 * diagonal

# %% [markdown]
# **2.** Only for order 1 is the power of a sum the sum of the powers.

# %%
riesz, laplace = colony(fr.Riesz([1, 1], [0.1, 0.1])), colony(fr.FractionalLaplacian(1, 0.1))
assert np.allclose(riesz["u"], laplace["u"], rtol=0, atol=1e-12)
