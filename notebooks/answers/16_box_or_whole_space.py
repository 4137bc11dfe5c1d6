# %% [markdown]
# # Worked answers: `16_box_or_whole_space`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** The slowest mode decays at the rate $D(\pi/2L)^{2s}$, so for $s = 0.5$ the smallest
# half-width is $L = \pi D/2r = 0.63$.


# %%
def growth(L):
    grid = fr.Grid(fr.Box(32, -L, L, "dirichlet"))
    sol = fr.solve(fr.models.fisher(0.5), grid, {"u": f"1e-4*cos(pi*x/{2 * L})"}, [0, 50])
    return np.divide(*fr.measure.mass(sol)[::-1])


assert growth(0.6) < 1 < growth(0.66)

# %% [markdown]
# **2.** Along the channel nothing is lost. Across it the slowest mode is $\sin y$, whose rate is 1.

# %%
channel = fr.Grid(fr.MappedSinc(200), fr.Box(16, 0, np.pi, "dirichlet"))
heat = fr.Model({"u": fr.FractionalLaplacian(1)})
masses = fr.measure.mass(fr.solve(heat, channel, {"u": "exp(-x^2)*sin(y)"}, [0, 1, 2]))
assert np.allclose(masses / masses[0], np.exp([0, -1, -2]))
