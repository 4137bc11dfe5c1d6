# %% [markdown]
# # Worked answers: `07_mean_curvature`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** The area changes by minus the integral of the curvature round the curve, which is $2\pi$.

# %%
model, times = fr.models.allen_cahn(1, 0.03, fast=True), [0, 0.02, 0.06]
ellipse = {"u": "(1 - tanh((sqrt(x^2 + 2*y^2) - 0.7)/0.085))/2"}
grid = fr.Grid(fr.MappedChebyshev(200, 0.7), dim=2)
sol = fr.solve(model, grid, ellipse, times, tol=1e-4, symmetry="even")
x = np.linspace(-1, 1, 1001)
areas = [fr.measure.area_above(u, 0.5) for u in sol.sample("u", x=x, y=x)]
print((areas[2] - areas[1]) / 0.04)
assert np.isclose((areas[2] - areas[1]) / 0.04, -2 * np.pi, rtol=0.03)

# %% [markdown]
# **2.** $R' = -2/R$, so $R^2 = R_0^2 - 4t$.

# %%
ball = {"u": "(1 - tanh((sqrt(x^2 + y^2 + z^2) - 0.7)/0.113))/2"}
model, grid = fr.models.allen_cahn(1, 0.04, fast=True), fr.Grid(fr.MappedChebyshev(110, 0.7), dim=3)
sol = fr.solve(model, grid, ball, [0, 0.01, 0.04], tol=1e-3, symmetry="even")
slope = np.diff(fr.measure.front_position(sol) ** 2)[-1] / 0.03
print(slope)
assert np.isclose(slope, -4, rtol=0.05)
