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
# # Answers: Why spots split
#
# These go with the lesson [25_why_spots_split](../25_why_spots_split.ipynb). The first cell repeats
# what we need of it.

# %%
import numpy as np

import fracrd_lib as fr


def gray_scott(order, kappa):
    return fr.Model(
        {"u": fr.FractionalLaplacian(order, 0.06), "v": fr.FractionalLaplacian(order, 0.03)},
        {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
        {"F": 0.03, "kappa": kappa},
    )


radius = fr.Grid(fr.Radial(110, 2, 1, core=7, reach=1e5))
guess = {"u": "0.7*exp(-(x/4)^2)", "v": "0.4*exp(-(x/3)^2)"}
first = fr.steady_state(gray_scott(1, 0.0675), radius, guess)

# %% [markdown]
# ## Exercise 1
#
# > Find the leading eigenvalue with $m = 1$ of `first`, the spot for $s = 1$. Why is it that?

# %%
shift = fr.spectrum(first, 1, angular=1).eigenvalues[0]
print(f"leading eigenvalue with m = 1: {shift:.1e}")

# %% [markdown]
# It is 0, but for the error of the grid. Move the spot a little way $\varepsilon$ along $x$, and
# $U(r)$ changes by $-\varepsilon\,U'(r)\cos\theta$, which is a mode with $m = 1$. The moved spot is
# just as steady, so this disturbance neither grows nor decays.
#
# ## Exercise 2
#
# > For $s = 1$, $\kappa = 0.071$ lies just above the window. Find that spot on the grid `radius`,
# > with `first` as the guess, and then its two leading eigenvalues with $m = 0$. With what period
# > does it breathe?

# %%
spot = fr.steady_state(gray_scott(1, 0.071), radius, first)
leading = fr.spectrum(spot, 2, angular=0).eigenvalues[0]
period = 2 * np.pi / abs(leading.imag)
print(f"leading eigenvalues: {leading.real:.5f} ± {abs(leading.imag):.5f}i")
print(f"period: {period:.0f}; growth in one period: {np.exp(leading.real * period):.2f} times")

# %% [markdown]
# They are a complex pair, $\lambda = \mu \pm i\omega$, so the disturbance goes as
# $e^{\mu t}\cos\omega t$. Its period is $2\pi/\omega = 177$. As $\mu$ is just above 0, each breath
# is a little deeper than the last.
#
# Back to the [lesson](../25_why_spots_split.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert abs(shift) < 1e-7
assert 0 < leading.real < abs(leading.imag) / 10
assert round(period) == 177
