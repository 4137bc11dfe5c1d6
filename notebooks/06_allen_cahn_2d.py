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
# # Phase separation from noise (paper §4.3)
#
# **When a mixture separates, what sets the size of its domains: the equation, or the grid?**
#
# **You will learn** how the order $s$ sets the width of interfaces and the pace of coarsening,
# and how to notice that a pattern belongs to the grid and not to the equation.
#
# A material has two phases, $u = 0$ and $u = 1$. It obeys the Allen-Cahn equation in the plane,
#
# $$u_t = -\epsilon^2(-\Delta)^s u - u(u - 1)(u - \tfrac12),
# \qquad u(x, y, 0) = \tfrac12 + 0.1\,(\xi - \tfrac12),$$
#
# where $\epsilon$ is small, and $\xi$ is a random number between 0 and 1 at each node. The equation
# runs downhill on the energy
#
# $$E = \iint \tfrac12\epsilon^2\,u\,(-\Delta)^s u + \tfrac14 u^2(u - 1)^2\;dx\,dy.$$
#
# The second term drives each place towards 0 or 1. The first makes the interfaces between them
# costly, so the domains merge, which is called *coarsening*. The two balance across an interface
# whose width scales as $\epsilon^{1/s}$. That shrinks very quickly as $s$ falls.

# %% tags=["parameters"]
s = [0.7, 0.8, 0.95]  # the paper has 0.3, 0.6 and 0.9 <many order from 0.3 to 1.2>
epsilon = 0.025  # sets the width of interfaces; the paper has 0.02 <positive>
N = 280  # nodes an axis; the paper has 500 <size>
times = [15, 25, 60]  # of the pictures; the paper ends at 100 <times>
dt = 0.5  # time step; the paper has 0.1 <positive>
scale = 1.0  # half of the paper's nodes lie within this distance of the centre <positive>
window = 1.0  # half-width of the pictures <positive>
seed = 0  # of the noise <integer>
basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("06_allen_cahn_2d", globals())
s = sorted(set(s))
run.advise(
    "at the edge of the grid",
    "No parameter here mends this, as the noise covers every node of any grid. "
    "The lesson 20_phases_resolved avoids it, with smooth noise in a periodic box.",
)
run.advise("under-resolved", "Raise N or epsilon, until the interfaces are three nodes wide.")
run.advise("too long for the reactions", "Keep dt at 1 or below.")

# %% [markdown]
# ## One mixture
#
# We begin with the largest of the orders, whose interfaces are the widest. The reaction's `rate`
# is 1 here. The lesson [07_mean_curvature](07_mean_curvature.ipynb) speeds it up.

# %%
import numpy as np

import fracrd_lib as fr


def allen_cahn(s, epsilon):
    diffusion = fr.FractionalLaplacian(s, epsilon**2)
    return fr.Model({"u": diffusion}, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": 1.0})


allen_cahn(max(s), epsilon)

# %% [markdown]
# As in the paper, every node gets its own random number. We solve with `run.solve`, which is
# `fr.solve` with one more option: `resumable=True` keeps the run on disk, so that the same call
# carries on from there.
#
# **Expect a note here.** The grid stands for the whole plane, and assumes that $u$ dies away at
# infinity, to its *far field* 0. This noise is near $\tfrac12$ all the way out, and the solver says
# so. A larger grid would only carry the noise further. Out there the nodes are sparse, and each
# settles by itself, so we look only at a window in the middle. At the defaults it hardly feels the
# outskirts: setting the data to 0 outside $[-10, 10]^2$ moves the final domain sizes by
# 1 % or less.

# %%
if basis == "chebyshev":
    axis = fr.MappedChebyshev(N, scale)
else:
    axis = fr.MappedSinc(N, scale, core=1.5 * window)  # evenly spaced within the core
grid = fr.Grid(axis, dim=2)
xi = np.random.default_rng(seed).random(grid.shape)
noise = {"u": 0.5 + 0.1 * (xi - 0.5)}
saved = sorted({0, *times})

sol = run.solve(allen_cahn(max(s), epsilon), grid, noise, saved, dt=dt, resumable=True)
sol.plot(window=window)

# %% [markdown]
# ## How large are the domains?
#
# To measure a picture, we sample it on evenly spaced points. With `local=True` each point uses
# only the nodes near it, so that the noise far out does not ring into the window.
#
# The window's area, divided by the length of the line $u = \tfrac12$, is a typical domain size.

# %%
x = np.linspace(-window, window, 601)


def interface_length(u):
    return fr.measure.boundary_size(u, 0.5) or np.nan  # no length, if one phase fills the window


def domain_size(u):
    return (2 * window) ** 2 / interface_length(u)


pictures = sol.sample("u", t=times, x=x, y=x, local=True)
for t, u in zip(times, pictures, strict=True):
    print(f"t = {t:g}: domain size {domain_size(u):.3f}")

# %% [markdown]
# ## Can the grid hold an interface?
#
# Once the phases have separated, the area with $0.1 < u < 0.9$ is a ribbon along the line
# $u = \tfrac12$. Its area divided by its length is the width of an interface. We compare that with
# the spacing of the nodes, halfway out in the window. An interface less than three nodes wide
# cannot move freely: the grid *pins* it. This is our test of whether a run is resolved.


# %%
def interface_width(u):
    ribbon = fr.measure.area_above(u, 0.1) - fr.measure.area_above(u, 0.9)
    return ribbon / interface_length(u)


spacing = np.interp(window / 2, axis.nodes, axis.weights)  # a weight is the room that a node has
width = interface_width(pictures[-1])
print(f"width of an interface: {width:.3f}, or {width / spacing:.1f} node spacings")

# %% [markdown]
# ## Does the energy fall?
#
# `fr.measure.energy` takes the first term of $E$ from the model, and the second from us. It
# integrates over the whole grid. Nearly all of that area lies far outside the window, so this
# tests the solver, and says little about the pictures.


# %%
def double_well(u):
    return (u * (u - 1)) ** 2 / 4


energy = fr.measure.energy(sol, double_well)
for t, value in zip(saved, energy, strict=True):
    print(f"t = {t:g}: energy {value:.5g}")

# %% [markdown]
# ## Smaller orders
#
# Now the same for each $s$, from the same noise. Each run has the same note as the first.

# %%
fields, energies = {max(s): pictures}, {max(s): energy}
for order in s[:-1]:
    each = run.solve(allen_cahn(order, epsilon), grid, noise, saved, dt=dt, resumable=True)
    fields[order] = each.sample("u", t=times, x=x, y=x, local=True)
    energies[order] = fr.measure.energy(each, double_well)

sizes, widths, pinned = {}, {}, {}
for order in s:
    sizes[order] = [domain_size(u) for u in fields[order]]
    widths[order] = interface_width(fields[order][-1])
    pinned[order] = widths[order] < 3 * spacing
    print(
        f"s = {order:g}: domain size {sizes[order][-1]:.3f}, "
        f"interfaces {widths[order] / spacing:.1f} nodes wide",
        "(pinned by the grid)" if pinned[order] else "(free to move)",
    )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the domains.
titles = [[f"$s$ = {order:g}, $t$ = {t:g}" for t in times] for order in s]
fig = plots.panel_grid([fields[order] for order in s], titles, limits=(0, 1), inches=2.6)
run.figure(fig, "allen_cahn_2d", "Domains form and merge, faster for larger s.")

# %% [markdown]
# A larger $s$ has wider interfaces, and reaches larger domains in the same time. Trust a row only
# if its interfaces are free to move. On the default grid they are pinned for $s$ of about 0.65 or
# less, and near $s = 0.3$ the picture is a speckle of single nodes. Such a row shows the grid and
# not the equation. [20_phases_resolved](20_phases_resolved.ipynb) resolves those orders.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the sizes and energies.
fig, axes = plt.subplots(1, 2, figsize=(8.5, 3.4))
for order in s:
    axes[0].semilogy(times, sizes[order], "o-", label=f"$s$ = {order:g}")
    axes[1].semilogy(saved, energies[order], "o-", label=f"$s$ = {order:g}")
axes[0].axhline(spacing, color="black", ls=":", label="node spacing")
axes[0].set(xlabel="$t$", ylabel="domain size", title="Coarsening in the window")
axes[1].set(xlabel="$t$", ylabel="$E$", title="Energy on the whole grid")
axes[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.plain_log_ticks(axes[0].yaxis)
plots.letter_panels(axes)
run.figure(fig, "coarsening", "Domain size and energy against time.")

# %% [markdown]
# These sizes come from one sample of the noise. Where the window holds only a few domains, two
# orders that are close may swap places.
#
# ## What we have shown
#
# If any run is pinned, the comparisons between the orders are marked as grid-dependent.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
verdict = "reproduced but grid-dependent" if any(pinned.values()) else "reproduced"
for order in s:
    run.measure("size" if len(s) == 1 else f"size_s{order:g}", sizes[order][-1])
rise = max(np.diff(energy).max() / energy[0] for energy in energies.values())
run.claim("The energy falls", measured=rise, expected="a negative largest change", holds=rise < 0)
if len(s) > 1:
    run.claim(
        "A larger s coarsens faster",
        measured={f"s = {order:g}": sizes[order][-1] for order in s},
        expected="final domain sizes that grow with s",
        holds=(np.diff([sizes[order][-1] for order in s]) > 0).all(),
        verdict=verdict,
    )
    run.claim(
        "A smaller s has thinner interfaces",
        measured={f"s = {order:g}": widths[order] for order in s},
        expected="widths that grow with s",
        holds=(np.diff([widths[order] for order in s]) > 0).all(),
        verdict=verdict,
    )
if epsilon ** (1 / s[0]) < spacing / 100:
    run.claim(
        f"At s = {s[0]:g} the domains stay at the scale of the grid",
        measured=sizes[s[0]][-1] / spacing,
        expected="a domain size below 4 node spacings",
        holds=sizes[s[0]][-1] < 4 * spacing,
        verdict="reproduced but grid-dependent",
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Does the width of an interface scale as $\epsilon^{1/s}$? On the 1-D grid
#    `fr.Grid.covering(5, 0.02)`, solve `allen_cahn(0.75, 0.1)` from the plateau
#    `{"u": "exp(-(x/3)^8)"}` to $t = 40$. Measure the width with
#    `fr.measure.front_position(sol, level)` at the levels 0.1 and 0.9. Then halve $\epsilon$.
#    [Answer](answers/06_allen_cahn_2d.ipynb#Exercise-1)
# 2. The paper's top row has `s = 0.3` and `epsilon = 0.02`. Set those in the parameters, and run
#    all cells with `N = 100` and then with `N = 200`. What happens to the domain size, and what
#    does that tell you about the row?
#    [Answer](answers/06_allen_cahn_2d.ipynb#Exercise-2)
#
# **Next:** [07_mean_curvature](07_mean_curvature.ipynb),
# or back to the [contents](contents.ipynb).
