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
# **How do you test a solver on an equation that nobody can solve?**
#
# **You will learn** to test a solver with a manufactured solution, to measure its order, and to
# recognise the point where smaller steps stop helping.
#
# Take the Allen-Cahn equation, with a small number $\epsilon$ and a source $g$,
#
# $$u_t + \epsilon^2(-\Delta)^s u + f(u) = g(x, t), \qquad f(u) = u(u - 1)(u - \tfrac12).$$
#
# Pick the answer first: $u = e^{-t}G$, with the bump $G = e^{-|x|^2}$ as its initial data. Put that
# into the equation, and whatever is left over defines the source,
#
# $$g = e^{-t}\left(\epsilon^2(-\Delta)^s G - G\right) + f(e^{-t}G).$$
#
# Now we know the error of any run. If our scheme, ETDRK4, has order 4, then halving the step
# $\tau$ divides that error by 16.

# %% tags=["parameters"]
s = [0.6, 0.9, 1.2]  # the orders to compare <many order from 0.1 to 2>
N = 500  # nodes in one dimension <size>
N_2d = 120  # nodes an axis in two dimensions; the paper has 500 <size>
dt = [0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625]  # steps to try, three or more <many positive>
epsilon = 0.01  # its square is the diffusion coefficient <positive>
T = 6.0  # final time <positive>
scale = 1.0  # half of the paper's nodes lie within this distance of the centre <positive>
basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("03_convergence", globals())
run.advise("under-resolved", "Raise N for the line and N_2d for the plane, with scale near 1.")
run.advise("at the edge of the grid", "Raise scale, or N for the line and N_2d for the plane.")
run.advise("too long for the reactions", "Leave the longest steps out of dt.")
run.advise("cannot follow", "Leave the longest steps out of dt.")

# %% [markdown]
# ## One run with a known answer
#
# $(-\Delta)^s G$ is a hypergeometric function, which `fr.exact` evaluates at the nodes. So this
# reaction is a Python function and not a formula. The names of its arguments tell the solver what
# it needs: `u` and `t`.

# %%
import numpy as np

import fracrd_lib as fr


def f(u):
    return u * (u - 1) * (u - 0.5)


def manufactured(s, grid):
    r2 = sum(x**2 for x in grid.coords)  # |x|² at the nodes
    G = np.exp(-r2)
    linear = epsilon**2 * fr.exact.laplacian_of_gaussian(s, r2, grid.dim) - G

    def reaction(u, t):
        g = np.exp(-t) * linear + f(np.exp(-t) * G)
        return g - f(u)

    return fr.Model({"u": fr.FractionalLaplacian(s, epsilon**2)}, {"u": reaction})


Basis = {"chebyshev": fr.MappedChebyshev, "sinc": fr.MappedSinc}[basis]
line = fr.Grid(Basis(N, scale))
manufactured(s[0], line)

# %% [markdown]
# We solve it with the longest of the steps. The bump should keep its shape, and fade from a
# height of 1 to $e^{-T}$, which is 0.00248 at the default $T$.


# %%
def bump(grid):
    return np.exp(-sum(x**2 for x in grid.coords))


sol = fr.solve(manufactured(s[0], line), line, {"u": bump(line)}, [0, T], dt=max(dt))
sol.plot(t=T, window=3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if that run has blown up, as its error could not be measured.
run.require(
    abs(sol["u"][-1]).max() < 1e150, f"the step {max(dt):g} is unstable: leave it out of dt"
)

# %% [markdown]
# The eye is a poor judge, so we measure the error at the final time, relative to the exact
# solution. The max norm $e_\infty$ takes the worst node. The norm $e_{L^2}$ is the root of the
# integral of the squared error.


# %%
def relative_errors(sol):
    exact = np.exp(-T) * bump(sol.grid)
    error = sol["u"][-1].values - exact
    largest = abs(error).max() / exact.max()
    l2 = np.sqrt(sol.grid.integrate(error**2) / sol.grid.integrate(exact**2))
    return largest, l2


largest, l2 = relative_errors(sol)
print(f"relative error: {largest:.2e} in the max norm, {l2:.2e} in the L² norm")

# %% [markdown]
# ## Shorter steps
#
# We repeat the run for each step. The solution is even, so `symmetry="even"` may leave out the
# mirror half of each axis.

# %%
steps = np.array(sorted(set(dt), reverse=True))


def errors_by_step(s, grid):
    model, found = manufactured(s, grid), {"max": [], "L²": []}
    for step in steps:
        sol = fr.solve(model, grid, {"u": bump(grid)}, [0, T], dt=step, symmetry="even")
        largest, l2 = relative_errors(sol)
        found["max"].append(largest)
        found["L²"].append(l2)
    return found


first = errors_by_step(s[0], line)
for step, largest, l2 in zip(steps, first["max"], first["L²"], strict=True):
    print(f"step {step:<9g} max error {largest:.2e}   L² error {l2:.2e}")

# %% [markdown]
# At the defaults each row is about a sixteenth of the one above, until the last. There the error
# of the *grid* takes over, which no shorter step can mend: this is the *spatial floor*.
#
# The order of the scheme is the $p$ in $e \sim \tau^p$. To keep clear of the floor, we fit it only
# to the errors that are over ten times the smallest. If fewer than two are, there is no fit.


# %%
def fitted_order(errors):
    errors = np.array(errors)
    above_floor = errors > 10 * errors.min()
    if above_floor.sum() < 2:
        return np.nan
    return fr.measure.power_law(steps[above_floor], errors[above_floor])


print(f"order of the scheme in the max norm: {fitted_order(first['max']):.2f}")

# %% [markdown]
# ## Each $s$, on the line and in the plane
#
# Nothing above depends on the dimension, so the plane needs only another grid.

# %%
plane = fr.Grid(Basis(N_2d, scale), dim=2)
errors = {(1, s[0]): first}
for grid in line, plane:
    for order in s:
        case = grid.dim, order
        if case not in errors:
            errors[case] = errors_by_step(order, grid)
        in_max, in_l2 = fitted_order(errors[case]["max"]), fitted_order(errors[case]["L²"])
        print(f"{grid.dim}-D, s = {order:g}: order {in_max:.2f} (max norm), {in_l2:.2f} (L² norm)")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the errors.
for dim in 1, 2:
    fig, axes = plt.subplots(1, len(s), figsize=(1 + 3 * len(s), 3.4), sharey=True, squeeze=False)
    for ax, order in zip(axes.flat, s, strict=True):
        largest, l2 = errors[dim, order].values()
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
# A curve that runs parallel to the dashed line has order 4. Where one levels off, it has met the
# floor, and only a better grid helps. That happens first for small $s$, where the tail of
# $(-\Delta)^s G$ is heaviest, and first in the $L^2$ norm, which adds up the error along that tail.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
for dim in 1, 2:
    for norm in "max", "L²":
        orders = {f"s = {order:g}": fitted_order(errors[dim, order][norm]) for order in s}
        run.claim(
            f"In {dim}-D the {norm} error falls as τ⁴ until it meets the spatial floor",
            measured=orders,
            expected="orders within 0.2 of 4",
            holds=np.allclose(list(orders.values()), 4, atol=0.2),
        )
    run.measure(f"smallest_error_{dim}d", max(errors[dim, order]["max"][-1] for order in s))
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Manufacture a solution of your own, $u = \cos t\;e^{-x^2}$, for $u_t = u_{xx} - u^2 + g$. The
#    operator is `fr.FractionalLaplacian(1)`, and the reaction may be a formula in `u`, `x` and `t`,
#    such as `"-u^2 + sin(t)*exp(-x^2)"`. Solve to $t = 3$ on the grid `line` with the steps 0.1,
#    0.05 and 0.025, and measure the order.
#    [Answer](answers/03_convergence.ipynb#Exercise-1)
# 2. On that problem, give `fr.solve` the argument `tol=1e-4` in place of `dt`, so that it chooses
#    its own steps. Then try `1e-6` and `1e-8`. How do the error and `sol.stats["steps"]` respond?
#    [Answer](answers/03_convergence.ipynb#Exercise-2)
#
# **Next:** [04_fisher_1d](04_fisher_1d.ipynb),
# or back to the [contents](contents.ipynb).
