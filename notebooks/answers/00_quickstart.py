# %% [markdown]
# # Worked answers: `00_quickstart`

# %%
import warnings

import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** Jumps only move individuals about, so without growth the mass stays at $0.8\sqrt\pi$.

# %%
start = {"u": "0.8*exp(-x^2)"}
sol = fr.solve(fr.models.fisher(r=0), fr.Grid(fr.MappedSinc(200)), start, [0, 10, 30])
print(fr.measure.mass(sol))
assert np.allclose(fr.measure.mass(sol), 0.8 * np.sqrt(np.pi), rtol=1e-7)

# %% [markdown]
# **2.** The outermost node is at 64 and the front is near 44, so the tail is cut off. The warning
# suggests `MappedSinc`, which has no such trouble with the same number of nodes.

# %%
with warnings.catch_warnings(record=True, action="always") as caught:
    short = fr.solve(fr.models.fisher(0.3), fr.Grid(fr.MappedChebyshev(100)), start, [0, 30])
print(caught[0].message)
far = fr.solve(fr.models.fisher(0.3), fr.Grid(fr.MappedSinc(100)), start, [0, 30])
fronts = [fr.measure.front_position(result)[-1] for result in (short, far)]
print(fronts)
assert abs(fronts[0] - 43.57) > 1
assert abs(fronts[1] - 43.57) < 0.05
