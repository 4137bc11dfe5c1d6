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
# # Answers: Why the time step can be large
#
# These go with the lesson [02_stability](../02_stability.ipynb).
# They need only its imports.

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# ## Exercise 1
#
# > Evaluate `fr.amplification_factor(x, 0)` for many real $x$ from $-4$ to 0, and find where the
# > stable interval ends. What is the largest stable step for the reaction $0.25\,u(1 - u)$, near
# > $u = 1$?

# %%
x = np.linspace(-4, 0, 4001)
stable = abs(fr.amplification_factor(x, 0)) <= 1
end = x[stable].min()
longest = end / -0.25
print(f"the stable interval ends at x = {end:.3f}")
print(f"largest stable step: {longest:.1f}")

# %% [markdown]
# The interval ends at $x = -2.785$. Near $u = 1$ the reaction has the slope $\rho = -0.25$, and
# $x = \rho\tau$. So steps up to about 11 are stable, though they are far from accurate.
#
# ## Exercise 2
#
# > Classical RK4 must fit $-D\lambda_{\max}^s\tau$ into that same interval. What step does it
# > need for $D = 0.1$ and $s = 0.8$, with the eigenvalues of `fr.MappedChebyshev(1000)`?

# %%
largest = fr.MappedChebyshev(1000).eigenvalues[-1]
step = -end / (0.1 * largest**0.8)
print(f"largest eigenvalue: {largest:.2e}")
print(f"RK4 needs a step below {step:.1e}, which is {longest / step:.0f} times shorter")

# %% [markdown]
# About $4.6\times10^{-4}$, some 24,000 times shorter than the limit of ETDRK4. Each doubling of $N$
# shortens it by another factor of $4^s \approx 3$, while the limit of ETDRK4 stays where it is.
#
# Back to the [lesson](../02_stability.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert round(end, 3) == -2.785
assert round(longest) == 11
assert round(step, 5) == 4.6e-4
assert round(longest / step, -3) == 24000
