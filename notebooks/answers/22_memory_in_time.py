# %% [markdown]
# # Worked answers: `22_memory_in_time`

# %%
import tempfile

import numpy as np
from scipy.special import erfcx

import fracrd_lib as fr

model = fr.Model({"u": fr.FractionalLaplacian(1)}, time_order=0.5)
problem = model, fr.Grid(fr.Box(16, 0, 2 * np.pi))

# %% [markdown]
# **1.** It ends like $1/\sqrt{\pi t}$, which is far slower than any exponential.

# %%
sol = fr.solve(*problem, {"u": "sin(x)"}, [0, 1, 2, 1000])
heights = sol.sample("u", x=np.pi / 2).values
print(heights, 1 / np.sqrt(1000 * np.pi))
assert np.allclose(heights, erfcx(np.sqrt(sol.times)), rtol=1e-5)

# %% [markdown]
# **2.** A fresh start falls steeply again, as all walkers begin a new wait.

# %%
fresh = fr.solve(*problem, {"u": sol["u"][1].values}, [1, 2])
with tempfile.TemporaryDirectory() as store:
    fr.solve(*problem, {"u": "sin(x)"}, [0, 1], store=store)
    carried = fr.solve(*problem, {"u": "sin(x)"}, [0, 1, 2], store=store)["u"][-1].values
assert abs(fresh["u"][-1] - sol["u"][2]).max() > 0.1
assert abs(carried - sol["u"][2]).max() < 1e-6
