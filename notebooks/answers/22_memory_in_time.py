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
# # Answers: Walkers who wait
#
# These go with the lesson [22_memory_in_time](../22_memory_in_time.ipynb).
# The first cell repeats what we need of it.

# %%
import tempfile

import numpy as np
from scipy.special import erfcx

import fracrd_lib as fr


def waiting(alpha):
    return fr.Model({"u": fr.FractionalLaplacian(0.75)}, time_order=alpha)


# %% [markdown]
# ## Exercise 1
#
# > For $\alpha = \tfrac12$ and any $s$, the wave $\sin x$ decays as
# > $e^t\operatorname{erfc}\sqrt t$, which is `erfcx(np.sqrt(t))` once you import `erfcx` from
# > `scipy.special`. Check that with `waiting(0.5)` on the ring `fr.Grid(fr.Box(16, 0, 2*np.pi))`,
# > with the times `[0, 1, 2, 1000]`. How does the wave end, compared with $e^{-t}$?

# %%
ring = fr.Grid(fr.Box(16, 0, 2 * np.pi))
sol = fr.solve(waiting(0.5), ring, {"u": "sin(x)"}, [0, 1, 2, 1000])

heights = sol.sample("u", x=np.pi / 2).values
for t, height in zip(sol.times, heights, strict=True):
    print(f"t = {t:g}: height {height:.6f}; exact: {erfcx(np.sqrt(t)):.6f}")
print(f"1/sqrt(pi t) at t = 1000: {1 / np.sqrt(1000 * np.pi):.6f}")

# %% [markdown]
# The wave ends like $1/\sqrt{\pi t}$, which is far slower than any exponential. At $t = 1000$ it
# still has 1.8 % of its height, where $e^{-t}$ is below $10^{-400}$. The order $s$ plays no part,
# because $|k|^{2s} = 1$ for this wave.
#
# ## Exercise 2
#
# > Take that wave at $t = 1$, as `sol["u"].sel(t=1).values`, and start a new run from it with the
# > times `[1, 2]`. Why does it differ from the unbroken run? Then solve from $\sin x$ with the
# > times `[0, 1]` and again with `[0, 1, 2]`, and give both calls `store=folder`. Make that
# > folder with `import tempfile; folder = tempfile.mkdtemp()`. The second call carries on from the
# > first. Does it agree with the unbroken run?

# %%
fresh = fr.solve(waiting(0.5), ring, {"u": sol["u"].sel(t=1).values}, [1, 2])

with tempfile.TemporaryDirectory() as folder:  # like mkdtemp, but it tidies up afterwards
    fr.solve(waiting(0.5), ring, {"u": "sin(x)"}, [0, 1], store=folder)
    carried = fr.solve(waiting(0.5), ring, {"u": "sin(x)"}, [0, 1, 2], store=folder)
    carried_height = carried.sample("u", t=2, x=np.pi / 2).item()

fresh_height = fresh.sample("u", t=2, x=np.pi / 2).item()
print(f"height at t = 2, unbroken: {heights[2]:.6f}")
print(f"after a fresh start:       {fresh_height:.6f}")
print(f"carried on from the store: {carried_height:.6f}")

# %% [markdown]
# The fresh start gives 0.183 in place of 0.336. At $t = 1$ many walkers are deep in a long wait,
# and a snapshot does not record that. In the new run they all begin a new wait, so the wave falls
# by the same factor as in the first unit of time: $0.428^2 = 0.183$. A store keeps the past as well
# as the snapshots, so the run that carries on from it agrees with the unbroken one.
#
# Back to the [lesson](../22_memory_in_time.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.allclose(heights, erfcx(np.sqrt(sol.times)), rtol=1e-5)
assert np.isclose(heights[-1], 1 / np.sqrt(1000 * np.pi), rtol=1e-3)
assert np.round([*heights[1:], fresh_height], 3).tolist() == [0.428, 0.336, 0.018, 0.183]
assert abs(carried_height - heights[2]) < 1e-6
