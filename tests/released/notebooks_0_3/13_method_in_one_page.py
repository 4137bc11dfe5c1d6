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
# # The method in one page
#
# **You will learn** the whole method by reading it: basis, operator and time stepping in about
# 50 lines of bare NumPy, in the paper's symbols. The library does the same thing, only faster.
#
# We solve $u_t = -D(-\Delta)^s u + r\,u(1 - u)$ on the whole line.

# %% tags=["parameters"]
s = 0.8  # <order>
N = 200  # <size>
scale = 5.0  # ν in the text <positive>
dt = 0.25  # τ in the text <positive>
steps = 80  # <size>
out = ""  # folder for the figure and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("13_method_in_one_page", globals())

# %% [markdown]
# ## 1. Nodes and functions
#
# Even steps in $\theta$ give the nodes $x = \nu\cot\theta$ and the weights $w = |dx/d\theta|
# \Delta\theta$. Column $n$ of `T` is $\mathbb T_n \propto \sin\theta\cos n\theta$ at the nodes.


# %%
D, r, nu, tau = 0.1, 0.25, scale, dt


def quadrature(count):
    theta = (np.arange(count, 0, -1)[:, None] - 0.5) * np.pi / count
    return theta, nu * np.pi / (count * np.sin(theta) ** 2)


n = np.arange(N + 1)
norm = np.sqrt(np.where(n == 0, 1, 2) / (np.pi * nu))
theta, w = quadrature(N + 1)
x = nu / np.tan(theta[:, 0])
T = norm * np.sin(theta) * np.cos(n * theta)

# %% [markdown]
# ## 2. Make the Laplacian diagonal
#
# The chain rule gives $\mathbb T_n'$, and three more quadrature points integrate
# $S = \int \mathbb T_m'\mathbb T_n'$ exactly. Its eigenvectors turn `T` into Fourier-like modes,
# on which the fractional Laplacian multiplies by $\lambda^s$.

# %%
a, fine_w = quadrature(N + 4)
dT = norm * np.sin(a) ** 2 / nu * (n * np.sin(a) * np.sin(n * a) - np.cos(a) * np.cos(n * a))
lam, E = np.linalg.eigh(dT.T @ (fine_w * dT))
to_nodes = T @ E
to_modes = (w * to_nodes).T
L = -D * lam**s


def nonlinear(U):
    u = to_nodes @ U
    return to_modes @ (r * u * (1 - u))


# %% [markdown]
# ## 3. The $\varphi$ functions
#
# $\varphi_1 = (e^z - 1)/z$, and each next one is $\varphi_{k+1} = (\varphi_k - 1/k!)/z$. Near
# $z = 0$ these subtractions lose every digit. But an analytic function equals its mean round a
# circle, where there is no such trouble (Kassam and Trefethen's remedy).


# %%
def phi(z):
    z = z[:, None] + 2 * np.exp(1j * np.pi * (np.arange(16) + 0.5) / 16)
    phi1 = (np.exp(z) - 1) / z
    phi2 = (phi1 - 1) / z
    return np.mean([phi1, phi2, (phi2 - 0.5) / z], axis=2).real


half, whole = np.exp(L * tau / 2), np.exp(L * tau)
h1, h2, _ = phi(L * tau / 2)
p1, p2, p3 = phi(L * tau)

# %% [markdown]
# ## 4. Krogstad's ETDRK4

# %%
U = to_modes @ (0.8 * np.exp(-(x**2)))
for _ in range(steps):
    N1 = nonlinear(U)
    N2 = nonlinear(half * U + tau / 2 * h1 * N1)
    N3 = nonlinear(half * U + tau / 2 * h1 * N1 + tau * h2 * (N2 - N1))
    N4 = nonlinear(whole * U + tau * p1 * N1 + 2 * tau * p2 * (N3 - N1))
    U = whole * U + tau * (
        (p1 - 3 * p2 + 4 * p3) * N1 + 2 * (p2 - 2 * p3) * (N2 + N3) + (4 * p3 - p2) * N4
    )
u = to_nodes @ U

# %% [markdown]
# That is all. Does the library agree?

# %%
grid = fr.Grid(fr.MappedChebyshev(N, scale))
sol = fr.solve(fr.models.fisher(s, D, r), grid, {"u": "0.8*exp(-x^2)"}, [0, steps * dt], dt=dt)
difference = abs(u - sol["u"][-1].values)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw both, and their difference.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.3), sharex=True)
axes[0].plot(x, sol["u"][-1], label="library")
axes[0].plot(x, u, ".", ms=3, label="this page")
axes[0].set(xlim=(-30, 30), xlabel="$x$", ylabel="$u$", title=f"At $t$ = {steps * dt:g}")
axes[0].legend()
axes[1].semilogy(x, difference, ".", ms=3)
axes[1].set(xlabel="$x$", ylabel="difference", title="Round-off only")
plots.letter_panels(axes)
run.figure(fig, "one_page", "The bare method beside the library.")

# %%
run.claim(
    "One page of NumPy gives the library's result",
    measured=difference.max(),
    expected="a difference below 1e-9",
    holds=difference.max() < 1e-9,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Evaluate $\varphi_3(-10^{-6})$ from its closed form. How many digits are right?
# 2. Extend steps 1 and 2 to the plane: transform along each axis in turn, and use
#    $(\lambda_i + \lambda_j)^s$. Compare with `FractionalLaplacian.apply`.
#
# Worked answers: `answers/13_method_in_one_page.py`.
#
# **Next:** [03_convergence](03_convergence.ipynb),
# or back to the [contents](contents.ipynb).
