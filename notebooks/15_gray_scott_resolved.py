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
# **Is the pattern on your screen made by the equation, or by the grid?**
#
# **You will learn** to tell the two apart, by demanding that two resolutions agree, and to
# estimate the grid that a problem needs.
#
# In the Gray-Scott model a chemical $v$ copies itself by eating a food $1 - u$. The food is
# supplied at the rate $F$, and $v$ is removed at the rate $F + \kappa$:
#
# $$u_t = -K_u(-\Delta)^s u + (1 - u)v^2 - F u,$$
#
# $$v_t = -K_v(-\Delta)^s v + (1 - u)v^2 - (F + \kappa)v.$$
#
# We keep the paper's $F = 0.03$ and $K_u = 2K_v = 2\times10^{-5}$. The paper starts from a round
# disc in the plane. The equations keep that round for ever, so every spot or stripe in such a run
# was seeded by the grid. For a question with an answer, we start from a smooth disc of radius $R$
# that is slightly lopsided. In polar coordinates,
#
# $$u = 2v = \frac14\left(1 - \tanh\frac{r - \rho(\theta)}{0.015}\right), \qquad
#   \rho(\theta) = R\,\bigl(1 + 0.03\cos(2\theta + 0.5) + 0.02\sin 3\theta\bigr).$$
#
# The quick defaults take a smaller disc than the paper. Their grids suit only orders near its
# $s = 0.85$: a smaller one needs finer nodes, and a larger one a wider window.

# %% tags=["parameters"]
s = 0.85  # the order <order from 0.81 to 0.9>
kappa = 0.055  # kill rate <positive>
radius = 0.12  # of the disc; the paper has 1 <positive>
T = 600.0  # final time <positive>
window = 0.35  # half-width of the region that the pattern stays in <positive>
spacing = [0.005, 0.004]  # of the two grids that should agree <many positive>
coarse_N = 130  # Chebyshev grid to compare with; the paper has 800 <size>
coarse_scale = 0.4  # half of its nodes on an axis lie within this; the paper has 1 <positive>
tol = 0.0001  # tolerance of the adaptive steps <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("15_gray_scott_resolved", globals())
spacing = sorted(set(spacing), reverse=True)
run.advise(
    "under-resolved",
    "The Chebyshev grid is meant to be too coarse, so leave it. Only if the two sinc grids "
    "disagree below, lower both values of spacing.",
)
run.advise(
    "at the edge of the grid", "For grids that reach further, raise window and coarse_scale."
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check that there are two grids to compare.
run.require(len(spacing) == 2, f"spacing needs two different values to compare, not {spacing}")

# %% [markdown]
# ## A first look
#
# Here is the model, with an operator and a reaction for each species.

# %%
import numpy as np

import fracrd_lib as fr

Ku, Kv = 2e-5, 1e-5
model = fr.Model(
    {"u": fr.FractionalLaplacian(s, Ku), "v": fr.FractionalLaplacian(s, Kv)},
    {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
    {"F": 0.03, "kappa": kappa},
)
model

# %% [markdown]
# Initial data can be Python functions of the coordinates. Single precision is ample, since we
# shall compare runs at the level of a per cent.


# %%
def seed(x, y):
    angle = np.arctan2(y, x)
    rim = radius * (1 + 0.03 * np.cos(2 * angle + 0.5) + 0.02 * np.sin(3 * angle))
    return (1 - np.tanh((np.hypot(x, y) - rim) / 0.015)) / 2


start = {"u": lambda x, y: 0.5 * seed(x, y), "v": lambda x, y: 0.25 * seed(x, y)}
times = [0, T / 2, T]
options = {"tol": tol, "dtype": "float32"}

# %% [markdown]
# We solve it first on the paper's kind of grid. `run.solve` is `fr.solve` with one more option:
# with `resumable=True`, a cell that you stop carries on when you run it again.
#
# **Expect a note here.** This grid is too coarse on purpose, and the solver notices. But the
# picture looks plausible, and a note cannot tell how wrong it is.

# %%
chebyshev = fr.Grid(fr.MappedChebyshev(coarse_N, coarse_scale), dim=2)
sol = run.solve(model, chebyshev, start, times, resumable=True, **options)
sol.plot("u", window=window)

# %% [markdown]
# ## Two finer grids
#
# `Grid.covering` builds a sinc grid from what we know: the window in which the pattern lives, and
# the spacing that we want in it. We solve on two of these, and sample the last snapshot of all
# three runs on the same points. At the defaults even the first sinc grid has a faint ripple, and
# so a note. The comparison will show whether that matters.

# %%
runs = [sol]
for h in spacing:
    grid = fr.Grid.covering(window, h, dim=2)
    runs.append(run.solve(model, grid, start, times, resumable=True, **options))

x = np.linspace(-window, window, 901)
coarse, good, best = [each.sample("u", t=T, x=x, y=x, local=True) for each in runs]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three patterns.
names = [f"Chebyshev, $N$ = {coarse_N}"]
names += [f"sinc, $N$ = {each.grid.bases[0].N}" for each in runs[1:]]
zoom = {"x": slice(0.3 * window, 0.95 * window), "y": slice(0, 0.65 * window)}
rows = [[coarse, good, best], [field.sel(zoom) for field in (coarse, good, best)]]
fig = plots.panel_grid(rows, [names, ["close-up"] * 3], limits=(0, 0.8), inches=3.2)
run.figure(fig, "three_grids", f"The same data at t = {T:g} on three grids.")

# %% [markdown]
# ## Do they agree?
#
# We have no exact solution, so the finest run stands in for it. If a run with another spacing
# differs from it by less than 0.01 everywhere, we trust both. Above 0.05 we call it unresolved.

# %%
coarse_gap = float(abs(coarse - best).max())
good_gap = float(abs(good - best).max())
agree, unresolved = good_gap < 0.01, coarse_gap > 0.05
print(f"largest difference from the finest run, on the Chebyshev grid: {coarse_gap:.2g}")
print(f"and on the sinc grid with the spacing {spacing[0]:g}: {good_gap:.2g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw their differences.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.9), layout="compressed")
for ax, field, name in zip(axes, (coarse, good), names, strict=False):
    image = plots.show_field(ax, abs(field - best), norm="log", vmin=1e-5, vmax=1, cmap="magma")
    ax.set_title(name)
fig.colorbar(image, ax=axes, label="difference from the finest grid", extend="min")
plots.letter_panels(axes)
caption = "Only the two sinc grids agree." if agree and unresolved else "How far the grids differ."
run.figure(fig, "differences", caption)

# %% [markdown]
# At the defaults the Chebyshev grid holds the rim back along the axes, where it crosses the
# sparsest nodes. That makes the outline square, and the rim lumpy.
#
# ## Rings or spots?
#
# A crest is a connected patch in which $u > 0.55$, and `ndimage.label` gives each its own number.
# We call it a ring if it crosses all four half-axes, and does not cover the centre.

# %%
from scipy import ndimage

crests, count = ndimage.label(best > 0.55)
middle = len(x) // 2
right, left = set(crests[middle:, middle]), set(crests[:middle, middle])
above, below = set(crests[middle, middle:]), set(crests[middle, :middle])
all_round = right & left & above & below
rings = len(all_round - {0, crests[middle, middle]})  # 0 marks the ground between the crests
print(f"crests: {count}; of these, rings: {rings}")

# %% [markdown]
# ## What would the paper's window need?
#
# The paper's patterns fill $[-3, 3]^2$. Suppose that we want the coarser of our two spacings all
# over it. The nodes of a Chebyshev grid with the scale $\nu$ are
#
# $$h(x) = \frac{\pi}{N}\,\frac{\nu^2 + x^2}{\nu}$$
#
# apart, which at $x = 3$ is least for $\nu = 3$. The paper has $\nu = 1$ and $N = 800$.

# %%
needed = {"sinc": fr.Grid.covering(3, spacing[0]).bases[0].N}
for nu in 3, 1:
    needed[f"Chebyshev, scale {nu}"] = round(np.pi * (nu**2 + 3**2) / (nu * spacing[0]))
for name, nodes in needed.items():
    print(f"{name}: N = {nodes}")

# %% [markdown]
# A somewhat wider spacing may do as well at this time, as we have not looked for the widest. Later
# times ask for more, since an unstable pattern keeps amplifying its errors.
#
# ## What we have shown
#
# All else rests on the first claim: unless the two sinc grids agree, we know no true pattern.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.measure("agreement", good_gap)
on_this_grid = "reproduced but grid-dependent"
run.claim(
    f"Two resolutions agree on the pattern at t = {T:g}",
    measured=good_gap,
    expected="a largest difference below 0.01",
    holds=agree,
)
run.claim(
    "At this time the true pattern is made of unbroken rings, not spots",
    measured={"crests": count, "rings": rings},
    expected="every crest goes all the way round",
    holds=0 < rings == count,
    verdict="reproduced" if agree else on_this_grid,
)
run.claim(
    f"The Chebyshev grid with N = {coarse_N} does not resolve it",
    measured=coarse_gap,
    expected="a largest difference above 0.05",
    holds=unresolved,
    verdict=on_this_grid,
)
run.claim(
    "At the spacing that agrees, the window [−3, 3]² needs far more than the paper's N = 800",
    measured=needed,
    expected="N above 1200 for every basis",
    holds=agree and min(needed.values()) > 1200,
    verdict=on_this_grid,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Start from a round disc, whose $\rho$ is 0.12 at every angle, and solve `model` to $t = 300$ on
#    `fr.Grid(fr.MappedChebyshev(100, 0.3), dim=2)`. Sample $u$ at nine points of the circle
#    $r = 0.17$, at angles from 0 to $\pi/4$. How much does it vary, and how much should it? Repeat
#    with twice the $N$.
#    [Answer](answers/15_gray_scott_resolved.ipynb#Exercise-1)
# 2. Features have a size near $(K_v/(F + \kappa))^{1/(2s)}$. If the spacing 0.005 suits
#    $s = 0.85$, which suits $s = 0.75$? Without solving anything, find the $N$ of a sinc grid that
#    covers the paper's window with it.
#    [Answer](answers/15_gray_scott_resolved.ipynb#Exercise-2)
#
# **Next:** [18_patterns_resolved](18_patterns_resolved.ipynb),
# or back to the [contents](contents.ipynb).
