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
# **You will learn** to make noise that no grid can change, and to look at a problem that is too
# fine for any grid through a magnifying glass.
#
# In `06_allen_cahn_2d` and `10_allen_cahn_3d` each node has its own random number, and for small
# $s$ the nodes pin the interfaces. Here $u_0 = \tfrac12 + 0.029\,\eta$, which has the variance of
# the paper's data. The random field $\eta$ is smooth and periodic. A periodic solution on all of
# $\mathbb R^d$ is exactly a solution in a periodic `Box`, for any $s$.
#
# Interfaces scale with $\ell = \epsilon^{1/s}$, which for $s = 0.3$ and $\epsilon = 0.02$ is
# $2\times10^{-6}$. But if $u(x)$ solves the equation with $\epsilon Z^s$, then $u(Zx)$ solves it
# with $\epsilon$. So where the nodes would not suffice, **the window and the data are shrunk by a
# factor $Z$**, and $\epsilon$ keeps its value. Those pictures are marked as magnified.

# %% tags=["parameters"]
s = [0.6, 0.9]  # the paper also has 0.3 <many order>
s_3d = [0.8, 1.2]  # the paper has 0.3, 0.5, 0.6, 0.8, 1 and 1.2 <many order>
epsilon = 0.04  # the paper has 0.02 <positive>
times = [10, 20, 60]  # the paper ends at 100 <times>
period = [3.0, 2.2]  # of the noise, in 2-D and in 3-D <many positive>
shortest = [0.05, 0.2]  # its shortest wave, likewise <many positive>
most_nodes = [320, 48]  # an axis, likewise <many size>
finer = 0.8  # the second spacing, as a share of the first <positive>
dt = 1.0  # <positive>
seed = 0  # of the noise <integer>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.fft import next_fast_len

import fracrd_lib as fr
from fracrd_lib import plots, surfaces
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("20_phases_resolved", globals())

# %% [markdown]
# ## The runs
#
# The spacing that leaves no resolution warning is a multiple of $\ell$ that depends on $s$. Each
# case is made again with a finer spacing, and in 2-D with another seed.


# %%
def needed_nodes(dim, order):
    spacing = np.interp(order, [0.3, 0.5, 0.8, 1.2], [4.4, 2.05, 1.52, 1.4]) * epsilon ** (
        1 / order
    )
    return period[dim - 2] / min(spacing, shortest[dim - 2] / 3)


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


# %%
if {len(period), len(shortest), len(most_nodes)} != {2}:
    raise ValueError("period, shortest and most_nodes each need two values: for 2-D and for 3-D")
s, s_3d = sorted(set(s)), sorted(set(s_3d))
cases = [(2, order) for order in s] + [(3, order) for order in s_3d]
runs = {case: phases(*case, 1.0, seed) for case in cases}
refined = {case: phases(*case, finer, seed) for case in cases}
reseeded = {case: phases(*case, 1.0, seed + 1) for case in cases if case[0] == 2}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the domains.
def name(case):
    Z = runs[case]["Z"]
    return f"$s$ = {case[1]:g}" + f", magnified {float(f'{Z:.2g}'):g} ×" * (Z > 1.05)


titles = [[f"{name((2, order))}, $t$ = {t:g}" for t in times] for order in s]
fig = plots.panel_grid([runs[2, order]["u"] for order in s], titles, limits=(0, 1), inches=2.9)
for ax in fig.axes[:-1]:
    tick = (end := ax.get_xlim()[1]) - end % 10 ** np.floor(np.log10(end))  # its first digit
    ax.set(xticks=[-tick, 0, tick], yticks=[-tick, 0, tick])
run.figure(fig, "allen_cahn_2d", "Domains form and merge.")
last = [runs[3, order]["u"][-1] for order in s_3d]
fig = surfaces.isosurface_grid(last, [name((3, order)) for order in s_3d], 0.5)
run.figure(fig, "isosurfaces", f"The surface u = 0.5 at t = {times[-1]:g}.")

# %% [markdown]
# ## Can the runs be trusted?
#
# The size of a domain and the width of an interface are measured as in `06_allen_cahn_2d`.


# %%
def size(result):
    u = result["u"][-1]
    return (2 / result["Z"]) ** u.ndim / (fr.measure.boundary_size(u, 0.5) or np.nan)


def width(result):
    u = result["u"][-1]
    between = fr.measure.area_above(u, 0.1) - fr.measure.area_above(u, 0.9)
    return between / (fr.measure.boundary_size(u, 0.5) or np.nan)


def table(measure, among=cases):
    return {"{}-D, s = {:g}".format(*case): measure(case) for case in among}


# %%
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
gaps = table(
    lambda c: {f"t = {float(u.t):g}": float(u.max()) for u in abs(runs[c]["u"] - refined[c]["u"])}
)
run.claim(
    "Two spacings agree point by point",
    measured=gaps,
    expected="differences below 0.001 at the first time",
    holds=max(each[f"t = {times[0]:g}"] for each in gaps.values()) < 0.001,
)

# %% [markdown]
# ## The paper's claims
#
# Each must hold with both spacings, which must agree to 1 %, and in 2-D with both seeds.

# %%
for text, measure, dim in [
    ("A larger s coarsens faster", size, 2),
    ("A smaller s has thinner interfaces", width, 2),
    ("In 3-D a larger s gives larger structures", size, 3),
]:
    among = [case for case in cases if case[0] == dim]
    groups = {"main run": runs, "finer": refined} | ({"other seed": reseeded} if dim == 2 else {})
    values = np.array([[measure(group[case]) for case in among] for group in groups.values()])
    run.claim(
        text,
        measured=table(lambda c, m=measure, g=groups: {k: m(g[k][c]) for k in g}, among),
        expected=f"{measure.__name__}s at the last time that grow with s",
        holds=(np.diff(values) > 0).all() and np.allclose(values[0], values[1], rtol=0.01, atol=0),
    )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the sizes on one scale.
fig, ax = plt.subplots(figsize=(6, 3.4))
for dim, orders in (2, s), (3, s_3d):
    ax.semilogy(orders, [size(runs[dim, order]) for order in orders], "o-", label=f"{dim}-D")
ax.set(xlabel="$s$", ylabel=f"size of a domain at $t$ = {times[-1]:g}")
ax.legend()
run.figure(fig, "sizes", "With the magnification taken out, the domains grow steeply with s.")

# %%
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Check the scaling: solve in 1-D with $\epsilon$ and with $\epsilon Z^s$, in boxes that differ
#    by the factor $Z$.
# 2. How much memory would one field take for $s = 0.3$ with $Z = 1$, in 2-D?
#
# Worked answers: `answers/20_phases_resolved.py`.
#
# **Next:** [17_travelling_fronts](17_travelling_fronts.ipynb),
# or back to the [contents](contents.ipynb).
