# %% [markdown]
# # Worked answers: `19_spirals_resolved`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** No, it is wider and faster. The paper's waves get thinner with $s$ only because $K < 1$.

# %%
kick, widths = {"u": "(1 - tanh((abs(x) - 50)/5))/2", "v": 0}, []
for s in 0.75, 1:
    model = fr.models.fitzhugh_nagumo(s, K=1)
    sol = fr.solve(model, fr.Grid.covering(250, 1.3), kick, [0, 200], tol=1e-4, symmetry="even")
    widths.append(fr.measure.area_above(sol.sample("u", t=200, x=np.linspace(0, 250, 2001)), 0.5))
print(widths)
assert widths[0] > 1.2 * widths[1]

# %% [markdown]
# **2.** Only for $s = 1$ with the two larger $K$, and then only near the centre.

# %%
cases = [(K, s) for K in (1e-4, 5e-5, 1e-5) for s in (0.75, 0.85, 1)]
held = [(K, s) for K, s in cases if 1.55 * K ** (1 / (2 * s)) > 0.008]
assert held == [(1e-4, 1), (5e-5, 1)]
