# %% [markdown]
# # Worked answers: `14_explore`

# %%
import numpy as np
from scipy.special import gamma

import fracrd_lib as fr

# %% [markdown]
# **1.** The height falls as $t^{-0.714}$.

# %%
grid, times = fr.Grid(fr.MappedSinc(300)), [0, 1e3, 1e4]
sol = fr.solve(fr.Model({"u": fr.FractionalLaplacian(0.7)}), grid, {"u": "exp(-x^2)"}, times)
power = fr.measure.power_law(times[1:], sol.sample("u", x=0)[1:])
print(power)
assert np.isclose(power, -1 / 1.4, atol=1e-3)

# %% [markdown]
# **2.** Only the tail matters: $1 + 2s = 2.5$ gives $s = 0.75$. For small $k$ the transform of one
# jump is $1 - D|k|^{2s}$, with $D = \Gamma(1-s)(s/2)^s/\Gamma(1+s)$. We compare the share of
# walkers within 100 of the start. The next term of the transform leaves a gap of a few per cent.

# %%
s, jumps = 0.75, 400
D = gamma(1 - s) * (s / 2) ** s / gamma(1 + s)
sums = np.random.default_rng(0).standard_t(2 * s, size=(jumps, 20000)).sum(axis=0)
model = fr.Model({"u": fr.FractionalLaplacian(s, D)})
sol = fr.solve(model, grid, {"u": "exp(-x^2)/sqrt(pi)"}, [0, jumps])
predicted = float(sol.sample("u", t=jumps, x=np.linspace(-100, 100, 401)).integrate("x"))
print(predicted, np.mean(abs(sums) < 100))
assert abs(predicted - np.mean(abs(sums) < 100)) < 0.05
