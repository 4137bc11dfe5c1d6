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
# # Answers: What the Gray-Scott pattern really is
#
# These go with the lesson [15_gray_scott_resolved](../15_gray_scott_resolved.ipynb). The first
# cell repeats what we need of it.

# %%
import warnings

import numpy as np

import fracrd_lib as fr

Ku, Kv, F, kappa = 2e-5, 1e-5, 0.03, 0.055
model = fr.Model(
    {"u": fr.FractionalLaplacian(0.85, Ku), "v": fr.FractionalLaplacian(0.85, Kv)},
    {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
    {"F": F, "kappa": kappa},
)

# %% [markdown]
# ## Exercise 1
#
# > Start from a round disc, whose $\rho$ is 0.12 at every angle, and solve `model` to $t = 300$ on
# > `fr.Grid(fr.MappedChebyshev(100, 0.3), dim=2)`. Sample $u$ at nine points of the circle
# > $r = 0.17$, at angles from 0 to $\pi/4$. How much does it vary, and how much should it? Repeat
# > with twice the $N$.
#
# The solver warns that these grids are too coarse. We silence it, as that is what we measure.


# %%
def disc(x, y):
    return (1 - np.tanh((np.hypot(x, y) - 0.12) / 0.015)) / 2


start = {"u": lambda x, y: 0.5 * disc(x, y), "v": lambda x, y: 0.25 * disc(x, y)}
spreads = {}
for N in 100, 200:
    grid = fr.Grid(fr.MappedChebyshev(N, 0.3), dim=2)
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(model, grid, start, [0, 300], tol=1e-4, dtype="float32")
    values = []
    for angle in np.linspace(0, np.pi / 4, 9):
        values.append(float(sol.sample("u", t=300, x=0.17 * np.cos(angle), y=0.17 * np.sin(angle))))
    spreads[N] = max(values) - min(values)
    print(f"N = {N}: round the circle, u varies by {spreads[N]:.2g}")

# %% [markdown]
# It should not vary at all, since neither the equations nor the data prefer a direction. What you
# see is the grid's doing, and twice the nodes cut it more than tenfold. So a lost symmetry
# measures the error, with no second run to compare with.
#
# ## Exercise 2
#
# > Features have a size near $(K_v/(F + \kappa))^{1/(2s)}$. If the spacing 0.005 suits
# > $s = 0.85$, which suits $s = 0.75$? Without solving anything, find the $N$ of a sinc grid that
# > covers the paper's window with it.


# %%
def feature_size(s):
    return (Kv / (F + kappa)) ** (1 / (2 * s))


shrink = feature_size(0.75) / feature_size(0.85)
needed = fr.Grid.covering(3, 0.005 * shrink).bases[0].N
print(f"features shrink by the factor {shrink:.2f}, so the spacing is {0.005 * shrink:.4f}")
print(f"the sinc grid needs N = {needed}")

# %% [markdown]
# Features are half the size, so it takes $N \approx 2900$. A step in the plane costs about $N^3$
# operations, which is over 40 times as many as at the paper's $N = 800$.
#
# Back to the [lesson](../15_gray_scott_resolved.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert spreads[100] > 0.01
assert spreads[200] < spreads[100] / 10
assert round(shrink, 1) == 0.5
assert round(needed, -2) == 2900
assert 40 < (needed / 800) ** 3 < 50
