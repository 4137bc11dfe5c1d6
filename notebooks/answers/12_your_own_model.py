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
# # Answers: Your own model
#
# These go with the lesson [12_your_own_model](../12_your_own_model.ipynb).
# The first cell solves its example to $t = 45$, and uses its symmetry to save work.

# %%
import json
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray

import fracrd_lib as fr

model = fr.Model(
    {"u": fr.FractionalLaplacian(0.95, D=0.1), "v": fr.FractionalLaplacian(0.95, D=0.1)},
    {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"},
    {"r": 0.4, "gain": 1.0, "death": 0.4},
)
initial = {"u": "0.8*exp(-x^2)", "v": "0.3*exp(-x^2)"}
sol = fr.solve(model, fr.AutoGrid(), initial, np.linspace(0, 45, 31), symmetry="even")

# %% [markdown]
# ## Exercise 1
#
# > The saved file does not need this library. Import `xarray`, open the file with
# > `xarray.load_dataset(path)`, and find the reactions in its `attrs`.
#
# The lesson has saved the file already. Here we save one in a temporary folder.

# %%
with tempfile.TemporaryDirectory() as folder:
    path = sol.save(Path(folder) / "solution.nc")
    data = xarray.load_dataset(path)

print("attributes:", ", ".join(data.attrs))
reactions = json.loads(data.attrs["model"])["reaction"]
for name, formula in reactions.items():
    print(f"reaction of {name}: {formula}")

# %% [markdown]
# The attribute `model` is JSON text, which holds the formulas as you typed them. So the file says
# which equations it solves, to any program that reads NetCDF.
#
# ## Exercise 2
#
# > Behind the invasion, prey and predators settle where both reactions vanish. Work out that
# > state. Then set `T = 45`, run all cells, and compare it with `sol.sample("u", x=0)` and
# > `sol.sample("v", x=0)`. Do they approach it from one side?
#
# With both species present, the predators' reaction vanishes at
# $u = \text{death}/\text{gain} = 0.4$. The prey's then vanishes at $v = r(1 - u) = 0.24$.

# %%
prey, predators = sol.sample("u", x=0).values, sol.sample("v", x=0).values
print(f"at the centre at t = 45: u = {prey[-1]:.3f}, v = {predators[-1]:.3f}")

fig, ax = plt.subplots(figsize=(6, 3.2))
ax.plot(sol.times, prey, label="prey $u$")
ax.plot(sol.times, predators, label="predators $v$")
ax.hlines([0.4, 0.24], 0, 45, colors="grey", linestyles="dashed", label="steady state")
ax.set(xlabel="$t$", ylabel="density at $x = 0$")
legend = ax.legend()

# %% [markdown]
# Both are within 0.01 of that state, but they swing about it. Many prey feed more predators, which
# eat the prey down and then starve. The Jacobian of the reactions at the state has the eigenvalues
# $-0.08 \pm 0.30i$, so each swing takes about $2\pi/0.3 = 21$, and is smaller than the last.
#
# Back to the [lesson](../12_your_own_model.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
plt.close(fig)
assert reactions == {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"}
assert np.allclose([prey[-1], predators[-1]], [0.4, 0.24], rtol=0, atol=0.01)
assert np.count_nonzero(np.diff(prey > 0.4)) >= 3
jacobian = [[-0.4 * 0.4, -0.4], [0.24, 0]]
assert np.allclose(np.sort(np.linalg.eigvals(jacobian)), [-0.08 - 0.3j, -0.08 + 0.3j], atol=0.005)
