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
# # What Allen-Cahn really does (§4.3 and §4.6 resolved)
#
# **How does a mixture separate, when no grid holds its interfaces back?**
#
# **You will learn** to make noise that no grid can change, and to look at a problem that is too
# fine for any grid through a magnifying glass.
#
# In the Allen-Cahn equation $u$ falls from an even mixture, $u = \tfrac12$, into the two phases
# $u = 0$ and $u = 1$:
#
# $$u_t = -\epsilon^2(-\Delta)^s u - u(u - 1)(u - \tfrac12), \qquad
# u = \tfrac12 + 0.029\,\eta \quad\text{at } t = 0.$$
#
# The interfaces between the phases scale with the length $\ell = \epsilon^{1/s}$.
#
# In [06_allen_cahn_2d](06_allen_cahn_2d.ipynb) and [10_allen_cahn_3d](10_allen_cahn_3d.ipynb) each
# node has its own random number, as in the paper, and for small $s$ the nodes pin the interfaces.
# Here $\eta$ is a smooth, periodic random function of variance 1, and the factor 0.029 gives the
# data the paper's variance. A periodic solution on the whole space is exactly a solution in a
# periodic box, for any $s$.
#
# The defaults take about half a minute. `fracrd run 20 --preset resolved` runs the paper's cases,
# in about a quarter of an hour.

# %% tags=["parameters"]
s = [0.6, 0.9]  # orders in 2-D; the paper also has 0.3 <many order from 0.3 to 1>
s_3d = [0.8, 1.2]  # the paper has 0.3, 0.5, 0.6, 0.8, 1 and 1.2 <many order from 0.3 to 1.2>
epsilon = 0.04  # sets the width of the interfaces; the paper has 0.02 <positive>
times = [10, 20, 60]  # of the pictures; the paper ends at 100 <times>
period = [3.0, 2.2]  # of the noise, in 2-D and in 3-D <many positive>
shortest = [0.05, 0.2]  # its shortest wave, likewise <many positive>
most_nodes = [320, 48]  # an axis, likewise; beyond this we magnify <many size>
finer = 0.8  # the second spacing, as a share of the first <positive>
dt = 1.0  # time step <positive>
seed = 0  # of the noise <integer>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt
from scipy.fft import next_fast_len

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("20_phases_resolved", globals())
s, s_3d = sorted(set(s)), sorted(set(s_3d))
for phrase in "under-resolved", "no node sees":
    run.advise(phrase, "Raise most_nodes to 3 × period/shortest or more, and keep finer below 1.")
run.advise("too long for the reactions", "Lower the parameter dt.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if a parameter lacks its value for 2-D or 3-D, or the times start too early.
run.require(
    {len(period), len(shortest), len(most_nodes)} == {2},
    "period, shortest and most_nodes each need two values: for 2-D and for 3-D",
)
run.require(times[0] > 0, f"times must all lie after 0, not {times}")

# %% [markdown]
# ## One mixture by hand
#
# We begin with a cheap case in 2-D, $s = 0.8$ and $\epsilon = 0.03$. The `rate` of the reaction
# is 1 throughout.

# %%
import numpy as np

import fracrd_lib as fr


def allen_cahn(s, epsilon):
    diffusion = {"u": fr.FractionalLaplacian(s, epsilon**2)}
    return fr.Model(diffusion, {"u": "-rate*u*(u - 1)*(u - 0.5)"}, {"rate": 1.0})


allen_cahn(0.8, 0.03)

# %% [markdown]
# `fr.random_field` adds up all waves of a given period, down to a shortest one, with random
# weights. It is a function of $x$ and $y$, so every grid starts from the same noise.

# %%
eta = fr.random_field(2, period=2, shortest=0.1, seed=seed)
start = {"u": lambda x, y: 0.5 + 0.029 * eta(x, y)}
grid = fr.Grid(fr.Box(128, -1, 1), dim=2)  # periodic, with 128 nodes an axis

sol = fr.solve(allen_cahn(0.8, 0.03), grid, start, [0, 20, 40, 60], dt=1)
sol.plot()

# %% [markdown]
# The short waves of the noise diffuse away. The long ones grow into domains of the two phases,
# whose borders then slowly straighten.
#
# We take two lengths from a picture. The *size* of a domain is the picture's area over the length
# of the interfaces, where $u = \tfrac12$. The *width* of an interface is the area in which
# $0.1 < u < 0.9$, over that same length. In 3-D, read volume for area, and area for length.


# %%
def size(u):
    side = float(u.x[-1] - u.x[0])
    return side**u.ndim / (fr.measure.boundary_size(u, 0.5) or np.nan)  # nan if there is none


def width(u):
    between = fr.measure.area_above(u, 0.1) - fr.measure.area_above(u, 0.9)
    return between / (fr.measure.boundary_size(u, 0.5) or np.nan)


x = np.linspace(-1, 1, 401)
for t in 40, 60:
    u = sol.sample("u", t=t, x=x, y=x)
    print(f"t = {t}: domains of size {size(u):.3f}, interfaces of width {width(u):.3f}")

# %% [markdown]
# ## A magnifying glass
#
# A grid holds the interfaces if its spacing is a small multiple of $\ell$. The multiples below were
# found by trial: they leave the solver nothing to warn of. The shortest wave of the noise needs
# three nodes as well.


# %%
def needed_nodes(dim, order):
    spacing = (
        np.interp(order, [0.3, 0.5, 0.8, 1.2], [4.4, 2.05, 1.52, 1.4])  # the multiple
        * epsilon ** (1 / order)  # ℓ
    )
    return period[dim - 2] / min(spacing, shortest[dim - 2] / 3)


for order in 0.9, 0.6, 0.3:
    print(f"s = {order:g} needs {needed_nodes(2, order):.0f} nodes an axis in 2-D")

# %% [markdown]
# For small $s$ that is hopeless. But shrinking a pattern by a factor $Z$ makes the operator
# $Z^{2s}$ times stronger. So
#
# $$\text{if } u(x, t) \text{ solves the equation with } \epsilon Z^s,
# \text{ then } u(Zx, t) \text{ solves it with } \epsilon.$$
#
# Where `most_nodes` would not suffice, we solve with $\epsilon Z^s$, and divide the coordinates by
# $Z$. That is a true solution for our $\epsilon$, but **its window and its noise are $Z$ times
# smaller**. Such pictures are marked as magnified.
#
# The folded function `phases` chooses $Z$ and the grid, solves as we did above, and returns `"u"`
# at each time. Its `share` scales the spacing. It keeps each finished case on the disk, so a second
# run of this lesson takes seconds. Its model is the library's copy of ours, and the cell checks
# that they agree.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define the run of one case, and list the cases.
@run.kept
def phases(dim, order, share, seed):
    P, needed = period[dim - 2], needed_nodes(dim, order)
    Z = max(1, needed / most_nodes[dim - 2])
    N = 4 * next_fast_len(int(np.ceil(needed / Z / share / 4 - 1e-6)), real=True)
    noise = fr.random_field(dim, P, shortest[dim - 2], seed)
    model = fr.models.allen_cahn(order, epsilon * Z**order)
    grid, start = fr.Grid(fr.Box(N, -P / 2, P / 2), dim=dim), lambda *x: 0.5 + 0.029 * noise(*x)
    sol = run.solve(model, grid, {"u": start}, [0, *times], dt=dt, dtype=np.float32, resumable=True)
    x = np.linspace(-1, 1, min(round(2 * most_nodes[dim - 2]), 1500 if dim == 2 else 160) + 1)
    u = sol.sample("u", t=times, **dict.fromkeys(grid.axes, x)).astype(np.float32)
    u = u.assign_coords(dict.fromkeys(grid.axes, x / Z))
    return {"u": u, "Z": Z, "N": N, "ripple": float(sol.resolution.coarse.max())}


if most_nodes[1] == 48 and min(s_3d) < 0.35:  # two spacings would differ by over 1 % in size
    most_nodes = [most_nodes[0], 64]
    print("For so small an order the default cube is too small, so it gets 64 nodes an axis.")
cases = [(2, order) for order in s] + [(3, order) for order in s_3d]
for _, order in cases:
    run.require(
        allen_cahn(order, epsilon).description()
        == fr.models.allen_cahn(order, epsilon).description(),
        "the runs below solve fr.models.allen_cahn, and the model above differs from it. Undo the "
        "change, or try your model in the lesson 12_your_own_model",
    )

# %%
runs = {}
for dim, order in cases:
    result = runs[dim, order] = phases(dim, order, share=1.0, seed=seed)
    print(f"{dim}-D, s = {order:g}: {result['N']} nodes an axis, Z = {result['Z']:.4g}")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the domains in 2-D.
def name(case):
    Z = runs[case]["Z"]
    return f"$s$ = {case[1]:g}" + f", magnified {float(f'{Z:.2g}'):g} ×" * (Z > 1.05)


titles = [[f"{name((2, order))}, $t$ = {t:g}" for t in times] for order in s]
fig = plots.panel_grid([runs[2, order]["u"] for order in s], titles, limits=(0, 1), inches=2.9)
for ax in fig.axes[:-1]:
    tick = (end := ax.get_xlim()[1]) - end % 10 ** np.floor(np.log10(end))  # its first digit
    ax.set(xticks=[-tick, 0, tick], yticks=[-tick, 0, tick])
run.figure(fig, "allen_cahn_2d", "Domains form and merge.")

# %% [markdown]
# ## In three dimensions
#
# Here we draw only the interface, $u = \tfrac12$, and its front sheets hide the others. So in
# JupyterLab this view turns: drag it, scroll to go inside, and move the slider `t` to go back.
# It shows the smallest order, and the figure below it shows all.

# %%
from fracrd_lib import surfaces

surfaces.isosurface_view(runs[3, min(s_3d)]["u"], level=0.5)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the last surface of each order.
last = [runs[3, order]["u"][-1] for order in s_3d]
fig = surfaces.isosurface_grid(last, [name((3, order)) for order in s_3d], 0.5)
run.figure(fig, "isosurfaces", f"The surface u = 0.5 at t = {times[-1]:g}.")

# %% [markdown]
# ## Can the runs be trusted?
#
# Since the noise is the same on every grid, a run with a finer spacing must agree point by point.
# An interface that one of the grids had pinned would show as a difference near 1.

# %%
refined, gaps = {}, {}
for dim, order in cases:
    refined[dim, order] = phases(dim, order, share=finer, seed=seed)
    difference = abs(runs[dim, order]["u"] - refined[dim, order]["u"])
    gaps[dim, order] = [float(snapshot.max()) for snapshot in difference]
    first, worst = gaps[dim, order][0], max(gaps[dim, order])
    print(f"{dim}-D, s = {order:g}: they differ by {first:.0e} at first, and {worst:.0e} at most")

# %% [markdown]
# ## What the paper says
#
# *A larger $s$ coarsens faster, and a smaller $s$ has thinner interfaces.* We measure both at the
# last time. A trend must hold with both spacings. It must not be the luck of one noise either, so
# in 2-D we also try another seed.

# %%
reseeded, sizes, widths = {}, {}, {}
for case in cases:
    dim, order = case
    trials = {"main run": runs[case], "finer": refined[case]}
    if dim == 2:
        trials["other seed"] = reseeded[case] = phases(dim, order, share=1.0, seed=seed + 1)
    sizes[case], widths[case] = {}, {}
    print(f"{dim}-D, s = {order:g}")
    for trial, result in trials.items():
        u = result["u"][-1]
        sizes[case][trial], widths[case][trial] = size(u), width(u)
        print(f"  {trial:10}  size {sizes[case][trial]:.4g}, width {widths[case][trial]:.4g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the sizes on one scale.
fig, ax = plt.subplots(figsize=(6, 3.4))
for dim, orders in (2, s), (3, s_3d):
    ax.semilogy(orders, [sizes[dim, order]["main run"] for order in orders], "o-", label=f"{dim}-D")
ax.set(xlabel="$s$", ylabel=f"size of a domain at $t$ = {times[-1]:g}")
ax.legend()
run.figure(fig, "sizes", "With the magnification taken out, the domains grow steeply with s.")

# %% [markdown]
# The trend comes from the length $\ell = \epsilon^{1/s}$, which grows with $s$ because
# $\epsilon < 1$. In units of $\ell$, it is the smaller $s$ of the defaults that has the larger
# domains. Remember too that a magnified run starts from finer noise than the others.
#
# ## What we have shown
#
# A claim about a trend appears only if the parameters hold two or more orders.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
def table(measure, among=cases):
    return {"{}-D, s = {:g}".format(*case): measure(case) for case in among}


run.claim(
    "No run has a resolution warning",
    measured=table(
        lambda c: {
            "N": runs[c]["N"],
            "Z": runs[c]["Z"],
            "N that Z = 1 would need": round(needed_nodes(*c)),
        }
    ),
    expected="none",
    holds=not any(each["notes"] for group in (runs, refined, reseeded) for each in group.values()),
)
run.claim(
    "Two spacings agree point by point",
    measured=table(lambda c: {f"t = {t:g}": gap for t, gap in zip(times, gaps[c], strict=True)}),
    expected="differences below 0.001 at the first time, and below 0.1 at all",
    holds=all(each[0] < 0.001 and max(each) < 0.1 for each in gaps.values()),
)
for text, noun, found, dim in [
    ("A larger s coarsens faster", "sizes", sizes, 2),
    ("A smaller s has thinner interfaces", "widths", widths, 2),
    ("In 3-D a larger s gives larger structures", "sizes", sizes, 3),
]:
    among = [case for case in cases if case[0] == dim]
    values = np.transpose([list(found[case].values()) for case in among])
    if len(among) > 1:
        agree = np.allclose(values[0], values[1], rtol=0.01, atol=0)  # the two spacings
        run.claim(
            text,
            measured=table(found.get, among),
            expected=f"{noun} at the last time that grow with s",
            holds=(np.diff(values) > 0).all() and agree,
        )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Check the scaling in 1-D, with $s = 0.3$ and $Z = 1000$. Take the 256 values
#    `0.5 + 0.029 * fr.random_field(1, period=1, shortest=0.05)(np.arange(256) / 256)` as the
#    initial `"u"`. Solve to $t = 40$ with `dt=1`: with $\epsilon = 0.02$ on
#    `fr.Grid(fr.Box(256, 0, 1 / Z))`, and with $\epsilon Z^s$ in a box of length 1. Compare the two
#    arrays `sol["u"].values`.
#    [Answer](answers/20_phases_resolved.ipynb#Exercise-1)
# 2. Work out, without running it, how much memory one 2-D field would take at the paper's $s = 0.3$
#    and $\epsilon = 0.02$ with no magnification. The box has side 3, the spacing is $4.4\ell$,
#    and a value takes 4 bytes.
#    [Answer](answers/20_phases_resolved.ipynb#Exercise-2)
#
# **Next:** [17_travelling_fronts](17_travelling_fronts.ipynb),
# or back to the [contents](contents.ipynb).
