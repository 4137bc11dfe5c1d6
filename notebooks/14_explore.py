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
# **What does each number in the equation do, and why do random jumps lead to that equation?**
#
# **You will learn** by hand what $s$, $D$ and $r$ each do to a front, and where the fractional
# Laplacian comes from: random walkers that sometimes jump very far.
#
# A population $u(x, t)$ spreads from a small colony:
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u), \qquad u(x, 0) = 0.8\,e^{-x^2}.$$
#
# Here $r$ is the growth rate and $D$ the diffusion coefficient. The operator $(-\Delta)^s$
# multiplies a wave $e^{ikx}$ by $|k|^{2s}$, so the order $s = 1$ is ordinary diffusion.

# %% tags=["parameters"]
s = 0.7  # the order, for the walkers and where its slider starts <order from 0.2 to 1>
D = 0.1  # diffusion coefficient, likewise <positive>
r = 0.25  # growth rate, where its slider starts <nonnegative>
walkers = 200000  # how many we release <size>
seed = 0  # another seed gives other random jumps <integer>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import warnings

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from IPython.utils.capture import capture_output

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment
from fracrd_lib.progress import in_live_kernel

run = Experiment.from_parameters("14_explore", globals())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check that a random walk of this order exists.
run.require(s <= 1, f"s must be at most 1, since no random walk has the order {s:g}")

# %% [markdown]
# ## Sliders
#
# One function makes the model, and another solves it.

# %%
import numpy as np

import fracrd_lib as fr


def fisher(s, D, r):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)}, {"u": "r*u*(1 - u)"}, {"r": r})


fisher(s, D, r)

# %% [markdown]
# The colony is symmetric about $x = 0$, and saying so halves the work. The front is the last point
# where $u = \tfrac12$.


# %%
def invade(s, D, r):
    initial, times = {"u": "0.8*exp(-x^2)"}, [0, 10, 20, 30]
    return fr.solve(fisher(s, D, r), fr.AutoGrid(), initial, times, tol=1e-5, symmetry="even")


def report_front(sol):
    front = fr.measure.front_position(sol)[-1]
    print("no front at t = 30" if np.isnan(front) else f"front at t = 30: x = {front:.1f}")


sol = invade(s, D, r)
report_front(sol)

# %% [markdown]
# Each time you let go of a slider, `invade` runs again. Both panels show the right half of the
# population, the second on logarithmic axes. The sliders need a running notebook; elsewhere you
# see a fixed figure of their starting point.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define how a front and its tail are drawn.
def fisher_figure(sol, s, D, r):
    fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), layout="none")
    fig.subplots_adjust(0.07, 0.16, 0.98, 0.86, wspace=0.25)
    profiles = sol.sample("u", x=np.append(0, np.geomspace(0.1, 1e4, 400)), local=True)
    for u, colour in zip(profiles, plots.shades(4), strict=True):
        axes[0].plot(u.x, u, color=colour, label=f"$t$ = {float(u.t):g}")
        axes[1].loglog(u.x[1:], abs(u[1:]), color=colour)
    axes[0].set(xlim=(0, 100), ylim=(0, 1.05), xlabel="$x$", ylabel="$u$")
    axes[1].set(xlim=(1, 1e4), ylim=(1e-6, 2), xlabel="$x$", ylabel="$u$")
    axes[1].minorticks_off()
    axes[0].legend(loc="upper right", frameon=True, framealpha=1, edgecolor="none")
    caution = " (under-resolved)" if sol.resolution.attrs["warning"] else ""
    fig.suptitle(f"$s$ = {s:g}, $D$ = {D:g}, $r$ = {r:g}{caution}")
    return fig


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the sliders, and save the figure at their starting values.
def redraw(s, D, r):
    with warnings.catch_warnings(action="ignore"):  # the title reports the resolution instead
        sol = invade(s, D, r)
    fisher_figure(sol, s, D, r)
    plt.show()
    report_front(sol)


def slider(start, low, high):
    ends = {"min": min(low, start), "max": max(high, start)}
    return ipywidgets.FloatSlider(
        start, **ends, step=0.01, readout_format=".3g", continuous_update=False
    )


with capture_output(stdout=False, stderr=False, display=in_live_kernel()):  # or it shows twice
    caption = "The front and its tail at the starting values."
    run.figure(fisher_figure(sol, s, D, r), "fronts", caption)
if in_live_kernel():
    sliders = {"s": slider(s, 0.2, 1), "D": slider(D, 0.02, 1), "r": slider(r, 0, 0.5)}
    display(ipywidgets.interactive(redraw, **sliders))

# %% [markdown]
# Things to try:
#
# - **Move $s$.** Below 1 the tail is a straight line in the right panel, which means a power law:
#   $u \sim x^{-1-2s}$. At $s = 1$ it drops off a cliff.
# - **Raise $D$.** The tail is lifted, but keeps its slope.
# - **Set $r$ to 0.** The colony only spreads and thins. Growth is what makes a front.
#
# ## Lévy flights
#
# Let a walker take, in each short time $\tau$, a random jump whose probability density has the
# Fourier transform $e^{-D|k|^{2s}\tau}$. For $s = 1$ that is a Gaussian. For $s < 1$ it is a
# *stable law*, with the tail $|x|^{-1-2s}$ and an infinite variance. Each jump multiplies the
# transform $\hat u$ of the walkers' density by that factor, so
#
# $$\hat u_t = -D|k|^{2s}\hat u, \qquad\text{which is}\qquad u_t = -D(-\Delta)^s u.$$
#
# Let us test that. We release the walkers from the cloud $u(x, 0) = e^{-x^2}/\sqrt\pi$, and let
# each jump 20 times. SciPy draws jumps with the transform $e^{-|k|^{2s}}$, which we stretch by
# $(D\tau)^{1/(2s)}$.

# %%
from scipy.stats import levy_stable

T, jumps = 10.0, 20
tau = T / jumps
random = np.random.default_rng(seed)

steps = levy_stable.rvs(2 * s, 0, size=(jumps, walkers), random_state=random)
starts = random.normal(0, np.sqrt(0.5), walkers)
positions = starts + (D * tau) ** (1 / (2 * s)) * steps.sum(axis=0)

distances = abs(positions)
print(f"median distance: {np.median(distances):.2f}; largest: {distances.max():.3g}")

# %% [markdown]
# The solver knows nothing of walkers. It gets the equation, which has no reaction, and the cloud.

# %%
heat = fr.Model({"u": fr.FractionalLaplacian(s, D)})
cloud = {"u": "exp(-x^2)/sqrt(pi)"}
density = fr.solve(heat, fr.AutoGrid(), cloud, [0, T], tol=1e-9)
heat

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw some paths, and lay the solver's density over the walkers' histogram.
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
# The two should differ by sampling noise only. We count the share of walkers within each distance
# $x$ of the centre, for which the solver predicts $2\int_0^x u\,dx$. By Kolmogorov's theorem the
# largest gap between the two stays below $1.95/\sqrt{\text{walkers}}$, 999 times in 1000.

# %%
from scipy.integrate import cumulative_simpson

x = np.linspace(0, 30, 1501)
counted = np.searchsorted(np.sort(distances), x) / walkers
predicted = 2 * cumulative_simpson(density.sample("u", t=T, x=x).values, x=x, initial=0)

gap = abs(counted - predicted).max()
noise = 1.95 / np.sqrt(walkers)
print(f"largest gap: {gap:.2g}; noise allows {noise:.2g}")

# %% [markdown]
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the claim against the numbers above.
run.measure("gap", gap)
run.claim(
    "Lévy walkers have the density that the solver computes",
    measured=gap,
    expected=f"below {noise:.2g}",
    holds=gap < noise,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Without growth the cloud's width goes as $t^{1/(2s)}$, so its height goes as $t^{-1/(2s)}$.
#    Solve `heat` with the times `[0, 1000, 10000]`, sample it at `x=0`, and check that power.
#    [Answer](answers/14_explore.ipynb#Exercise-1)
# 2. The jumps need not be stable. `random.standard_t(1.5, size=(400, 20000))` draws 400 jumps for
#    each of 20000 walkers, from a law with the tail $|x|^{-2.5}$. Which $s$ should describe their
#    sum? Test that by how the median distance grows from 100 jumps to 400.
#    [Answer](answers/14_explore.ipynb#Exercise-2)
#
# **Next:** [01_basis_and_operator](01_basis_and_operator.ipynb),
# or back to the [contents](contents.ipynb).
