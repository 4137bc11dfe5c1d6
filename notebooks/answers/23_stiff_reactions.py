# %% [markdown]
# # Worked answers: `23_stiff_reactions`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** With $u = v$, the sum of the equations is $2u_t = -(-\Delta)^s u$: diffusion at half the
# rate.

# %%
operators = {"u": fr.FractionalLaplacian(0.5), "v": None}
gel = fr.Model(operators, {"u": "-1e8*(u - v)", "v": "1e8*(u - v)"})
sol = fr.solve(gel, fr.Grid(fr.MappedSinc(150)), dict.fromkeys("uv", "1/(1 + x^2)"), [0, 2])
assert np.allclose(sol["u"][-1], 2 / (4 + sol["u"].x ** 2), atol=1e-5)

# %% [markdown]
# **2.** Hardly at all. An explicit scheme would need 4 times as many.

# %%
porous, heap = fr.Model({"u": None}, {"u": "dx(2*u*dx(u))"}), {"u": "0.01 + exp(-x^2)"}
coarse, fine = (fr.solve(porous, fr.Grid(fr.Box(N, -8, 8)), heap, [0, 2]) for N in (128, 256))
assert fine.stats["steps"] < 2 * coarse.stats["steps"]
