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
# **You will learn** to solve in three dimensions, to draw isosurfaces, and to measure the size
# of what you see.
#
# The equation and the noise are those of `06_allen_cahn_2d`, now on all of $\mathbb R^3$:
#
# $$u_t = -\epsilon^2(-\Delta)^s u - u(u - 1)(u - \tfrac12), \qquad
#   u_0 = \tfrac12 + 0.1\,(\text{rand} - \tfrac12).$$
#
# The surface $u = \tfrac12$ separates the two phases. A step costs about $N^4$ operations, so
# grids are coarser here, and small $s$ is even harder to resolve than in the plane.

# %% tags=["parameters"]
s = [0.75, 0.85, 1.0]  # the paper has 0.3, 0.5, 0.6, 0.8, 1 and 1.2 <many order>
epsilon = 0.035  # the paper has 0.02 <positive>
N = 76  # the paper has 200 <size>
T = 45.0  # the paper has 100 <positive>
scale = 1.0  # <positive>
window = 1.0  # half-width of the pictures <positive>
seed = 0  # of the noise <integer>
tol = 0.001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
dtype = "float32"  # <float32 | float64>
check_until = 3.0  # compare these shortcuts with the paper's step up to this time <positive>
basis = "chebyshev"  # <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %%
import numpy as np

import fracrd_lib as fr
from fracrd_lib import surfaces
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import named_basis

run = Experiment.from_parameters("10_allen_cahn_3d", globals())

# %% [markdown]
# ## The runs
#
# The snapshots stay on the disk, and only the window is sampled into memory. The paper's noise
# fills all nodes. Far out it is never resolved, and its echo is the faint corrugation that you
# may see on the surfaces. The solver says so in a note on each run.

# %%
s = sorted(set(s))
grid = fr.Grid(named_basis(basis, N, scale, core=1.2 * window), dim=3)
noise = {"u": 0.5 + 0.1 * (np.random.default_rng(seed).random(grid.shape) - 0.5)}
options = {"dt": dt, "tol": None if dt else tol, "dtype": dtype}
models = {order: fr.models.allen_cahn(order, epsilon) for order in s}
run.claim_shortcuts_agree(models[s[-1]], grid, noise, check_until, within=1e-2, **options)

# %%
x = np.linspace(-window, window, min(N + 30, 161))
fields, energies = {}, {}
for order, model in models.items():
    sol = run.solve(model, grid, noise, [0, T / 5, T], resumable=True, **options)
    fields[order] = sol.sample("u", t=T, x=x, y=x, z=x, local=True).astype(np.float32)
    energies[order] = fr.measure.energy(sol, lambda u: (u * (u - 1)) ** 2 / 4)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the isosurfaces.
fig = surfaces.isosurface_grid(list(fields.values()), [f"$s$ = {order:g}" for order in s], 0.5)
run.figure(fig, "isosurfaces", f"The surface u = 0.5 at t = {T:g}.")

# %% [markdown]
# ## The claims
#
# The window's volume divided by the area of the surface is a typical size of the structures. The
# grid can be trusted with them only if an interface, about $10\,\epsilon^{1/s}$ wide, spans at
# least three nodes.

# %%
sizes = [(2 * window) ** 3 / (fr.measure.boundary_size(u, 0.5) or np.nan) for u in fields.values()]
spacing = np.interp(window / 2, grid.bases[0].nodes, grid.bases[0].weights)
pinned = [order for order in s if 10 * epsilon ** (1 / order) < 3 * spacing]
for order, size in zip(s, sizes, strict=True):
    run.measure("size" if len(s) == 1 else f"size_s{order:g}", size)
rise = max(np.diff(energy).max() / energy[0] for energy in energies.values())
run.claim("The energy falls", measured=rise, expected="a negative largest change", holds=rise < 0)
if len(s) > 1:
    run.claim(
        "A larger s gives larger structures",
        measured={f"s = {order:g}": size for order, size in zip(s, sizes, strict=True)},
        expected=f"sizes that grow with s (nodes are {spacing:.2g} apart)",
        holds=(np.diff(sizes) > 0).all(),
        verdict="reproduced but grid-dependent" if pinned else "reproduced",
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Use the rule above to find the $N$ that $s = 0.6$ and $s = 0.3$ would need at the paper's
#    $\epsilon = 0.02$. Ask `solve` for the first, and read how much memory it wants.
# 2. Solve for a ball with and without `symmetry="even"`, compare the results, and export one
#    with `sol.to_vtk` for ParaView.
#
# Worked answers: `answers/10_allen_cahn_3d.py`.
#
# **Next:** [08_gray_scott](08_gray_scott.ipynb),
# or back to the [contents](contents.ipynb).
