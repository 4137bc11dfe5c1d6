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
# # A shrinking disc (paper §4.3)
#
# **You will learn** how a phase field tracks a moving curve, and how to check it against
# geometry.
#
# On a faster clock the Allen-Cahn equation reads
#
# $$u_t = -(-\Delta)^s u - \frac{u(u - 1)(u - \frac12)}{\epsilon^2}.$$
#
# For $s = 1$ and small $\epsilon$, its interface moves inwards at a speed equal to its curvature.
# A circle then obeys $R' = -1/R$, so $R^2 = R_0^2 - 2t$. What changes when $s < 1$?
#
# The paper prints a plus sign before the reaction. We test that too.

# %% tags=["parameters"]
s = [0.8, 0.9, 1.0]  # the first is pictured <many order>
epsilon = 0.025  # the paper has 0.01 <positive>
N = 200  # the paper has 500 <size>
dt = 0.0005  # the paper has 0.0001; keep it near ε² or below <positive>
times = [0, 0.1, 0.3, 0.5]  # of the pictures <times>
R0 = 0.6  # initial radius <positive>
scale = 0.6  # <positive>
basis = "chebyshev"  # <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, named_grid

run = Experiment.from_parameters("07_mean_curvature", globals())

# %% [markdown]
# ## The runs
#
# We record the radius, where $u = \tfrac12$, at every 0.01 in time.

# %%
grid = named_grid(basis, N, scale, core=1.5 * R0, dim=2)
disc = {"u": lambda x, y: (1 - np.tanh((np.hypot(x, y) - R0) / (np.sqrt(2) * epsilon))) / 2}
saved = np.unique(np.round([0, *np.arange(0, times[-1], 0.01), *times], 12))
options = {"dt": dt, "symmetry": "even"}
models = {order: fr.models.allen_cahn(order, epsilon, fast=True) for order in s}
runs = {
    order: run.solve(model, grid, disc, saved, resumable=True, **options)
    for order, model in models.items()
}
squares = {order: fr.measure.front_position(sol) ** 2 for order, sol in runs.items()}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the disc.
x = R0 / 0.6 * np.linspace(-1, 1, 501)
fields = runs[s[0]].sample("u", t=times, x=x, y=x)
fig = plots.panel_grid([fields], [[f"$t$ = {t:g}" for t in times]], limits=(0, 1))
run.figure(fig, "disc", f"The disc shrinks, for s = {s[0]:g}.")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw its outline and its area.
fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.9))
for field, t, colour in zip(fields, times, plots.shades(len(times)), strict=True):
    if field.max() > 0.5:
        axes[0].contour(x, x, field.T, [0.5], colors=[colour])
        axes[0].plot([], color=colour, label=f"$t$ = {t:g}")
axes[0].set(xlabel="$x$", ylabel="$y$", aspect=1, title=f"$u$ = 0.5 for $s$ = {s[0]:g}")
axes[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
for order, square in squares.items():
    axes[1].plot(saved, square, ".-", label=f"$s$ = {order:g}")
axes[1].plot([0, R0**2 / 2], [R0**2, 0], "k--", lw=0.8, label="$R_0^2 - 2t$")
axes[1].set(xlabel="$t$", ylabel="$R^2$", title="Radius squared", ylim=(0, None))
axes[1].legend()
plots.letter_panels(axes)
run.figure(fig, "radius", "The interface stays round, and its area falls linearly.")

# %% [markdown]
# The area still falls linearly for $s < 1$, only more slowly. Unlike the slope $-2$, this slope
# depends on $\epsilon$, roughly as $\epsilon^{2/s - 2}$.
#
# ## The printed sign
#
# With a plus sign the wells at 0 and 1 become hills, and $u = \tfrac12$ becomes the valley. No
# interface survives. The exact solution melts to $\tfrac12$; on a grid, any overshoot beyond
# $[0, 1]$ runs off to infinity instead.

# %%
printed = fr.Model(models[s[0]].diffusion, models[s[0]].reaction, {"rate": -1 / epsilon**2})
try:
    with warnings.catch_warnings(action="ignore"):  # the far field is lost too
        melted = fr.solve(printed, grid, disc, [0, 200 * epsilon**2], **options)
    x = R0 / 0.6 * np.linspace(-1, 1, 501)
    gap = float(abs(melted.sample("u", x=x, y=x, local=True)[-1] - 0.5).max())
    fate, destroyed = {"largest |u − ½| in the window": gap}, gap < 0.05
except fr.BlowUpError as error:
    fate, destroyed = {"blows up at t": error.t}, True
fate

# %% [markdown]
# ## The claims

# %%
slopes, misfits = {}, {}
for order, square in sorted(squares.items()):
    large = square > (5 * epsilon) ** 2  # a smaller disc is all interface
    line = np.polyfit(saved[large], square[large], 1) if large.sum() > 2 else [np.nan, np.nan]
    slopes[f"s = {order:g}"] = line[0]
    misfits[f"s = {order:g}"] = abs(np.polyval(line, saved[large]) - square[large]).max(initial=0)
    run.measure("slope" if len(s) == 1 else f"slope_s{order:g}", line[0])
    if order == 1:
        vanishes = -line[1] / line[0]
        run.claim(
            "For s = 1, R² = R₀² − 2t, so the disc is gone at t = R₀²/2",
            measured={"slope": line[0], "gone at": vanishes},
            expected=f"−2 and {R0**2 / 2:g}, to 2 %",
            holds=np.allclose([line[0], vanishes], [-2, R0**2 / 2], rtol=0.02),
        )

# %%
run.claim(
    "R² falls linearly in time for every s",
    measured=misfits,
    expected="within 1 % of R₀² from a line",
    holds=max(misfits.values()) < 0.01 * R0**2 and all(slope < 0 for slope in slopes.values()),
)
if len(slopes) > 1:
    run.claim(
        "A smaller s gives a gentler slope",
        measured=slopes,
        expected="slopes that steepen with s",
        holds=(np.diff(list(slopes.values())) < 0).all(),
    )
run.claim(
    "With the printed plus sign there is no shrinking disc; the equation needs −f(u)/ε²",
    measured=fate,
    expected="a blow-up, or u within 0.05 of ½",
    holds=destroyed,
    verdict="not reproduced",
)

# %% [markdown]
# The disc stays round, so a run on the radius alone, with far finer nodes, checks the plane's.

# %%
rim = {"u": lambda x: disc["u"](x, 0)}
radii = fr.Grid(fr.Radial(400, 2, core=1.2 * R0, reach=1e3 * R0))
round_run = fr.solve(models[s[0]], radii, rim, saved, dt=dt)
gaps = abs(fr.measure.front_position(round_run) ** 2 - squares[s[0]])
gap = gaps[squares[s[0]] > (5 * epsilon) ** 2].max(initial=0)
run.claim(
    f"For s = {s[0]:g} the plane agrees with a run on the radius alone",
    measured=gap,
    expected="R² within 0.5 % of R₀²",
    holds=gap < 0.005 * R0**2,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Under curvature flow *every* simple closed curve loses area at the rate $2\pi$. Check this
#    for an ellipse, with $s = 1$.
# 2. A sphere has twice the curvature of a circle. Predict the slope of $R^2$ in 3-D, and
#    measure it.
#
# Worked answers: `answers/07_mean_curvature.py`.
#
# **Next:** [10_allen_cahn_3d](10_allen_cahn_3d.ipynb),
# or back to the [contents](contents.ipynb).
