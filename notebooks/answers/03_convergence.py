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
# # Answers: Fourth order in time
#
# These go with the lesson [03_convergence](../03_convergence.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

line = fr.Grid(fr.MappedChebyshev(500))

# %% [markdown]
# ## Exercise 1
#
# > Manufacture a solution of your own, $u = \cos t\;e^{-x^2}$, for $u_t = u_{xx} - u^2 + g$. The
# > operator is `fr.FractionalLaplacian(1)`, and the reaction may be a formula in `u`, `x` and `t`,
# > such as `"-u^2 + sin(t)*exp(-x^2)"`. Solve to $t = 3$ on the grid `line` with the steps 0.1,
# > 0.05 and 0.025, and measure the order.
#
# With $G = e^{-x^2}$ we have $G_{xx} = (4x^2 - 2)\,G$, so
#
# $$g = u_t - u_{xx} + u^2 = -G\sin t - (4x^2 - 2)\,G\cos t + G^2\cos^2 t.$$

# %%
source = "exp(-x^2)*(-sin(t) - (4*x^2 - 2)*cos(t) + exp(-x^2)*cos(t)^2)"
model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": f"-u^2 + {source}"})
bump = np.exp(-(line.coords[0] ** 2))


def largest_error(sol):
    return abs(sol["u"][-1].values - np.cos(3) * bump).max()


steps, errors = [0.1, 0.05, 0.025], []
for step in steps:
    sol = fr.solve(model, line, {"u": bump}, [0, 3], dt=step)
    errors.append(largest_error(sol))
    print(f"step {step:g}: error {errors[-1]:.2e}")
order = fr.measure.power_law(steps, errors)
print(f"order: {order:.2f}")

# %% [markdown]
# The order is 4 again, although diffusion is ten thousand times stronger than in the lesson. If
# your error does not fall, look for a slip in $g$: the solver then converges to another function.
#
# ## Exercise 2
#
# > On that problem, give `fr.solve` the argument `tol=1e-4` in place of `dt`, so that it chooses
# > its own steps. Then try `1e-6` and `1e-8`. How do the error and `sol.stats["steps"]` respond?

# %%
reached, counts = {}, {}
for tol in 1e-4, 1e-6, 1e-8:
    sol = fr.solve(model, line, {"u": bump}, [0, 3], tol=tol)
    reached[tol], counts[tol] = largest_error(sol), sol.stats["steps"]
    print(f"tol = {tol:.0e}: error {reached[tol]:.1e} after {counts[tol]} steps")

# %% [markdown]
# The error follows `tol`. As the order is 4, a hundredth of the error costs only about
# $100^{1/4} \approx 3$ times the steps.
#
# Back to the [lesson](../03_convergence.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert abs(order - 4) < 0.2
assert all(tol / 100 < error < 10 * tol for tol, error in reached.items())
assert 2.5 < counts[1e-8] / counts[1e-6] < 4
