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
# **Does a round colony stay round, if its members jump only along the axes?**
#
# **You will learn** how the fractional Laplacian differs from a sum of one-dimensional
# fractional derivatives, and how to use mirror symmetry to save work.
#
# A population $u(x, y, t)$ grows at the rate $r$, and spreads with the coefficient $D$. If its
# members jump in every direction alike, then
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u).$$
#
# If each jump goes along $x$ or along $y$, then each axis has a *Riesz derivative* of its own,
#
# $$u_t = -D(-\partial_x^2)^\alpha u - D(-\partial_y^2)^\beta u + r\,u(1 - u).$$
#
# A smaller order $s$, $\alpha$ or $\beta$ makes long jumps more common, and the order 1 is ordinary
# diffusion. Both equations start from the same round colony,
#
# $$u(x, y, 0) = \min(0.8,\ 10\,e^{-x^2 - y^2}).$$

# %% tags=["parameters"]
s = 0.8  # order of the fractional Laplacian <order from 0.5 to 1>
alpha = 0.75  # Riesz order along x <order from 0.5 to 1>
beta = 0.85  # Riesz order along y <order from 0.5 to 1>
N = 200  # nodes an axis; the paper has 1000 <size>
scale = 8.0  # half of the paper's nodes lie within this distance of the centre <positive>
dt = 0.25  # time step <positive>
T = 30.0  # final time <positive>
D = 0.1  # diffusion coefficient <positive>
r = 0.25  # growth rate <nonnegative>
basis = "chebyshev"  # the paper's, or one of ours; auto is slow here <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("05_fisher_2d", globals())
run.advise("too long for the reactions", "Keep dt below 1/r.")
if basis == "chebyshev":
    run.advise("at the edge of the grid", "For a grid that reaches further, double N and scale.")
    run.advise(
        "the initial u is under-resolved",
        "That is the kink in the data. It does little harm if the check on the radius holds.",
    )
    run.advise("under-resolved", "For a finer grid, double N.")
elif basis == "sinc":
    run.advise("at the edge of the grid", "For a grid that reaches further, double N.")
    run.advise("under-resolved", "This basis needs a scale near 1; beyond that, raise N.")

# %% [markdown]
# ## Jumps in every direction
#
# The two models differ only in their operator. Here is the first.

# %%
import numpy as np

import fracrd_lib as fr


def fisher(operator):
    return fr.Model({"u": operator}, {"u": "r*u*(1 - u)"}, {"r": r})


laplace_model = fisher(fr.FractionalLaplacian(s, D))
laplace_model

# %% [markdown]
# With `dim=2`, a grid has the same nodes on both axes. The data are even in $x$ and in $y$, and
# stay so. `symmetry="even"` therefore solves on one quadrant, for a quarter of the work.
#
# `run.solve` is `fr.solve` with one more option: `resumable=True` keeps the run on disk, so that
# the same call need not compute it again.

# %%
if basis == "auto":
    grid = fr.AutoGrid(dim=2)
else:
    Basis = {"chebyshev": fr.MappedChebyshev, "sinc": fr.MappedSinc}[basis]
    grid = fr.Grid(Basis(N, scale), dim=2)
start = {"u": "min(0.8, 10*exp(-x^2 - y^2))"}

laplace = run.solve(laplace_model, grid, start, [0, T], dt=dt, symmetry="even", resumable=True)
laplace.plot()

# %% [markdown]
# The colony looks round, although the grid is square. To test that, we find its front, the last
# point on the $x$-axis where $u = \tfrac12$. Then we walk along the circle through that point,
# from the axis to the diagonal, and `sample` the solution on the way.

# %%
radius = fr.measure.front_position(laplace)[-1]
circle = 1 if np.isnan(radius) else radius  # a colony that stays below ½ has no front

ring = []
for angle in np.linspace(0, np.pi / 4, 7):
    u = laplace.sample("u", t=T, x=circle * np.cos(angle), y=circle * np.sin(angle))
    ring.append(float(u))
print(f"radius of the front: {radius:.4f}")
print(f"along the circle, u varies by {np.ptp(ring):.1e}")

# %% [markdown]
# ## A check on the radius alone
#
# A round solution depends only on the distance from the centre. `fr.Radial` solves for such
# functions, here with 400 nodes in 2 dimensions, and calls that distance `x`. Its nodes and modes
# are not those of the plane, so it makes an independent check. The kink in the data, where they
# are cut off at 0.8, limits how well the two can agree.

# %%
radii = fr.Grid(fr.Radial(400, 2, scale=3, reach=1e5))
round_run = fr.solve(laplace_model, radii, {"u": "min(0.8, 10*exp(-x^2))"}, [0, T], dt=dt)
round_radius = fr.measure.front_position(round_run)[-1]
print(f"radius of the front: {round_radius:.4f}, against {radius:.4f} in the plane")

# %% [markdown]
# ## Jumps along the axes
#
# `fr.Riesz` takes an order and a coefficient for each axis.

# %%
riesz_model = fisher(fr.Riesz([alpha, beta], [D, D]))
riesz_model

# %% [markdown]
# We measure this front along both axes. If $\alpha$ or $\beta$ is about 0.6 or less, the tail along
# that axis reaches the edge of the default grid, and a note says what to change.

# %%
riesz = run.solve(riesz_model, grid, start, [0, T], dt=dt, symmetry="even", resumable=True)
along_x = fr.measure.front_position(riesz, axis="x")[-1]
along_y = fr.measure.front_position(riesz, axis="y")[-1]
print(f"front along x, with the order {alpha:g}: {along_x:.2f}")
print(f"front along y, with the order {beta:g}: {along_y:.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the contours of both colonies.
x = 2 * np.nanmax([1, radius, along_x, along_y]) * np.linspace(-1, 1, 501)
fields = [sol.sample("u", t=T, x=x, y=x) for sol in (laplace, riesz)]
titles = [f"Laplacian, $s$ = {s:g}", rf"Riesz, $\alpha$ = {alpha:g}, $\beta$ = {beta:g}"]
fig = plots.panel_grid([fields], [titles], limits=(0, 1), inches=3.8)
for ax, field in zip(fig.axes, fields, strict=False):
    lines = ax.contour(x, x, field.T, [0.05, 0.2, 0.5, 0.8], colors="white", linewidths=0.8)
    ax.clabel(lines, fontsize=8)
run.figure(fig, "fisher_2d", f"Contours of the population at t = {T:g}.")

# %% [markdown]
# The Riesz colony grows arms along each axis whose order is below 1. One long jump reaches a far
# point on that axis. A far point on the diagonal takes two, which is much rarer. If the orders
# differ, the smaller one has the longer arms.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.measure("radius", radius)
run.measure("riesz_front_x", along_x)
run.measure("riesz_front_y", along_y)
run.claim(
    "The fractional Laplacian gives round contours",
    measured=np.ptp(ring),
    expected="u varies by less than 1e-3 round the front",
    holds=np.ptp(ring) < 1e-3,
)
if alpha != beta:
    run.claim(
        "The Riesz front is further out along the axis with the smaller order",
        measured={"x": along_x, "y": along_y},
        expected=f"further along {'x' if alpha < beta else 'y'}",
        holds=(along_x - along_y) * (beta - alpha) > 0,
    )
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
# 1. Set `alpha = 0.7` and `beta = 0.7` in the parameters, and run all cells. Is the Riesz colony
#    round now? Use `riesz.sample` to compare $u$ on an axis and on the diagonal, both at a distance
#    of 15 from the centre.
#    [Answer](answers/05_fisher_2d.ipynb#Exercise-1)
# 2. Set all three orders to 1, and run all cells. How far apart are the values at the nodes,
#    `laplace["u"]` and `riesz["u"]`? Why?
#    [Answer](answers/05_fisher_2d.ipynb#Exercise-2)
#
# **Next:** [06_allen_cahn_2d](06_allen_cahn_2d.ipynb),
# or back to the [contents](contents.ipynb).
