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
# **You will learn** to hold a thin front on a wide plane, and to use an exact scaling as a check.
#
# These are the equations of `09_fitzhugh_nagumo`, whose grid slows or kills the thinnest waves.
# In units of $\ell = K^{1/(2s)}$ they have no $K$ left. So the spacing is a fixed multiple of
# $\ell$, and for one $s$ all $K$ must give the same speed, width and wavelength in those units.
#
# Two things are added to the paper's set-up. The edges of the data are a $\tanh$ of width $5\ell$.
# And a little beyond the window $u$ decays faster, which absorbs the waves that have left.

# %% tags=["parameters"]
s = [0.95, 1.0]  # the paper has 0.75, 0.85 and 1 <many order>
K = [0.0002]  # the paper has 0.0001, 0.00005 and 0.00001 <many positive>
times = [64, 96, 280]  # the paper ends at 2000 <times>
window = [1.8]  # half-width of the pictures: one value, or one for each K <many positive>
spacing = 1.55  # in units of ℓ <positive>
finer = 0.8  # the second spacing, as a share of the first <positive>
dt = 1.6  # <positive>
out = ""  # folder for the figures and results.json

# %%
import numpy as np
import xarray as xr
from scipy.spatial import ConvexHull

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment, follow_pattern, with_absorbing_rim

run = Experiment.from_parameters("19_spirals_resolved", globals())

# %% [markdown]
# ## The runs
#
# As in `18_patterns_resolved`, the grid widens with the waves, and each finished case is kept.
# The flat wave that leaves the square to the left gives a speed and a width.


# %%
def blocks(ell):
    def between(x, low, high):
        return (np.tanh((x - low) / (5 * ell)) - np.tanh((x - high) / (5 * ell))) / 2

    return {
        "u": lambda x, y: between(x, -1, 0) * between(y, -1, 0),
        "v": lambda x, y: 0.1 * between(x, -1, 1) * between(y, 0, 1),
    }


def leftmost_pulse(sol, ell, **line):
    """Where u first rises above ½, coming from the left, and where it falls below again."""
    nodes = sol.sample("u", t=sol.times[-1], **line)
    x = float(nodes.x[(nodes.values > 0.5).argmax()]) + ell * np.arange(-5, 100, 0.1)
    u = sol.sample("u", t=sol.times[-1], x=x, **line).values - 0.5
    crossings = [
        x[k] + 0.1 * ell * u[k] / (u[k] - u[k + 1]) for k in np.flatnonzero(np.diff(u > 0))
    ]
    return [*crossings, np.nan, np.nan][:2]


# %%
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


# %%
if len(times) < 2 or times[0] <= 0:
    raise ValueError(f"times needs at least two times after 0, not {times}")
s, T = sorted(set(s)), times[-1]
# A list that is shorter than K repeats its last value.
windows = {k: window[min(i, len(window) - 1)] for i, k in enumerate(K)}
cases = [(k, order) for k in windows for order in s]
runs = {(k, order): spirals(k, order, spacing, windows[k], T) for k, order in cases}
early = {(k, o): spirals(k, o, finer * spacing, windows[k], times[1]) for k, o in cases}
# The spirals alone are made once more for each s, with the largest K.
late = {order: spirals(max(K), order, finer * spacing, 1.4, T) for order in s}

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
# Two spacings must agree point by point at first, and on the wavelength at the end. A 1-D run with
# adaptive steps in double precision gives the flat wave's speed.
#
# For the thinnest waves, the fading trace of the blocked strip leaves the grid's core once it is
# below 1e-3. It has died away long before a wave gets there.


# %%
def table(measure):
    return {"K = {:g}, s = {:g}".format(*case): measure(case) for case in cases}


run.claim(
    "No run has a resolution warning",
    measured=table(
        lambda c: {"nodes an axis": runs[c]["nodes"], "minutes": runs[c]["seconds"] / 60}
    ),
    expected="none",
    holds=not any(each["notes"] for group in (runs, early, late) for each in group.values()),
)
gaps = table(lambda c: float(abs(runs[c]["near"][0] - early[c]["near"][0]).max()))
run.claim(
    f"Two spacings agree point by point at t = {times[0]:g}",
    measured=gaps,
    expected="differences below 0.005",
    holds=max(gaps.values()) < 0.005,
)


# %%
def speed(pulses):
    return (pulses[0][0] - pulses[1][0]) / (times[1] - times[0])


flat = {}
for order in s:  # in units of ℓ, so K = 1
    line, kick = fr.Grid.covering(70 + times[1], 1), {"u": "(1 - tanh((abs(x) - 50)/5))/2", "v": 0}
    sol = fr.solve(
        fr.models.fitzhugh_nagumo(order, 1), line, kick, [0, *times[:2]], symmetry="even"
    )
    flat[order] = np.diff(fr.measure.front_position(sol))[-1] / (times[1] - times[0])


# %%
def speeds_over_ell(case):
    ell, found = case[0] ** (1 / (2 * case[1])), {"main run": runs[case], "finer": early[case]}
    return {name: speed(each["pulses"]) / ell for name, each in found.items()} | {
        "1-D": flat[case[1]]
    }


speeds = table(speeds_over_ell)
run.claim(
    "Two spacings and the 1-D run agree on the speed, in units of ℓ",
    measured=speeds,
    expected="speeds within 1 %",
    holds=all(np.ptp([*each.values()]) < 0.01 * each["1-D"] for each in speeds.values()),
)

# %%
waves = {
    f"s = {order:g}": {
        name: fr.measure.wavelength(each["near"][-1])
        for name, each in {"main run": runs[max(K), order], "finer": late[order]}.items()
    }
    for order in s
}
run.claim(
    f"Two spacings agree on the wavelength at t = {T:g}, for K = {max(K):g}",
    measured=waves,
    expected="wavelengths within 1 %",
    holds=all(abs(each["finer"] / each["main run"] - 1) < 0.01 for each in waves.values()),
)

# %% [markdown]
# ## The paper's claims
#
# A single wave would leave, and the centre would come to rest. The affected area is all that the
# outermost wave encloses. It is taken at the second time, when every wave is still in its window.

# %%
firing = table(lambda case: fr.measure.area_above(runs[case]["near"][-1], 0.5))
run.claim(
    "Spirals form and keep the centre firing",
    measured=firing,
    expected="an excited area above 0.05 near the centre at the last time",
    holds=min(firing.values()) > 0.05,
)
if len(s) > 1:
    widths = {case: np.diff(np.array(runs[case]["pulses"][1], float))[0] for case in cases}
    run.claim(
        "A smaller s gives thinner waves",
        measured=table(widths.get),
        expected="widths that grow with s",
        holds=(np.diff([[widths[k, order] for order in s] for k in windows]) > 0).all(),
    )

# %%
if len(windows) > 1:
    areas = {}
    for case in cases:
        u = runs[case]["wide"][1]
        points = u.x.values[np.argwhere(u.values > 0.5)]
        areas[case] = ConvexHull(points, qhull_options="QJ").volume if len(points) > 3 else 0.0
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
# 1. In units of $\ell$, is the wave for $s = 0.75$ thinner than that for $s = 1$? Find out in 1-D.
# 2. The paper's grid has nodes 0.008 apart at $|x| = 1$. For which of its nine cases is that fine
#    enough?
#
# Worked answers: `answers/19_spirals_resolved.py`.
#
# **Next:** [20_phases_resolved](20_phases_resolved.ipynb),
# or back to the [contents](contents.ipynb).
