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
# # What the Gray-Scott pattern really is (beyond the paper)
#
# **You will learn** to tell a pattern of the equation from a pattern of the grid, by demanding
# that two resolutions agree, and to estimate the grid that a problem needs.
#
# The paper starts Gray-Scott from a perfectly round disc. The equations keep it round for ever,
# so every spot or stripe in such a run was seeded by the grid. For a question with an answer, we
# start from a smooth, slightly lopsided disc, and keep the paper's $s = 0.85$, $\kappa = 0.055$,
# $F = 0.03$ and $K_u = 2K_v = 2\times10^{-5}$. The quick defaults use a smaller disc.

# %% tags=["parameters"]
s = 0.85  # <order>
kappa = 0.055  # <positive>
radius = 0.12  # of the disc; the paper has 1 <positive>
T = 600.0  # final time <positive>
window = 0.35  # half-width of the region that the pattern stays in <positive>
spacing = [0.005, 0.004]  # of the two grids that should agree <many positive>
coarse_N = 130  # Chebyshev grid to compare with; the paper has 800 <size>
coarse_scale = 0.4  # the paper has 1 <positive>
tol = 0.0001  # tolerance of the adaptive steps <positive>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("15_gray_scott_resolved", globals())

# %%
spacing = sorted(set(spacing), reverse=True)
if len(spacing) != 2:
    raise ValueError(f"spacing needs two different values to compare, not {spacing}")

# %% [markdown]
# ## Three grids, one problem
#
# `Grid.covering` builds a sinc grid from what we know: where the pattern lives, and how fine it
# is. Single precision is ample, since we compare at the level of a per cent.


# %%
def seed(x, y):
    angle = np.arctan2(y, x)
    rim = radius * (1 + 0.03 * np.cos(2 * angle + 0.5) + 0.02 * np.sin(3 * angle))
    return (1 - np.tanh((np.hypot(x, y) - rim) / 0.015)) / 2


start = {"u": lambda x, y: 0.5 * seed(x, y), "v": lambda x, y: 0.25 * seed(x, y)}
grids = [fr.Grid(fr.MappedChebyshev(coarse_N, coarse_scale), dim=2)]
grids += [fr.Grid.covering(window, h, dim=2) for h in spacing]
model, times = fr.models.gray_scott(s, kappa), [0, T / 2, T]
options = {"tol": tol, "dtype": np.float32, "resumable": True}
runs = [run.solve(model, grid, start, times, **options) for grid in grids]
x = np.linspace(-window, window, 901)
coarse, good, best = fields = [sol.sample("u", t=T, x=x, y=x, local=True) for sol in runs]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three patterns.
names = [f"Chebyshev, $N$ = {coarse_N}"]
names += [f"sinc, $N$ = {grid.bases[0].N}" for grid in grids[1:]]
zoom = {"x": slice(0.3 * window, 0.95 * window), "y": slice(0, 0.65 * window)}
rows = [fields, [field.sel(zoom) for field in fields]]
fig = plots.panel_grid(rows, [names, ["close-up"] * 3], limits=(0, 0.8), inches=3.2)
run.figure(fig, "three_grids", f"The same data at t = {T:g} on three grids.")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw their differences.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.9), layout="compressed")
for ax, field, name in zip(axes, (coarse, good), names, strict=False):
    image = plots.show_field(ax, abs(field - best), norm="log", vmin=1e-5, vmax=1, cmap="magma")
    ax.set_title(name)
fig.colorbar(image, ax=axes, label="difference from the finest grid", extend="min")
plots.letter_panels(axes)
run.figure(fig, "differences", "Only the two sinc grids agree.")

# %% [markdown]
# ## The claims

# %%
gaps = [float(abs(field - best).max()) for field in (coarse, good)]
run.measure("agreement", gaps[1])
run.claim(
    f"Two resolutions agree on the pattern at t = {T:g}",
    measured=gaps[1],
    expected="a largest difference below 0.01",
    holds=gaps[1] < 0.01,
)

# %%
crests, count = ndimage.label(best > 0.55)
middle = len(x) // 2
rays = (
    crests[middle, middle:],
    crests[middle, :middle],
    crests[middle:, middle],
    crests[:middle, middle],
)
rings = len(set.intersection(*map(set, rays)) - {0})  # crests that cross all four half-axes
run.claim(
    "At this time the true pattern is made of unbroken rings, not spots",
    measured={"crests": count, "rings": rings},
    expected="every crest goes all the way round",
    holds=0 < rings == count,
)

# %% [markdown]
# ## What would the paper's window need?
#
# The coarser of the two agreeing spacings must hold all over $[-3, 3]^2$. A Chebyshev grid does
# best with `scale=3`, where its spacing at the window's edge is $6\pi/N$. Later times need at
# least this much, since an unstable pattern keeps amplifying its errors.

# %%
needed = {
    "sinc": fr.Grid.covering(3, spacing[0]).bases[0].N,
    "Chebyshev, scale 3": round(6 * np.pi / spacing[0]),
    "Chebyshev, scale 1": round(10 * np.pi / spacing[0]),
}
run.claim(
    f"The Chebyshev grid with N = {coarse_N} does not resolve it",
    measured=gaps[0],
    expected="a largest difference above 0.05",
    holds=gaps[0] > 0.05,
    verdict="reproduced but grid-dependent",
)
run.claim(
    "At the spacing that agrees, the window [−3, 3]² needs far more than the paper's N = 800",
    measured=needed,
    expected="N above 1200 for every basis",
    holds=min(needed.values()) > 1200,
    verdict="reproduced but grid-dependent",
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Start from a round, smooth disc on the Chebyshev grid, and measure how much $u$ varies round
#    a circle at $t = 300$. Repeat with twice the $N$. What should it be?
# 2. Features scale as $K_v^{1/(2s)}$. Estimate the $N$ that the paper's window needs for
#    $s = 0.75$.
#
# Worked answers: `answers/15_gray_scott_resolved.py`.
#
# **Next:** [18_patterns_resolved](18_patterns_resolved.ipynb),
# or back to the [contents](contents.ipynb).
