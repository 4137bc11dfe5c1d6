# %% [markdown]
# # Worked answers: `25_why_spots_split`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** It is 0, because $m = 1$ only moves the spot.

# %%
radius = fr.Grid(fr.Radial(130, 2, 1.5, core=12, reach=1e5))
guess = {"u": "exp(-(x/3)^2)/2", "v": "0.3*exp(-(x/3)^2)"}
spot = fr.steady_state(fr.models.gray_scott(1, 0.067, Ku=0.06, Kv=0.03), radius, guess)
assert abs(fr.spectrum(spot, 1, angular=1).eigenvalues[0]) < 1e-7

# %% [markdown]
# **2.** The leading eigenvalues are a complex pair, and the period is $2\pi$ over their imaginary
# part.

# %%
spot = fr.steady_state(fr.models.gray_scott(1, 0.071, Ku=0.06, Kv=0.03), radius, spot)
leading = fr.spectrum(spot, 2).eigenvalues[0]
print(2 * np.pi / abs(leading.imag))
assert 0 < leading.real < abs(leading.imag) / 10
