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
# **You will learn** how a broken wave curls into spirals, how to handle a species that does not
# diffuse, and how a cheap 1-D run can expose a grid that is too coarse.
#
# The FitzHugh-Nagumo model describes an excitable medium such as heart muscle. A kick above the
# threshold $\mu$ fires $u$; the slow variable $v$ then switches it off, and for a while blocks it:
#
# $$u_t = -K(-\Delta)^s u + u(1 - u)(u - \mu) - v, \qquad v_t = \epsilon(\beta u - \gamma v).$$
#
# We excite the square $(-1, 0)^2$ and block the strip above it. The wave cannot enter the strip
# at first, so it has two free ends, and each curls up. With no box, nothing ever stops the waves.

# %% tags=["parameters"]
s = [0.75, 0.85, 1.0]  # <many order>
K = [0.001, 0.0005]  # the paper has 0.0001, 0.00005 and 0.00001 <many positive>
N = 200  # the paper has 800 <size>
times = [100, 200, 300, 400]  # the paper ends at 2000 <times>
scale = [3.0, 2.5]  # one value, or one for each K <many positive>
window = [4.0, 4.0]  # half-width of the pictures, likewise <many positive>
tol = 0.001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
dtype = "float32"  # <float32 | float64>
check_until = 10.0  # compare these shortcuts with the paper's step up to this time <positive>
basis = "chebyshev"  # <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %%
import warnings

import numpy as np
from scipy.spatial import ConvexHull

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import named_basis

run = Experiment.from_parameters("09_fitzhugh_nagumo", globals())

# %% [markdown]
# ## The runs
#
# Since $v$ does not diffuse, it needs no transform and costs almost nothing. It also keeps the
# sharp edges of its initial data for a long time, which the resolution notes pick up.

# %%
s = sorted(set(s))
# A list that is shorter than K repeats its last value.
scales, windows = (
    {k: values[min(i, len(values) - 1)] for i, k in enumerate(K)} for values in (scale, window)
)

start = {"u": "-1 < x < 0 and -1 < y < 0", "v": "0.1*(-1 < x < 1 and 0 < y < 1)"}
grids = {k: fr.Grid(named_basis(basis, N, scales[k], core=windows[k]), dim=2) for k in K}
models = {(k, order): fr.models.fitzhugh_nagumo(order, k) for k in K for order in s}
options = {"dt": dt, "tol": None if dt else tol, "dtype": dtype}
first = models[K[0], s[-1]]
run.claim_shortcuts_agree(first, grids[K[0]], start, check_until, within=1e-2, **options)

# %%
saved = sorted({0, *times})
runs = {
    (k, order): run.solve(model, grids[k], start, saved, resumable=True, **options)
    for (k, order), model in models.items()
}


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
# The front of a wave is far thinner than the wave. If it falls between two nodes, the wave slows
# down or dies. To see by how much, send a flat wave along one axis of each grid, and compare how
# far it gets with a 1-D grid that is certainly fine enough.


# %%
def travelled(model, basis, plateau, length):
    """How far a wave gets in 200 time units, from an excited interval of half-width `plateau`."""
    kick = {"u": lambda x: (1 - np.tanh((abs(x) - plateau) / (2 * length))) / 2, "v": 0}
    with warnings.catch_warnings(action="ignore"):  # we measure the resolution ourselves
        sol = fr.solve(model, fr.Grid(basis), kick, [0, 200], tol=1e-4, symmetry="even")
    return np.nan_to_num(fr.measure.front_position(sol)[-1] - plateau)


speed_ratios = {}
for (k, order), model in models.items():
    length = k ** (1 / (2 * order))
    fine = fr.MappedSinc(800, core=240 * length)
    exact = travelled(model, fine, 80 * length, length)
    speed_ratios[k, order] = travelled(model, grids[k].bases[0], 1, length) / exact
    print(f"K = {k:g}, s = {order:g}: {speed_ratios[k, order]:.0%} of the true distance")

# %% [markdown]
# ## The claims
#
# A single wave would leave, and the centre would come to rest. Spirals keep firing it. The width
# of a wave is twice its area over its perimeter, taken at the first saved time. The affected area
# is all that the outermost wave encloses.

# %%
firing, widths, areas = {}, {}, {}
for case, sol in runs.items():
    x = 2 * max(window) * np.linspace(-1, 1, 1501)
    middle = np.linspace(-1.5, 1.5, 601)
    early = sol.sample("u", t=saved[1], x=x / 2, y=x / 2)
    widths[case] = (
        2 * fr.measure.area_above(early, 0.5) / (fr.measure.boundary_size(early, 0.5) or np.nan)
    )
    firing[case] = fr.measure.area_above(sol.sample("u", t=times[-1], x=middle, y=middle), 0.5)
    excited = sol.sample("u", t=times[-1], x=x, y=x).values > 0.5
    points = x[np.argwhere(excited)]
    areas[case] = ConvexHull(points, qhull_options="QJ").volume if len(points) > 3 else 0.0
    run.measure("area_K{:g}_s{:g}".format(*case), areas[case])


# %%
def labelled(values):
    return {f"K = {k:g}, s = {order:g}": value for (k, order), value in values.items()}


accurate = all(abs(ratio - 1) < 0.02 for ratio in speed_ratios.values())
verdict = "reproduced" if accurate else "reproduced but grid-dependent"
carried = {case: area for case, area in firing.items() if speed_ratios[case] > 0.5}
run.claim(
    "Spirals form and keep the centre firing, wherever the grid can carry a wave",
    measured=labelled(carried),
    expected="an excited area above 0.05 near the centre at the last time",
    holds=min(carried.values(), default=0) > 0.05,
    verdict=verdict,
)

# %%
if len(s) > 1:
    rows = [[widths[k, order] for order in s if (k, order) in carried] for k in K]
    run.claim(
        "A smaller s gives thinner waves",
        measured=labelled({case: widths[case] for case in carried}),
        expected="widths that grow with s",
        holds=all((np.diff(row) > 0).all() for row in rows),
        verdict=verdict,
    )
if len(K) > 1:
    run.claim(
        "A smaller K affects a smaller area",
        measured=labelled(areas),
        expected="areas that grow with K",
        holds=(np.diff([[areas[k, order] for k in sorted(K)] for order in s]) > 0).all(),
        verdict=verdict,
    )

# %%
if not accurate:
    slow = {case: ratio for case, ratio in speed_ratios.items() if abs(ratio - 1) >= 0.02}
    run.claim(
        "Where this grid is too coarse, it slows the waves down or stops them",
        measured=labelled(slow),
        expected="shares of the true distance below 1",
        holds=max(slow.values()) < 1,
        verdict="reproduced but grid-dependent",
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. In 1-D, find by bisection the smallest kick $a\,e^{-(x/0.2)^2}$ that starts a wave for
#    $K = 10^{-3}$, $s = 1$. Why is it above $\mu = 0.1$?
# 2. With $\epsilon = 0$ and $s = 1$ the front has the exact speed $\sqrt{K/2}\,(1 - 2\mu)$.
#    Measure it.
#
# Worked answers: `answers/09_fitzhugh_nagumo.py`.
#
# **Next:** [11_heavy_tails](11_heavy_tails.ipynb),
# or back to the [contents](contents.ipynb).
