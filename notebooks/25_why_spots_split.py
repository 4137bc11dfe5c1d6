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
# **When does one spot stay as it is, and when does it divide?**
#
# **You will learn** to find where a pattern is born from the stability of a single spot, with no
# long run.
#
# In the Gray-Scott model a chemical $v$ makes more of itself from a fuel. With $u$ for the share of
# the fuel that is used up, the equations on the plane are
#
# $$\begin{aligned}
# u_t &= -K_u(-\Delta)^s u + (1 - u)\,v^2 - F u, \\
# v_t &= -K_v(-\Delta)^s v + (1 - u)\,v^2 - (F + \kappa)\,v,
# \end{aligned}$$
#
# and both species vanish far away. Fresh fuel is fed in at the rate $F = 0.03$, and $v$ is killed
# at the extra rate $\kappa$. Only the ratio $K_u/K_v = 2$ matters, since their size just sets the
# unit of length. We take $K_v = 0.03$, which makes a spot a few units wide.
#
# The paper shows patterns for $\kappa = 0.055$ and $0.061$, and for $s = 0.75$, $0.85$ and $1$
# ([08_gray_scott](08_gray_scott.ipynb)). Here we study their building block, one round spot.

# %% tags=["parameters"]
orders = [1, 0.85, 0.75, 0.6, 0.5]  # the paper's three are always added <many order from 0.4 to 1>
s = 0.85  # the order that we look at closely, and run on the plane <order from 0.4 to 1>
offset = 0.0015  # how far the κ of those runs lies from the threshold <positive>
T = 1200.0  # their final time, which is stretched for an order below 0.85 <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("25_why_spots_split", globals())
papers_orders = [0.75, 0.85, 1]
orders = sorted({*orders, s, *papers_orders}, reverse=True)
run.advise("v at t =", "The spots have left the fine part of the grid. Lower T or offset.")
run.advise("u at t =", "The spots have left the fine part of the grid. Lower T or offset.")
run.advise("under-resolved", "This spot's rim is too steep. Keep s and orders at 0.4 or more.")

# %% [markdown]
# ## One round spot

# %%
import numpy as np

import fracrd_lib as fr


def gray_scott(order, kappa):
    return fr.Model(
        {"u": fr.FractionalLaplacian(order, 0.06), "v": fr.FractionalLaplacian(order, 0.03)},
        {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
        {"F": 0.03, "kappa": kappa},
    )


gray_scott(1, 0.0675)

# %% [markdown]
# A round spot depends on the radius alone. On a `Radial` grid of 110 nodes in 2 dimensions, `x` is
# that radius. Newton's method finds the spot for $s = 1$ from a rough guess, as in
# [24_ground_states](24_ground_states.ipynb).

# %%
radius = fr.Grid(fr.Radial(110, 2, 1, core=7, reach=1e5))
guess = {"u": "0.7*exp(-(x/4)^2)", "v": "0.4*exp(-(x/3)^2)"}
first = fr.steady_state(gray_scott(1, 0.0675), radius, guess)
first

# %% [markdown]
# At smaller orders a good guess is harder to make, so we carry this spot down in $s$ by small
# steps. It needs a larger $\kappa$ on the way. The rule `start` was found by trial, and only has to
# keep the spot stable.


# %%
def start(order):
    return 0.0675 - 0.024 * np.log(order)


def on_the_way(order):
    return gray_scott(order, start(order))


lowest = max(min(orders), 0.5)  # this grid is too coarse for the spots below that
path = fr.continuation(on_the_way, first, 1, (lowest, 1), max_step=0.3)

# %% [markdown]
# The nearest state on that path is a good guess for any order. Below $s = \frac12$ the spot is
# small and has a steep rim, so there we crowd the nodes closer to the centre.

# %%
crowded = fr.Grid(fr.Radial(110, 2, 0.5, core=2.5, reach=1e5))


def find_spot(order):
    nearest = path.states[abs(path.parameters - order).argmin()]
    return fr.steady_state(on_the_way(order), radius if order >= 0.5 else crowded, nearest)


spot = find_spot(s)
spot.plot(window=(0, 10))

# %% [markdown]
# ## How can it change?
#
# In polar coordinates, any small disturbance of the spot $(U, V)$ is a sum of modes,
#
# $$u = U(r) + \varepsilon\,e^{\lambda t}\varphi(r)\cos m\theta, \qquad
# v = V(r) + \varepsilon\,e^{\lambda t}\psi(r)\cos m\theta.$$
#
# Each $m$ gives an eigenvalue problem for $\lambda$ on the radius alone. With $m = 0$ the spot
# swells and shrinks. With $m = 2$ it turns oval, which is how a split begins. `angular` is $m$.

# %%
ovals = fr.spectrum(spot, 3, angular=2)
ovals

# %%
ovals.plot()

# %% [markdown]
# The leading eigenvalue is negative, so an oval spot slowly gets round again.
#
# ## The window in which it is stable
#
# We lower $\kappa$ until the oval mode grows, however far down that may be. Then we follow the
# spot from there to well above its start, and watch $m = 0$ and $m = 2$.


# %%
def follow(order, spot):
    def family(kappa):
        return gray_scott(order, kappa)

    low, state = start(order), spot
    while low > 0 and fr.spectrum(state, 1, angular=2).stable:
        low -= 0.0015
        state = fr.steady_state(family(low), spot.grid, state)

    bounds = low, start(order) + 0.005 / order
    return fr.continuation(family, spot, start(order), bounds, angular=(0, 2), max_step=0.4)


branch = follow(s, spot)
branch

# %%
branch.plot("v")

# %% [markdown]
# The solid part is the window. At its lower end, the *branch point*, the eigenvalue with $m = 2$
# passes through 0. Its top is of one of two kinds. At a *Hopf point* a complex pair with $m = 0$
# starts to grow, and the spot breathes. At a *fold* the branch turns back, and beyond it there is
# no spot at all. We read both ends off the branch, and do the same for each order.


# %%
def window(branch):
    points = {(point.kind, point.angular): point.parameter for point in branch.bifurcations}
    kind = "hopf" if ("hopf", 0) in points else "fold"
    return points.get(("branch", 2)), points.get((kind, 0)), kind


splits, tops, kinds = {}, {}, {}
for order in orders:
    low, top, kind = window(branch if order == s else follow(order, find_spot(order)))
    if low is None or top is None:
        print(f"s = {order:g}: the branch does not show both ends of a window, so we leave it out")
    else:
        print(f"s = {order:g}: stable from κ = {low:.6f} to {top:.6f} ({kind})")
        splits[order], tops[order], kinds[order] = low, top, kind

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the window.
for order in s, *papers_orders:
    run.require(order in splits, f"no window was found for s = {order:g}. Take s from 0.4 to 1.")
fig, ax = plt.subplots(figsize=(6.5, 4.6))
shown, lower, upper = list(splits), list(splits.values()), list(tops.values())
ax.fill_between(shown, lower, upper, color="C2", alpha=0.25, label="one spot is stable")
ax.plot(shown, upper, color="C1")
for kind, style, fate in ("hopf", "o", "breathes"), ("fold", "s", "vanishes"):
    if where := [order for order in shown if kinds[order] == kind]:
        ax.plot(where, [tops[k] for k in where], style, color="C1", label=f"above this, it {fate}")
ax.plot(shown, lower, "o-", color="C0", label="below this, it splits")
ax.plot(papers_orders * 2, [0.055] * 3 + [0.061] * 3, "k*", ms=9, label="the paper's six runs")
ax.plot([s, s], splits[s] + np.array([-offset, offset]), "x", color="C3", label="our two runs")
ax.set(xlabel="order $s$", ylabel=r"kill rate $\kappa$")
ax.legend(loc="upper right")
run.figure(fig, "window", "Where one Gray-Scott spot is stable, for F = 0.03 and Ku = 2 Kv.")

# %% [markdown]
# As $s$ falls, the Hopf point moves towards the fold. By $s = 0.5$ only the fold is left.
#
# ## On the plane
#
# Eigenvalues speak only of small disturbances. To see that the spot really divides, we stretch it
# by 10 % along $x$, squeeze it along $y$, and let it run on the plane. At a smaller $s$ the spot is
# smaller and splits more slowly, so below 0.85 we shrink the grid and stretch the time.

# %%
zoom = min(1, s / 0.85) ** 2
end = T / zoom
plane = fr.Grid.covering(20 * zoom, 0.3 * zoom, dim=2)  # its half-width, and its spacing
r = np.geomspace(1e-3, 1e4, 2000)


def oval(species):
    profile = spot.sample(species, t=0, x=r).values
    return lambda x, y: np.interp(np.hypot(x / 1.1, y * 1.1), r, profile)


initial = {"u": oval("u"), "v": oval("v")}

# %% [markdown]
# We make one run on each side of the threshold, and count the separate patches in which $v > 0.2$.
# The data are even in $x$ and in $y$, so a quarter of the plane is enough.

# %%
import scipy.ndimage

times = [0, end / 2, end]
half = max(15 * zoom, 4.4)
x = np.linspace(-half, half, 241)
pictures, counts = {}, {}
for side, kappa in ("below", splits[s] - offset), ("above", splits[s] + offset):
    sol = fr.solve(gray_scott(s, kappa), plane, initial, times, tol=1e-4, symmetry="even")
    pictures[kappa] = sol.sample("v", t=times, x=x, y=x)
    _, counts[side] = scipy.ndimage.label(pictures[kappa][-1] > 0.2)
    print(f"spots at t = {end:.0f} for κ = {kappa:.4f}, {side} the threshold: {counts[side]}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the runs.
titles = [[rf"$\kappa$ = {kappa:.4f}, $t$ = {t:.0f}" for t in times] for kappa in pictures]
fig = plots.panel_grid(list(pictures.values()), titles, label="$v$", inches=2.6)
run.figure(fig, "splitting", f"An oval spot for s = {s:g}, below the threshold and above it.")

# %% [markdown]
# The nearer $\kappa$ is to the threshold, the more slowly the oval mode grows. So a smaller
# `offset` needs a larger `T`.
#
# ## What this explains
#
# None of the paper's runs can end in a few lone spots, since all lie below the window. And at a
# fixed $\kappa$, a smaller $s$ lies further below it, so it acts rather like a smaller kill rate.
#
# It does not explain whether stripes or holes take the place of spots. Nor does it explain why the
# paper's disc dies out for $\kappa = 0.061$ and $s = 1$. That disc is far wider than a spot, and
# what becomes of it depends on its rim ([18_patterns_resolved](18_patterns_resolved.ipynb)).
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
lowest_threshold = min(splits[order] for order in papers_orders)
run.claim(
    "All six of the paper's runs lie below the window in which one spot is stable",
    measured=lowest_threshold,
    expected="a lowest threshold above κ = 0.061",
    holds=lowest_threshold > 0.061,
)
run.claim(
    "A smaller s moves the window to larger κ",
    measured={f"s = {order:g}": splits[order] for order in (1, min(splits))},
    expected="both thresholds rise as s falls",
    holds=(np.diff(lower) > 0).all() and (np.diff(upper) > 0).all(),
)
run.claim(
    "On the plane the spot splits below the threshold, and not above it",
    measured=counts,
    expected="several spots, and one",
    holds=counts["below"] > 1 and counts["above"] == 1,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Find the leading eigenvalue with $m = 1$ of `first`, the spot for $s = 1$. Why is it that?
#    [Answer](answers/25_why_spots_split.ipynb#Exercise-1)
# 2. For $s = 1$, $\kappa = 0.071$ lies just above the window. Find that spot on the grid `radius`,
#    with `first` as the guess, and then its two leading eigenvalues with $m = 0$. With what period
#    does it breathe? [Answer](answers/25_why_spots_split.ipynb#Exercise-2)
#
# **Next:** [26_three_laplacians](26_three_laplacians.ipynb),
# or back to the [contents](contents.ipynb).
