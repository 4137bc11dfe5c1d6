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
# # Answers: The method in one page
#
# These go with the lesson [13_method_in_one_page](../13_method_in_one_page.ipynb).
# The first cell repeats its `phi`, and takes its nodes and modes from the library.

# %%
import numpy as np

import fracrd_lib as fr

s, N, scale = 0.8, 200, 5.0
basis = fr.MappedChebyshev(N, scale)
x, lam, to_nodes = basis.nodes, basis.eigenvalues, basis.eigenfunctions
to_modes = to_nodes.T * basis.weights


def phi(z):
    z = z[:, None] + 2 * np.exp(1j * np.pi * (np.arange(16) + 0.5) / 16)
    phi1 = (np.exp(z) - 1) / z
    phi2 = (phi1 - 1) / z
    return np.mean([phi1, phi2, (phi2 - 0.5) / z], axis=2).real


# %% [markdown]
# ## Exercise 1
#
# > Evaluate $\varphi_3(z) = (e^z - 1 - z - z^2/2)/z^3$ as it stands, at $z = -10^{-6}$. Compare
# > with `phi(np.array([-1e-6]))`, whose last row is $\varphi_3$. How many digits are right?

# %%
z = -1e-6
direct = (np.exp(z) - 1 - z - z**2 / 2) / z**3
circle = phi(np.array([z]))[-1, 0]
series = 1 / 6 + z / 24 + z**2 / 120
print(f"as it stands:       {direct:.12f}")
print(f"mean on the circle: {circle:.12f}")
print(f"Taylor series:      {series:.12f}")

# %% [markdown]
# None. The numerator should be $z^3/6$, about $-2 \cdot 10^{-19}$, but $e^z$ is near 1 and is
# stored only to about $10^{-16}$. So we divide round-off by $z^3$. The mean on the circle agrees
# with the Taylor series in all twelve digits.
#
# ## Exercise 2
#
# > Go to the plane, with `v = np.exp(-x[:, None]**2 - 2 * x**2)`. Apply `to_modes` along each axis
# > in turn, multiply by $(\lambda_i + \lambda_j)^s$, and go back to the nodes. Compare with
# > `fr.FractionalLaplacian(s).apply(plane, v)`, where
# > `plane = fr.Grid(fr.MappedChebyshev(N, scale), dim=2)`.

# %%
v = np.exp(-(x[:, None] ** 2) - 2 * x**2)
V = to_modes @ v @ to_modes.T
ours = to_nodes @ ((lam[:, None] + lam) ** s * V) @ to_nodes.T

plane = fr.Grid(fr.MappedChebyshev(N, scale), dim=2)
difference = abs(ours - fr.FractionalLaplacian(s).apply(plane, v)).max()
print(f"largest difference from the library: {difference:.0e}")

# %% [markdown]
# They differ by round-off only. A matrix on the left transforms along $x$, and its transpose on the
# right along $y$, so we never need a matrix for the whole plane. The power is taken *after* the
# sum: $\lambda_i^s + \lambda_j^s$ would be another operator, whose jumps run only along the axes.
#
# Back to the [lesson](../13_method_in_one_page.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert abs(direct - series) > 0.1
assert abs(circle - series) < 1e-13
assert difference < 1e-10
