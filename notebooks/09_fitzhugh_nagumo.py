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
# # Spiral waves (paper §4.5)
#
# **Why does a broken wave curl into spirals that never stop?**
#
# **You will learn** how to solve for a species that does not diffuse, how to measure a wave, and
# how a cheap 1-D run can expose a grid that is too coarse.
#
# The FitzHugh-Nagumo model describes an excitable medium, such as heart muscle. A kick above the
# threshold $\mu$ fires $u$. The slow variable $v$ then switches it off, and for a while blocks it:
#
# $$u_t = -K(-\Delta)^s u + u(1 - u)(u - \mu) - v,$$
#
# $$v_t = \epsilon(\beta u - \gamma v - \delta).$$
#
# As in the paper, $\mu = 0.1$, $\epsilon = 0.01$, $\beta = 0.5$, $\gamma = 1$ and $\delta = 0$. We
# excite a square of the plane, and block the strip above it. Elsewhere both start at zero:
#
# $$u = 1 \ \text{ on } (-1, 0) \times (-1, 0), \qquad
#   v = 0.1 \ \text{ on } (-1, 1) \times (0, 1).$$
#
# The wave cannot enter the strip at first, so it has two free ends, and each curls up. With no
# box, nothing ever stops the waves.

# %% tags=["parameters"]
s = [0.75, 0.85, 1.0]  # the orders to compare <many order from 0.75 to 1>
K = [0.001, 0.0005]  # diffusion; the paper has 0.0001, 0.00005 and 0.00001 <many positive>
N = 200  # nodes along each axis; the paper has 800 <size>
times = [100, 200, 300, 400]  # of the pictures; the paper ends at 2000 <times>
scale = [3.0, 2.5]  # half of an axis's nodes lie within this; one for each K <many positive>
window = [4.0, 4.0]  # half-width of the pictures, likewise <many positive>
tol = 0.001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
dtype = "float32"  # single or double precision <float32 | float64>
check_until = 10.0  # compare these shortcuts with the paper's step up to this time <positive>
basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, give each K its scale and window, and start the record of this run.
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("09_fitzhugh_nagumo", globals())
scales, windows = (  # a list that is shorter than K repeats its last value
    {k: values[min(i, len(values) - 1)] for i, k in enumerate(K)} for values in (scale, window)
)
s, K = sorted(set(s)), list(scales)
run.advise(
    "under-resolved",
    "No quick run is free of this. Raise N until the flat waves below get their true distance: "
    "with the other defaults, N = 260 does it. For resolved spirals, see 19_spirals_resolved.",
)
run.advise("at the edge of the grid", "For a grid that reaches further, raise scale and N.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check that there is something to solve.
run.require(times[0] >= 0 and times[-1] > 0, "times must lie after the start, as in [200, 400]")

# %% [markdown]
# ## One pair of spirals
#
# The operator of $v$ is `None`, since it does not diffuse. It then needs no transform, and costs
# almost nothing. We begin with the largest order and the first $K$.

# %%
import numpy as np

import fracrd_lib as fr


def fitzhugh_nagumo(s, K, epsilon=0.01):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s, K), "v": None},
        {"u": "u*(1 - u)*(u - mu) - v", "v": "epsilon*(beta*u - gamma*v - delta)"},
        {"mu": 0.1, "epsilon": epsilon, "beta": 0.5, "gamma": 1.0, "delta": 0.0},
    )


model = fitzhugh_nagumo(max(s), K[0])
model

# %% [markdown]
# The grid has the same nodes along $x$ and along $y$. In a formula, a condition is 1 where it
# holds and 0 elsewhere. Adaptive steps (`tol`) and single precision (`dtype`) save most of the
# time, and the first claim at the end checks them.

# %%
grids = {}
for k in K:
    if basis == "sinc":
        grids[k] = fr.Grid(fr.MappedSinc(N, scales[k], core=windows[k]), dim=2)
    else:
        grids[k] = fr.Grid(fr.MappedChebyshev(N, scales[k]), dim=2)

start = {"u": "-1 < x < 0 and -1 < y < 0", "v": "0.1*(-1 < x < 1 and 0 < y < 1)"}
saved = sorted({0, *times})
options = {"dt": dt, "tol": None if dt else tol, "dtype": dtype}

# %% [markdown]
# `run.solve` is `fr.solve` with one more option. With `resumable=True` the snapshots go to the
# disk, so if you stop the cell and run it again, it carries on where it was.
#
# **Expect a note here.** The front of a wave is far thinner than the wave, and the outermost wave
# runs into ever sparser nodes, where it leaves a ripple. Every run here does that. Further down
# we measure how much the grid slows the waves.

# %%
sol = run.solve(model, grids[K[0]], start, saved, resumable=True, **options)
sol.plot(window=windows[K[0]])

# %% [markdown]
# Behind each wave of $u$ lies a band of large $v$, which cannot fire again until $v$ has faded.
#
# ## Do the spirals keep firing?
#
# A point is excited if $u > \tfrac12$. We measure the excited area near the centre at the last
# time. A slow first wave might still be there, so we also count the waves on a line that runs down
# through the square and away. Any beyond the first must have been sent out by the spirals.


# %%
def firing_area(sol):
    x = np.linspace(-1.5, 1.5, 601)
    return fr.measure.area_above(sol.sample("u", t=times[-1], x=x, y=x), 0.5)


def wave_count(sol):
    y = np.linspace(-2 * max(window), 0, 2001)
    excited = sol.sample("u", t=times[-1], x=-0.5, y=y, local=True).values > 0.5
    return int(np.sum(excited[1:] & ~excited[:-1]))  # steps from rest into a wave


print(f"excited area near the centre: {firing_area(sol):.2f}")
print("waves on the line:", wave_count(sol))

# %% [markdown]
# ## How wide is a wave, and how far does it get?
#
# A long band has two sides, so its width is twice its area over its perimeter. We take that at
# the first snapshot after the start. The affected area is all that the outermost wave encloses
# at the last time: the convex hull of the excited points.

# %%
from scipy.spatial import ConvexHull


def wave_width(sol):
    x = max(window) * np.linspace(-1, 1, 1501)
    u = sol.sample("u", t=saved[1], x=x, y=x)
    perimeter = fr.measure.boundary_size(u, 0.5)
    return 2 * fr.measure.area_above(u, 0.5) / perimeter if perimeter else np.nan


def affected_area(sol):
    x = 2 * max(window) * np.linspace(-1, 1, 1501)
    excited = sol.sample("u", t=times[-1], x=x, y=x).values > 0.5
    points = x[np.argwhere(excited)]
    if len(points) < 4:
        return 0.0
    return ConvexHull(points, qhull_options="QJ").volume  # in the plane, that is the area


print(f"width: {wave_width(sol):.3f}; affected area: {affected_area(sol):.1f}")

# %% [markdown]
# ## Other orders, and other $K$
#
# The equation has one length, $K^{1/(2s)}$. As $K < 1$, it shrinks with $s$ as well as with $K$,
# so both should make the waves thinner and slower.

# %%
runs, widths, areas = {}, {}, {}
for k in K:
    for order in s:
        if (k, order) == (K[0], max(s)):
            each = sol
        else:
            model = fitzhugh_nagumo(order, k)
            each = run.solve(model, grids[k], start, saved, resumable=True, **options)
        runs[k, order] = each
        widths[k, order], areas[k, order] = wave_width(each), affected_area(each)

for k, order in runs:
    print(f"K = {k:g}, s = {order:g}: width {widths[k, order]:.3f}, area {areas[k, order]:.1f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the waves.
titles = [[f"$s$ = {order:g}, $t$ = {t:g}" for t in times] for order in s]
for k in K:
    x = np.linspace(-windows[k], windows[k], 3 * N // 2 + 1)
    fields = [runs[k, order].sample("u", t=times, x=x, y=x, local=True) for order in s]
    fig = plots.panel_grid(fields, titles, limits=(-0.3, 1), inches=2.3 if N < 500 else 3.2)
    run.figure(fig, f"fitzhugh_nagumo_K_{k:g}", f"Excitation waves for K = {k:g}.")

# %% [markdown]
# ## Is the grid fine enough?
#
# If the front of a wave falls between two nodes, the wave slows down or dies. To see by how much,
# we send a flat wave from $x = 1$ along one axis of each grid. We compare how far it gets by
# $t = 200$ with a wave on a far finer line, whose nodes follow the length $K^{1/(2s)}$.

# %%
import warnings


def travelled(model, axis, edge, length):
    """How far a wave gets, if it starts from the excited interval |x| < edge."""
    kick = {"u": lambda x: (1 - np.tanh((abs(x) - edge) / (2 * length))) / 2, "v": 0}
    with warnings.catch_warnings(action="ignore"):  # we measure the resolution ourselves
        sol = fr.solve(model, fr.Grid(axis), kick, [0, 200], tol=1e-4, symmetry="even")
    return np.nan_to_num(fr.measure.front_position(sol)[-1] - edge)  # 0 if it has died


speed_ratios = {}
for k, order in runs:
    model, length = fitzhugh_nagumo(order, k), k ** (1 / (2 * order))
    fine = fr.MappedSinc(800, core=240 * length)
    true_distance = travelled(model, fine, 80 * length, length)
    speed_ratios[k, order] = travelled(model, grids[k].bases[0], 1, length) / true_distance
    print(f"K = {k:g}, s = {order:g}: {speed_ratios[k, order]:.0%} of the true distance")

# %% [markdown]
# ## What we have shown
#
# A claim is marked as grid-dependent if any flat wave is off by 2 % or more. The affected area
# rests on the outermost wave at the last time, so it also needs that snapshot to be resolved.
# The short runs that check the shortcuts have a ripple too, from the jumps in the data.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the shortcuts against a short run with the paper's step.
first = fitzhugh_nagumo(s[-1], K[0])
run.claim_shortcuts_agree(first, grids[K[0]], start, check_until, within=1e-2, **options)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
def labelled(values):
    return {f"K = {k:g}, s = {order:g}": value for (k, order), value in values.items()}


for case, area in areas.items():
    run.measure("area_K{:g}_s{:g}".format(*case), area)
on_this_grid = "reproduced but grid-dependent"
off = {case: ratio for case, ratio in speed_ratios.items() if not abs(ratio - 1) < 0.02}
verdict = on_this_grid if off else "reproduced"
carried = {case: firing_area(runs[case]) for case in runs if speed_ratios[case] > 0.5}
run.claim(
    "Spirals form and keep the centre firing, wherever the grid can carry a wave",
    measured=labelled(carried),
    expected="an excited area above 0.05 near the centre at the last time, and a second wave",
    holds=min(carried.values(), default=0) > 0.05 and all(wave_count(runs[c]) > 1 for c in carried),
    verdict=verdict,
)
if len(s) > 1:
    rows = [[widths[k, order] for order in s if (k, order) in carried] for k in K]
    steps = np.concatenate([np.diff(row) for row in rows])
    run.claim(
        "A smaller s gives thinner waves",
        measured=labelled({case: widths[case] for case in carried}),
        expected="widths that grow with s",
        holds=len(steps) > 0 and (steps > 0).all(),
        verdict=verdict,
    )
if len(K) > 1:
    resolved = all((each.resolution.status[-1] == "ok").sel(species="u") for each in runs.values())
    run.claim(
        "A smaller K affects a smaller area",
        measured=labelled(areas),
        expected="areas that grow with K",
        holds=(np.diff([[areas[k, order] for k in sorted(K)] for order in s]) > 0).all(),
        verdict=verdict if resolved else on_this_grid,
    )
if off:
    run.claim(
        "Where this grid is too coarse, it slows the waves down or stops them",
        measured=labelled(off),
        expected="shares of the true distance below 1",
        holds=all(ratio < 1 for ratio in off.values()),
        verdict=on_this_grid,
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. On the line `fr.Grid(fr.MappedChebyshev(400, 2))`, solve `fitzhugh_nagumo(1, 0.001)` from
#    $u = a\,e^{-(x/0.2)^2}$ and $v = 0$. Find by bisection, to 0.01, the smallest $a$ that leaves
#    an excited point at $t = 100$. Why is it above $\mu = 0.1$?
#    [Answer](answers/09_fitzhugh_nagumo.ipynb#Exercise-1)
# 2. With `epsilon=0` nothing switches $u$ off, and for $s = 1$ the front has the exact speed
#    $\sqrt{K/2}\,(1 - 2\mu)$. On the same line and with $a = 1$, measure it between $t = 60$ and
#    $t = 100$ with `fr.measure.front_position`.
#    [Answer](answers/09_fitzhugh_nagumo.ipynb#Exercise-2)
#
# **Next:** [11_heavy_tails](11_heavy_tails.ipynb),
# or back to the [contents](contents.ipynb).
