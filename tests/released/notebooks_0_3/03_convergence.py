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
# # Fourth order in time (paper §4.1)
#
# **You will learn** to test a solver with a manufactured solution, to measure its order, and to
# recognise the point where smaller steps stop helping.
#
# Pick the answer first, $u = e^{-t}e^{-|x|^2}$, and put it into the Allen-Cahn equation
#
# $$u_t + \epsilon^2(-\Delta)^s u + f(u) = g(x, t), \qquad f(u) = u(u - 1)(u - \tfrac12).$$
#
# Whatever is left over defines the source $g$. If ETDRK4 has order 4, halving the step $\tau$
# divides the error by 16. Does it?

# %% tags=["parameters"]
s = [0.6, 0.9, 1.2]  # <many order>
N = 500  # in one dimension <size>
N_2d = 120  # in two dimensions; the paper has 500 <size>
dt = [0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625]  # the steps to try <many positive>
epsilon = 0.01  # <positive>
T = 6.0  # final time <positive>
scale = 1.0  # <positive>
basis = "chebyshev"  # <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import named_basis

run = Experiment.from_parameters("03_convergence", globals())

# %% [markdown]
# ## The test problem
#
# The source needs a hypergeometric function, so this reaction is a NumPy function and not a
# formula. Its argument names say what it needs: `u` and `t`.


# %%
steps = np.array(sorted(set(dt), reverse=True))


def f(u):
    return u * (u - 1) * (u - 0.5)


def relative_errors(grid, order):
    """The max and L² errors at time T, for each step."""
    r2 = sum(x**2 for x in grid.coords)
    bump = np.exp(-r2)
    linear = epsilon**2 * fr.exact.laplacian_of_gaussian(order, r2, grid.dim) - bump
    reaction = {"u": lambda u, t: np.exp(-t) * linear + f(np.exp(-t) * bump) - f(u)}
    model = fr.Model({"u": fr.FractionalLaplacian(order, epsilon**2)}, reaction)
    errors = []
    for step in steps:
        sol = fr.solve(model, grid, {"u": bump}, [0, T], dt=step, symmetry="even")
        error = sol["u"][-1].values * np.exp(T) - bump
        l2 = np.sqrt(grid.integrate(error**2) / grid.integrate(bump**2))
        errors.append([abs(error).max() / bump.max(), l2])
    return np.array(errors)


# %%
grids = [fr.Grid(named_basis(basis, size, scale), dim=d) for d, size in ((1, N), (2, N_2d))]
errors = {(grid.dim, order): relative_errors(grid, order) for grid in grids for order in s}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the errors.
for dim in 1, 2:
    fig, axes = plt.subplots(1, len(s), figsize=(1 + 3 * len(s), 3.4), sharey=True, squeeze=False)
    for ax, order in zip(axes.flat, s, strict=True):
        largest, l2 = errors[dim, order].T
        ax.loglog(steps, largest, "o-", label=r"$e_\infty$")
        ax.loglog(steps, l2, "s-", mfc="none", label="$e_{L^2}$")
        ax.loglog(steps, largest[0] / 8 * (steps / steps[0]) ** 4, "k--", lw=0.8, label=r"$\tau^4$")
        ax.set(xlabel=r"$\tau$", title=f"$s$ = {order:g}")
        plots.plain_log_ticks(ax.xaxis)
    axes[0, 0].set_ylabel(f"relative error at $t$ = {T:g}")
    axes[0, 0].legend()
    plots.letter_panels(axes)
    run.figure(fig, f"convergence_{dim}d", f"Error against the time step in {dim}-D.")

# %% [markdown]
# Where a curve levels off, the error of the *grid* has taken over, and only a larger $N$ helps.
# It happens first for small $s$, whose tails are heaviest, and first in the $L^2$ norm, which
# adds up the error along those tails. So we fit the order to the errors that lie well above the
# smallest one.


# %%
def fitted_order(error):
    above_floor = error > 10 * error.min()
    if above_floor.sum() < 2:
        return np.nan
    return fr.measure.power_law(steps[above_floor], error[above_floor])


for dim in 1, 2:
    for column, norm in enumerate(["max", "L²"]):
        orders = {f"s = {order:g}": fitted_order(errors[dim, order][:, column]) for order in s}
        run.claim(
            f"In {dim}-D the {norm} error falls as τ⁴ until it meets the spatial floor",
            measured=orders,
            expected="orders within 0.2 of 4",
            holds=np.allclose(list(orders.values()), 4, atol=0.2),
        )
    run.measure(f"smallest_error_{dim}d", max(errors[dim, order][-1, 0] for order in s))
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Manufacture a solution of your own, $u = \cos t\;e^{-x^2}$, for
#    $u_t = u_{xx} - u^2 + g$. Write $g$ as a formula, and measure the order.
# 2. On that problem, replace `dt` by `tol` = 1e-4, 1e-6 and 1e-8. How do the error and
#    `sol.stats["steps"]` respond?
#
# Worked answers: `answers/03_convergence.py`.
#
# **Next:** [04_fisher_1d](04_fisher_1d.ipynb),
# or back to the [contents](contents.ipynb).
