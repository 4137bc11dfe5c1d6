# %% [markdown]
# # Worked answers: `26_three_laplacians`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** It is $\frac12$. Getoor's formula gives $\frac12\sqrt{1 - r^2}$.

# %%
jumps = {"u": fr.FractionalLaplacian(0.5)}
time = fr.steady_state(fr.Model(jumps, {"u": 1}), fr.Grid(fr.Ball(80, 0.5, dim=3)), {"u": 0})
assert abs(time.sample("u", t=0, x=0) - 0.5) < 1e-5

# %% [markdown]
# **2.** Walls that are not named are closed. The mass stays, and spreads out evenly.

# %%
sol = fr.solve(fr.Model(jumps), fr.Grid(fr.Interval(60, -1, 1)), {"u": "exp(-20*x^2)"}, [0, 20])
assert np.allclose(sol["u"][-1], np.sqrt(np.pi / 20) / 2)
