# %% [markdown]
# # Worked answers: `02_stability`

# %%
import numpy as np
from scipy.optimize import brentq

import fracrd_lib as fr

# %% [markdown]
# **1.** The region ends at $x = -2.785$. Near $u = 1$ the reaction has the slope $\rho = -r$, so
# steps up to $2.785/r \approx 11$ are stable (though far from accurate).

# %%
end = brentq(lambda x: abs(fr.amplification_factor(x, 0)) - 1, -4, -1)
print(end, -end / 0.25)
assert np.isclose(end, -2.7853, atol=1e-4)

# %% [markdown]
# **2.** About $4\times10^{-4}$, which is 25000 times smaller.

# %%
step = -end / (0.1 * fr.MappedChebyshev(1000).eigenvalues[-1] ** 0.8)
print(step)
assert 4e-4 < step < 5e-4
