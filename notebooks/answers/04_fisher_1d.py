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
# # Answers: Fronts that accelerate
#
# These go with the lesson [04_fisher_1d](../04_fisher_1d.ipynb). The first cell repeats what we
# need of it.

# %%
import numpy as np

import fracrd_lib as fr

r = 0.25
initial = {"u": "min(0.8, 10*exp(-x^2))"}


def fisher(s, D=0.1):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)}, {"u": "r*u*(1 - u)"}, {"r": r})


# %% [markdown]
# ## Exercise 1
#
# > Solve `fisher(1)` on an `fr.AutoGrid()` with the times `[0, 50, 60]`, and measure the front's
# > speed between the last two. How close is it to $2\sqrt{Dr}$?

# %%
sol = fr.solve(fisher(1), fr.AutoGrid(), initial, [0, 50, 60])
_, early, late = fr.measure.front_position(sol)
speed, limit = (late - early) / 10, 2 * np.sqrt(0.1 * r)
print(f"speed: {speed:.4f}; limit: {limit:.4f}; shortfall: {1 - speed / limit:.1%}")

# %% [markdown]
# It is about 6 % too slow. The front lags by $\frac32\sqrt{D/r}\,\ln t$ (Bramson's shift), so its
# speed approaches $2\sqrt{Dr}$ only like $1/t$.
#
# ## Exercise 2
#
# > Set `s = 0.5` and `basis = "auto"` in the parameters, run all cells, and note the front and its
# > rate. Repeat that with `D = 1`. Does the front get ten times the *rate*, or only a head start?
# > Explain it from the tail $u \propto D\,e^{rt}x^{-2}$.

# %%
fronts, rates = {}, {}
for D in 0.1, 1:
    sol = fr.solve(fisher(0.5, D), fr.AutoGrid(), initial, np.linspace(0, 30, 31), dt=0.1)
    front = fr.measure.front_position(sol)
    fronts[D], rates[D] = front[-1], np.log(front[-1] / front[-3]) / 2
    print(f"D = {D:g}: front at {fronts[D]:.1f}, rate {rates[D]:.3f}")

# %% [markdown]
# Only a head start. The front is where $D\,e^{rt}x^{-2}$ reaches a fixed level, so it is at
# $x \propto \sqrt{D}\,e^{rt/2}$, and the rate stays near $r/2 = 0.125$. That predicts a factor of
# $\sqrt{10} = 3.2$. The measured 4.2 is larger, because a colony that spreads sooner also sends
# out more jumpers.
#
# Back to the [lesson](../04_fisher_1d.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert abs(speed - (limit - 1.5 * np.sqrt(0.1 / r) / 55)) < 0.005
assert round(fronts[1] / fronts[0.1], 1) == 4.2
assert np.allclose(list(rates.values()), r / 2, rtol=0.1)
