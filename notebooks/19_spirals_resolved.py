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
# # What FitzHugh-Nagumo really does (§4.5 resolved)
#
# **Do the thinnest waves still curl into spirals, on a grid that can hold them?**
#
# **You will learn** to hold a thin front on a wide plane, and to use an exact scaling as a check.
#
# In the FitzHugh-Nagumo model a voltage $u$ fires once it passes the threshold $\mu$, and a slow
# recovery variable $v$ then shuts it off:
#
# $$u_t = -K(-\Delta)^s u + u(1 - u)(u - \mu) - v,$$
#
# $$v_t = \epsilon(\beta u - \gamma v - \delta).$$
#
# The paper has $\mu = 0.1$, $\epsilon = 0.01$, $\beta = 0.5$, $\gamma = 1$ and $\delta = 0$. At
# $t = 0$ the square $[-1, 0]^2$ is excited, with $u = 1$. The strip $[-1, 1]\times[0, 1]$ above it
# is blocked, with $v = 0.1$. Elsewhere both are 0.
#
# Measure $x$ and $y$ in units of
#
# $$\ell = K^{1/(2s)},$$
#
# and the diffusion coefficient $K$ drops out of the equations. So for one $s$, all $K$ must give
# the same speed and width of a wave in those units. And the spacing must be a fixed multiple of
# $\ell$. The paper's is not, so in [09_fitzhugh_nagumo](09_fitzhugh_nagumo.ipynb) it slows or kills
# the thinnest waves.
#
# The defaults have thick waves and a short time, and take about a minute. The smallest $s$ takes
# longer. `fracrd run 19 --preset resolved` runs the paper's nine cases, in over an hour.

# %% tags=["parameters"]
s = [0.95, 1.0]  # the paper has 0.75, 0.85 and 1 <many order from 0.75 to 1>
K = [0.0002]  # diffusion coefficients; the paper has 0.0001, 0.00005 and 0.00001 <many positive>
times = [64, 96, 280]  # of the pictures, two or more; the paper ends at 2000 <times>
window = [1.8]  # half-width of the pictures: one value, or one for each K <many positive>
spacing = 1.55  # in units of ℓ <positive>
finer = 0.8  # the second spacing, as a share of the first <positive>
dt = 1.6  # time step <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import xarray as xr

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, follow_pattern, with_absorbing_rim

run = Experiment.from_parameters("19_spirals_resolved", globals())
s = sorted(set(s))
for phrase in "under-resolved", "no node sees":
    run.advise(phrase, "Lower the parameter spacing; 1.55 suffices down to s = 0.75.")
run.advise("too long for the reactions", "Lower the parameter dt.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if there are too few times to measure a speed.
run.require(len(times) > 1 and times[0] > 0, f"times needs at least two times after 0, not {times}")

# %% [markdown]
# ## One broken wave by hand
#
# We begin with a cheap case, $s = 1$ and $K = 0.0002$. The operator of $v$ is `None`, as it does
# not diffuse.

# %%
import numpy as np

import fracrd_lib as fr


def fitzhugh_nagumo(s, K):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s, K), "v": None},
        {"u": "u*(1 - u)*(u - mu) - v", "v": "epsilon*(beta*u - gamma*v - delta)"},
        {"mu": 0.1, "epsilon": 0.01, "beta": 0.5, "gamma": 1.0, "delta": 0.0},
    )


fitzhugh_nagumo(1, 0.0002)

# %% [markdown]
# Each grid would put a jump in the data at a slightly different place. So we smooth the edges of
# the square and the strip into a $\tanh$ of width $5\ell$.


# %%
def blocks(ell):
    def between(x, low, high):
        return (np.tanh((x - low) / (5 * ell)) - np.tanh((x - high) / (5 * ell))) / 2

    return {
        "u": lambda x, y: between(x, -1, 0) * between(y, -1, 0),
        "v": lambda x, y: 0.1 * between(x, -1, 1) * between(y, 0, 1),
    }


# %% [markdown]
# `Grid.covering` takes a half-width, and the largest spacing within it.

# %%
ell = 0.0002**0.5
grid = fr.Grid.covering(2.2, 1.55 * ell, dim=2)
sol = fr.solve(fitzhugh_nagumo(1, 0.0002), grid, blocks(ell), [0, 48, 96, 144], dt=1.6)
sol.plot(window=2)

# %% [markdown]
# A wave leaves the square on three sides, and cannot enter the strip. So it has two free ends.
# As the strip recovers they curl into it, and each becomes the tip of a spiral.
#
# ## The long runs
#
# To go on for long we need three more things, which the folded function `spirals` adds.
#
# - It moves to a wider grid as the waves spread, and keeps the spacing. The grid's even core
#   follows whatever is above a thousandth of its peak. For the thinnest waves it drops the fading
#   trace of the strip, which is gone long before a wave gets there.
# - A little beyond the pictures it lets $u$ decay faster, which absorbs the waves that have left.
# - It keeps each finished case on the disk, so a second run of this lesson takes seconds.
#
# It returns $u$ at each time in the window (`"wide"`) and in $[-1.4, 1.4]^2$ (`"near"`). It also
# finds the front and the back of the flat wave that runs to the left along $y = -\tfrac12$
# (`"pulses"`). Its model is the library's copy of ours, and the cell checks that they agree.
# `cases` lists each pair of $K$ and $s$, and `T` is the last time.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define the long run of one case, and give each K its window.
def leftmost_pulse(sol, ell, **line):
    """Where u first rises above ½, coming from the left, and where it falls below again."""
    nodes = sol.sample("u", t=sol.times[-1], **line)
    x = float(nodes.x[(nodes.values > 0.5).argmax()]) + ell * np.arange(-5, 100, 0.1)
    u = sol.sample("u", t=sol.times[-1], x=x, **line).values - 0.5
    crossings = [
        x[k] + 0.1 * ell * u[k] / (u[k] - u[k + 1]) for k in np.flatnonzero(np.diff(u > 0))
    ]
    return [*crossings, np.nan, np.nan][:2]


@run.kept
def spirals(k, order, spacing, region, until):
    ell, saved = k ** (1 / (2 * order)), [t for t in times if t <= until]
    model = fr.models.fitzhugh_nagumo(order, k)
    model = with_absorbing_rim(model, "u", region + 15 * ell, 30 * ell, 0.25)
    room = {"start": 1 + 25 * ell, "speed": 0.8 * ell, "limit": region + 50 * ell}
    options = {"spacing": spacing * ell, "dt": dt, "dtype": np.float32, "resumable": True}
    stages = sorted({*np.arange(0, until, 200.0), *saved})
    wide, near, pulses, ripple = [], [], [], 0
    for sol in follow_pattern(run.solve, model, blocks(ell), stages, **room, **options):
        ripple = max(ripple, float(sol.resolution.coarse.sel(species="u").max()))
        if (t := sol.times[-1]) in saved:
            for fields, end in (wide, region), (near, 1.4):
                x = np.linspace(-end, end, 1 + min(1500, round(2 * end / ell)))
                fields.append(sol.sample("u", t=t, x=x, y=x, local=True).astype(np.float32))
            pulses.append(leftmost_pulse(sol, ell, y=-0.5))
    fields = {"wide": xr.concat(wide, "t"), "near": xr.concat(near, "t")}
    return fields | {"pulses": pulses, "ripple": ripple, "nodes": max(sol.grid.shape)}


# A list that is shorter than K repeats its last value.
windows = {k: window[min(i, len(window) - 1)] for i, k in enumerate(K)}
cases, T = [(k, order) for k in windows for order in s], times[-1]
for k, order in cases:
    run.require(
        fitzhugh_nagumo(order, k).description()
        == fr.models.fitzhugh_nagumo(order, k).description(),
        "the long runs solve fr.models.fitzhugh_nagumo, and the model above differs from it. Undo "
        "the change, or try your model in the lesson 12_your_own_model",
    )

# %%
runs = {}
for k, order in cases:
    runs[k, order] = spirals(k, order, spacing, region=windows[k], until=T)
    print(f"K = {k:g}, s = {order:g}: {runs[k, order]['nodes']} nodes an axis at the end")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the waves.
titles = [[f"$s$ = {order:g}, $t$ = {t:g}" for t in times] for order in s]
for k in windows:
    fields = [runs[k, order]["wide"] for order in s]
    fig = plots.panel_grid(fields, titles, limits=(-0.3, 1), inches=2.3 if T < 1000 else 2.9)
    run.figure(fig, f"fitzhugh_nagumo_K_{k:g}", f"Excitation waves for K = {k:g}.")

# %% [markdown]
# ## Can the runs be trusted?
#
# We repeat each case with a finer spacing, up to the second time. At the first time the two
# pictures must agree point by point.

# %%
early, gaps = {}, {}
for k, order in cases:
    early[k, order] = spirals(k, order, finer * spacing, region=windows[k], until=times[1])
    difference = runs[k, order]["near"][0] - early[k, order]["near"][0]
    gaps[k, order] = float(abs(difference).max())
    print(f"K = {k:g}, s = {order:g}: the two spacings differ by {gaps[k, order]:.0e}")

# %% [markdown]
# Both runs could share a mistake, so now we use the scaling. A flat wave is a 1-D problem, and with
# $K = 1$ its unit of length is $\ell$. This run has another basis, adaptive steps and double
# precision. We measure its speed between the first two times.

# %%
kick = {"u": "(1 - tanh((abs(x) - 50)/5))/2", "v": 0}
line, span = fr.Grid.covering(70 + times[1], 1), times[1] - times[0]
flat, flat_speed = {}, {}
for order in s:
    flat[order] = fr.solve(fitzhugh_nagumo(order, 1), line, kick, [0, *times[:2]], symmetry="even")
    _, before, after = fr.measure.front_position(flat[order])
    flat_speed[order] = (after - before) / span
flat[s[0]].plot("u")

# %% [markdown]
# The flat wave in the plane must have that speed too, once we divide by $\ell$. (With a larger $K$
# than the default, the square is too few $\ell$ wide for its wave to be flat, and it runs slower.)

# %%
speeds = {}
for k, order in cases:
    ell, found = k ** (1 / (2 * order)), {}
    for name, result in ("main run", runs[k, order]), ("finer", early[k, order]):
        before, after = result["pulses"][0][0], result["pulses"][1][0]  # the front at two times
        found[name] = (before - after) / span / ell
    found["1-D"] = flat_speed[order]
    speeds[k, order] = found
    print(f"K = {k:g}, s = {order:g}")
    for name, speed in found.items():
        print(f"  {name:8}  speed {speed:.4f} ℓ")

# %% [markdown]
# At the end we compare an average: the wavelength, from the peak of the picture's power spectrum.
# For the largest $K$ we run the centre once more, with the finer spacing. (The defaults end after
# about one turn, so the number is a check on the grid, and need not be the gap between two arms.)

# %%
late, waves = {}, {}
for order in s:
    late[order] = spirals(max(K), order, finer * spacing, region=1.4, until=T)
    main = fr.measure.wavelength(runs[max(K), order]["near"][-1])
    fine = fr.measure.wavelength(late[order]["near"][-1])
    waves[order] = {"main run": main, "finer": fine}
    print(f"s = {order:g}: wavelength {main:.4f}, and {fine:.4f} with the finer spacing")

# %% [markdown]
# ## What the paper says
#
# *Spirals form.* A single wave would leave the square and never return. A spiral comes back, and
# fires it again. So at the last time we measure the excited area, where $u > \tfrac12$, both near
# the centre and within the square.

# %%
firing, refired = {}, {}
for k, order in cases:
    u = runs[k, order]["near"][-1]
    firing[k, order] = fr.measure.area_above(u, 0.5)
    refired[k, order] = fr.measure.area_above(u.sel(x=slice(-1, 0), y=slice(-1, 0)), 0.5)
    near, inside = firing[k, order], refired[k, order]
    print(f"K = {k:g}, s = {order:g}: excited area {near:.3f}, of which {inside:.3f} in the square")

# %% [markdown]
# *A smaller $s$ gives thinner waves, and a smaller $K$ affects a smaller area.* The width is that
# of the flat wave. The affected area is that of the smallest convex set around all excited points.
# We take both at the second time, when the first wave should still be in the window.

# %%
from scipy.spatial import ConvexHull

widths, areas = {}, {}
for k, order in cases:
    front, back = np.array(runs[k, order]["pulses"][1], float)
    u = runs[k, order]["wide"][1]
    points = u.x.values[np.argwhere(u.values > 0.5)]  # x and y have the same values
    # In the plane, a hull's "volume" is its area.
    area = ConvexHull(points, qhull_options="QJ").volume if len(points) > 3 else 0.0
    widths[k, order], areas[k, order] = back - front, area
    print(f"K = {k:g}, s = {order:g}: width {back - front:.3f}, affected area {area:.2f}")

# %% [markdown]
# ## What we have shown
#
# A claim about $s$ or $K$ appears only if the parameters hold two or more of them.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
def table(measure):
    return {"K = {:g}, s = {:g}".format(*case): measure(case) for case in cases}


warned = [each["notes"] for group in (runs, early, late) for each in group.values()]
warned += [each.resolution.attrs["warning"] for each in flat.values()]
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
run.claim(
    "Two spacings and the 1-D run agree on the speed, in units of ℓ",
    measured=table(speeds.get),
    expected="speeds within 1 %",
    holds=all(np.ptp([*each.values()]) < 0.01 * each["1-D"] for each in speeds.values()),
)
run.claim(
    f"Two spacings agree on the wavelength at t = {T:g}, for K = {max(K):g}",
    measured={f"s = {order:g}": waves[order] for order in s},
    expected="wavelengths within 1 %",
    holds=all(abs(each["finer"] / each["main run"] - 1) < 0.01 for each in waves.values()),
)
run.claim(
    "Spirals form and keep the centre firing",
    measured=table(firing.get),
    expected="an excited area above 0.05 near the centre at the last time, "
    "some of it back in the square",
    # Up to t = 64 the square may still be firing for the first time.
    holds=min(firing.values()) > 0.05 and min(refired.values()) > 0 and T > 64,
)
if len(s) > 1:
    run.claim(
        "A smaller s gives thinner waves",
        measured=table(widths.get),
        expected="widths that grow with s",
        holds=(np.diff([[widths[k, order] for order in s] for k in windows]) > 0).all(),
    )
if len(windows) > 1:
    run.claim(
        f"A smaller K affects a smaller area (t = {times[1]:g})",
        measured=table(areas.get),
        expected="areas that grow with K",
        holds=(np.diff([[areas[k, order] for k in sorted(windows)] for order in s]) > 0).all(),
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. In units of $\ell$, is the wave for $s = 0.75$ thinner than that for $s = 1$? Solve both in 1-D
#    with $K = 1$, from `kick` to $t = 200$, on `fr.Grid.covering(250, 1.3)`. Then give
#    `sol.sample("u", t=200, x=np.linspace(0, 250, 2001))` to `fr.measure.area_above`, which in 1-D
#    measures a length.
#    [Answer](answers/19_spirals_resolved.ipynb#Exercise-1)
# 2. The paper's grid has nodes 0.008 apart at $|x| = 1$. Its nine cases have $s = 0.75$, 0.85, 1
#    and $K = 10^{-4}$, $5\times10^{-5}$, $10^{-5}$. For which is that within our $1.55\ell$?
#    [Answer](answers/19_spirals_resolved.ipynb#Exercise-2)
#
# **Next:** [20_phases_resolved](20_phases_resolved.ipynb),
# or back to the [contents](contents.ipynb).
