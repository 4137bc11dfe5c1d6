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
# # Answers: What FitzHugh-Nagumo really does
#
# These go with the lesson [19_spirals_resolved](../19_spirals_resolved.ipynb). The first cell
# repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

fitzhugh_nagumo = fr.models.fitzhugh_nagumo  # the library's copy of the lesson's model
kick = {"u": "(1 - tanh((abs(x) - 50)/5))/2", "v": 0}

# %% [markdown]
# ## Exercise 1
#
# > In units of $\ell$, is the wave for $s = 0.75$ thinner than that for $s = 1$? Solve both in 1-D
# > with $K = 1$, from `kick` to $t = 200$, on `fr.Grid.covering(250, 1.3)`. Then give
# > `sol.sample("u", t=200, x=np.linspace(0, 250, 2001))` to `fr.measure.area_above`, which in 1-D
# > measures a length.

# %%
widths = {}
for s in 0.75, 1:
    sol = fr.solve(fitzhugh_nagumo(s, 1), fr.Grid.covering(250, 1.3), kick, [0, 200])
    u = sol.sample("u", t=200, x=np.linspace(0, 250, 2001))
    widths[s] = fr.measure.area_above(u, 0.5)
    ell = 1e-4 ** (1 / (2 * s))
    print(f"s = {s:g}: width {widths[s]:.1f} ℓ, which for K = 0.0001 is {widths[s] * ell:.3f}")

# %% [markdown]
# No, it is about a third wider. The paper's waves get thinner with $s$ only because $K < 1$, so
# that $\ell = K^{1/(2s)}$ shrinks.
#
# ## Exercise 2
#
# > The paper's grid has nodes 0.008 apart at $|x| = 1$. Its nine cases have $s = 0.75$, 0.85, 1
# > and $K = 10^{-4}$, $5\times10^{-5}$, $10^{-5}$. For which is that within our $1.55\ell$?

# %%
held = []
for K in 1e-4, 5e-5, 1e-5:
    for s in 0.75, 0.85, 1:
        in_units = 0.008 / K ** (1 / (2 * s))
        print(f"K = {K:g}, s = {s:g}: the paper's spacing is {in_units:.2f} ℓ")
        if in_units <= 1.55:
            held.append((K, s))

# %% [markdown]
# Only for $s = 1$ with the two larger $K$, and then only near the centre, as the paper's nodes
# thin out further away. For the thinnest waves they are $17\ell$ apart, which is most of the width
# of a whole wave.
#
# Back to the [lesson](../19_spirals_resolved.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert 1.28 < widths[0.75] / widths[1] < 1.38
assert held == [(1e-4, 1), (5e-5, 1)]
assert round(0.008 / 1e-5 ** (1 / 1.5)) == 17
assert widths[0.75] / 2 < 17 < widths[0.75]
