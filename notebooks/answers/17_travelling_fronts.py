# %% [markdown]
# # Worked answers: `17_travelling_fronts`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** For $a = \tfrac12$ the equation is unchanged by $u \to 1 - u$ and $x \to -x$, whatever $s$
# is. So neither state can win.

# %%
model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "u*(1 - u)*(u - 0.5)"})
sol = fr.solve(model, fr.AutoGrid(), {"u": "(1 - tanh(x))/2"}, [0, 20])
assert abs(fr.measure.front_position(sol)[-1]) < 1e-5

# %% [markdown]
# **2.** It is the wave of Ablowitz and Zeppetella, with $c = 5/\sqrt6$: a little above the least
# speed, 2.

# %%
wave = {"u": "(1 + exp(x/sqrt(6)))^-2"}
sol = fr.solve(fr.models.fisher(1, D=1, r=1), fr.Grid(fr.MappedCosine(400)), wave, [0, 3])
assert np.isclose(np.diff(fr.measure.front_position(sol))[0] / 3, 5 / np.sqrt(6), rtol=1e-5)
