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
# **You will learn** how the order $s$ sets the width of interfaces and the pace of coarsening,
# and how to notice that a pattern belongs to the grid and not to the equation.
#
# The Allen-Cahn equation
#
# $$u_t = -\epsilon^2(-\Delta)^s u - u(u - 1)(u - \tfrac12)$$
#
# runs downhill on the energy
#
# $$E = \int \tfrac12\epsilon^2\,u\,(-\Delta)^s u + \tfrac14 u^2(u - 1)^2\,dx.$$
#
# Starting from noise around $u = \tfrac12$, each place falls towards 0 or 1, and then the domains
# merge. Balancing the two terms gives interfaces whose width scales as $\epsilon^{1/s}$. That
# shrinks very quickly with $s$: can a grid keep up?

# %% tags=["parameters"]
s = [0.7, 0.8, 0.95]  # the paper has 0.3, 0.6 and 0.9 <many order>
epsilon = 0.025  # the paper has 0.02 <positive>
N = 280  # the paper has 500 <size>
times = [15, 25, 60]  # the paper ends at 100 <times>
dt = 0.5  # the paper has 0.1 <positive>
scale = 1.0  # <positive>
window = 1.0  # half-width of the pictures <positive>
seed = 0  # of the noise <integer>
basis = "chebyshev"  # <chebyshev | sinc>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.grid import named_basis

run = Experiment.from_parameters("06_allen_cahn_2d", globals())

# %% [markdown]
# ## The runs
#
# As in the paper, every node gets its own random number. Such data do not decay at infinity,
# and they depend on the grid, so the solver rightly leaves a note on each run. Far out, where
# nodes are sparse, each node just settles on its own. We look only at the middle, and
# sample it with `local=True` so that the noise out there does not ring into the pictures.

# %%
s = sorted(set(s))
grid = fr.Grid(named_basis(basis, N, scale, core=1.5 * window), dim=2)
noise = {"u": 0.5 + 0.1 * (np.random.default_rng(seed).random(grid.shape) - 0.5)}
saved = sorted({0, *times})
runs = {
    o: run.solve(fr.models.allen_cahn(o, epsilon), grid, noise, saved, dt=dt, resumable=True)
    for o in s
}

x = np.linspace(-window, window, 601)
fields = {order: sol.sample("u", t=times, x=x, y=x, local=True) for order, sol in runs.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the domains.
titles = [[f"$s$ = {order:g}, $t$ = {t:g}" for t in times] for order in s]
fig = plots.panel_grid(list(fields.values()), titles, limits=(0, 1), inches=2.6)
run.figure(fig, "allen_cahn_2d", "Domains form and merge, faster for larger s.")

# %% [markdown]
# ## Sizes, widths and the grid
#
# The window's area divided by the length of the line $u = \tfrac12$ is a typical domain size.
# The area with $0.1 < u < 0.9$, divided by that length, is the width of an interface. An
# interface less than three nodes wide cannot move freely: the grid *pins* it.

# %%
sizes, widths = {}, {}
for order, field in fields.items():
    lengths = np.array([fr.measure.boundary_size(u, 0.5) or np.nan for u in field])
    between = fr.measure.area_above(field[-1], 0.1) - fr.measure.area_above(field[-1], 0.9)
    sizes[order], widths[order] = (2 * window) ** 2 / lengths, between / lengths[-1]
energies = {o: fr.measure.energy(sol, lambda u: (u * (u - 1)) ** 2 / 4) for o, sol in runs.items()}
spacing = np.interp(window / 2, grid.bases[0].nodes, grid.bases[0].weights)
pinned = [order for order in s if widths[order] < 3 * spacing]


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
# ## The claims

# %%
verdict = "reproduced but grid-dependent" if pinned else "reproduced"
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

# %%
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
# 1. In 1-D, let a plateau relax and measure its interface for $\epsilon = 0.1$ and $0.05$, with
#    $s = 0.75$. Does the width scale as $\epsilon^{1/s}$?
# 2. Run $s = 0.3$, $\epsilon = 0.02$ with $N = 100$ and $N = 200$. What happens to the domain
#    size, and what does that tell you about the paper's top row?
#
# Worked answers: `answers/06_allen_cahn_2d.py`.
#
# **Next:** [07_mean_curvature](07_mean_curvature.ipynb),
# or back to the [contents](contents.ipynb).
