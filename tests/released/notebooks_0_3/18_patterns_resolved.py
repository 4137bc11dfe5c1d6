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
# # What Gray-Scott really does (§4.4 resolved)
#
# **You will learn** to settle a claim about a pattern that no two runs will ever share point by
# point: by what must agree early, and what must agree on average.
#
# These are the equations of `08_gray_scott`, whose grid cannot hold them for $s < 1$. Features
# scale with $L = (K_v/F)^{1/(2s)}$, so here the spacing is a fixed share of $L$. Three things are
# added to the paper's set-up, none of which depends on the grid.
#
# - The rim of the disc is a $\tanh$ of width $L$.
# - The equations would keep the disc round for ever. So the data are multiplied by
#   $1 + \text{size}\cdot\eta$, where $\eta$ is a seeded random field with variance 1 and no wave
#   shorter than $6L$. Like the paper's grid, it is mirror-symmetric in $x$ and in $y$.
# - A few wavelengths beyond the window, $v$ decays faster, which ends the pattern there.
#
# The quick defaults have the paper's constants, but a small disc and a short time.

# %% tags=["parameters"]
s = [0.85, 1.0]  # the paper also has 0.75 <many order>
kappa = [0.055]  # the paper also has 0.061 <many positive>
radius = 0.1  # of the disc; the paper has 1 <positive>
times = [200, 400, 1200]  # the paper ends at 30000 <times>
window = 0.35  # half-width of the pictures <positive>
close_up = 0.25  # the close-ups run from 0 to this <positive>
spacing = [0.44, 0.52]  # in units of L: one value, or one for each s <many positive>
finer = 0.8  # the second spacing, as a share of the first <positive>
dt = 8.0  # <positive>
seed = 0  # of the perturbation <integer>
size = 0.01  # of the perturbation <positive>
out = ""  # folder for the figures and results.json

# %%
import numpy as np
import xarray as xr

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, follow_pattern, with_absorbing_rim

run = Experiment.from_parameters("18_patterns_resolved", globals())

# %% [markdown]
# ## The runs
#
# `follow_pattern` moves to a wider `MappedFourier` grid as the pattern grows. With `run.kept`,
# what a finished case returns stays on the disk, and is not computed again.


# %%
def length(order):
    return (1e-5 / 0.03) ** (1 / (2 * order))


def disc(order, perturbation):
    def shape(x, y=0):
        return (1 - np.tanh((np.hypot(x, y) - radius) / length(order))) / 2 * perturbation(x, y)

    return {"u": lambda *xy: 0.5 * shape(*xy), "v": lambda *xy: 0.25 * shape(*xy)}


# %%
@run.kept
def pattern(k, order, spacing, region, until, seed, size):
    L, saved = length(order), [t for t in times if t <= until]
    model = with_absorbing_rim(fr.models.gray_scott(order, k), "v", region + 12 * L, 8 * L, 0.02)
    noise = fr.random_field(2, 2.5 * radius + 6 * L, 6 * L, seed, even=True)
    start = disc(order, lambda x, y: 1 + size * noise(x, y))
    room = {"start": radius + 5 * L, "speed": 0.03 * L, "limit": region + 25 * L}
    options = {"dt": dt, "dtype": np.float32, "symmetry": "even", "resumable": True}
    stages = sorted({*np.arange(0, until, 2000.0), *saved})
    wide, near, radii, ripple = [], [], [], 0
    for sol in follow_pattern(
        run.solve, model, start, stages, spacing=spacing * L, **room, **options
    ):
        ripple = max(ripple, float(sol.resolution.coarse.max()))
        if (t := sol.times[-1]) in saved:
            for fields, end in (wide, region), (near, close_up):
                x = np.linspace(0, end, 1 + min(900, round(3 * end / L)))
                fields.append(sol.sample("u", t=t, x=x, y=x, local=True).astype(np.float32))
            radii.append(fr.measure.front_position(sol, level=0.3)[-1])
    fields = {"wide": xr.concat(wide, "t"), "near": xr.concat(near, "t")}
    return fields | {"radii": radii, "ripple": ripple, "nodes": sol.grid.shape[0]}


# %%
if len(times) < 2 or times[0] <= 0:
    raise ValueError(f"times needs at least two times after 0, not {times}")
# A list that is shorter than s repeats its last value.
h = {order: spacing[min(i, len(spacing) - 1)] for i, order in enumerate(s)}
s, kappa, T = sorted(h), sorted(set(kappa)), times[-1]
cases = [(k, order) for k in kappa for order in s]
runs = {(k, o): pattern(k, o, h[o], window, T, seed, size) for k, o in cases}
early = {(k, o): pattern(k, o, finer * h[o], window, times[1], seed, size) for k, o in cases}

# %% [markdown]
# The second spacing above goes only to the second time. The close-ups are also made to the end,
# in a region that is a little larger than they are: once with the second spacing, and twice with
# other seeds, and a perturbation that is ten times smaller or larger.

# %%
shown = [c for c in [(0.055, 0.85), (0.061, 0.85), (0.061, 0.75)] if c in runs] or cases[:1]
variants = {
    (k, o): {
        "main run": runs[k, o],
        "finer": pattern(k, o, finer * h[o], 1.1 * close_up, T, seed, size),
        "size/10": pattern(k, o, h[o], 1.1 * close_up, T, seed + 1, size / 10),
        "10 × size": pattern(k, o, h[o], 1.1 * close_up, T, seed + 2, size * 10),
    }
    for k, o in shown
}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Choose what to draw, with its mirror images.
def whole(u):
    for axis in "xy":
        u = xr.concat(
            [u.isel({axis: slice(None, 0, -1)}).assign_coords({axis: -u[axis].values[:0:-1]}), u],
            axis,
        )
    return u


def rows(k, order):
    """A pattern's fields and titles. One that is too fine to see gets a row of close-ups."""
    found, patch = runs[k, order], min(50 * length(order), close_up)
    yield whole(found["wide"]), [f"$s$ = {order:g}, $t$ = {t:g}" for t in times]
    if window > 200 * length(order):
        near = found["near"].sel(x=slice(close_up - patch, None), y=slice(patch))
        yield near, ["close-up"] * len(times)


def death(result):
    """The first saved time at which nothing is left, or None."""
    return next((t for t, u in zip(times, result["wide"], strict=True) if u.max() < 1e-3), None)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the patterns that live.
for k in kappa:
    deaths = {order: death(runs[k, order]) for order in s}
    living = [order for order in s if not deaths[order]] or s
    fields, titles = zip(*(row for order in living for row in rows(k, order)), strict=True)
    fig = plots.panel_grid(fields, titles, limits=(0, 0.8), inches=2.1)
    for above, ax in zip(fig.axes, fig.axes[len(times) : -1], strict=False):
        if "close-up" in ax.get_title():
            (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
            above.plot([left, right, right, left, left], [low, low, high, high, low], "r", lw=0.8)
    if dead := " and ".join(f"{order:g}" for order in s if deaths[order]):
        fig.supxlabel(f"For s = {dead} it died out by t = {max(filter(None, deaths.values())):g}.")
    run.figure(fig, f"gray_scott_kappa_{k:g}", f"The Gray-Scott pattern for κ = {k:g}.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the close-ups.
fields = [[each["near"][-1] for each in variants[case].values()] for case in shown]
titles = [[rf"$\kappa$ = {k:g}, $s$ = {o:g}: {name}" for name in variants[k, o]] for k, o in shown]
fig = plots.panel_grid(fields, titles, limits=(0, 0.8), inches=2.7)
for ax, each in zip(fig.axes, (v for c in shown for v in variants[c].values()), strict=False):
    if t := death(each):
        ax.text(*[close_up / 2] * 2, f"died out by $t$ = {t:g}", color="white", ha="center")
run.figure(fig, "close_ups", f"The patterns at t = {T:g}.")

# %% [markdown]
# ## Can the runs be trusted?
#
# Early on, two spacings must agree point by point. While the front is round, a run on the radius
# alone must give its place: that run has another basis, adaptive steps and double precision.


# %%
@run.kept
def round_pattern(k, order):
    L = length(order)
    core = radius + L * (20 + 0.026 * times[1])
    grid = fr.Grid(fr.Radial(round(core / (0.36 * L)) + 60, 2, 4 * L, core, reach=30 * core))
    sol = run.solve(
        fr.models.gray_scott(order, k), grid, disc(order, lambda x, y: 1), [0, *times[:2]]
    )
    return {"radii": fr.measure.front_position(sol, level=0.3)[1:]}


def table(measure, among=cases):
    return {"κ = {:g}, s = {:g}".format(*case): measure(case) for case in among}


everything = [*runs.values(), *early.values(), *(v for e in variants.values() for v in e.values())]
run.claim(
    "No run has a resolution warning",
    measured=table(
        lambda c: {"nodes an axis": runs[c]["nodes"], "minutes": runs[c]["seconds"] / 60}
    ),
    expected="none",
    holds=not any(each["notes"] for each in everything),
)

# %%
gaps = table(lambda c: float(abs(runs[c]["wide"][0] - early[c]["wide"][0]).max()))
run.claim(
    f"Two spacings agree point by point at t = {times[0]:g}",
    measured=gaps,
    expected="differences below 0.005",
    holds=max(gaps.values()) < 0.005,
)


# %%
def survives(result):
    return bool(result["near"][-1].max() > 0.3)


def speeds(case, k):
    """The front's mean speed on its way to `times[k]`. A front that has died out has none."""
    found = {"main run": runs[case], "finer": early[case], "radial": rounds[case]}
    places = {name: np.array([radius, *each["radii"]], float) for name, each in found.items()}
    return {name: np.diff(r)[k] / np.diff([0, *times])[k] for name, r in places.items()}


alive = [case for case in cases if survives(runs[case])]
rounds = {case: round_pattern(*case) for case in alive}
# At κ = 0.061 the rim breaks up at once. A round one would all but stand still.
first = table(lambda case: speeds(case, 0), [case for case in alive if case[0] < 0.06])
run.claim(
    f"Two spacings and the radial run agree on a round front's speed up to t = {times[0]:g}",
    measured=first,
    expected="speeds within 2 %",
    holds=all(np.ptp([*each.values()]) < 0.02 * each["radial"] for each in first.values()),
)

# %%
second = table(lambda case: speeds(case, 1), alive)
run.claim(
    f"Two spacings agree on the speed from there to t = {times[1]:g}, when a front may buckle",
    measured=second,
    expected="speeds within 1 % in the plane",
    holds=all(abs(each["finer"] / each["main run"] - 1) < 0.01 for each in second.values()),
)

# %% [markdown]
# Later, only averages can agree: the wavelength, and the share of spots as in `08_gray_scott`.


# %%
def spot_share(u):
    level = float(np.mean(np.quantile(u, [0.02, 0.98])))
    return max(fr.measure.spot_share(u, level), fr.measure.spot_share(-u, -level))


def of_variants(measure, case):
    found = variants[case].items()
    return {k: measure(each["near"][-1]) if survives(each) else "dies out" for k, each in found}


waves = table(lambda case: of_variants(fr.measure.wavelength, case), shown)
lengths = [[x for x in each.values() if x != "dies out"] for each in waves.values()]
run.claim(
    f"The wavelength at t = {T:g} depends on neither the spacing nor the perturbation",
    measured=waves,
    expected="wavelengths within 5 %, wherever there is a pattern",
    holds=all(max(each) < 1.05 * min(each) for each in lengths if each),
)

# %% [markdown]
# At $\kappa = 0.061$ the inside of the disc starves, and only its rim may live on. Does our
# smoothing decide that? The rim is nearly straight, so a 1-D run can make it far sharper.


# %%
def rim_lives(order, width):
    L, model = length(order), fr.models.gray_scott(order, 0.061)
    rim = f"(1 - tanh((x/{L} - 60)/{width}))/2"
    line, start = fr.Grid(fr.Box(3072, 0, 120 * L, "neumann")), {"u": f"{rim}/2", "v": f"{rim}/4"}
    return bool(fr.solve(model, line, start, [0, 1000], dt=2)["v"][-1].max() > 0.1)


if 0.061 in kappa:
    rims = {f"s = {o:g}": {f"width {w:g} L": rim_lives(o, w) for w in (1, 0.3, 0.1)} for o in s}
    run.claim(
        "With no perturbation and κ = 0.061, even a sharp rim survives only for s below 0.8",
        measured=rims,
        expected="survival of the sharpest rim for those orders alone",
        holds=all(rims[f"s = {o:g}"]["width 0.1 L"] == (o < 0.8) for o in s),
    )

# %% [markdown]
# ## The paper's claims

# %%
if len(s) > 1:
    radii = [runs[kappa[0], order]["radii"][1] for order in s]
    run.claim(
        f"A smaller s spreads more slowly (κ = {kappa[0]:g}, t = {times[1]:g})",
        measured={f"s = {order:g}": value for order, value in zip(s, radii, strict=True)},
        expected="radii that grow with s",
        holds=(np.diff(np.array(radii, float)) > 0).all(),
    )
if len(kappa) > 1:
    means = {case: float(runs[case]["near"][-1].mean()) for case in cases}
    run.claim(
        "A larger kill rate leaves smaller values of u",
        measured=table(means.get),
        expected="means over the close-up that fall with κ",
        holds=(np.diff([[means[k, order] for k in kappa] for order in s]) < 0).all(),
    )
if (0.061, 1.0) in runs:
    left = float(abs(runs[0.061, 1.0]["wide"]).max())
    run.claim(
        "κ = 0.061 and s = 1 die out", measured=left, expected="u below 1e-6", holds=left < 1e-6
    )

# %% [markdown]
# A statement about the late pattern is settled if both spacings give the same answer. The other
# two runs show whether it depends on the perturbation.

# %%
statements = {
    (0.055, 0.85): ("almost only spots", 0.8, 1),
    (0.061, 0.85): ("a mixture of spots and stripes", 0.1, 0.8),
    (0.061, 0.75): ("mostly stripes", 0, 0.5),
}
for case in filter(statements.get, shown if T == 30000 else []):
    (name, low, high), shares = statements[case], of_variants(spot_share, case)
    true = [share != "dies out" and low <= share <= high for share in shares.values()]
    run.claim(
        "κ = {:g}, s = {:g} {} in {}".format(*case, "ends" if true[0] else "does not end", name)
        + (", whatever the perturbation" if len(set(true)) == 1 else ", at this perturbation"),
        measured=shares,
        expected=f"{'a' if true[0] else 'no'} share of spots from {low} to {high} at both spacings",
        holds=true[0] == true[1],
        verdict="reproduced" if true[0] else "not reproduced",
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. In 1-D, measure the speed of the front for $s = 0.75$, 0.85 and 1, in units of $L$. How much of
#    "a smaller $s$ spreads more slowly" is only the smaller $L$?
# 2. Sample one `random_field` on two different grids. Are the two the same function?
#
# Worked answers: `answers/18_patterns_resolved.py`.
#
# **Next:** [19_spirals_resolved](19_spirals_resolved.ipynb),
# or back to the [contents](contents.ipynb).
