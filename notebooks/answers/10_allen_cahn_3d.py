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
# # Answers: Phase separation in space
#
# These go with the lesson [10_allen_cahn_3d](../10_allen_cahn_3d.ipynb). The first cell repeats
# what we need of it.

# %%
import tempfile
from pathlib import Path

import numpy as np

import fracrd_lib as fr

grid = fr.Grid(fr.MappedChebyshev(76, 1.0), dim=3)


def allen_cahn(s):
    operator = fr.FractionalLaplacian(s, 0.035**2)
    return fr.Model({"u": operator}, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": 1.0})


# %% [markdown]
# ## Exercise 1
#
# > At $x = \tfrac12$ the paper's nodes are $1.25\pi/N$ apart, and its $\epsilon$ is 0.02. Without
# > solving anything, use the rule of three nodes to find the smallest $s$ that its $N = 200$ can
# > be trusted with. What $N$ would $s = 0.6$ need, and how large is one field of $N^3$ numbers
# > then, at 4 bytes each?
#
# The rule is $10\,\epsilon^{1/s} \ge 3 \cdot 1.25\pi/N$. We solve it for $s$, and then for $N$.

# %%
smallest = np.log(0.02) / np.log(3 * 1.25 * np.pi / (10 * 200))
needed = 3 * 1.25 * np.pi / (10 * 0.02 ** (1 / 0.6))
gigabytes = 4 * needed**3 / 1e9
print(f"smallest order for N = 200: {smallest:.2f}")
print(f"s = 0.6 needs N = {needed:.0f}, where one field takes {gigabytes:.1f} GB")

# %% [markdown]
# The paper's grid serves down to $s = 0.76$, so its pictures for 0.3, 0.5 and 0.6 depend on the
# grid. For $s = 0.6$ it would take $N = 800$ and 2 GB a field, and a run holds many fields at once.
# [20_phases_resolved](../20_phases_resolved.ipynb) shrinks the window instead.
#
# ## Exercise 2
#
# > Solve `allen_cahn(1)` on `grid` from the ball `{"u": "exp(-4*(x^2 + y^2 + z^2))"}`, with the
# > times `[0, 2]` and `dt=0.5`. Repeat it with `symmetry="even"`, which computes only one octant,
# > and find the largest difference between the two `sol["u"]`. View the ball, and export it for
# > ParaView with `sol.to_vtk("ball.vtr", window=1)`.

# %%
ball = {"u": "exp(-4*(x^2 + y^2 + z^2))"}
whole = fr.solve(allen_cahn(1), grid, ball, [0, 2], dt=0.5)
octant = fr.solve(allen_cahn(1), grid, ball, [0, 2], dt=0.5, symmetry="even")
difference = float(abs(whole["u"] - octant["u"]).max())
print(f"largest difference: {difference:.0e}")
octant.view("u", level=0.5, window=1)

# %% [markdown]
# They agree to round-off, although the octant has an eighth of the nodes. The lesson cannot use
# this, as its noise has no symmetry. We write the file into a temporary folder; leave that out to
# keep it.

# %%
with tempfile.TemporaryDirectory() as folder:
    file = octant.to_vtk(Path(folder) / "ball.vtr", window=1)
    kilobytes = file.stat().st_size / 1000
print(f"{file.name} takes {kilobytes:.0f} kB")

# %% [markdown]
# Back to the [lesson](../10_allen_cahn_3d.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert round(smallest, 2) == 0.76
assert (round(needed, -1), round(gigabytes)) == (800, 2)
assert difference < 1e-12
assert octant["u"][-1].max() > 0.5
assert kilobytes > 10
