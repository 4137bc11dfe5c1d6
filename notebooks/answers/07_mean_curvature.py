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
# # Answers: A shrinking disc
#
# These go with the lesson [07_mean_curvature](../07_mean_curvature.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

epsilon, R0, dt = 0.025, 0.6, 0.0005
reaction = {"u": "-rate*u*(u - 1)*(u - 0.5)"}
model = fr.Model({"u": fr.FractionalLaplacian(1)}, reaction, {"rate": 1 / epsilon**2})
grid = fr.Grid(fr.MappedChebyshev(200, 0.6), dim=2)
x = np.linspace(-1, 1, 501)


def disc(x, y):
    return (1 - np.tanh((np.hypot(x, y) - R0) / (np.sqrt(2) * epsilon))) / 2


# %% [markdown]
# ## Exercise 1
#
# > Under curvature flow *every* simple closed curve loses area at the rate $2\pi$. Check this for
# > an ellipse: solve `allen_cahn(1)` from `{"u": lambda x, y: disc(x, 1.4 * y)}`, and compare the
# > areas at $t = 0.02$ and $0.06$. For a picture `u = sol.sample("u", t=t, x=x, y=x)`, the area is
# > `fr.measure.area_above(u, 0.5)`.

# %%
ellipse = {"u": lambda x, y: disc(x, 1.4 * y)}
sol = fr.solve(model, grid, ellipse, [0, 0.02, 0.06], dt=dt, symmetry="even")
early = fr.measure.area_above(sol.sample("u", t=0.02, x=x, y=x), 0.5)
late = fr.measure.area_above(sol.sample("u", t=0.06, x=x, y=x), 0.5)
loss = (early - late) / 0.04
print(f"the area falls at the rate {loss:.2f}; predicted: {2 * np.pi:.2f}")

# %% [markdown]
# They agree to 2 %. Each piece of the curve moves inwards at the speed of its curvature, so the
# area falls at the integral of the curvature round the curve. That is the angle through which the
# tangent turns: $2\pi$, whatever the shape. We wait until $t = 0.02$ to let the interface find its
# own width.
#
# ## Exercise 2
#
# > A sphere has twice the curvature of a circle. Predict the slope of $R^2$ in 3-D for $s = 1$.
# > Then measure it between $t = 0.02$ and $0.06$, with 3 in place of the 2 in `fr.Radial`.
#
# A sphere obeys $R' = -2/R$, so $R^2 = R_0^2 - 4t$.

# %%
radii = fr.Grid(fr.Radial(400, 3, core=1.2 * R0, reach=1e3 * R0))
sol = fr.solve(model, radii, {"u": lambda x: disc(x, 0)}, [0, 0.02, 0.06], dt=dt)
square = fr.measure.front_position(sol) ** 2
slope = (square[2] - square[1]) / 0.04
print(f"slope of R²: {slope:.2f}; predicted: -4")

# %% [markdown]
# The slope is within 2 % of $-4$, so a ball lasts half as long as a disc of the same radius. The
# law is exact only in the limit $\epsilon \to 0$.
#
# Back to the [lesson](../07_mean_curvature.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.isclose(loss, 2 * np.pi, rtol=0.02)
assert np.isclose(slope, -4, rtol=0.02)
