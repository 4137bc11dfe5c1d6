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
# **What does `fr.solve` actually do?**
#
# **You will learn** the whole method by reading it: basis, operator and time stepping in about
# 40 lines of bare NumPy, in the paper's symbols. The library does the same thing, only faster.
#
# On the whole line, with the diffusion coefficient $D = 0.1$ and the growth rate $r = 0.25$, we
# solve
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u), \qquad u(x, 0) = 0.8\,e^{-x^2}.$$
#
# The plan is to expand $u$ in modes on which $-D(-\Delta)^s$ only multiplies by a number. Their
# coefficients $U$ then obey ordinary differential equations, with a diagonal matrix $L$ for the
# diffusion and a function $\mathcal N$ for the reaction:
#
# $$U' = LU + \mathcal N(U).$$

# %% tags=["parameters"]
s = 0.8  # the order <order from 0.3 to 1>
N = 200  # there is one node more than this, and as many modes <size>
scale = 5.0  # ν in the text; half of the nodes lie within it <positive>
dt = 0.25  # the time step, τ in the text <positive>
steps = 80  # how many steps to take <size>
out = ""  # folder for the figure and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("13_method_in_one_page", globals())
shared = "This page and the library share the grid, and so its error."
run.advise("at the edge of the grid", f"{shared} To reach further, double both N and scale.")
run.advise("under-resolved", f"{shared} For a finer grid, double N.")

# %% [markdown]
# ## 1. Nodes and functions
#
# Even steps in $\theta$ give the nodes $x = \nu\cot\theta$ and the weights $w = |dx/d\theta|
# \Delta\theta$. Column $n$ of `T` is $\mathbb T_n \propto \sin\theta\cos n\theta$ at the nodes.

# %%
import numpy as np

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
# on which the fractional Laplacian multiplies by $\lambda^s$. The reaction is easiest at the nodes,
# so $\mathcal N$ goes there and back.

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
# Over one step $\tau$ the diffusion can be integrated exactly:
#
# $$U(t + \tau) = e^{L\tau}U(t) +
#   \int_0^\tau e^{L(\tau - \sigma)}\,\mathcal N(U(t + \sigma))\,d\sigma.$$
#
# With a polynomial in place of $\mathcal N$, the integral is made of functions of $z = L\tau$. The
# first is $\varphi_1 = (e^z - 1)/z$, and the next are $\varphi_{k+1} = (\varphi_k - 1/k!)/z$. Near
# $z = 0$ these subtractions lose every digit. But an analytic function equals its mean round a
# circle, where there is no such trouble (Kassam and Trefethen's remedy). For real $z$ the upper
# half of the circle is enough.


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
#
# The name stands for exponential time differencing with a Runge-Kutta scheme of order four. As in
# the classical scheme, each step samples the reaction at its start, twice in its middle, and at
# its end.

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
# ## Does the library agree?
#
# That was the whole method. We give the library the same equation, nodes and steps.

# %%
import fracrd_lib as fr

model = fr.Model({"u": fr.FractionalLaplacian(s, D)}, {"u": "r*u*(1 - u)"}, {"r": r})
model

# %%
grid = fr.Grid(fr.MappedChebyshev(N, scale))
sol = fr.solve(model, grid, {"u": "0.8*exp(-x^2)"}, [0, steps * dt], dt=dt)
difference = abs(u - sol["u"][-1].values)
print(f"largest difference: {difference.max():.1e}")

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

# %% [markdown]
# This shows that the two codes are the same method. It does not show that either is near the true
# solution: [03_convergence](03_convergence.ipynb) measures that.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the claim against the numbers above.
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
# 1. Evaluate $\varphi_3(z) = (e^z - 1 - z - z^2/2)/z^3$ as it stands, at $z = -10^{-6}$. Compare
#    with `phi(np.array([-1e-6]))`, whose last row is $\varphi_3$. How many digits are right?
#    [Answer](answers/13_method_in_one_page.ipynb#Exercise-1)
# 2. Go to the plane, with `v = np.exp(-x[:, None]**2 - 2 * x**2)`. Apply `to_modes` along each axis
#    in turn, multiply by $(\lambda_i + \lambda_j)^s$, and go back to the nodes. Compare with
#    `fr.FractionalLaplacian(s).apply(plane, v)`, where
#    `plane = fr.Grid(fr.MappedChebyshev(N, scale), dim=2)`.
#    [Answer](answers/13_method_in_one_page.ipynb#Exercise-2)
#
# **Next:** [03_convergence](03_convergence.ipynb),
# or back to the [contents](contents.ipynb).
