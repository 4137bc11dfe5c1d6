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
# # Answers: Phase separation from noise
#
# These go with the lesson [06_allen_cahn_2d](../06_allen_cahn_2d.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr


def allen_cahn(s, epsilon):
    diffusion = fr.FractionalLaplacian(s, epsilon**2)
    return fr.Model({"u": diffusion}, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": 1.0})


# %% [markdown]
# ## Exercise 1
#
# > Does the width of an interface scale as $\epsilon^{1/s}$? On the 1-D grid
# > `fr.Grid.covering(5, 0.02)`, solve `allen_cahn(0.75, 0.1)` from the plateau
# > `{"u": "exp(-(x/3)^8)"}` to $t = 40$. Measure the width with
# > `fr.measure.front_position(sol, level)` at the levels 0.1 and 0.9. Then halve $\epsilon$.

# %%
line, widths = fr.Grid.covering(5, 0.02), {}
for epsilon in 0.1, 0.05:
    sol = fr.solve(allen_cahn(0.75, epsilon), line, {"u": "exp(-(x/3)^8)"}, [0, 40])
    outer = fr.measure.front_position(sol, 0.1)[-1]
    inner = fr.measure.front_position(sol, 0.9)[-1]
    widths[epsilon] = outer - inner
    print(f"epsilon = {epsilon:g}: width {widths[epsilon]:.4f}")
ratio = widths[0.1] / widths[0.05]
print(f"ratio of the widths: {ratio:.2f}; predicted: {2 ** (1 / 0.75):.2f}")

# %% [markdown]
# Yes. Stretching $x$ by a factor $L$ divides $(-\Delta)^s$ by $L^{2s}$. So with
# $L = \epsilon^{1/s}$ the equation loses its $\epsilon$, and every flat interface is a stretched
# copy of the same one.
#
# ## Exercise 2
#
# > The paper's top row has `s = 0.3` and `epsilon = 0.02`. Set those in the parameters, and run
# > all cells with `N = 100` and then with `N = 200`. What happens to the domain size, and what
# > does that tell you about the row?
#
# We silence the note that the lesson explains. A step of 1 is short enough for these sizes.

# %%
import warnings

x, sizes, spacings = np.linspace(-1, 1, 601), {}, {}
for N in 100, 200:
    axis = fr.MappedChebyshev(N)
    grid = fr.Grid(axis, dim=2)
    noise = {"u": 0.5 + 0.1 * (np.random.default_rng(0).random(grid.shape) - 0.5)}
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(allen_cahn(0.3, 0.02), grid, noise, [0, 60], dt=1)
    u = sol.sample("u", t=60, x=x, y=x, local=True)
    sizes[N] = 4 / fr.measure.boundary_size(u, 0.5)
    spacings[N] = np.interp(0.5, axis.nodes, axis.weights)
    print(f"N = {N}: domain size {sizes[N]:.3f}, or {sizes[N] / spacings[N]:.1f} node spacings")

# %% [markdown]
# Twice the nodes give domains of about half the size, which is 1.2 to 1.3 node spacings.
# The equation's own length, $\epsilon^{1/s} \approx 2\times10^{-6}$, is thousands of times smaller
# than that. So each node settles by itself, and the row is a picture of the grid.
# [20_phases_resolved](../20_phases_resolved.ipynb) shows what the equation does.
#
# Back to the [lesson](../06_allen_cahn_2d.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.isclose(ratio, 2 ** (1 / 0.75), rtol=0.002)
assert np.isclose(sizes[100] / sizes[200], 2, rtol=0.1)
assert [round(sizes[N] / spacings[N], 1) for N in sizes] == [1.2, 1.3]
