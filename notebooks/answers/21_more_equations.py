# %% [markdown]
# # Worked answers: `21_more_equations`

# %%
import numpy as np

import fracrd_lib as fr

grid, start = fr.Grid(fr.MappedSinc(200, 2, reach=100)), {"u": "exp(-x^2)"}

# %% [markdown]
# **1.** They agree. With no operator the term is stiff, so the implicit scheme takes over.

# %%
term = {"u": "dx((1 + exp(-x^2)/2 - D)*dx(u))"}
bare = fr.solve(fr.Model({"u": None}, term, {"D": 0}), grid, start, [0, 5])
split = fr.solve(
    fr.Model({"u": fr.FractionalLaplacian(1, 1.5)}, term, {"D": 1.5}), grid, start, [0, 5]
)
assert np.allclose(bare["u"], split["u"], atol=1e-5)
assert bare.stats["methods"][-1]["method"] == "implicit"

# %% [markdown]
# **2.** Diffusion keeps the mass $M$, so $M' = M(1 - M)$.

# %%
model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u*(1 - integral(u))"})
sol = fr.solve(model, grid, start, [0, 1, 2, 3])
logistic = 1 / (1 + (1 / np.sqrt(np.pi) - 1) * np.exp(-sol.times))
print(fr.measure.mass(sol), logistic)
assert np.allclose(fr.measure.mass(sol), logistic, atol=1e-5)
