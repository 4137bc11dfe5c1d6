# %% [markdown]
# # Worked answers: `12_your_own_model`

# %%
import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import fracrd_lib as fr

# %%
diffusion = dict.fromkeys("uv", fr.FractionalLaplacian(0.95, 0.1))
reaction = {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"}
model = fr.Model(diffusion, reaction, {"r": 0.4, "gain": 1.0, "death": 0.4})
start = {"u": "0.8*exp(-x^2)", "v": "0.3*exp(-x^2)"}
sol = fr.solve(model, fr.Grid(fr.MappedSinc(600, 3)), start, [0, 50], symmetry="even")

# %% [markdown]
# **1.** The attribute `model` is JSON text.

# %%
with tempfile.TemporaryDirectory() as folder:
    path = sol.save(Path(folder) / "solution.nc")
    described = json.loads(xr.load_dataset(path).attrs["model"])
print(described)
assert described["reaction"] == reaction

# %% [markdown]
# **2.** $u = \text{death}/\text{gain} = 0.4$ and $v = r(1 - u) = 0.24$, reached in a damped
# oscillation.

# %%
centre = [float(sol.sample(name, t=50, x=0)) for name in "uv"]
print(centre)
assert np.allclose(centre, [0.4, 0.24], atol=0.01)
