# %% [markdown]
# # Worked answers: `09_fitzhugh_nagumo`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** Diffusion flattens the kick, and $v$ starts to rise, before the slow growth just above
# $\mu$ can take hold. The threshold is about twice $\mu$.

# %%
model, grid = fr.models.fitzhugh_nagumo(K=1e-3), fr.Grid.covering(3, 0.025)
low, high = 0.0, 1.0
for _ in range(7):
    a = (low + high) / 2
    sol = fr.solve(model, grid, {"u": f"{a}*exp(-(x/0.2)^2)", "v": 0}, [0, 100], tol=1e-4)
    low, high = (low, a) if sol["u"][-1].max() > 0.5 else (a, high)
print(high)
assert 0.15 < high < 0.4

# %% [markdown]
# **2.** Measure after the front has found its shape.

# %%
model = fr.models.fitzhugh_nagumo(K=1e-3, epsilon=0)
sol = fr.solve(model, grid, {"u": "exp(-(x/0.4)^2)", "v": 0}, [0, 60, 100])
speed = np.diff(fr.measure.front_position(sol))[-1] / 40
print(speed)
assert np.isclose(speed, np.sqrt(1e-3 / 2) * 0.8, rtol=1e-3)
