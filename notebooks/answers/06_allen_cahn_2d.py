# %% [markdown]
# # Worked answers: `06_allen_cahn_2d`

# %%
import warnings

import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** Yes: the widths differ by $2^{1/s} = 2.52$.

# %%
grid, widths = fr.Grid.covering(5, 0.02), []
for epsilon in 0.1, 0.05:
    sol = fr.solve(fr.models.allen_cahn(0.75, epsilon), grid, {"u": "exp(-(x/3)^8)"}, [0, 40])
    low, high = (fr.measure.front_position(sol, level)[-1] for level in (0.1, 0.9))
    widths.append(low - high)
print(widths[0] / widths[1])
assert np.isclose(widths[0] / widths[1], 2 ** (1 / 0.75), rtol=0.02)

# %% [markdown]
# **2.** The domains halve with the spacing. The interface would be about $10^{-5}$ wide, so each
# node settles by itself: that row is a picture of the grid.

# %%
sizes, x = [], np.linspace(-1, 1, 801)
for N in 100, 200:
    grid = fr.Grid(fr.MappedChebyshev(N), dim=2)
    noise = {"u": 0.45 + 0.1 * np.random.default_rng(0).random(grid.shape)}
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(fr.models.allen_cahn(0.3, 0.02), grid, noise, [0, 60], dt=1)
    sizes.append(4 / fr.measure.boundary_size(sol.sample("u", t=60, x=x, y=x, local=True), 0.5))
print(sizes)
assert np.isclose(sizes[0] / sizes[1], 2, rtol=0.1)
