# %% [markdown]
# # Worked answers: `11_heavy_tails`

# %%
import warnings

import numpy as np

import fracrd_lib as fr

warnings.simplefilter("ignore", fr.ResolutionWarning)  # both exercises break the grid on purpose

# %% [markdown]
# **1.** A short reach cuts the tail off. A long one spreads the same nodes more thinly. The
# default sits near the best compromise.

# %%
model, errors = fr.Model({"u": fr.FractionalLaplacian(0.5)}), {}
for reach in 10.0 ** np.arange(2, 11):
    grid = fr.Grid(fr.MappedSinc(128, reach=reach))
    u = fr.solve(model, grid, {"u": "1/(1 + x^2)"}, [0, 1])["u"][-1]
    errors[reach] = float(abs(u - 2 / (4 + u.x**2)).max())
    print(f"{reach:.0e}: {errors[reach]:.0e}")
assert 1e4 <= min(errors, key=errors.get) <= 1e7

# %% [markdown]
# **2.** The state $u = 0$ is unstable, and $e^{50}$ times round-off is far above 1. So the far
# field ignites by itself, or blows up where the noise is negative. No grid or step mends this:
# keep $rt$ below about 30. A heavy tail helps, since it lies far above round-off.

# %%
grid = fr.Grid.covering(100, 0.3)
try:
    sol = fr.solve(fr.models.fisher(1), grid, {"u": "0.8*exp(-x^2)"}, [0, 200], dt=0.5)
except fr.BlowUpError as error:
    print(error)
    sol = error.solution
assert abs(sol["u"][-1].sel(x=slice(80, None))).max() > 0.5
