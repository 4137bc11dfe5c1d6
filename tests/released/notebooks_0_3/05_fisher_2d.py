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
# # Two ways to jump in the plane (paper §4.2)
#
# **You will learn** how the fractional Laplacian differs from a sum of one-dimensional
# fractional derivatives, and how to use mirror symmetry to save work.
#
# Both equations below become ordinary diffusion when the orders are 1:
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u),$$
# $$u_t = -D(-\partial_x^2)^\alpha u - D(-\partial_y^2)^\beta u + r\,u(1 - u).$$
#
# In the first, jumps go in every direction alike. In the second, with *Riesz derivatives*, they
# go along $x$ or along $y$ only. What shape does a round colony grow into?

# %% tags=["parameters"]
s = 0.8  # order of the fractional Laplacian <order>
alpha = 0.75  # Riesz order along x <order>
beta = 0.85  # Riesz order along y <order>
N = 200  # the paper has 1000 <size>
scale = 8.0  # <positive>
dt = 0.25  # time step <positive>
T = 30.0  # final time <positive>
D = 0.1  # <positive>
r = 0.25  # <nonnegative>
basis = "chebyshev"  # <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %%
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, named_grid

run = Experiment.from_parameters("05_fisher_2d", globals())

# %% [markdown]
# ## The runs
#
# The data are even in $x$ and in $y$, and stay so. `symmetry="even"` solves on one quadrant, for
# a quarter of the work.

# %%
grid = named_grid(basis, N, scale, dim=2)
start = {"u": "min(0.8, 10*exp(-x^2 - y^2))"}
models = [
    fr.Model({"u": operator}, {"u": "r*u*(1 - u)"}, {"r": r})
    for operator in (fr.FractionalLaplacian(s, D), fr.Riesz([alpha, beta], [D, D]))
]
laplace, riesz = (
    run.solve(m, grid, start, [0, T], dt=dt, symmetry="even", resumable=True) for m in models
)
along_x, along_y = (fr.measure.front_position(riesz, axis=axis)[-1] for axis in "xy")
radius = fr.measure.front_position(laplace)[-1]


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the contours.
x = 2 * np.nanmax([1, radius, along_x, along_y]) * np.linspace(-1, 1, 501)
fields = [sol.sample("u", t=T, x=x, y=x) for sol in (laplace, riesz)]
titles = [f"Laplacian, $s$ = {s:g}", rf"Riesz, $\alpha$ = {alpha:g}, $\beta$ = {beta:g}"]
fig = plots.panel_grid([fields], [titles], limits=(0, 1), inches=3.8)
for ax, field in zip(fig.axes, fields, strict=False):
    lines = ax.contour(x, x, field.T, [0.05, 0.2, 0.5, 0.8], colors="white", linewidths=0.8)
    ax.clabel(lines, fontsize=8)
run.figure(fig, "fisher_2d", f"Contours of the population at t = {T:g}.")

# %% [markdown]
# The Riesz colony grows arms along the axes, because reaching a point on the diagonal takes two
# long jumps and not one. To test roundness, we walk round a circle through the front.

# %%
angles = np.linspace(0, np.pi / 4, 7)
circle = np.nan_to_num(radius, nan=1) * np.exp(1j * angles)
ring = [float(laplace.sample("u", t=T, x=point.real, y=point.imag)) for point in circle]
run.measure("radius", radius)
run.measure("riesz_front_x", along_x)
run.measure("riesz_front_y", along_y)
run.claim(
    "The fractional Laplacian gives round contours",
    measured=np.ptp(ring),
    expected="u varies by less than 1e-3 round the front",
    holds=np.ptp(ring) < 1e-3,
)
run.claim(
    "The Riesz front is further out along the axis with the smaller order",
    measured={"x": along_x, "y": along_y},
    expected=f"further along {'x' if alpha < beta else 'y'}",
    holds=(along_x - along_y) * (beta - alpha) > 0,
)

# %% [markdown]
# A round solution can also be computed on the radius alone, with other nodes and other modes. The
# kink in the data limits how well the two can agree.

# %%
colony = {"u": "min(0.8, 10*exp(-x^2))"}
round_run = fr.solve(models[0], fr.Grid(fr.Radial(400, 2, 3, reach=1e5)), colony, [0, T], dt=dt)
round_radius = fr.measure.front_position(round_run)[-1]
run.claim(
    "The plane agrees with a run on the radius alone",
    measured={"plane": radius, "radial": round_radius},
    expected="fronts within 0.1 % of each other",
    holds=abs(radius / round_radius - 1) < 1e-3,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Set $\alpha = \beta = 0.6$. Is the Riesz colony round now? Compare $u$ on an axis and on the
#    diagonal, at the same distance.
# 2. Show that the two operators agree when all orders are 1.
#
# Worked answers: `answers/05_fisher_2d.py`.
#
# **Next:** [06_allen_cahn_2d](06_allen_cahn_2d.ipynb),
# or back to the [contents](contents.ipynb).
