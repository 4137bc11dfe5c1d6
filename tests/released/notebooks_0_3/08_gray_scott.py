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
# **You will learn** how two reacting chemicals make patterns, how the order $s$ changes their
# size and pace, and how to run a long computation so that it can be resumed.
#
# In the Gray-Scott model $V$ feeds on $U$ to copy itself, $U$ is supplied at the rate $F$, and
# $V$ is removed at the rate $F + \kappa$. With $u = 1 - U$ and $v = V$, both vanish at infinity:
#
# $$u_t = -K_u(-\Delta)^s u + (1 - u)v^2 - F u,$$
# $$v_t = -K_v(-\Delta)^s v + (1 - u)v^2 - (F + \kappa)v, \qquad K_v = K_u/2.$$
#
# Features have a size near $(K_v/F)^{1/(2s)}$. That length is far below 1, so a smaller $s$ gives
# *finer* and *slower* patterns here, although it gave faster fronts in Fisher's equation.
#
# The quick defaults use a larger $K_u$, so that a small grid resolves the spots, and a smooth
# seed with lobes, so that the data and not the grid break the round symmetry.

# %% tags=["parameters"]
s = [0.75, 0.85, 1.0]  # <many order>
kappa = [0.055, 0.061]  # one kill rate or several <many positive>
F = 0.03  # feed rate <positive>
Ku = 0.0005  # the paper has 0.00002 <positive>
N = 280  # the paper has 800 <size>
times = [200, 500, 1000, 1700, 2500]  # the paper ends at 30000 <times>
seed = "(1 - tanh((sqrt(x^2 + y^2) - 0.4 - 0.15*cos(6*arctan2(y, x)))/0.05))/2"  # <formula>
scale = [1.5]  # one value, or one for each s <many positive>
window = 2.0  # half-width of the pictures <positive>
close_up = 1.5  # the close-ups run from 0 to this <positive>
tol = 0.001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
dtype = "float32"  # <float32 | float64>
symmetry = "even"  # None for a seed that is not mirror-symmetric <even | none>
check_until = 8.0  # compare these shortcuts with the paper's step up to this time <positive>
basis = "chebyshev"  # <chebyshev | sinc | auto>
out = ""  # folder for the figures and results.json

# %%
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, named_grid

run = Experiment.from_parameters("08_gray_scott", globals())

# %% [markdown]
# ## The runs
#
# Three shortcuts save most of the time: adaptive steps, one quadrant, and single precision. We
# first check them on a short run. With `resumable=True` each run streams to the disk, so running
# this cell again carries on where it stopped.

# %%
# A list that is shorter than s repeats its last value.
scales = {order: scale[min(i, len(scale) - 1)] for i, order in enumerate(s)}
s, kappa = sorted(set(s)), sorted(set(kappa))

grids = {order: named_grid(basis, N, scales[order], core=window, dim=2) for order in s}
start = {"u": f"0.5*({seed})", "v": f"0.25*({seed})"}
options = {"dt": dt, "tol": None if dt else tol, "dtype": dtype, "symmetry": symmetry}
models = {(k, o): fr.models.gray_scott(o, k, F, Ku, Ku / 2) for k in kappa for o in s}
first = models[kappa[0], s[0]]
run.claim_shortcuts_agree(first, grids[s[0]], start, check_until, within=1e-3, **options)

# %%
saved = sorted({0, *times})
runs = {
    (k, order): run.solve(model, grids[order], start, saved, resumable=True, **options)
    for (k, order), model in models.items()
}
x = np.linspace(-window, window, 3 * N // 2 + 1)
fields = {case: sol.sample("u", t=times, x=x, y=x, local=True) for case, sol in runs.items()}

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
# ## Close-ups
#
# A spot can be a round peak or a round hole. We measure the share of the pattern that is round
# either way: near 1 for spots, and near 0 for stripes.

# %%
papers_cases = [case for case in [(0.055, 0.85), (0.061, 0.85), (0.061, 0.75)] if case in runs]
x = np.linspace(0, close_up, 601)
close = {
    c: runs[c].sample("u", t=times[-1], x=x, y=x, local=True)
    for c in papers_cases or list(runs)[:3]
}
spots = {}
for (k, order), u in close.items():
    level = float(np.mean(np.quantile(u, [0.02, 0.98])))
    spots[k, order] = max(fr.measure.spot_share(u, level), fr.measure.spot_share(-u, -level))
    run.measure(f"spot_share_kappa{k:g}_s{order:g}", spots[k, order])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the close-ups.
titles = [rf"$\kappa$ = {k:g}, $s$ = {order:g}" for k, order in close]
fig = plots.panel_grid([list(close.values())], [titles], limits=(0, 0.8), inches=3.3)
run.figure(fig, "close_ups", f"The patterns at t = {times[-1]:g}.")

# %% [markdown]
# ## The claims
#
# We compare the spreading at the first saved time, while the pattern is still near its seed.
# Extinction needs the paper's large round seed: its rim is nearly straight, and a straight rim
# cannot feed itself at $\kappa = 0.061$, $s = 1$. With any other seed, one more run tests that.

# %%
resolved = all((sol.resolution.status[-1] == "ok").all() for sol in runs.values())
verdict = "reproduced" if resolved else "reproduced but grid-dependent"
if len(s) > 1:
    radii = [fr.measure.front_position(runs[kappa[0], order], level=0.3)[1] for order in s]
    run.claim(
        f"A smaller s spreads more slowly (κ = {kappa[0]:g}, t = {saved[1]:g})",
        measured={f"s = {order:g}": radius for order, radius in zip(s, radii, strict=True)},
        expected="radii that grow with s",
        holds=(np.diff(radii) > 0).all(),
        verdict=verdict,
    )
if len(kappa) > 1:
    means = np.array([[fields[k, order][-1].mean() for k in kappa] for order in s])
    run.claim(
        "A larger kill rate leaves smaller values of u",
        measured={f"s = {order:g}": row for order, row in zip(s, means, strict=True)},
        expected="window means that fall with κ",
        holds=(np.diff(means) < 0).all(),
        verdict=verdict,
    )


# %%
disc = "x^2 + y^2 < 1"
papers_setup = (seed, F, Ku) == (disc, 0.03, 2e-5)
dying = runs.get((0.061, 1.0)) if papers_setup else None
if dying is None:
    model, data = fr.models.gray_scott(1, 0.061), {"u": f"0.5*({disc})", "v": f"0.25*({disc})"}
    dying = fr.solve(model, fr.Grid(fr.MappedChebyshev(400), dim=2), data, [0, 1000], **options)
left = float(abs(dying["u"][-1]).max())
run.claim(
    "From the paper's disc, κ = 0.061 and s = 1 die out",
    measured=left,
    expected="a largest u below 1e-6",
    holds=left < 1e-6,
)

# %% [markdown]
# The paper's close-ups are claims about its own set-up and final time. There we can also see what
# the grid does: the true pattern has no preferred direction, so its outline should stay round.

# %%
at_papers_end = papers_setup and times[-1] == 30000 and len(papers_cases) == 3
if at_papers_end:
    for case, pattern, low, high in [
        ((0.055, 0.85), "almost only spots", 0.8, 1),
        ((0.061, 0.85), "a mixture of spots and stripes", 0.1, 0.8),
        ((0.061, 0.75), "mostly stripes", 0, 0.5),
    ]:
        run.claim(
            "κ = {:g}, s = {:g} ends in {}".format(*case, pattern),
            measured=spots[case],
            expected=f"a share of spots from {low:g} to {high:g}",
            holds=low <= spots[case] <= high,
            verdict=verdict,
        )

# %%
if at_papers_end:
    outlines = {}
    for order in 0.75, 0.85:
        u = fields[0.055, order][-1]
        points = u.x.values[np.argwhere(u.values > 0.3)]
        outlines[f"s = {order:g}"] = np.hypot(*points.T).max() / points.max()
    run.claim(
        "For s < 1 the pattern stalls in a square, where the nodes get too sparse to carry it",
        measured=outlines,
        expected="a corner-to-side ratio above 1.2; a circle has 1 and a square 1.41",
        holds=min(outlines.values()) > 1.2,
        verdict="reproduced but grid-dependent",
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Without diffusion, a uniform state with $v > 0$ exists only if $F \ge 4(F + \kappa)^2$.
#    Which of the two kill rates has one? Relate this to the holes and the peaks above.
# 2. In 1-D with $s = 0.75$, multiply $K_u$ and $K_v$ by 8. By what factor must the seed and the
#    grid be stretched to give exactly the same pattern? Check it.
#
# Worked answers: `answers/08_gray_scott.py`.
#
# **Next:** [09_fitzhugh_nagumo](09_fitzhugh_nagumo.ipynb),
# or back to the [contents](contents.ipynb).
