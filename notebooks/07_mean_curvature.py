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
# **How fast does a drop of one phase vanish inside the other?**
#
# **You will learn** how a phase field tracks a moving curve, and how to check it against
# geometry.
#
# The *phase field* $u(x, y, t)$ is near 1 inside the drop and near 0 outside, with a thin interface
# between. It obeys the Allen-Cahn equation, in which a small $\epsilon$ sets the interface's width,
#
# $$u_t = -(-\Delta)^s u - \frac{u(u - 1)(u - \frac12)}{\epsilon^2}.$$
#
# It starts as a disc of radius $R_0$,
#
# $$u(x, y, 0) = \frac12\left(1 - \tanh\frac{\sqrt{x^2 + y^2} - R_0}{\sqrt2\,\epsilon}\right).$$
#
# For $s = 1$ and small $\epsilon$, the interface moves inwards at a speed equal to its curvature.
# The radius of a circle then obeys $R' = -1/R$, so that
#
# $$R^2 = R_0^2 - 2t.$$
#
# We test that law, and see what changes when $s < 1$.

# %% tags=["parameters"]
s = [0.8, 0.9, 1.0]  # the orders to compare; the first is pictured <many order from 0.75 to 1>
epsilon = 0.025  # sets the width of the interface; the paper has 0.01 <positive>
N = 200  # nodes an axis; the paper has 500 <size>
dt = 0.0005  # time step, near ε² or below; the paper has 0.0001 <positive>
times = [0, 0.1, 0.3, 0.5]  # of the pictures <times>
R0 = 0.6  # initial radius <positive>
scale = 0.6  # the paper's nodes are finest on the rim if this is the radius <positive>
basis = "chebyshev"  # the paper's, or one of ours <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("07_mean_curvature", globals())
s = list(dict.fromkeys(s))
run.advise("too long for the reactions", f"Keep dt near ε² = {epsilon**2:.2g} or below.")
if basis != "auto":
    run.advise("under-resolved", "Raise N by half, and keep scale near R0.")
    run.advise("at the edge of the grid", "Raise N by half, and keep scale near R0.")

# %% [markdown]
# ## One disc
#
# We begin with the first of the orders. The reaction has the `rate` $1/\epsilon^2$.

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr


def allen_cahn(s, rate=1 / epsilon**2):
    diffusion = fr.FractionalLaplacian(s, 1.0)
    return fr.Model({"u": diffusion}, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": rate})


allen_cahn(s[0])

# %% [markdown]
# We save the solution at every 0.01 in time, and at the times of the pictures. The disc is even
# in $x$ and in $y$, so `symmetry="even"` solves on one quadrant. `run.solve` is `fr.solve` with one
# more option: `resumable=True` keeps the run on disk, so that the same call carries on from there.
#
# The interface gets thinner as $s$ falls. Near $s = 0.75$ the default grid barely holds it, and a
# note asks for more nodes.

# %%
if basis == "chebyshev":
    grid = fr.Grid(fr.MappedChebyshev(N, scale), dim=2)
elif basis == "sinc":
    grid = fr.Grid(fr.MappedSinc(N, scale, core=1.5 * R0), dim=2)
else:
    grid = fr.AutoGrid(dim=2)


def disc(x, y):
    return (1 - np.tanh((np.hypot(x, y) - R0) / (np.sqrt(2) * epsilon))) / 2


saved = np.unique(np.round([0, *np.arange(0, times[-1], 0.01), *times], 12))
options = {"dt": dt, "symmetry": "even"}

sol = run.solve(allen_cahn(s[0]), grid, {"u": disc}, saved, resumable=True, **options)

# %% [markdown]
# Here is a cut through the centre, and then the view from above. A flat line or an empty panel
# means that the disc has gone.

# %%
x = R0 / 0.6 * np.linspace(-1, 1, 501)
plt.figure(figsize=(7, 2.8))
for t in times:
    plt.plot(x, sol.sample("u", t=t, x=x, y=0), label=f"$t$ = {t:g}")
plt.gca().set(xlabel="$x$", ylabel="$u(x, 0, t)$", ylim=(-0.05, 1.05))
plt.legend()
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the disc.
fields = sol.sample("u", t=times, x=x, y=x)
fig = plots.panel_grid([fields], [[f"$t$ = {t:g}" for t in times]], limits=(0, 1))
run.figure(fig, "disc", f"The disc shrinks, for s = {s[0]:g}.")

# %% [markdown]
# ## Does the area fall along a line?
#
# The radius $R$ is the last point on the $x$-axis where $u = \tfrac12$. We fit a line to $R^2$
# against $t$, and call the largest distance from that line the misfit. A disc with $R < 5\epsilon$
# is all interface, so we leave those times out.


# %%
def fit_line(square):
    large = square > (5 * epsilon) ** 2
    if large.sum() < 3:  # too few to tell a line from a curve
        return np.nan, np.nan, np.nan
    slope, start = np.polyfit(saved[large], square[large], 1)
    misfit = abs(start + slope * saved[large] - square[large]).max()
    return slope, start, misfit


square = fr.measure.front_position(sol) ** 2
slope, start, misfit = fit_line(square)
print(f"R² starts at {start:.4f} and has the slope {slope:.3f}, with a misfit of {misfit:.1e}")

# %% [markdown]
# Is that the equation's slope, or the grid's? A round solution depends only on the distance from
# the centre. `fr.Radial` solves for such functions, and calls that distance `x`. Here it has 400
# nodes in 2 dimensions, spaced finely and evenly out to its `core`.

# %%
radii = fr.Grid(fr.Radial(400, 2, core=1.2 * R0, reach=1e3 * R0))
round_run = fr.solve(allen_cahn(s[0]), radii, {"u": lambda x: disc(x, 0)}, saved, dt=dt)
gaps = abs(fr.measure.front_position(round_run) ** 2 - square)
radial_gap = gaps[square > (5 * epsilon) ** 2].max(initial=0)
print(f"R² differs between the plane and the radius alone by at most {radial_gap:.1e}")

# %% [markdown]
# ## Other orders
#
# Now the same for each $s$. The disc is gone when its line reaches zero.

# %%
squares = {s[0]: square}
for order in s[1:]:
    each = run.solve(allen_cahn(order), grid, {"u": disc}, saved, resumable=True, **options)
    squares[order] = fr.measure.front_position(each) ** 2

slopes, lifetimes, misfits = {}, {}, {}
for order in sorted(s):
    slopes[order], start, misfits[order] = fit_line(squares[order])
    lifetimes[order] = -start / slopes[order]
    print(f"s = {order:g}: slope {slopes[order]:.3f}, gone at t = {lifetimes[order]:.3f}")
print(f"motion by curvature: slope -2, gone at t = {R0**2 / 2:.3f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the outline of the first disc, and the area of each.
fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.9))
for field, t, colour in zip(fields, times, plots.shades(len(times)), strict=True):
    if field.max() > 0.5:
        axes[0].contour(x, x, field.T, [0.5], colors=[colour])
        axes[0].plot([], color=colour, label=f"$t$ = {t:g}")
axes[0].set(xlabel="$x$", ylabel="$y$", aspect=1, title=f"$u$ = 0.5 for $s$ = {s[0]:g}")
if axes[0].lines:
    axes[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
for order in s:
    axes[1].plot(saved, squares[order], ".-", label=f"$s$ = {order:g}")
axes[1].plot([0, R0**2 / 2], [R0**2, 0], "k--", lw=0.8, label="$R_0^2 - 2t$")
axes[1].set(xlabel="$t$", ylabel="$R^2$", title="Radius squared", ylim=(0, None))
axes[1].legend()
plots.letter_panels(axes)
run.figure(fig, "radius", "The interface stays round, and its area falls linearly.")

# %% [markdown]
# The dashed line is the law for $s = 1$. For $s < 1$ the area still falls linearly, only more
# slowly. Unlike the slope $-2$, that slope depends on $\epsilon$, roughly as $\epsilon^{2/s - 2}$.
#
# ## The printed sign
#
# The paper prints a plus sign before the reaction, which for us is a negative rate.

# %%
printed = allen_cahn(s[0], rate=-1 / epsilon**2)
printed

# %% [markdown]
# Now 0 and 1 are unstable, and $u = \tfrac12$ is stable, so no interface survives. The exact
# solution melts to $\tfrac12$. But any value outside $[0, 1]$ runs off to infinity. For $s = 1$ the
# true $u$ far from the disc is smaller than the grid's error, so that run blows up instead.
#
# The solver would warn that $u$ is no longer 0 at the edge of the grid, which is just what we
# expect. We silence that, and read the grid's ripple from `resolution` ourselves.

# %%
import warnings

try:
    with warnings.catch_warnings(action="ignore"):
        melted = fr.solve(printed, grid, {"u": disc}, [0, 200 * epsilon**2], **options)
except fr.BlowUpError as error:
    blow_up = error.t
    print(f"the run blows up at t = {blow_up:.3g}")
else:
    blow_up = None
    gap = float(abs(melted.sample("u", x=x, y=x, local=True)[-1] - 0.5).max())
    ripple = float(melted.resolution["coarse"].max())
    print(f"at t = {melted.times[-1]:.3g}, u is within {gap:.1e} of ½ in the whole picture")
    print(f"the grid's ripple is {ripple:.1e} of the size of u")

# %% [markdown]
# ## What we have shown
#
# The verdicts speak of the paper. Its printed sign is "not reproduced" when our claim about that
# sign holds.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
for order, slope in slopes.items():
    run.measure("slope" if len(s) == 1 else f"slope_s{order:g}", slope)
if 1 in s:
    run.claim(
        "For s = 1, R² = R₀² − 2t, so the disc is gone at t = R₀²/2",
        measured={"slope": slopes[1], "gone at": lifetimes[1]},
        expected=f"−2 and {R0**2 / 2:g}, to 2 %",
        holds=np.allclose([slopes[1], lifetimes[1]], [-2, R0**2 / 2], rtol=0.02),
    )
run.claim(
    "R² falls linearly in time for every s",
    measured={f"s = {order:g}": misfit for order, misfit in misfits.items()},
    expected="within 1 % of R₀² from a line",
    holds=all(misfits[order] < 0.01 * R0**2 and slopes[order] < 0 for order in s),
)
if len(s) > 1:
    run.claim(
        "A smaller s gives a gentler slope",
        measured={f"s = {order:g}": slope for order, slope in slopes.items()},
        expected="slopes that steepen with s",
        holds=(np.diff(list(slopes.values())) < 0).all(),
    )
run.claim(
    "With the printed plus sign there is no shrinking disc; the equation needs −f(u)/ε²",
    measured={"largest |u − ½| in the window": gap}
    if blow_up is None
    else {"blows up at t": blow_up},
    expected="a blow-up, or u within 0.05 of ½",
    holds=blow_up is not None or gap + ripple < 0.05,
    verdict="not reproduced",
)
run.claim(
    f"For s = {s[0]:g} the plane agrees with a run on the radius alone",
    measured=radial_gap,
    expected="R² within 0.5 % of R₀²",
    holds=(square > (5 * epsilon) ** 2).any() and radial_gap < 0.005 * R0**2,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Under curvature flow *every* simple closed curve loses area at the rate $2\pi$. Check this for
#    an ellipse: solve `allen_cahn(1)` from `{"u": lambda x, y: disc(x, 1.4 * y)}`, and compare the
#    areas at $t = 0.02$ and $0.06$. For a picture `u = sol.sample("u", t=t, x=x, y=x)`, the area is
#    `fr.measure.area_above(u, 0.5)`.
#    [Answer](answers/07_mean_curvature.ipynb#Exercise-1)
# 2. A sphere has twice the curvature of a circle. Predict the slope of $R^2$ in 3-D for $s = 1$.
#    Then measure it between $t = 0.02$ and $0.06$, with 3 in place of the 2 in `fr.Radial`.
#    [Answer](answers/07_mean_curvature.ipynb#Exercise-2)
#
# **Next:** [10_allen_cahn_3d](10_allen_cahn_3d.ipynb),
# or back to the [contents](contents.ipynb).
