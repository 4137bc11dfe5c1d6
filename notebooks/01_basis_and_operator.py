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
# **How can a finite set of functions give the fractional Laplacian on an infinite line?**
#
# **You will learn** how mapped Chebyshev functions reach infinity, why they can be made to
# behave like Fourier modes, and how that turns $(-\Delta)^s$ into a multiplication.
#
# On a wave $e^{ikx}$, the operator $(-\Delta)^s$ multiplies by $(k^2)^s$. But waves do not decay,
# and our solutions do. So put $x = \nu\cot\theta$, with a length $\nu$ that we call `scale`. Then
# $0 < \theta < \pi$ covers the line, and the functions
# $\mathbb T_n \propto \sin\theta\cos n\theta$, for $n = 0, \dots, N$, decay and are orthonormal on
# it.
#
# Their *stiffness matrix* $S_{mn} = \int \mathbb T_m' \mathbb T_n'\,dx$ is not diagonal. But its
# eigenvectors, with the eigenvalues $\lambda_n$, combine them into *modes* $\hat{\mathbb T}_n$
# whose slopes are orthogonal too. The paper calls that *biorthogonal*:
#
# $$\int \hat{\mathbb T}_m \hat{\mathbb T}_n\,dx = \delta_{mn}, \qquad
#   \int \hat{\mathbb T}_m' \hat{\mathbb T}_n'\,dx = \lambda_n\delta_{mn}.$$
#
# So $\lambda_n$ plays the part of $k^2$, and the method is to take
#
# $$(-\Delta)^s \sum_n c_n \hat{\mathbb T}_n \approx \sum_n \lambda_n^s\,c_n \hat{\mathbb T}_n.$$

# %% tags=["parameters"]
s = [0.3, 0.6, 0.9, 1.2]  # the orders to compare <many order from 0.25 to 2>
N = 500  # the largest grid for the test on a Gaussian <size>
scale = 1.0  # ν in the text; the paper has none, which means 1 <positive>
basis = "chebyshev"  # for that test: the paper's, or ours <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("01_basis_and_operator", globals())

# %% [markdown]
# ## The modes
#
# We take $N = 32$, which gives 33 functions, few enough to see. Even steps in $\theta$ give as many
# nodes. About half of them lie within `scale` of the centre, and the rest thin out quickly.

# %%
import numpy as np

import fracrd_lib as fr

small = fr.MappedChebyshev(32, scale)
S = small.stiffness_matrix()
print(f"nodes from {small.nodes[0]:.1f} to {small.nodes[-1]:.1f}")
print(f"eigenvalues from {small.eigenvalues[0]:.3g} to {small.eigenvalues[-1]:.3g}")

# %% [markdown]
# Column $n$ of `small.eigenfunctions` is the mode $\hat{\mathbb T}_n$ at the nodes. An
# interpolation matrix carries it to any other points.


# %%
def modes_at(x):
    return small.interpolation_matrix(x) @ small.eigenfunctions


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
# Each mode looks like a wave of wavenumber $\sqrt{\lambda_n}$, as far out as the nodes can follow
# it, and then fades.
#
# ## Are they biorthogonal?
#
# We test that without the library's own matrices. An integral is a weighted sum over the nodes of a
# finer basis, and one matrix product gives it for every pair of modes. The first set of integrals,
# the *mass matrix*, should be the identity.

# %%
fine = fr.MappedChebyshev(200, scale)
x, w = fine.nodes, fine.weights

values = modes_at(x)
mass = (values.T * w) @ values
mass_error = abs(mass - np.eye(33)).max()
print(f"largest error in the mass matrix: {mass_error:.1e}")

# %% [markdown]
# So should the second, once we divide each slope by $\sqrt{\lambda_n}$. The slopes come from
# central differences, which cost some digits.

# %%
h = 1e-6 * np.hypot(scale, x)  # a longer step far out, where the modes vary slowly
slopes = (modes_at(x + h) - modes_at(x - h)) / (2 * h[:, None])
slopes /= np.sqrt(small.eigenvalues)
stiffness = (slopes.T * w) @ slopes
stiffness_error = abs(stiffness - np.eye(33)).max()
print(f"largest error in the scaled stiffness matrix: {stiffness_error:.1e}")

# %% [markdown]
# Such sums also expose a misprint. The paper's formula for $S$, in which $\nu = 1$, gives
# $S_{00} = -5/32$. But $S_{00}$ is the integral of a square, and cannot be negative. We
# differentiate $\mathbb T_0 = \sqrt{\nu/\pi}\,(\nu^2 + x^2)^{-1/2}$ by hand, and integrate.

# %%
slope = -np.sqrt(scale / np.pi) * x / (scale**2 + x**2) ** 1.5
corner = scale**2 * np.sum(w * slope**2)
print(f"S[0, 0] times scale^2: {corner:.6f} by hand, {scale**2 * S[0, 0]:.6f} in the library")

# %% [markdown]
# ## From $\lambda$ to $\lambda^s$
#
# Why may we simply raise $\lambda$ to the power $s$? The paper starts from the Dunford-Taylor
# formula, which builds $(-\Delta)^s$ out of the ordinary operators $-\Delta\,(1 - t^2\Delta)^{-1}$.
# On one mode, $-\Delta$ is the number $\lambda$. For $0 < s < 1$ the formula then says
#
# $$\lambda^s = \frac{2\sin\pi s}{\pi}\int_0^\infty \frac{\lambda\,t^{1-2s}}{1 + t^2\lambda}\,dt.$$
#
# For larger $s$ the paper uses a double integral, which on a mode is the square of this one for
# $s/2$. We split the integral at $t = 1$, and put $1/t$ for $t$ in the far part. Each part is then
# a smooth function times a power of $t$, which `quad` takes as a weight.

# %%
from scipy.integrate import quad


def dunford_taylor(lam, s):
    if s >= 1:
        return dunford_taylor(lam, s / 2) ** 2
    options = {"weight": "alg", "epsabs": 0, "epsrel": 1e-11, "limit": 200}
    near, _ = quad(lambda t: lam / (1 + t**2 * lam), 0, 1, wvar=(1 - 2 * s, 0), **options)
    far, _ = quad(lambda t: lam / (t**2 + lam), 0, 1, wvar=(2 * s - 1, 0), **options)
    return 2 * np.sin(np.pi * s) / np.pi * (near + far)


print(f"the integral gives {dunford_taylor(9, 0.5):.12f} for the square root of 9")

integral_error = 0
for order in s:
    for lam in small.eigenvalues:
        integral_error = max(integral_error, abs(dunford_taylor(lam, order) / lam**order - 1))
print(f"largest relative error, over all our modes and orders: {integral_error:.1e}")

# %% [markdown]
# ## The operator on a Gaussian
#
# `apply` carries out the method: from values at the nodes to the coefficients $c_n$, times
# $\lambda_n^s$, and back. We test it on a Gaussian, for which the answer is known in terms of
# Kummer's function ${}_1F_1$:
#
# $$(-\Delta)^s e^{-x^2} = \frac{4^s\,\Gamma(s + \frac12)}{\sqrt\pi}\;
#   {}_1F_1\!\left(s + \tfrac12;\ \tfrac12;\ -x^2\right).$$

# %%
Basis = fr.MappedChebyshev if basis == "chebyshev" else fr.MappedSinc


def on_gaussian(s, N):
    grid = fr.Grid(Basis(N, scale))
    x = grid.coords[0]
    computed = fr.FractionalLaplacian(s).apply(grid, np.exp(-(x**2)))
    exact = fr.exact.laplacian_of_gaussian(s, x**2, dim=1)
    return x, computed, abs(computed - exact).max()


x, computed, error = on_gaussian(s[0], N)
print(f"s = {s[0]:g}, N = {N}: peak {computed.max():.4f}, largest error {error:.1e}")

# %% [markdown]
# Now the same for each order, on nine grids of growing size.

# %%
sizes = np.unique(np.geomspace(max(N / 16, 4), N, 9).round().astype(int))
curves, errors = {}, {}
for order in s:
    errors[order] = []
    for size in sizes:
        x, computed, error = on_gaussian(order, size)
        errors[order].append(error)
    curves[order] = computed
    print(f"s = {order:g}: error {errors[order][0]:.1e} at N = {sizes[0]}, {error:.1e} at N = {N}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the operator and its error.
fig, axes = plt.subplots(1, 2, figsize=(10, 3.6))
for order in curves:
    axes[0].plot(x, curves[order], label=f"$s$ = {order:g}")
    axes[1].loglog(sizes, errors[order], "o-")
axes[0].set(xlim=(-5, 5), xlabel="$x$", ylabel=r"$(-\Delta)^s e^{-x^2}$", title=f"$N$ = {N}")
axes[0].legend()
axes[1].set(xlabel="$N$", ylabel="largest error at the nodes", title="Against the closed form")
plots.plain_log_ticks(axes[1].xaxis)
plots.letter_panels(axes)
run.figure(fig, "operator", "The fractional Laplacian of a Gaussian, and its error.")

# %% [markdown]
# The Gaussian decays very fast, but unless $s$ is a whole number its fractional Laplacian decays
# only like $|x|^{-1-2s}$. That tail limits the paper's basis: in panel (b) its error ends up on a
# straight line, so it falls like a power of $N$, and most slowly for small $s$. The nodes of
# `basis = "sinc"` reach much further; try it. Where a curve turns up at its end, as it can for
# $s \ge 1$, it has met round-off, which the largest $\lambda^s$ magnifies.
#
# ## What we have shown
#
# A verdict speaks of the paper. The last claim holds, so the paper's formula is "not reproduced".

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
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
# 1. Predict what happens to the eigenvalues if you double `scale`. Then compare those of
#    `fr.MappedChebyshev(32, 2 * scale)` with those of `small`.
#    [Answer](answers/01_basis_and_operator.ipynb#Exercise-1)
# 2. On `fr.Grid(fr.MappedChebyshev(64))`, apply $(-\Delta)^{0.4}$ twice to a Gaussian, and
#    $(-\Delta)^{0.8}$ once. Why do the results agree to round-off, although both are much further
#    than that from the closed form?
#    [Answer](answers/01_basis_and_operator.ipynb#Exercise-2)
#
# **Next:** [02_stability](02_stability.ipynb),
# or back to the [contents](contents.ipynb).
