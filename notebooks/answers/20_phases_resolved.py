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
# # Answers: What Allen-Cahn really does
#
# These go with the lesson [20_phases_resolved](../20_phases_resolved.ipynb). The first cell repeats
# what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

allen_cahn = fr.models.allen_cahn  # the library's copy of the lesson's model

# %% [markdown]
# ## Exercise 1
#
# > Check the scaling in 1-D, with $s = 0.3$ and $Z = 1000$. Take the 256 values
# > `0.5 + 0.029 * fr.random_field(1, period=1, shortest=0.05)(np.arange(256) / 256)` as the
# > initial `"u"`. Solve to $t = 40$ with `dt=1`: with $\epsilon = 0.02$ on
# > `fr.Grid(fr.Box(256, 0, 1 / Z))`, and with $\epsilon Z^s$ in a box of length 1. Compare the two
# > arrays `sol["u"].values`.

# %%
s, epsilon, Z = 0.3, 0.02, 1000
start = {"u": 0.5 + 0.029 * fr.random_field(1, period=1, shortest=0.05)(np.arange(256) / 256)}
small = fr.solve(allen_cahn(s, epsilon), fr.Grid(fr.Box(256, 0, 1 / Z)), start, [0, 40], dt=1)
large = fr.solve(allen_cahn(s, epsilon * Z**s), fr.Grid(fr.Box(256, 0, 1)), start, [0, 40], dt=1)
change = abs(small["u"].values[-1] - start["u"]).max()
gap = abs(small["u"].values - large["u"].values).max()
print(f"u has changed by up to {change:.2f}, and the two runs differ by {gap:.0e}")

# %% [markdown]
# The values at the nodes are the same to round-off. In the small box every wavenumber $k$ is $Z$
# times larger, so both runs damp each wave at the same rate $\epsilon^2|k|^{2s}$.
#
# ## Exercise 2
#
# > Work out, without running it, how much memory one 2-D field would take at the paper's $s = 0.3$
# > and $\epsilon = 0.02$ with no magnification. The box has side 3, the spacing is $4.4\ell$,
# > and a value takes 4 bytes.

# %%
nodes = 3 / (4.4 * epsilon ** (1 / s))
gigabytes = 4 * nodes**2 / 1e9
print(f"{nodes:.0f} nodes an axis, so one field would take {gigabytes:.0f} GB")

# %% [markdown]
# About 400 GB, and a time step needs many such fields. That is why the lesson magnifies.
#
# Back to the [lesson](../20_phases_resolved.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert change > 0.3
assert gap < 1e-11
assert round(gigabytes, -2) == 400
