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
# # Phase separation in space (paper §4.6)
#
# **What shapes does a mixture take as it separates in three dimensions?**
#
# **You will learn** to solve in space, to explore a solution by its isosurfaces, and to measure
# the size of what you see.
#
# The Allen-Cahn equation drives $u$ towards one of two phases, $u = 0$ and $u = 1$. We solve it on
# all of $\mathbb R^3$, from an almost even mixture:
#
# $$u_t = -\epsilon^2(-\Delta)^s u - u(u - 1)(u - \tfrac12), \qquad
#   u_0 = \tfrac12 + 0.1\,(\text{rand} - \tfrac12).$$
#
# Here rand is a random number between 0 and 1, drawn anew for each node. The surface
# $u = \tfrac12$ separates the phases, and $\epsilon$ sets the width of the interface around it.
# [06_allen_cahn_2d](06_allen_cahn_2d.ipynb) does the same in the plane. In space a step costs about
# $N^4$ operations, so the grids are coarser, and a small $s$ is even harder to resolve.

# %% tags=["parameters"]
s = [0.75, 0.85, 1.0]  # the paper has 0.3, 0.5, 0.6, 0.8, 1 and 1.2 <many order from 0.3 to 1.2>
epsilon = 0.035  # sets the width of the interfaces; the paper has 0.02 <positive>
N = 76  # nodes along each axis; the paper has 200 <size>
T = 45.0  # final time; the paper has 100 <positive>
scale = 1.0  # half of an axis's nodes lie within this distance of the centre <positive>
window = 1.0  # half-width of the pictures <positive>
seed = 0  # of the noise <integer>
tol = 0.001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
dtype = "float32"  # single or double precision <float32 | float64>
check_until = 3.0  # compare these shortcuts with the paper's step up to this time <positive>
basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
from fracrd_lib import surfaces
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("10_allen_cahn_3d", globals())
s = sorted(set(s))
for phrase in "at the edge of the grid", "under-resolved":
    run.advise(
        phrase,
        "No parameter mends this, since the noise fills every node. "
        "20_phases_resolved starts from noise that a grid can resolve.",
    )

# %% [markdown]
# ## One mixture
#
# We begin with the largest of the orders. The model says nothing of the dimension. (Its `rate`
# would speed up the reaction, and stays 1 here.)

# %%
import numpy as np

import fracrd_lib as fr


def allen_cahn(s):
    operator = fr.FractionalLaplacian(s, epsilon**2)
    return fr.Model({"u": operator}, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": 1.0})


allen_cahn(max(s))

# %% [markdown]
# It is the grid that makes the problem three-dimensional, by taking the same nodes along each
# axis. Adaptive steps (`tol`) and single precision (`dtype`) save most of the time, and the first
# claim at the end checks them.

# %%
if basis == "sinc":
    axis = fr.MappedSinc(N, scale, core=1.2 * window)
else:
    axis = fr.MappedChebyshev(N, scale)
grid = fr.Grid(axis, dim=3)

rand = np.random.default_rng(seed).random(grid.shape)
noise = {"u": 0.5 + 0.1 * (rand - 0.5)}
times = [0, T / 5, T]
options = {"dt": dt, "tol": None if dt else tol, "dtype": dtype}
print(f"nodes in all: {rand.size:,}")

# %% [markdown]
# `run.solve` is `fr.solve` with one more option. With `resumable=True` the snapshots stay on the
# disk, so they take little memory, and a cell that you stop carries on when you run it again.
#
# **Expect a note here.** The solver expects $u$ to vanish far away, but the paper's noise fills
# all nodes, however far out and far apart. We look only at the window round the centre, where
# they are dense. The echo of the outer nodes is the corrugation on the surfaces.

# %%
sol = run.solve(allen_cahn(max(s)), grid, noise, times, resumable=True, **options)

# %% [markdown]
# Here is the surface $u = \tfrac12$. In JupyterLab, **drag to turn it**, and scroll to go inside.
# Move `level` towards 0 or 1 to find out which phase lies on which side, and move `t` back to see
# the finer tangle that it grew from. For a small $s$ it shows mostly the grid, as we find below.

# %%
sol.view("u", level=0.5, window=window)

# %% [markdown]
# ## How large are the structures?
#
# Slabs of thickness $L$ have one unit of surface in every $L$ units of volume. So the window's
# volume, divided by the area of the surface in it, is a typical size. To measure that area we
# sample $u$ on evenly spaced points.


# %%
def last_field(sol):
    x = np.linspace(-window, window, min(N + 30, 161))
    return sol.sample("u", t=T, x=x, y=x, z=x, local=True).astype(np.float32)


def typical_size(u):
    area = fr.measure.boundary_size(u, 0.5)
    return (2 * window) ** 3 / area if area else np.nan  # nan if one phase fills the window


u = last_field(sol)
print(f"typical size at t = {T:g}: {typical_size(u):.3f}")

# %% [markdown]
# ## Does the energy fall?
#
# The equation runs downhill on the energy
#
# $$E = \int \frac{\epsilon^2}{2}\,u\,(-\Delta)^s u + \frac{u^2(u - 1)^2}{4}\;dx.$$
#
# For endless noise that is infinite. The grid's sum is finite, though huge, and most of it comes
# from the outermost nodes. It must fall on any grid, so it tests the time steps and says nothing
# of the resolution.


# %%
def energy(sol):
    return fr.measure.energy(sol, lambda u: (u * (u - 1)) ** 2 / 4)


energies = {max(s): energy(sol)}
for t, value in zip(times, energies[max(s)], strict=True):
    print(f"energy at t = {t:g}: {value:.3g}")

# %% [markdown]
# ## Smaller orders
#
# Now the same for each $s$, from the same noise.

# %%
fields = {max(s): u}
for order in s[:-1]:
    each = run.solve(allen_cahn(order), grid, noise, times, resumable=True, **options)
    fields[order], energies[order] = last_field(each), energy(each)

sizes = {order: typical_size(fields[order]) for order in s}
for order in s:
    print(f"s = {order:g}: typical size {sizes[order]:.3f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the isosurfaces.
titles = [f"$s$ = {order:g}" for order in s]
fig = surfaces.isosurface_grid([fields[order] for order in s], titles, 0.5)
run.figure(fig, "isosurfaces", f"The surface u = 0.5 at t = {T:g}.")

# %% [markdown]
# ## Can the grid be trusted?
#
# An interface is about $10\,\epsilon^{1/s}$ wide, and it can move freely only if it spans at least
# three nodes. A thinner one sticks to the grid. With less than one node, the picture is little
# more than the frozen noise, and its size is that of the grid. We take the spacing of the nodes
# halfway to the window's edge.

# %%
spacing = np.interp(window / 2, axis.nodes, axis.weights)  # a weight is a node's share of the axis
spans = {order: 10 * epsilon ** (1 / order) / spacing for order in s}
print(f"spacing of the nodes: {spacing:.3f}")
for order in s:
    judgement = "enough" if spans[order] >= 3 else "too few, so its picture depends on the grid"
    print(f"s = {order:g}: an interface spans {spans[order]:.2g} nodes: {judgement}")

# %% [markdown]
# ## What we have shown
#
# Two short runs check the shortcuts. They start from the same noise, and so have the same note.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the shortcuts against a short run with the paper's step, and then each claim.
run.claim_shortcuts_agree(allen_cahn(s[-1]), grid, noise, check_until, within=1e-2, **options)
for order, size in sizes.items():
    run.measure("size" if len(s) == 1 else f"size_s{order:g}", size)
rise = max(np.diff(values).max() / values[0] for values in energies.values())
run.claim("The energy falls", measured=rise, expected="a negative largest change", holds=rise < 0)
if len(s) > 1:
    run.claim(
        "A larger s gives larger structures",
        measured={f"s = {order:g}": size for order, size in sizes.items()},
        expected=f"sizes that grow with s (nodes are {spacing:.2g} apart)",
        holds=(np.diff(list(sizes.values())) > 0).all(),
        verdict="reproduced" if min(spans.values()) >= 3 else "reproduced but grid-dependent",
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. At $x = \tfrac12$ the paper's nodes are $1.25\pi/N$ apart, and its $\epsilon$ is 0.02. Without
#    solving anything, use the rule of three nodes to find the smallest $s$ that its $N = 200$ can
#    be trusted with. What $N$ would $s = 0.6$ need, and how large is one field of $N^3$ numbers
#    then, at 4 bytes each?
#    [Answer](answers/10_allen_cahn_3d.ipynb#Exercise-1)
# 2. Solve `allen_cahn(1)` on `grid` from the ball `{"u": "exp(-4*(x^2 + y^2 + z^2))"}`, with the
#    times `[0, 2]` and `dt=0.5`. Repeat it with `symmetry="even"`, which computes only one octant,
#    and find the largest difference between the two `sol["u"]`. View the ball, and export it for
#    ParaView with `sol.to_vtk("ball.vtr", window=1)`.
#    [Answer](answers/10_allen_cahn_3d.ipynb#Exercise-2)
#
# **Next:** [08_gray_scott](08_gray_scott.ipynb),
# or back to the [contents](contents.ipynb).
