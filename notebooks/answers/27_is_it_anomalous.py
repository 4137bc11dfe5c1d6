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
# # Answers: Is it anomalous?
#
# These go with the lesson [27_is_it_anomalous](../27_is_it_anomalous.ipynb). The first cell repeats
# what we need of it.

# %%
import numpy as np

import fracrd_lib as fr


def spreading(D, s=1):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)})


# %% [markdown]
# ## Exercise 1
#
# > The data may also be a dict. Take `x = np.linspace(-5, 5, 21)`, and the exact values
# > `{"t": 1, "x": x, "u": 2 / (4 + x**2), "sigma": 0.001}`. Fit `spreading` to them, with the
# > release `"1/(1 + x^2)"` and the guess `{"D": 2, "s": 0.7}`. Which $s$ and $D$ come out?


# %%
def fitted(x):
    data = {"t": 1, "x": x, "u": 2 / (4 + x**2), "sigma": 0.001}
    return fr.fit(spreading, fr.AutoGrid(), {"u": "1/(1 + x^2)"}, data, {"D": 2, "s": 0.7})


wide = fitted(np.linspace(-5, 5, 21))
print(f"fitted: s = {wide.values['s']:.5f}, D = {wide.values['D']:.5f}")

# %% [markdown]
# They are $s = \frac12$ and $D = 1$. That equation has the exact solution
# $u = (1 + t)/((1 + t)^2 + x^2)$, the Poisson kernel, and the data are its values at $t = 1$.
#
# ## Exercise 2
#
# > Repeat that with the 21 points between $-1$ and $1$. What happens to the error bar of $s$, and
# > why? Look at each fit's `correlation`.

# %%
narrow = fitted(np.linspace(-1, 1, 21))
for name, found in ("out to 5", wide), ("out to 1", narrow):
    error, correlation = found.stderr["s"], found.correlation.loc["s", "D"]
    print(f"{name}: standard error of s {error:.4f}; correlation with D {correlation:.2f}")

# %% [markdown]
# It grows from 0.0018 to 0.0029, though there are as many points, each as exact. Near the peak a
# change of $s$ and a change of $D$ do nearly the same thing, so one can make up for the other: the
# correlation of their errors rises from 0.58 to 0.92. It is the flanks that tell the two apart.
#
# Back to the [lesson](../27_is_it_anomalous.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.allclose([wide.values["s"], wide.values["D"]], [0.5, 1], atol=1e-5)
assert [round(found.stderr["s"], 4) for found in (wide, narrow)] == [0.0018, 0.0029]
assert [round(found.correlation.loc["s", "D"], 2) for found in (wide, narrow)] == [0.58, 0.92]
