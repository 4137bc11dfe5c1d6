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
# # Why spots split (beyond the paper)
#
# **You will learn** to find where a pattern is born from the stability of a single spot, with no
# long run.
#
# The paper shows Gray-Scott patterns for two kill rates $\kappa$ and three orders $s$
# (`08_gray_scott`). Here we ask about their building block: for which $\kappa$ does one round spot
# stay as it is? A disturbance that goes as $\cos m\theta$ round the spot is a problem on the radius
# alone. With $m = 2$ it makes the spot oval, and then splits it. With $m = 0$ the spot breathes.
#
# Only the ratio $K_u/K_v = 2$ matters, since the size of $K_u$ just sets the unit of length. We
# take $K_v = F = 0.03$, which makes a spot a few units wide.

# %% tags=["parameters"]
orders = [1, 0.85, 0.75, 0.6, 0.5]  # <many order>
s = 0.85  # the order of the runs on the plane; one of the orders <order>
offset = 0.0015  # how far their κ lies from the threshold <positive>
T = 1200.0  # their final time <positive>
out = ""  # folder for the figures and results.json

# %%
import functools

import matplotlib.pyplot as plt
import numpy as np
import scipy.ndimage

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("25_why_spots_split", globals())

# %% [markdown]
# ## The window
#
# We first carry one spot from $s = 1$ down to the lowest order. A rough range of $\kappa$ keeps it
# away from its folds, beyond which it dies or winds into rings.


# %%
def gray_scott(order, kappa):
    return fr.models.gray_scott(order, kappa, Ku=0.06, Kv=0.03)


def rough_range(order):
    return 0.063 + 0.014 * (1 / order - 1), 0.072 + 0.028 * (1 / order - 1)


def midway(order):
    return gray_scott(order, np.mean(rough_range(order)))


radius, orders = fr.Grid(fr.Radial(110, 2, 1, core=7, reach=1e5)), sorted({1, s, *orders})[::-1]
first = fr.steady_state(midway(1), radius, {"u": "0.7*exp(-(x/4)^2)", "v": "0.4*exp(-(x/3)^2)"})
path = fr.continuation(midway, first, 1, (min(orders[-1], 0.9), 1), max_step=0.3)

# %% [markdown]
# For each order we then follow the spot in $\kappa$, and watch $m = 0$ and $m = 2$.

# %%
spots, splits, tops = {}, {}, {}
for order in orders:
    nearest = path.states[abs(path.parameters - order).argmin()]
    spot = spots[order] = fr.steady_state(midway(order), radius, nearest)
    family, bounds = functools.partial(gray_scott, order), rough_range(order)
    branch = fr.continuation(family, spot, np.mean(bounds), bounds, angular=(0, 2), max_step=0.4)
    points = {(point.kind, point.angular): point.parameter for point in branch.bifurcations}
    kind = "hopf" if ("hopf", 0) in points else "fold"
    splits[order], tops[order] = points["branch", 2], (points[kind, 0], kind)
    print(f"s = {order:g}: stable from κ = {splits[order]:.6f} to {points[kind, 0]:.6f} ({kind})")

# %% [markdown]
# The window's top is a Hopf point, where the spot starts to breathe. As $s$ falls, that point moves
# towards a fold, beyond which there is no spot at all. By $s = 0.5$ only the fold is left.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the window.
fig, ax = plt.subplots(figsize=(6.5, 4.6))
lower, (upper, kinds) = list(splits.values()), map(np.array, zip(*tops.values(), strict=True))
ax.fill_between(list(splits), lower, upper, color="C2", alpha=0.25, label="one spot is stable")
ax.plot(orders, upper, color="C1")
for kind, style, fate in ("hopf", "o", "breathes"), ("fold", "s", "vanishes"):
    where = np.array(orders)[kinds == kind], upper[kinds == kind]
    ax.plot(*where, style, color="C1", label=f"above this, it {fate}")
ax.plot(list(splits), lower, "o-", color="C0", label="below this, it splits")
ax.plot([0.75, 0.85, 1] * 2, [0.055] * 3 + [0.061] * 3, "k*", ms=9, label="the paper's six runs")
ax.plot([s, s], splits[s] + np.array([-offset, offset]), "x", color="C3", label="our two runs")
ax.set(xlabel="order $s$", ylabel=r"kill rate $\kappa$")
ax.legend(loc="upper right")
run.figure(fig, "window", "Where one Gray-Scott spot is stable, for F = 0.03 and Ku = 2 Kv.")

# %%
run.claim(
    "All six of the paper's runs lie below the window in which one spot is stable",
    measured=min(splits.values()),
    expected="a lowest threshold above κ = 0.061",
    holds=min(splits.values()) > 0.061,
)
run.claim(
    "A smaller s moves the window to larger κ",
    measured={"s = 1": lower[0], f"s = {orders[-1]:g}": lower[-1]},
    expected="both thresholds rise as s falls",
    holds=(np.diff(lower) > 0).all() and (np.diff(upper) > 0).all(),
)

# %% [markdown]
# ## On the plane
#
# To confirm the threshold, we start from an oval spot on each side of it.

# %%
plane = fr.Grid.covering(20, 0.3, dim=2)
r = np.geomspace(1e-3, 1e4, 2000)


def oval(name):
    profile = spots[s].sample(name, t=0, x=r).values
    return lambda x, y: np.interp(np.hypot(x / 1.1, y * 1.1), r, profile)


x, ends = np.linspace(-15, 15, 241), {}
for kappa in splits[s] - offset, splits[s] + offset:
    model, start = gray_scott(s, kappa), {k: oval(k) for k in "uv"}
    sol = run.solve(model, plane, start, [0, T / 2, T], tol=1e-4, symmetry="even")
    ends[kappa] = sol.sample("v", t=sol.times, x=x, y=x)
counts = [scipy.ndimage.label(v[-1] > 0.2)[1] for v in ends.values()]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the runs.
titles = [[rf"$\kappa$ = {k:.4f}, $t$ = {t:g}" for t in sol.times] for k in ends]
fig = plots.panel_grid(list(ends.values()), titles, label="$v$", inches=2.6)
run.figure(fig, "splitting", f"An oval spot for s = {s:g}, below the threshold and above it.")

# %%
run.claim(
    "On the plane the spot splits below the threshold, and not above it",
    measured={"below": counts[0], "above": counts[1]},
    expected="several spots, and one",
    holds=counts[0] > 1 and counts[1] == 1,
)
run.finish()

# %% [markdown]
# ## What this explains
#
# None of the paper's runs can end in a few lone spots, since all lie below the window. And at a
# fixed $\kappa$, a smaller $s$ lies further below it, so it acts rather like a smaller kill rate.
#
# It does not explain whether stripes or holes take the place of spots. Nor does it explain why the
# paper's disc dies out for $\kappa = 0.061$ and $s = 1$. That disc is far wider than a spot, and
# what becomes of it depends on its rim (`18_patterns_resolved`).

# %% [markdown]
# ## Exercises
#
# 1. For $s = 1$ and $\kappa = 0.067$, find the leading eigenvalue with $m = 1$. Why is it that?
# 2. Just above the window, at $\kappa = 0.071$, with what period does that spot breathe?
#
# Worked answers: `answers/25_why_spots_split.py`.
#
# **Next:** [26_three_laplacians](26_three_laplacians.ipynb),
# or back to the [contents](contents.ipynb).
