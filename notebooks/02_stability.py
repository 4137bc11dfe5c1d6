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
# # Why the time step can be large (paper §3.3)
#
# **Why does a finer grid not force us to take shorter steps?**
#
# **You will learn** what makes these equations stiff, and why exponential time differencing
# (ETD) does not mind.
#
# Near a steady state, a reaction-diffusion equation is linear: a small disturbance $u$ obeys
#
# $$u_t = -D(-\Delta)^s u + \rho\,u,$$
#
# where $\rho$ is the slope of the reaction. On a grid, $-\Delta$ has modes with eigenvalues
# $\lambda_n$, and the size of each mode obeys an equation of its own,
#
# $$u' = \lambda u + \rho u, \qquad \lambda = -D\lambda_n^s \le 0.$$
#
# Our scheme, ETDRK4, integrates the term $\lambda u$ exactly, and treats $\rho u$ in four
# Runge-Kutta stages. One step of size $\tau$ multiplies $u$ by the *amplification factor*
#
# $$r(x, y) = c_0(y) + c_1(y)\,x + \dots + c_4(y)\,x^4, \qquad x = \rho\tau,\quad y = \lambda\tau,$$
#
# where the exact solution has $e^{x + y}$. The step is stable if $|r| \le 1$. We let $x$ be
# complex, because several species that react with each other can oscillate.

# %% tags=["parameters"]
y = [0, -5, -10, -20]  # the values of λτ to compare <many real from -50 to 0>
N = 512  # the largest grid for the eigenvalues; their powers need 512 or more <size>
basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("02_stability", globals())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Put the values of y in order, from the weakest diffusion to the strongest.
run.require(max(y) <= 0, f"y must not be positive, since diffusion only damps: not {max(y):g}")
y = sorted(set(y), reverse=True)

# %% [markdown]
# ## One step on one mode
#
# Is $r$ really what the solver does? We pick one mode of a small grid, and build the linear model
# that gives it a chosen $x$ and $y$ in a step of $\tau = 1$. Any order would do; we take $s = 1$.

# %%
import warnings

import numpy as np

import fracrd_lib as fr

Basis = {"chebyshev": fr.MappedChebyshev, "sinc": fr.MappedSinc}[basis]
axis = Basis(16)
mode, eigenvalue = axis.eigenfunctions[:, 8], axis.eigenvalues[8]


def linear(x, y):
    diffusion = fr.FractionalLaplacian(1, -y / eigenvalue)
    return fr.Model({"u": diffusion}, {"u": "rho*u"}, {"rho": x})


linear(-0.7, min(y))

# %% [markdown]
# Now we start from that mode and take one step. The solver would warn that so wavy a function is
# under-resolved. We silence that, as this test is about the grid's own mode, and not about a
# function that it approximates.


# %%
def one_step(x, y):
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(linear(x, y), fr.Grid(axis), {"u": mode}, [0, 1], dt=1)
    return sol["u"][-1].values


after = one_step(-0.7, min(y))
print(f"the solver multiplies the mode by {after @ mode / (mode @ mode):.8g}")
print(f"the formula r(x, y) gives {fr.amplification_factor(-0.7, min(y)):.8g}")
print(f"the exact factor is {np.exp(-0.7 + min(y)):.8g}")

# %% [markdown]
# The solver and the formula agree. For a very negative $y$ both are far from the exact factor,
# but that does no harm: a mode that should die at once is all but wiped out. Here is the same
# test for each $y$ and three reactions, at every node.

# %%
step_error = 0.0
for value in y:
    for x in -2.5, -0.7, 0.4:
        difference = one_step(x, value) - fr.amplification_factor(x, value) * mode
        step_error = max(step_error, abs(difference).max())
print(f"largest difference between the solver and r: {step_error:.0e}")

# %% [markdown]
# As diffusion fades, ETDRK4 should turn into the classical Runge-Kutta method, RK4, whose factor
# is the start of the Taylor series of $e^x$.

# %%
x = np.array([-2.5, 1j, -1 + 2j])
taylor = 1 + x + x**2 / 2 + x**3 / 6 + x**4 / 24
limit_error = abs(fr.amplification_factor(x, -1e-12) - taylor).max()
print(f"largest difference from RK4 at y = -1e-12: {limit_error:.0e}")

# %% [markdown]
# ## Where is the step stable?
#
# We cover a square of the complex $x$-plane with points, and count those where $|r| \le 1$. That
# gives the area of the *stability region*.

# %%
extent = 4 + 1.25 * abs(min(y))
line = np.linspace(-extent, extent, 601)
plane = line + 1j * line[:, None]

growth, areas = {}, {}
for value in y:
    growth[value] = abs(fr.amplification_factor(plane, value))
    areas[value] = (growth[value] <= 1).sum() * (line[1] - line[0]) ** 2
    print(f"y = {value:g}: the stable region has the area {areas[value]:.1f}")

# %% [markdown]
# ## Which $y$ occur in a run?
#
# Each eigenvalue of the grid has its own $y = -D\lambda_n^s\tau$. A basis lists them in rising
# order. We follow the smallest and the largest as the grid grows, and fit a power of $N$ to each.

# %%
sizes = np.unique(np.geomspace(max(N / 16, 3), N, 9).round().astype(int))
smallest, largest = [], []
for size in sizes:
    eigenvalues = Basis(size).eigenvalues
    smallest.append(eigenvalues[0])
    largest.append(eigenvalues[-1])

powers = [fr.measure.power_law(sizes, largest), fr.measure.power_law(sizes, smallest)]
print(f"for N = {N} the eigenvalues run from {smallest[-1]:.1e} to {largest[-1]:.1e}")
print(f"powers of N: {powers[0]:.2f} for the largest, {powers[1]:.2f} for the smallest")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the regions and the eigenvalues.
fig, axes = plt.subplots(1, 2, figsize=(9.5, 4.2))
for (value, r), colour in zip(growth.items(), plots.shades(len(y)), strict=True):
    axes[0].contour(line, line, r, [1], colors=[colour])
    axes[0].plot([], color=colour, label=f"$y$ = {value:g}")
axes[0].set(xlabel="Re $x$", ylabel="Im $x$", aspect=1, title="Stable inside $|r| = 1$")
axes[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
axes[1].loglog(sizes, largest, "o-", label=r"$\lambda_{\max}$")
axes[1].loglog(sizes, smallest, "s-", label=r"$\lambda_{\min}$")
axes[1].loglog(sizes, 3.0 * sizes**2, "k--", lw=0.8, label="$N^2$")
axes[1].loglog(sizes, 0.3 / sizes**2, "k:", lw=0.8, label="$N^{-2}$")
axes[1].set(xlabel="$N$", ylabel="eigenvalue", title="Eigenvalues of $S$")
axes[1].legend()
plots.plain_log_ticks(axes[1].xaxis)
plots.letter_panels(axes)
run.figure(fig, "stability", "Stability regions of ETDRK4, and the extreme eigenvalues.")

# %% [markdown]
# In panel (b), $S$ is the grid's matrix for $-\Delta$. At the defaults its eigenvalues span more
# than ten powers of ten. That is *stiffness*: an explicit method must shorten its step to suit the
# fastest mode, though that mode died long ago. The powers $\pm2$ belong to the paper's basis, and
# to large $N$. The sinc basis has others, so for it the last claim below is false.
#
# Panel (a) shows why ETDRK4 does not mind. The fast modes have the *largest* regions. The slow
# modes have $y \approx 0$, and see the region of RK4. So only the reaction limits the step,
# however large $N$ is.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.claim(
    "r(x, y) equals one step of the solver",
    measured=step_error,
    expected="below 1e-12",
    holds=step_error < 1e-12,
)
run.claim(
    "As y → 0, r becomes the polynomial of classical RK4",
    measured=limit_error,
    expected="below 1e-10",
    holds=limit_error < 1e-10,
)
if len(y) > 1:
    run.claim(
        "The stability region grows with |y|",
        measured={f"y = {value:g}": area for value, area in areas.items()},
        expected="growing areas",
        holds=(np.diff(list(areas.values())) > 0).all(),
    )
run.claim(
    "λ_max grows like N² and λ_min falls like N⁻²",
    measured=powers,
    expected="exponents 2 and −2, to 0.1",
    holds=np.allclose(powers, [2, -2], atol=0.1),
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Evaluate `fr.amplification_factor(x, 0)` for many real $x$ from $-4$ to 0, and find where the
#    stable interval ends. What is the largest stable step for the reaction $0.25\,u(1 - u)$, near
#    $u = 1$?
#    [Answer](answers/02_stability.ipynb#Exercise-1)
# 2. Classical RK4 must fit $-D\lambda_{\max}^s\tau$ into that same interval. What step does it
#    need for $D = 0.1$ and $s = 0.8$, with the eigenvalues of `fr.MappedChebyshev(1000)`?
#    [Answer](answers/02_stability.ipynb#Exercise-2)
#
# **Next:** [13_method_in_one_page](13_method_in_one_page.ipynb),
# or back to the [contents](contents.ipynb).
