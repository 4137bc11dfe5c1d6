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
# # Answers: Heavy tails
#
# These go with the lesson [11_heavy_tails](../11_heavy_tails.ipynb). The first cell repeats what
# we need of it.

# %%
import warnings

import numpy as np

import fracrd_lib as fr

heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
start = {"u": "0.8*exp(-x^2)"}


def heat_on(basis):
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(heat, fr.Grid(basis), {"u": "1/(1 + x^2)"}, [0, 1])
    return basis.nodes, sol["u"][-1].values


def error(x, u):
    return abs(u - 2 / (4 + x**2)).max()


def fisher(s):
    diffusion = {"u": fr.FractionalLaplacian(s, 0.1)}
    return fr.Model(diffusion, {"u": "r*u*(1 - u/K)"}, {"r": 0.25, "K": 1})


# %% [markdown]
# ## Exercise 1
#
# > The basis `fr.MappedSinc(128, reach=R)` has its outermost node at $x = R$. Give it to
# > `heat_on` for $R = 10^2, 10^3, \dots, 10^{10}$, and print each `error`. Why is one $R$ best?

# %%
errors = {}
for R in 10.0 ** np.arange(2, 11):
    x, u = heat_on(fr.MappedSinc(128, reach=R))
    errors[R] = error(x, u)
    print(f"reach {R:.0e}: error {errors[R]:.0e}")

# %% [markdown]
# A short reach cuts the tail off, as a box does: the error is about $R^{-2}$. A long one spreads
# the same nodes more thinly, until they no longer hold the bump at the centre. The two errors
# balance near $R = 10^6$.
#
# ## Exercise 2
#
# > Solve `fisher(1)` from `start` with the times `[0, 100, 200]` and `dt=0.5`, on
# > `fr.Grid.covering(100, 0.3)`, whose nodes are 0.3 apart up to $|x| = 100$. The true front ends
# > near 60. What do you get, and why? (Compare $e^{rt}$ with $10^{16}$.)

# %%
grid = fr.Grid.covering(100, 0.3)
try:
    with warnings.catch_warnings(action="ignore"):  # we are about to look for ourselves
        sol = fr.solve(fisher(1), grid, start, [0, 100, 200], dt=0.5)
except fr.BlowUpError as failure:
    print("The run fails:", failure)
    sol = failure.solution  # the run up to then
far = abs(sol["u"].sel(x=slice(80, None))).max("x").values
for t, value in zip(sol.times, far, strict=True):
    print(f"t = {t:g}: largest |u| beyond x = 80 is {value:.0e}")

# %% [markdown]
# The run blows up before $t = 200$, far ahead of the front. There the true $u$ is next to nothing,
# and the computed one is a tiny error of either sign. The state $u = 0$ is unstable, so that error
# grows like $e^{rt}$, and $e^{50} = 5\times10^{21}$ lifts even round-off far above 1. Where it is
# positive the far field ignites by itself, and where it is negative $u$ runs off to $-\infty$.
# No grid or step removes round-off: keep $rt$ below about 30. A heavy tail helps, since it lies
# far above round-off.
#
# Back to the [lesson](../11_heavy_tails.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.isclose(min(errors, key=errors.get), 1e6)
assert 0.1 < errors[1e3] * 1e3**2 < 10
assert sol.times[-1] < 200
assert far[1] < 0.01 < 0.5 < far[-1]
