# %% [markdown]
# # Worked answers: `27_is_it_anomalous`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** That is the Poisson kernel, so $s = \frac12$ and $D = 1$.


# %%
def fitted(x, noise):
    def spreading(s, D):
        return fr.Model({"u": fr.FractionalLaplacian(s, D)})

    u = 2 / (4 + x**2) + noise * np.random.default_rng(0).normal(size=x.size)
    data, grid = {"t": 1, "x": x, "u": u, "sigma": 1e-3}, fr.Grid(fr.MappedSinc(150))
    return fr.fit(spreading, grid, {"u": "1/(1 + x^2)"}, data, {"s": 0.7, "D": 2})


assert np.allclose(list(fitted(np.linspace(-5, 5, 21), 0).values.values()), [0.5, 1], atol=1e-5)

# %% [markdown]
# **2.** It grows, even with as many points: the peak says less about $s$ than the flanks do.

# %%
wide, narrow = (fitted(np.linspace(-reach, reach, 21), 1e-3) for reach in (5, 1))
print(wide, narrow)
assert narrow.stderr["s"] > wide.stderr["s"]
