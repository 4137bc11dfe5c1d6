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
# # A Fourier-like basis for the whole line (paper §2)
#
# **You will learn** how mapped Chebyshev functions reach infinity, why they can be made to
# behave like Fourier modes, and how that turns $(-\Delta)^s$ into a multiplication.
#
# Put $x = \nu\cot\theta$, so that $0 < \theta < \pi$ covers the line. The functions
# $\mathbb T_n \propto \sin\theta\cos n\theta$ are orthonormal on it. Their stiffness matrix
# $S_{mn} = \int \mathbb T_m' \mathbb T_n'\,dx$ is not diagonal, but its eigenvectors combine
# them into functions $\hat{\mathbb T}_n$ that are *biorthogonal*:
#
# $$\int \hat{\mathbb T}_m \hat{\mathbb T}_n\,dx = \delta_{mn}, \qquad
#   \int \hat{\mathbb T}_m' \hat{\mathbb T}_n'\,dx = \lambda_n\delta_{mn}.$$
#
# So $\lambda_n$ plays the part of $k^2$. Is $\lambda_n^s$ then the fractional Laplacian?

# %% tags=["parameters"]
s = [0.3, 0.6, 0.9, 1.2]  # <many order>
N = 500  # the largest grid for the operator test <size>
scale = 1.0  # the paper has no scale, which means 1 <positive>
basis = "chebyshev"  # <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import quad

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import named_basis

run = Experiment.from_parameters("01_basis_and_operator", globals())

# %% [markdown]
# ## The functions
#
# We take 33 mapped Chebyshev functions, few enough to see. To test biorthogonality without
# trusting the library's own matrices, we integrate on a finer grid and differentiate by
# finite differences.

# %%
small, fine = fr.MappedChebyshev(32, scale), fr.MappedChebyshev(200, scale)


def modes_at(x):
    return small.interpolation_matrix(x) @ small.eigenfunctions


step = 1e-6 * np.hypot(scale, fine.nodes)
values = modes_at(fine.nodes)
slopes = (modes_at(fine.nodes + step) - modes_at(fine.nodes - step)) / (2 * step[:, None])
slopes /= np.sqrt(small.eigenvalues)
mass_error = abs(values.T * fine.weights @ values - np.eye(33)).max()
stiffness_error = abs(slopes.T * fine.weights @ slopes - np.eye(33)).max()
S = small.stiffness_matrix()


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw three modes and the stiffness matrix.
fig, axes = plt.subplots(1, 2, figsize=(10, 3.6), width_ratios=[3, 2])
x = scale * np.linspace(-8, 8, 1600)
for n in 2, 10, 24:
    axes[0].plot(x, modes_at(x)[:, n], label=f"$n$ = {n}, $\\lambda$ = {small.eigenvalues[n]:.3g}")
axes[0].plot(small.nodes, 0 * small.nodes, "k|", label="nodes")
axes[0].set(xlim=x[[0, -1]], xlabel="$x$", ylabel=r"$\hat{T}_n$", title="Fourier-like functions")
axes[0].legend()
image = axes[1].imshow(np.ma.masked_equal(abs(S), 0), norm="log")
axes[1].set(xlabel="$n$", ylabel="$m$", title="Stiffness matrix")
fig.colorbar(image, label="$|S_{mn}|$")
plots.letter_panels(axes)
run.figure(fig, "basis", "Fast modes live only where the nodes are dense. S has five diagonals.")

# %% [markdown]
# ## From $\lambda$ to $\lambda^s$
#
# The Dunford-Taylor formula builds $(-\Delta)^s$ from ordinary elliptic problems. On one mode,
# and for $0 < s < 1$, it says
#
# $$\lambda^s = \frac{2\sin\pi s}{\pi}\int_0^\infty \frac{\lambda\,t^{1-2s}}{1 + t^2\lambda}\,dt.$$
#
# For $s > 1$ the paper uses a double integral with $s_1 = s_2 = s/2$. On a mode its integrand is
# a product, so it is the square of the single integral for $s/2$.


# %%
def dunford_taylor(lam, order):
    if order >= 1:
        return dunford_taylor(lam, order / 2) ** 2
    # Split at t = 1 and put t → 1/t beyond it; quad takes the powers as weights.
    options = {"weight": "alg", "epsabs": 0, "epsrel": 1e-11, "limit": 200}
    near, _ = quad(lambda t: lam / (1 + t**2 * lam), 0, 1, wvar=(1 - 2 * order, 0), **options)
    far, _ = quad(lambda t: lam / (t**2 + lam), 0, 1, wvar=(2 * order - 1, 0), **options)
    return 2 * np.sin(np.pi * order) / np.pi * (near + far)


integral_error = max(
    abs(dunford_taylor(lam, order) / lam**order - 1) for lam in small.eigenvalues for order in s
)

# %% [markdown]
# ## The operator on a Gaussian
#
# $(-\Delta)^s e^{-x^2}$ is known in closed form. It decays only like $|x|^{-1-2s}$, and this
# tail is what limits the accuracy: the error falls like a power of $N$, not exponentially.


# %%
def on_gaussian(order, size):
    grid = fr.Grid(named_basis(basis, size, scale))
    (x,) = grid.coords
    computed = fr.FractionalLaplacian(order).apply(grid, np.exp(-(x**2)))
    return x, computed, fr.exact.laplacian_of_gaussian(order, x**2, dim=1)


sizes = np.unique(np.geomspace(max(N / 16, 4), N, 9).round().astype(int))
errors = {}
for order in s:
    results = [on_gaussian(order, size) for size in sizes]
    errors[order] = [abs(computed - exact).max() for _, computed, exact in results]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the operator and its error.
fig, axes = plt.subplots(1, 2, figsize=(10, 3.6))
for order in s:
    x, computed, _ = on_gaussian(order, N)
    axes[0].plot(x, computed, label=f"$s$ = {order:g}")
    axes[1].loglog(sizes, errors[order], "o-")
axes[0].set(xlim=(-5, 5), xlabel="$x$", ylabel=r"$(-\Delta)^s e^{-x^2}$", title=f"$N$ = {N}")
axes[0].legend()
axes[1].set(xlabel="$N$", ylabel="largest error at the nodes", title="Against the closed form")
plots.plain_log_ticks(axes[1].xaxis)
plots.letter_panels(axes)
run.figure(fig, "operator", "The fractional Laplacian of a Gaussian, and its error.")

# %% [markdown]
# ## The claims

# %%
worst = max(error[-1] for error in errors.values())
run.measure("operator_error", worst)
run.claim(
    "The Fourier-like functions are biorthogonal",
    measured={"mass": mass_error, "stiffness": stiffness_error},
    expected="below 1e-11, and 1e-7 with finite differences",
    holds=mass_error < 1e-11 and stiffness_error < 1e-7,
)
run.claim(
    "The Dunford-Taylor integrals, single and double, equal λ^s",
    measured=integral_error,
    expected="a relative difference below 1e-9",
    holds=integral_error < 1e-9,
)
run.claim(
    "The operator converges to the closed form on a Gaussian",
    measured={f"s = {order:g}": error[-1] for order, error in errors.items()},
    expected="errors below 1e-4, and 50 times smaller than on the coarsest grid",
    holds=worst < 1e-4 and all(error[-1] < error[0] / 50 for error in errors.values()),
)

# %%
corner = np.sum(fine.weights * (fine.nodes * scale / (scale**2 + fine.nodes**2) ** 1.5) ** 2)
corner *= scale / np.pi
run.claim(
    "The printed stiffness formula is wrong in row 0: ∫(T′₀)² is 1/8, not −5/32",
    measured={"quadrature": corner, "library": S[0, 0] * scale**2},
    expected=1 / 8,
    holds=np.allclose([corner, S[0, 0] * scale**2], 1 / 8, rtol=1e-12),
    verdict="not reproduced",
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Double `scale`. Predict what happens to the eigenvalues, then check.
# 2. Apply $(-\Delta)^{0.4}$ twice to a Gaussian, and $(-\Delta)^{0.8}$ once. Why do the results
#    agree to round-off, although each is far less accurate than that?
#
# Worked answers: `answers/01_basis_and_operator.py`.
#
# **Next:** [02_stability](02_stability.ipynb),
# or back to the [contents](contents.ipynb).
