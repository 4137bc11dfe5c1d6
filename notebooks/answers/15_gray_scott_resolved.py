# %% [markdown]
# # Worked answers: `15_gray_scott_resolved`

# %%
import warnings

import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** It should be zero. What you see is all the grid's doing, and falls quickly with $N$.

# %%
seed, spreads = "(1 - tanh((sqrt(x^2 + y^2) - 0.12)/0.015))/2", []
for N in 100, 200:
    grid = fr.Grid(fr.MappedChebyshev(N, 0.3), dim=2)
    start = {"u": f"0.5*{seed}", "v": f"0.25*{seed}"}
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(fr.models.gray_scott(), grid, start, [0, 300], tol=1e-4, symmetry="even")
    circle = 0.17 * np.exp(1j * np.linspace(0, np.pi / 4, 9))
    spreads.append(np.ptp([sol.sample("u", t=300, x=p.real, y=p.imag) for p in circle]))
print(spreads)
assert spreads[0] > 0.01
assert spreads[1] < spreads[0] / 10

# %% [markdown]
# **2.** Features are half the size, so the sinc grid needs $N \approx 2800$: some 40 times the
# arithmetic of the paper's $N = 800$ in every step.

# %%
shrink = (1e-5 / 0.085) ** (1 / 1.5 - 1 / 1.7)
needed = fr.Grid.covering(3, 0.005 * shrink).bases[0].N
print(shrink, needed)
assert 2600 < needed < 3000
