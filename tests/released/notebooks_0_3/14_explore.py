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
# # Explore: sliders and Lévy flights
#
# **You will learn** by hand what $s$, $D$ and $r$ each do to a front, and where the fractional
# Laplacian comes from: random walkers that sometimes jump very far.
#
# The sliders solve $u_t = -D(-\Delta)^s u + r\,u(1 - u)$ anew each time you move one. They need
# a live kernel; in a saved or batch-run notebook, the fixed figure shows their starting point.

# %% tags=["parameters"]
s = 0.7  # order, at most 1 for the walkers <order>
D = 0.1  # diffusion coefficient <positive>
r = 0.25  # growth rate <nonnegative>
walkers = 200000  # <size>
seed = 0  # <integer>
out = ""  # folder for the figures and results.json

# %%
import warnings

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from scipy.integrate import cumulative_simpson
from scipy.stats import levy_stable

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.progress import someone_is_watching

run = Experiment.from_parameters("14_explore", globals())

# %%
if s > 1:
    raise ValueError(f"s must be at most 1, since no random walk has the order {s:g}")

# %% [markdown]
# ## Sliders
#
# The formula is compiled once, so each new solve is quick. The grid is chosen anew each time.


# %%
def invade(s, D, r):
    model, start = fr.models.fisher(s, D, r), {"u": "0.8*exp(-x^2)"}
    with warnings.catch_warnings(action="ignore"):  # the title reports the resolution instead
        return fr.solve(model, fr.AutoGrid(), start, [0, 10, 20, 30], tol=1e-5, symmetry="even")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw a front and its tail.
def fisher_figure(s, D, r):
    sol = invade(s, D, r)
    fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), layout="none")
    fig.subplots_adjust(0.07, 0.16, 0.98, 0.86, wspace=0.25)
    profiles = sol.sample("u", x=np.append(0, np.geomspace(0.1, 1e4, 400)), local=True)
    for u, colour in zip(profiles, plots.shades(4), strict=True):
        axes[0].plot(u.x, u, color=colour, label=f"$t$ = {float(u.t):g}")
        axes[1].loglog(u.x[1:], abs(u[1:]), color=colour)
    axes[0].set(xlim=(0, 100), ylim=(0, 1.05), xlabel="$x$", ylabel="$u$")
    axes[1].set(xlim=(1, 1e4), ylim=(1e-6, 2), xlabel="$x$", ylabel="$u$")
    axes[1].minorticks_off()
    axes[0].legend(loc="upper right")
    caution = " (under-resolved)" if sol.resolution.attrs["warning"] else ""
    fig.suptitle(f"$s$ = {s:.2f}, $D$ = {D:.2f}, $r$ = {r:.2f}{caution}")
    return fig


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw it anew when a slider moves.
def redraw(s, D, r):
    fisher_figure(s, D, r)
    plt.show()


if someone_is_watching():
    ranges = {"s": (s, 0.3, 1.0, 0.05), "D": (D, 0.02, 1.0, 0.02), "r": (r, 0.0, 0.5, 0.05)}
    sliders = {
        name: ipywidgets.FloatSlider(value, min=low, max=high, step=step, continuous_update=False)
        for name, (value, low, high, step) in ranges.items()
    }
    display(ipywidgets.interactive(redraw, **sliders))

# %%
run.figure(fisher_figure(s, D, r), "fronts", "The front and its tail at the starting values.")

# %% [markdown]
# ## Lévy flights
#
# Let a walker take, in each short time $\tau$, a random jump whose Fourier transform is
# $e^{-D|k|^{2s}\tau}$. For $s = 1$ that is a Gaussian. For $s < 1$ it is a *stable law* with the
# tail $|x|^{-1-2s}$ and no variance. Each jump multiplies the transform of the walkers' density
# by that factor, so
#
# $$\hat u_t = -D|k|^{2s}\hat u, \qquad\text{which is}\qquad u_t = -D(-\Delta)^s u.$$
#
# We release walkers from a Gaussian cloud, and lay their histogram over the solver's density.

# %%
T, jumps = 10.0, 20
random = np.random.default_rng(seed)
steps = levy_stable.rvs(2 * s, 0, size=(jumps, walkers), random_state=random)
positions = random.normal(0, 0.5**0.5, walkers) + (D * T / jumps) ** (1 / (2 * s)) * steps.sum(0)

heat = fr.Model({"u": fr.FractionalLaplacian(s, D)})
density = fr.solve(heat, fr.AutoGrid(), {"u": "exp(-x^2)/sqrt(pi)"}, [0, T], tol=1e-9)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw some paths, and the histograms.
fig, axes = plt.subplots(1, 3, figsize=(12, 3.6))
path = levy_stable.rvs(2 * s, 0, size=(500, 5), random_state=random).cumsum(0)
axes[0].plot(np.linspace(0, T, 500), (D * T / 500) ** (1 / (2 * s)) * path, lw=1)
axes[0].set(xlabel="$t$", ylabel="displacement", title="Five walkers")
for ax, edges in zip(axes[1:], (np.linspace(-8, 8, 49), np.geomspace(1, 300, 25)), strict=True):
    counts, _ = np.histogram(positions, edges)
    ax.stairs(counts / walkers / np.diff(edges), edges, fill=True, alpha=0.4, label="walkers")
    x = np.interp(np.linspace(0, len(edges) - 1, 400), np.arange(len(edges)), edges)
    ax.plot(x, density.sample("u", t=T, x=x), "k", label="solver")
    ax.set(xlabel="$x$", ylabel="density")
axes[1].set_title(f"At $t$ = {T:g}")
axes[1].legend()
axes[2].set(xscale="log", yscale="log", ylim=(1e-8, 1), title="The tail")
plots.letter_panels(axes)
run.figure(fig, "levy_flights", f"Walkers with s = {s:g} follow the fractional heat equation.")

# %% [markdown]
# The two should differ by sampling noise only. For the share of walkers within each distance,
# Kolmogorov's theorem bounds that noise by $1.95/\sqrt{\text{walkers}}$, 999 times in 1000.

# %%
x = np.linspace(0, 30, 1501)
predicted = 2 * cumulative_simpson(density.sample("u", t=T, x=x).values, x=x, initial=0)
gap = abs(np.searchsorted(np.sort(abs(positions)), x) / walkers - predicted).max()
run.measure("gap", gap)
run.claim(
    "Lévy walkers have the density that the solver computes",
    measured=gap,
    expected=f"below {1.95 / walkers**0.5:.2g}",
    holds=gap < 1.95 / walkers**0.5,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Without growth, the cloud's width goes as $t^{1/(2s)}$, so its height goes as
#    $t^{-1/(2s)}$. Check that at late times for $s = 0.7$.
# 2. The jumps need not be stable. Add up 400 Student $t$ jumps with one and a half degrees of
#    freedom, whose tail is $|x|^{-2.5}$. Which $s$ describes the sum?
#
# Worked answers: `answers/14_explore.py`.
#
# **Next:** [01_basis_and_operator](01_basis_and_operator.ipynb),
# or back to the [contents](contents.ipynb).
