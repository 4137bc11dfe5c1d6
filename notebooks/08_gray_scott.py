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
# # Spots and stripes (paper §4.4)
#
# **How do two reacting chemicals draw spots and stripes, and what do long jumps change?**
#
# **You will learn** how to solve for two species, how the order $s$ changes the size and pace of
# their patterns, and how to run a long computation so that it can be resumed.
#
# In the Gray-Scott model a chemical $V$ feeds on another, $U$, to copy itself. $U$ is supplied at
# the rate $F$, and $V$ is removed at the rate $F + \kappa$. We solve for $u = 1 - U$ and $v = V$,
# which both vanish far out in the plane:
#
# $$u_t = -K_u(-\Delta)^s u + (1 - u)v^2 - F u,$$
#
# $$v_t = -K_v(-\Delta)^s v + (1 - u)v^2 - (F + \kappa)v, \qquad K_v = K_u/2.$$
#
# At first $u = \tfrac12$ and $v = \tfrac14$ on a small seed, and both are zero outside it.
#
# Diffusion balances the reactions over a length near $(K_v/F)^{1/(2s)}$. That is far below 1, so
# a smaller $s$ gives *finer* and *slower* patterns here, although it gave faster fronts in
# [04_fisher_1d](04_fisher_1d.ipynb).
#
# The paper's seed is the unit disc. Our defaults take a smooth seed with six lobes, so that the
# data and not the grid break the round symmetry, and a larger $K_u$, which makes larger spots.

# %% tags=["parameters"]
s = [0.75, 0.85, 1.0]  # the orders to compare <many order from 0.75 to 1>
kappa = [0.055, 0.061]  # one kill rate or several <many positive>
F = 0.03  # feed rate <positive>
Ku = 0.0005  # diffusion coefficient of u; the paper has 0.00002 <positive>
N = 280  # nodes along each axis; the paper has 800 <size>
times = [200, 500, 1000, 1700, 2500]  # of the pictures; the paper ends at 30000 <times>
seed = "(1 - tanh((sqrt(x^2 + y^2) - 0.4 - 0.15*cos(6*arctan2(y, x)))/0.05))/2"  # <formula>
scale = [1.5]  # half of an axis's nodes lie within this; one, or one for each s <many positive>
window = 2.0  # half-width of the pictures <positive>
close_up = 1.5  # the close-ups run from 0 to this <positive>
tol = 0.001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
dtype = "float32"  # single or double precision <float32 | float64>
symmetry = "even"  # None for a seed that is not mirror-symmetric <even | none>
check_until = 8.0  # compare these shortcuts with the paper's step up to this time <positive>
basis = "chebyshev"  # the paper's, or one of ours <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, give each order its scale, and start the record of this run.
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("08_gray_scott", globals())
scales = {order: scale[min(i, len(scale) - 1)] for i, order in enumerate(s)}  # the last repeats
s, kappa = sorted(set(s)), sorted(set(kappa))
if basis != "auto":
    run.advise(
        "under-resolved",
        "Stop sooner and take more nodes: with the other defaults, times = [200, 500] and N = 480 "
        "are resolved. For the paper's long runs, see 18_patterns_resolved.",
    )
    run.advise("at the edge of the grid", "For a grid that reaches further, raise scale and N.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check that there is something to solve.
run.require(times[0] >= 0 and times[-1] > 0, "times must lie after the start, as in [200, 500]")

# %% [markdown]
# ## One pattern
#
# Each species has an operator and a reaction. We begin with the largest order and the smallest
# kill rate.

# %%
import numpy as np

import fracrd_lib as fr


def gray_scott(s, kappa, F=F, Ku=Ku):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s, Ku), "v": fr.FractionalLaplacian(s, Ku / 2)},
        {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
        {"F": F, "kappa": kappa},
    )


model = gray_scott(max(s), min(kappa))
model

# %% [markdown]
# The grid has the same nodes along $x$ and along $y$. Three shortcuts save most of the time:
# adaptive steps (`tol`), single precision (`dtype`), and computing only one quadrant of a
# mirror-symmetric pattern (`symmetry`). The first claim at the end checks them.


# %%
def grid_for(order):
    if basis == "auto":
        return fr.AutoGrid(dim=2)
    if basis == "sinc":
        return fr.Grid(fr.MappedSinc(N, scales[order], core=window), dim=2)
    return fr.Grid(fr.MappedChebyshev(N, scales[order]), dim=2)


start = {"u": f"0.5*({seed})", "v": f"0.25*({seed})"}
saved = sorted({0, *times})
options = {"dt": dt, "tol": None if dt else tol, "dtype": dtype, "symmetry": symmetry}

# %% [markdown]
# `run.solve` is `fr.solve` with one more option. With `resumable=True` the snapshots go to the
# disk, so if you stop the cell and run it again, it carries on where it was.
#
# **Expect a note here.** The pattern never stops growing, and the nodes thin out away from the
# centre. At the defaults its rim has left the picture by the end, and runs on nodes too sparse for
# it. The claims that rest on such runs are marked as grid-dependent.

# %%
sol = run.solve(model, grid_for(max(s)), start, saved, resumable=True, **options)
sol.plot("u", window=window)

# %% [markdown]
# ## How far has it spread?
#
# The pattern's radius is the last point on the $x$ axis where $u = 0.3$. We read it at the first
# snapshot after the start, while the rim is still among the fine nodes.


# %%
def radius(sol):
    return fr.measure.front_position(sol, level=0.3)[1]


print(f"radius at t = {saved[1]:g}: {radius(sol):.3f}")

# %% [markdown]
# ## Other orders and kill rates
#
# Now the same for each $\kappa$ and $s$. `sample` gives $u$ on evenly spaced points, and its mean
# over the window tells how much of $U$ the pattern has eaten.

# %%
x = np.linspace(-window, window, 3 * N // 2 + 1)
runs, fields, means = {}, {}, {}
for k in kappa:
    for order in s:
        if (k, order) == (min(kappa), max(s)):
            each = sol
        else:
            model = gray_scott(order, k)
            each = run.solve(model, grid_for(order), start, saved, resumable=True, **options)
        runs[k, order] = each
        fields[k, order] = each.sample("u", t=times, x=x, y=x, local=True)
        means[k, order] = float(fields[k, order][-1].mean())

for (k, order), each in runs.items():
    print(f"κ = {k:g}, s = {order:g}: radius {radius(each):.3f}, last mean {means[k, order]:.3f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the patterns.
inches = 2.3 if N < 500 else 3.2  # room for a pixel a node
for k in kappa:
    # A pattern that is gone by the first time would fill its row with nothing.
    living = [order for order in s if fields[k, order].max() > 1e-3] or s
    titles = [[f"$s$ = {order:g}, $t$ = {t:g}" for t in times] for order in living]
    fig = plots.panel_grid([fields[k, o] for o in living], titles, limits=(0, 0.8), inches=inches)
    if dead := " and ".join(f"{order:g}" for order in s if order not in living):
        fig.supxlabel(f"For s = {dead} it died out by t = {times[0]:g}.")
    run.figure(fig, f"gray_scott_kappa_{k:g}", f"Gray-Scott patterns for κ = {k:g}.")

# %% [markdown]
# At the defaults, $\kappa = 0.055$ makes a bright sea with holes in it, and $\kappa = 0.061$ makes
# peaks and ridges on a dark ground. The equations keep the seed's six-fold symmetry for ever. So
# where a picture loses it, as for $s = 0.75$ at late times, you are looking at the square grid.
#
# ## Spots or stripes?
#
# We cut the last pattern halfway between its low and its high values. `spot_share` gives the share
# of the area above the cut that lies in round patches: near 1 for spots, and near 0 for stripes.
# A spot can be a peak or a hole, so we try $-u$ as well.


# %%
def share_of_spots(u):
    low, high = np.quantile(u, [0.02, 0.98])
    cut = float(low + high) / 2
    return max(fr.measure.spot_share(u, cut), fr.measure.spot_share(-u, -cut))


papers_close_ups = [(0.055, 0.85), (0.061, 0.85), (0.061, 0.75)]
chosen = [case for case in papers_close_ups if case in runs] or list(runs)[:3]
near = np.linspace(0, close_up, 601)
close, spots = {}, {}
for k, order in chosen:
    close[k, order] = runs[k, order].sample("u", t=times[-1], x=near, y=near, local=True)
    spots[k, order] = share_of_spots(close[k, order])
    print(f"κ = {k:g}, s = {order:g}: share of spots {spots[k, order]:.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the close-ups.
titles = [rf"$\kappa$ = {k:g}, $s$ = {order:g}" for k, order in close]
fig = plots.panel_grid([list(close.values())], [titles], limits=(0, 0.8), inches=3.3)
run.figure(fig, "close_ups", f"The patterns at t = {times[-1]:g}.")

# %% [markdown]
# ## A pattern that dies
#
# The paper finds that $\kappa = 0.061$ and $s = 1$ leave nothing at all. That needs its own $K_u$
# and its large disc, whose rim is nearly straight: a straight rim cannot feed itself at this kill
# rate. Unless that run is among those above, we make it here.
#
# **Expect a note here.** The disc's rim is a jump, and the nodes place it only to within their
# spacing. The next section checks whether that matters.

# %%
disc = "x^2 + y^2 < 1"
papers_model = gray_scott(1, 0.061, F=0.03, Ku=2e-5)
papers_setup = (seed, F, Ku) == (disc, 0.03, 2e-5)
if papers_setup and (0.061, 1) in runs:
    dying = runs[0.061, 1]
else:
    plane = fr.Grid(fr.MappedChebyshev(400), dim=2)
    on_disc = {"u": f"0.5*({disc})", "v": f"0.25*({disc})"}
    dying = fr.solve(papers_model, plane, on_disc, [0, 1000], **options)
left = float(abs(dying["u"][-1]).max())
print(f"largest u at t = {dying.times[-1]:g}: {left:.1e}")

# %% [markdown]
# Did the equations kill it, or the grid? A coarse grid can starve a thin rim, and a snapshot of
# nothing cannot show that. But a round solution depends on the radius alone, so `fr.Radial` can
# solve the same problem with far finer nodes on a single axis, where `x` is the radius. We save
# it while it still lives, and `resolution` tells whether the grid holds each snapshot.

# %%
ray = fr.Grid(fr.Radial(400, dim=2, core=1.2))
on_ray = {"u": "0.5*(x < 1)", "v": "0.25*(x < 1)"}
radial = fr.solve(papers_model, ray, on_ray, [0, 25, 50, 100, 200, 1000], tol=1e-4)
for t in radial.times[1:]:
    largest = float(abs(radial["u"].sel(t=t)).max())
    status = radial.resolution.status.sel(t=t).values
    print(f"t = {t:g}: largest u {largest:.2g}; the grid is {status[0]} for u, {status[1]} for v")

# %% [markdown]
# ## What we have shown
#
# The extinction counts as free of the grid only if the radial run is resolved and dies too.
#
# Four more claims are about the paper's own disc, $K_u$ and final time, and appear only with
# those: `fracrd run 08 --preset paper` takes half an hour or more. Three are its close-ups. The
# fourth is that its grid turns the pattern's round outline into a square.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the shortcuts against a short run with the paper's step.
first = gray_scott(s[0], kappa[0])
run.claim_shortcuts_agree(first, grid_for(s[0]), start, check_until, within=1e-3, **options)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the claims on spreading, kill rates and extinction against the numbers above.
def is_resolved(sol):
    return bool((sol.resolution.status[1:] == "ok").all())


for (k, order), share in spots.items():
    run.measure(f"spot_share_kappa{k:g}_s{order:g}", share)
on_this_grid = "reproduced but grid-dependent"
# A run that has died looks resolved, even if its grid killed it.
sound = all(is_resolved(each) and each["u"][-1].max() > 1e-3 for each in runs.values())
verdict = "reproduced" if sound else on_this_grid
if len(s) > 1:
    radii = {f"s = {order:g}": radius(runs[kappa[0], order]) for order in s}
    run.claim(
        f"A smaller s spreads more slowly (κ = {kappa[0]:g}, t = {saved[1]:g})",
        measured=radii,
        expected="radii that grow with s",
        holds=(np.diff(list(radii.values())) > 0).all(),
        verdict=verdict,
    )
if len(kappa) > 1:
    rows = {f"s = {order:g}": [means[k, order] for k in kappa] for order in s}
    run.claim(
        "A larger kill rate leaves smaller values of u",
        measured=rows,
        expected="window means that fall with κ",
        holds=(np.diff(list(rows.values())) < 0).all(),
        verdict=verdict,
    )
confirmed = is_resolved(radial) and abs(radial["u"][-1]).max() < 1e-6
run.claim(
    "From the paper's disc, κ = 0.061 and s = 1 die out",
    measured=left,
    expected="a largest u below 1e-6",
    holds=left < 1e-6,
    verdict="reproduced" if confirmed else on_this_grid,
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the claims on the paper's last pictures, if these runs are those, and list all claims.
def corner_to_side(u):
    points = u.x.values[np.argwhere(u.values > 0.3)]
    if len(points) < 2 or abs(points).max() >= window:  # the window's own outline is a square
        return np.nan
    return np.hypot(*points.T).max() / abs(points).max()


if papers_setup and times[-1] == 30000 and chosen == papers_close_ups:
    for case, pattern, low, high in [
        ((0.055, 0.85), "almost only spots", 0.8, 1),
        ((0.061, 0.85), "a mixture of spots and stripes", 0.1, 0.8),
        ((0.061, 0.75), "mostly stripes", 0, 0.5),
    ]:
        alive = close[case].max() > 0.3  # or round-off would pass for a pattern
        run.claim(
            "κ = {:g}, s = {:g} ends in {}".format(*case, pattern),
            measured=spots[case],
            expected=f"a share of spots from {low:g} to {high:g}",
            holds=bool(alive) and low <= spots[case] <= high,
            verdict=verdict,
        )
    outlines = {
        f"s = {order:g}": corner_to_side(fields[0.055, order][-1]) for order in (0.75, 0.85)
    }
    run.claim(
        "For s < 1 the pattern stalls in a square, where the nodes get too sparse to carry it",
        measured=outlines,
        expected="a corner-to-side ratio above 1.2; a circle has 1 and a square 1.41",
        holds=all(ratio > 1.2 for ratio in outlines.values()),
        verdict=on_this_grid,
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Without diffusion, show that a uniform steady state with $v > 0$ exists only if
#    $F \ge 4(F + \kappa)^2$. With $F = 0.03$, which of the kill rates 0.055 and 0.061 has one?
#    Relate this to the holes and the peaks above.
#    [Answer](answers/08_gray_scott.ipynb#Exercise-1)
# 2. On the line `fr.Grid(fr.MappedChebyshev(300, 1))`, solve `gray_scott(0.75, 0.055, Ku=0.0005)`
#    with the times `[0, 300]` and `dt=2`, from $u = 2v = \tfrac12 e^{-(x/0.3)^2}$. Then take 8
#    times that `Ku`. By what factor must you stretch the seed's width 0.3 and the grid's scale 1
#    to get the very same `sol["u"].values`? Check it.
#    [Answer](answers/08_gray_scott.ipynb#Exercise-2)
#
# **Next:** [09_fitzhugh_nagumo](09_fitzhugh_nagumo.ipynb),
# or back to the [contents](contents.ipynb).
