# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#       jupytext_version: 1.19.8
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Answers: Spiral waves
#
# These go with the lesson [09_fitzhugh_nagumo](../09_fitzhugh_nagumo.ipynb). The first cell
# repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr


def fitzhugh_nagumo(s, K, epsilon=0.01):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s, K), "v": None},
        {"u": "u*(1 - u)*(u - mu) - v", "v": "epsilon*(beta*u - gamma*v - delta)"},
        {"mu": 0.1, "epsilon": epsilon, "beta": 0.5, "gamma": 1.0, "delta": 0.0},
    )


# %% [markdown]
# ## Exercise 1
#
# > On the line `fr.Grid(fr.MappedChebyshev(400, 2))`, solve `fitzhugh_nagumo(1, 0.001)` from
# > $u = a\,e^{-(x/0.2)^2}$ and $v = 0$. Find by bisection, to 0.01, the smallest $a$ that leaves
# > an excited point at $t = 100$. Why is it above $\mu = 0.1$?

# %%
line = fr.Grid(fr.MappedChebyshev(400, 2))
low, high = 0.0, 1.0
while high - low > 0.01:
    a = (low + high) / 2
    kick = {"u": f"{a}*exp(-(x/0.2)^2)", "v": 0}
    sol = fr.solve(fitzhugh_nagumo(1, 0.001), line, kick, [0, 100], tol=1e-4)
    if sol["u"][-1].max() > 0.5:
        high = a
    else:
        low = a
print(f"the threshold lies between {low:.3f} and {high:.3f}")

# %% [markdown]
# It takes about twice $\mu$. Just above $\mu$ the reaction grows very slowly. Before it can
# take hold, diffusion has flattened the kick, and $v$ has begun to rise.
#
# ## Exercise 2
#
# > With `epsilon=0` nothing switches $u$ off, and for $s = 1$ the front has the exact speed
# > $\sqrt{K/2}\,(1 - 2\mu)$. On the same line and with $a = 1$, measure it between $t = 60$ and
# > $t = 100$ with `fr.measure.front_position`.

# %%
kick = {"u": "exp(-(x/0.2)^2)", "v": 0}
sol = fr.solve(fitzhugh_nagumo(1, 0.001, epsilon=0), line, kick, [0, 60, 100])
_, early, late = fr.measure.front_position(sol)
speed, exact = (late - early) / 40, np.sqrt(0.001 / 2) * (1 - 2 * 0.1)
print(f"measured speed: {speed:.5f}; exact: {exact:.5f}")

# %% [markdown]
# They agree to a thousandth. We wait until $t = 60$ because the kick must first take on the
# shape of the travelling front.
#
# Back to the [lesson](../09_fitzhugh_nagumo.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert round(low / 0.1) == round(high / 0.1) == 2
assert abs(speed / exact - 1) < 1e-3
