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
# **You will learn** what makes these equations stiff, and why exponential time differencing
# (ETD) does not mind.
#
# Near a steady state each mode obeys $u' = \lambda u + \rho u$. Here $\lambda \le 0$ comes from
# diffusion, and ETDRK4 integrates it exactly; $\rho$ comes from the reaction. One step of size
# $\tau$ multiplies $u$ by
#
# $$r(x, y) = c_0(y) + c_1(y)\,x + \dots + c_4(y)\,x^4, \qquad x = \rho\tau,\quad y = \lambda\tau.$$
#
# The step is stable where $|r| \le 1$. How does that region change as diffusion gets stronger?

# %% tags=["parameters"]
y = [0, -5, -10, -20]  # values of λτ, none positive <many real>
N = 512  # the largest grid for the eigenvalues <size>
basis = "chebyshev"  # <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %%
import math
import warnings

import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import named_basis

run = Experiment.from_parameters("02_stability", globals())

# %%
if max(y) > 0:
    raise ValueError(f"y must not be positive, since diffusion only damps, but holds {max(y):g}")
y = sorted(set(y), reverse=True)

# %% [markdown]
# ## Stability regions and eigenvalues
#
# The eigenvalues $\lambda_n$ of the grid say which $y = -D\lambda_n^s\tau$ occur in a run.

# %%
extent = 4 + 1.25 * abs(min(y))
line = np.linspace(-extent, extent, 601)
growth = {value: abs(fr.amplification_factor(line + 1j * line[:, None], value)) for value in y}
areas = [(r <= 1).sum() * (line[1] - line[0]) ** 2 for r in growth.values()]

sizes = np.unique(np.geomspace(max(N / 16, 3), N, 9).round().astype(int))
smallest, largest = np.transpose([named_basis(basis, n).eigenvalues[[0, -1]] for n in sizes])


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
# The fast modes, which would limit an explicit method, have the *largest* regions. The slow
# modes have $y \approx 0$ and see the classical Runge-Kutta region. So only the reaction
# limits the step, however large $N$ is.
#
# ## Is $r$ what the solver does?
#
# Start the solver on a single mode, with $D$ chosen to give $y$, and take one step of size 1.

# %%
axis = named_basis(basis, 16)
mode, eigenvalue = axis.eigenfunctions[:, 8], axis.eigenvalues[8]
step_error = 0.0
for value in y:
    for rho in -2.5, -0.7, 0.4:
        diffusion = {"u": fr.FractionalLaplacian(1, -value / eigenvalue)}
        model = fr.Model(diffusion, {"u": "rho*u"}, {"rho": rho})
        with warnings.catch_warnings(action="ignore"):  # a lone mode looks under-resolved
            after = fr.solve(model, fr.Grid(axis), {"u": mode}, [0, 1], dt=1)["u"][-1].values
        step_error = max(step_error, abs(after - fr.amplification_factor(rho, value) * mode).max())

# %% [markdown]
# ## The claims

# %%
x = np.array([-2.5, 1j, -1 + 2j])
taylor = sum(x**k / math.factorial(k) for k in range(5))
limit_error = abs(fr.amplification_factor(x, -1e-12) - taylor).max()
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

# %%
powers = [fr.measure.power_law(sizes, extreme) for extreme in (largest, smallest)]
if len(y) > 1:
    run.claim(
        "The stability region grows with |y|",
        measured={f"y = {value:g}": area for value, area in zip(y, areas, strict=True)},
        expected="growing areas",
        holds=(np.diff(areas) > 0).all(),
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
# 1. Find where the region for $y = 0$ ends on the negative real axis. What is the largest stable
#    step for Fisher's equation with $r = 0.25$, near $u = 1$?
# 2. Classical RK4 must fit $-D\lambda_{\max}^s\tau$ into that same interval. What step does it
#    need for $D = 0.1$, $s = 0.8$ and $N = 1000$?
#
# Worked answers: `answers/02_stability.py`.
#
# **Next:** [13_method_in_one_page](13_method_in_one_page.ipynb),
# or back to the [contents](contents.ipynb).
