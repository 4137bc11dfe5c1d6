# %% [markdown]
# # Worked answers: `04_fisher_1d`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** It is about 6 % too slow. The front lags by $\frac32\sqrt{D/r}\,\ln t$ (Bramson's shift),
# so its speed approaches $2\sqrt{Dr}$ only like $1/t$.

# %%
start = {"u": "0.8*exp(-x^2)"}
sol = fr.solve(fr.models.fisher(1), fr.Grid(fr.MappedChebyshev(400, 15)), start, [0, 50, 60])
speed = np.diff(fr.measure.front_position(sol))[-1] / 10
print(speed, 2 * np.sqrt(0.025))
assert abs(speed - (2 * np.sqrt(0.025) - 1.5 * np.sqrt(0.4) / 55)) < 0.005

# %% [markdown]
# **2.** Only a head start. The tail is also proportional to the number of sources, which is the
# size of the colony, so the factor is at least $\sqrt{10}$. The rate stays $r/2$.

# %%
grid = fr.Grid(fr.MappedSinc(300))
slow, fast = (
    fr.measure.front_position(fr.solve(fr.models.fisher(0.5, D), grid, start, [0, 59, 60]))
    for D in (0.1, 1.0)
)
print(fast[-1] / slow[-1], np.log(slow[2] / slow[1]), np.log(fast[2] / fast[1]))
assert np.sqrt(10) < fast[-1] / slow[-1] < 10
assert np.allclose(np.log([slow[2] / slow[1], fast[2] / fast[1]]), 0.125, rtol=0.03)
