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
# **Which features of a computed pattern belong to the equations, and which to the grid?**
#
# **You will learn** to settle a claim about a pattern that no two runs will ever share point by
# point: by what must agree early, and what must agree on average.
#
# In the Gray-Scott model a chemical $v$ multiplies by using up a fuel, of which the share $u$ is
# missing:
#
# $$u_t = -K_u(-\Delta)^s u + (1 - u)v^2 - Fu,$$
#
# $$v_t = -K_v(-\Delta)^s v + (1 - u)v^2 - (F + \kappa)v.$$
#
# The feed rate is $F = 0.03$, the kill rate is $\kappa$, and $K_u = 2K_v = 2\times10^{-5}$. The
# paper starts from $(u, v) = (\tfrac12, \tfrac14)$ in a disc of radius $R$, and 0 outside.
#
# Features scale with the length $L = (K_v/F)^{1/(2s)}$, which shrinks quickly with $s$. The
# paper's grid in [08_gray_scott](08_gray_scott.ipynb) cannot hold them for $s < 1$, so here the
# spacing is a fixed share of $L$. We also take the data out of the grid's hands:
#
# $$u = 2v = \frac14\left(1 - \tanh\frac{\sqrt{x^2 + y^2} - R}{L}\right)(1 + \text{size}\cdot\eta)
# \qquad\text{at } t = 0.$$
#
# The $\tanh$ smooths the rim. The equations would keep the disc round for ever, so we disturb it
# with a random field $\eta(x, y)$ of variance 1, which has no wave shorter than $6L$. Like the
# paper's grid, $\eta$ is mirror-symmetric in $x$ and in $y$.
#
# The defaults have the paper's constants, but a small disc and a short time, and take about a
# minute. `fracrd run 18 --preset resolved` runs the paper's cases, in about two hours.

# %% tags=["parameters"]
s = [0.85, 1.0]  # the paper also has 0.75 <many order from 0.75 to 1>
kappa = [0.055]  # kill rates; the paper also has 0.061 <many positive>
radius = 0.1  # R, of the disc; the paper has 1 <positive>
times = [200, 400, 1200]  # of the pictures, two or more; the paper ends at 30000 <times>
window = 0.35  # half-width of the pictures <positive>
close_up = 0.25  # the close-ups run from 0 to this <positive>
spacing = [0.44, 0.52]  # in units of L: one value, or one for each s <many positive>
finer = 0.8  # the second spacing, as a share of the first <positive>
dt = 8.0  # time step <positive>
seed = 0  # of the perturbation <integer>
size = 0.01  # of the perturbation <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import xarray as xr

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, follow_pattern, with_absorbing_rim

run = Experiment.from_parameters("18_patterns_resolved", globals())
for phrase in "under-resolved", "no node sees":
    run.advise(phrase, "Lower the parameter spacing; 0.39 suffices down to s = 0.75.")
run.advise("too long for the reactions", "Lower the parameter dt.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if there are too few times to measure a speed.
run.require(len(times) > 1 and times[0] > 0, f"times needs at least two times after 0, not {times}")

# %% [markdown]
# ## One disc by hand
#
# We begin with the cheapest case, $s = 1$ and $\kappa = 0.055$.

# %%
import numpy as np

import fracrd_lib as fr


def gray_scott(s, kappa):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s, 2e-5), "v": fr.FractionalLaplacian(s, 1e-5)},
        {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
        {"F": 0.03, "kappa": kappa},
    )


gray_scott(1, 0.055)

# %% [markdown]
# The data are functions of $x$ and $y$, and so is `fr.random_field`. Every grid therefore starts
# from the same disc, with the same blemishes.


# %%
def length(order):
    return (1e-5 / 0.03) ** (1 / (2 * order))


def disc(order, perturbation):
    def shape(x, y=0):
        return (1 - np.tanh((np.hypot(x, y) - radius) / length(order))) / 2 * perturbation(x, y)

    return {"u": lambda *xy: 0.5 * shape(*xy), "v": lambda *xy: 0.25 * shape(*xy)}


L = length(1)
eta = fr.random_field(2, period=2.5 * radius + 6 * L, shortest=6 * L, seed=seed, even=True)
start = disc(1, lambda x, y: 1 + size * eta(x, y))

# %% [markdown]
# `Grid.covering` takes a half-width, and the largest spacing within it. With `symmetry="even"` the
# solver works on one quarter of the plane.

# %%
grid = fr.Grid.covering(radius + 20 * L, 0.4 * L, dim=2)
sol = fr.solve(gray_scott(1, 0.055), grid, start, [0, 200, 400], dt=8, symmetry="even")
print("radius of the front, where u = 0.3:", fr.measure.front_position(sol, level=0.3).round(3))
sol.plot(window=radius + 14 * L)

# %% [markdown]
# Inside the disc $v$ uses up the fuel and starves. It lives on in a ring, which moves outwards
# into fresh fuel.
#
# ## The long runs
#
# To go on for long we need three more things, which the folded function `pattern` adds.
#
# - It moves to a wider grid as the pattern grows, and keeps the spacing.
# - A few wavelengths beyond the pictures it lets $v$ decay faster, which ends the pattern there.
# - It keeps each finished case on the disk, so a second run of this lesson takes seconds.
#
# It returns $u$ at each time in the window (`"wide"`) and in the close-up (`"near"`), and the
# front's `"radii"`. Its model is the library's copy of ours, and the cell checks that they agree.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define the long run of one case, and give each order its spacing.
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


# A list that is shorter than s repeats its last value.
h = {order: spacing[min(i, len(spacing) - 1)] for i, order in enumerate(s)}
if spacing == [0.44, 0.52]:  # these suit the default orders; a smaller one needs less
    enough = np.interp(list(h), [0.75, 0.85, 1], [0.39, 0.44, 0.52])
    h = {order: min(h[order], float(most)) for order, most in zip(h, enough, strict=True)}
s, kappa, T = sorted(h), sorted(set(kappa)), times[-1]
cases = [(k, order) for k in kappa for order in s]
run.require(
    all(
        gray_scott(o, k).description() == fr.models.gray_scott(o, k).description() for k, o in cases
    ),
    "the long runs solve fr.models.gray_scott, and the model above differs from it. Undo the "
    "change, or try your model in the lesson 12_your_own_model",
)

# %% [markdown]
# `cases` lists each pair of $\kappa$ and $s$, and `T` is the last time. `h` holds the spacing of
# each order. If you change `s` and leave `spacing` as it is, `h` is lowered where that is needed.

# %%
runs = {}
for k, order in cases:
    runs[k, order] = pattern(k, order, h[order], region=window, until=T, seed=seed, size=size)
    nodes = runs[k, order]["nodes"]
    print(f"κ = {k:g}, s = {order:g}: spacing {h[order]:.3g} L, {nodes} nodes an axis at the end")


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

# %% [markdown]
# At the defaults the front lays down rings behind it. The smaller $s$ has the finer rings, and has
# not come as far. Only much later do the rings break into spots.
#
# ## What must agree early
#
# We repeat each case with a finer spacing, up to the second time. At the first time the two
# pictures must agree point by point.

# %%
early, gaps = {}, {}
for k, order in cases:
    early[k, order] = pattern(k, order, finer * h[order], window, times[1], seed, size)
    difference = runs[k, order]["wide"][0] - early[k, order]["wide"][0]
    gaps[k, order] = float(abs(difference).max())
    print(f"κ = {k:g}, s = {order:g}: the two spacings differ by {gaps[k, order]:.0e}")

# %% [markdown]
# Both runs could share a mistake. But while the front is round, $u$ depends on the radius alone,
# and the basis `fr.Radial` solves that problem in 1-D. The folded function `round_pattern` does
# so, with other nodes, adaptive steps, double precision and no perturbation.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define the run on the radius alone, up to the second time.
@run.kept
def round_pattern(k, order):
    L = length(order)
    core = radius + L * (20 + 0.026 * times[1])
    grid = fr.Grid(fr.Radial(round(core / (0.36 * L)) + 60, 2, 4 * L, core, reach=30 * core))
    sol = run.solve(
        fr.models.gray_scott(order, k), grid, disc(order, lambda x, y: 1), [0, *times[:2]]
    )
    return {"radii": fr.measure.front_position(sol, level=0.3)[1:]}


# %% [markdown]
# For each pattern that survives, we compare the front's mean speed up to the first time, and from
# there to the second.


# %%
def survives(result):
    return bool(result["near"][-1].max() > 0.3)


def front_speeds(result):
    places = np.array([radius, *result["radii"][:2]], float)
    return np.diff(places) / np.diff([0, *times[:2]])


rounds, speeds = {}, {}
for case in cases:
    if survives(runs[case]):
        rounds[case] = round_pattern(*case)
        three = {"main run": runs[case], "finer": early[case], "radial": rounds[case]}
        speeds[case] = {name: front_speeds(result) for name, result in three.items()}
        print(f"κ = {case[0]:g}, s = {case[1]:g}")
        for name, (first, second) in speeds[case].items():
            print(f"  {name:8}  speed at first {first:.3e}, then {second:.3e}")

# %% [markdown]
# Once a front buckles, the radial run need not agree any more. At $\kappa = 0.061$ the rim of the
# paper's disc breaks up at once.
#
# ## What must agree on average
#
# Later the pattern magnifies every small difference, and only averages can agree. We take the
# cases that the paper shows close up, or else our first one, and run each three more times to the
# end: with the finer spacing, and with two other perturbations, ten times smaller and larger.

# %%
in_paper = [(0.055, 0.85), (0.061, 0.85), (0.061, 0.75)]
shown = [case for case in in_paper if case in runs] or cases[:1]
region, variants = 1.1 * close_up, {}
for k, order in shown:
    variants[k, order] = {
        "main run": runs[k, order],
        "finer": pattern(k, order, finer * h[order], region, T, seed, size),
        "size/10": pattern(k, order, h[order], region, T, seed + 1, size / 10),
        "10 × size": pattern(k, order, h[order], region, T, seed + 2, size * 10),
    }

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
# One such average is the wavelength, from the peak of the picture's power spectrum. It is the gap
# between two rings only if clear rings fill the close-up. For $s = 0.75$ that takes longer than the
# default times, and the number then reflects the whole disc.

# %%
waves = {}
for case in shown:
    print(f"κ = {case[0]:g}, s = {case[1]:g}")
    waves[case] = {}
    for name, result in variants[case].items():
        if survives(result):
            waves[case][name] = fr.measure.wavelength(result["near"][-1])
            print(f"  {name:9}  wavelength {waves[case][name]:.4f}")
        else:
            waves[case][name] = "dies out"
            print(f"  {name:9}  dies out")

# %% [markdown]
# ## Did our smoothing decide who lives?
#
# At the larger kill rate, $\kappa = 0.061$, the inside of the paper's large disc starves, and only
# its rim may live on. (The small disc of the defaults fares better: at $t = 1200$ it is alive even
# for $s = 1$.) We have blurred that rim, so we may have killed it. The rim of a large disc is
# nearly straight, and a 1-D run across it can afford to make it far sharper. Its `width` is in
# units of $L$, and the box has mirrors for walls.


# %%
def rim_run(order, width):
    L = length(order)
    rim = f"(1 - tanh((x/{L} - 60)/{width}))/2"
    line = fr.Grid(fr.Box(3072, 0, 120 * L, "neumann"))
    data = {"u": f"{rim}/2", "v": f"{rim}/4"}
    return fr.solve(gray_scott(order, 0.061), line, data, [0, 1000], dt=2)


# Two quick cases, or a full table if this kill rate is among the parameters.
rim_orders, rim_widths = (s, [1, 0.3, 0.1]) if 0.061 in kappa else ([0.75, 0.85], [0.1])
rims, lives = {}, {}
for order in rim_orders:
    for width in rim_widths:
        rims[order, width] = rim_run(order, width)
        lives[order, width] = bool(rims[order, width]["v"][-1].max() > 0.1)
        fate = "lives" if lives[order, width] else "dies"
        print(f"s = {order:g}: a rim of width {width:g} L {fate}")

# %% [markdown]
# The sharpest rim lives for $s = 0.75$. For $s = 0.85$ even that dies, so there the smoothing is
# not to blame.
#
# ## What we have shown
#
# The first claims say that the runs can be trusted, and the others are the paper's. Some of those
# need both kill rates, or the paper's final time, and the preset `resolved` has them all. There
# a statement about spots and stripes is settled if both spacings give the same answer.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the claims that the runs can be trusted.
def table(measure, among=cases):
    return {"κ = {:g}, s = {:g}".format(*case): measure(case) for case in among}


everything = [*runs.values(), *early.values(), *rounds.values()]
everything += [each for four in variants.values() for each in four.values()]
warned = [each["notes"] for each in everything]
warned += [each.resolution.attrs["warning"] for each in rims.values()]
run.claim(
    "No run has a resolution warning",
    measured=table(
        lambda c: {"nodes an axis": runs[c]["nodes"], "minutes": runs[c]["seconds"] / 60}
    ),
    expected="none",
    holds=not any(warned),
)
run.claim(
    f"Two spacings agree point by point at t = {times[0]:g}",
    measured=table(gaps.get),
    expected="differences below 0.005",
    holds=max(gaps.values()) < 0.005,
)
# A claim that has no case to compare is not made.
round_cases = [case for case in speeds if case[0] < 0.06]
if first := table(lambda c: {name: v[0] for name, v in speeds[c].items()}, round_cases):
    run.claim(
        f"Two spacings and the radial run agree on a round front's speed up to t = {times[0]:g}",
        measured=first,
        expected="speeds within 2 %",
        holds=all(np.ptp([*each.values()]) < 0.02 * each["radial"] for each in first.values()),
    )
if second := table(lambda c: {name: v[1] for name, v in speeds[c].items()}, speeds):
    run.claim(
        f"Two spacings agree on the speed from there to t = {times[1]:g}, when a front may buckle",
        measured=second,
        expected="speeds within 1 % in the plane",
        holds=all(abs(each["finer"] / each["main run"] - 1) < 0.01 for each in second.values()),
    )
lengths = [[x for x in each.values() if x != "dies out"] for each in waves.values()]
if lengths := [each for each in lengths if len(each) > 1]:
    run.claim(
        f"The wavelength at t = {T:g} depends on neither the spacing nor the perturbation",
        measured=table(waves.get, shown),
        expected="wavelengths within 5 %, wherever there is a pattern",
        holds=all(max(each) < 1.05 * min(each) for each in lengths),
    )
# The threshold lies between 0.75 and 0.8, where either fate fits the claim.
if telling := [order for order in rim_orders if not 0.75 < order < 0.8]:
    run.claim(
        "With no perturbation and κ = 0.061, even a sharp rim survives only for s below 0.8",
        measured={
            f"s = {o:g}": {f"width {w:g} L": lives[o, w] for w in rim_widths} for o in rim_orders
        },
        expected="survival of the sharpest rim for those orders alone",
        holds=all(lives[order, 0.1] == (order < 0.8) for order in telling),
    )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the paper's claims.
if len(s) > 1 and any((kappa[0], order) in speeds for order in s):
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
if (0.061, 1.0) in runs and T >= 1000:  # dying takes time
    left = float(abs(runs[0.061, 1.0]["wide"].sel(t=slice(1000, None))).max())
    run.claim(
        "κ = 0.061 and s = 1 die out", measured=left, expected="u below 1e-6", holds=left < 1e-6
    )


def spot_share(u):
    level = float(np.mean(np.quantile(u, [0.02, 0.98])))
    return max(fr.measure.spot_share(u, level), fr.measure.spot_share(-u, -level))


statements = {
    (0.055, 0.85): ("almost only spots", 0.8, 1),
    (0.061, 0.85): ("a mixture of spots and stripes", 0.1, 0.8),
    (0.061, 0.75): ("mostly stripes", 0, 0.5),
}
for case in filter(statements.get, shown if T == 30000 else []):
    name, low, high = statements[case]
    shares = {
        variant: spot_share(each["near"][-1]) if survives(each) else "dies out"
        for variant, each in variants[case].items()
    }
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
# 1. How much of "a smaller $s$ spreads more slowly" is only the smaller $L$? For $s = 0.75$, 0.85
#    and 1, solve `gray_scott(s, 0.055)` on the line `fr.Grid.covering(radius + 70 * L, 0.35 * L)`,
#    from `disc(s, lambda x, y: 1)`, with `dt=5`. Measure the front's speed from $t = 1000$ to
#    2000, and divide it by $L$.
#    [Answer](answers/18_patterns_resolved.ipynb#Exercise-1)
# 2. Solve the disc of the first section again, with the spacing $0.3L$. Compare the two runs at
#    $t = 400$ by `sol.sample("u", t=400, x=x, y=x)`, where `x = np.linspace(0, 0.35, 50)`. Then
#    keep the first grid and change the seed of `eta`. Which matters more, the grid or the seed?
#    [Answer](answers/18_patterns_resolved.ipynb#Exercise-2)
#
# **Next:** [19_spirals_resolved](19_spirals_resolved.ipynb),
# or back to the [contents](contents.ipynb).
