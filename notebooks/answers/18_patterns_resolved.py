# %% [markdown]
# # Worked answers: `18_patterns_resolved`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** Most of it. The speeds differ fivefold, but in units of $L$ by only about a third.

# %%
speeds, lengths = [], []
for s in 0.75, 0.85, 1:
    L = (1e-5 / 0.03) ** (1 / (2 * s))
    seed = f"(1 - tanh(abs(x)/{L} - 10))/2"
    start = {"u": f"0.5*{seed}", "v": f"0.25*{seed}"}
    grid = fr.Grid.covering(75 * L, 0.35 * L)
    sol = fr.solve(fr.models.gray_scott(s), grid, start, [0, 1000, 2000], dt=5, symmetry="even")
    speeds.append(np.diff(fr.measure.front_position(sol, level=0.3))[-1] / 1000)
    lengths.append(L)
scaled = np.divide(speeds, lengths)
print(speeds, scaled)
assert speeds[2] > 4 * speeds[0]
assert scaled[2] < 1.4 * scaled[0]

# %% [markdown]
# **2.** Yes: interpolating from one grid gives the values on the other.

# %%
noise, still = fr.random_field(1, period=2, shortest=0.1), fr.Model({"u": None})
first, second = (fr.solve(still, fr.Grid(fr.Box(N, 0, 2)), {"u": noise}, [0, 1]) for N in (64, 90))
assert abs(first.sample("u", x=second["u"].x).values - second["u"].values).max() < 1e-12
