# %% [markdown]
# # Worked answers: `08_gray_scott`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** Only $\kappa = 0.055$. There the pattern is a nearly uniform sea with holes in it. At
# $\kappa = 0.061$ no sea can exist, and $v$ survives only in peaks and ridges fed from the side.

# %%
assert [4 * (0.03 + kappa) ** 2 <= 0.03 for kappa in (0.055, 0.061)] == [True, False]

# %% [markdown]
# **2.** Stretching $x$ by $c$ divides $(-\Delta)^s$ by $c^{2s}$, so $c = 8^{1/1.5} = 4$.


# %%
def pattern(stretch, Ku):
    model = fr.models.gray_scott(0.75, Ku=Ku, Kv=Ku / 2)
    seed = f"exp(-(x/{0.03 * stretch})^2)"
    grid = fr.Grid(fr.MappedChebyshev(300, 0.1 * stretch))
    return fr.solve(model, grid, {"u": f"0.5*{seed}", "v": f"0.25*{seed}"}, [0, 300], dt=2)["u"]


small, large = pattern(1, 2e-5), pattern(4, 16e-5)
assert small[-1].max() > 0.5
assert np.allclose(small.values, large.values, rtol=0, atol=1e-9)
