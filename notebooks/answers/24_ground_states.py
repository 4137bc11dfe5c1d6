# %% [markdown]
# # Worked answers: `24_ground_states`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** The first dies and the second blows up: the soliton is the threshold.

# %%
model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "u^2 - u"})
line = fr.Grid(fr.MappedSinc(200, 0.5))
below = fr.solve(model, line, {"u": "0.99*2/(1 + x^2)"}, [0, 10])
above = fr.solve(model, line, {"u": "1.01*2/(1 + x^2)"}, [0, 10], stop="u - 10")
assert below["u"][-1].max() < 0.01
assert above.stats["stopped"]

# %% [markdown]
# **2.** It is 0. Swapping $u$ and $1 - u$ leaves the equation as it is, so neither state can win.

# %%
model = fr.Model({"u": fr.FractionalLaplacian(0.6)}, {"u": "u*(1 - u)*(u - 0.5)"})
grid = fr.Grid(fr.MappedCosine(200, 4))
front = fr.steady_state(model, grid, {"u": "1/(1 + exp(x))"}, travelling=True)
assert np.abs(front.speed) < 1e-9
