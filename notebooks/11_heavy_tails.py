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
# # Heavy tails: why a box fails, and what works (beyond the paper)
#
# **Why not simply cut the line off, and use the FFT?**
#
# **You will learn** why a periodic box converges so slowly on fractional diffusion, how a
# $\sinh$ map reaches machine precision, and how a Fisher front behaves over many decades.
#
# Our test is the heat equation of order $s = \tfrac12$ on the whole line,
#
# $$u_t = -(-\Delta)^{1/2}u, \qquad u(x, 0) = \frac{1}{1 + x^2},$$
#
# because we know its solution, whose tail falls only like $x^{-2}$:
#
# $$u(x, t) = \frac{1 + t}{(1 + t)^2 + x^2}.$$
#
# For ordinary diffusion, a Fourier method in a box a few times wider than the solution is exact
# to round-off. Let us try that here. The parameters are for the fronts in the second half.

# %% tags=["parameters"]
s = [0.3, 0.5, 0.8]  # orders of the Fisher fronts <many order from 0.3 to 0.95>
N = 500  # nodes of the two mapped grids for the fronts <size>
box = 200.0  # half-width of the periodic box for the fronts <positive>
distance = 30000.0  # follow each front about this far <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import timeit
from functools import partial

import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("11_heavy_tails", globals())
s = list(dict.fromkeys(s))
run.advise("at the edge of the grid", "For a grid that reaches further, raise the parameter N.")
run.advise("under-resolved", "For a finer grid, raise the parameter N.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if an order has no heavy tail.
run.require(max(s) < 1, f"s must be below 1 for a heavy tail, not {max(s):g}")

# %% [markdown]
# ## The box
#
# On the periodic interval $[-L, L)$ the operator multiplies the wave $e^{ikx}$ by $|k|$. So we
# reach $t = 1$ with no error in time: transform, multiply by $e^{-|k|}$, and transform back.

# %%
import numpy as np


def exact(t, x):
    return (1 + t) / ((1 + t) ** 2 + x**2)


def periodic_grid(L, points):
    x = np.linspace(-L, L, points, endpoint=False)
    k = np.pi / L * np.arange(points // 2 + 1)
    return x, k


def heat_in_box(L, points):
    x, k = periodic_grid(L, points)
    return x, np.fft.irfft(np.exp(-k) * np.fft.rfft(exact(0, x)), points)


# %% [markdown]
# The error is the largest difference from the exact solution at $t = 1$. First we refine the mesh.


# %%
def error(x, u):
    return abs(u - exact(1, x)).max()


for points in 256, 4096:
    x, u = heat_in_box(20, points)
    print(f"L = 20 with {points} points: error {error(x, u):.1e}")

# %% [markdown]
# More points do nothing. So we widen the box at a fixed spacing, and fit a power of $L$.

# %%
import fracrd_lib as fr

widths, box_errors = [20, 200, 2000], []
for L in widths:
    x, u = heat_in_box(L, 20 * L)
    box_errors.append(error(x, u))
    print(f"L = {L}: error {error(x, u):.1e}")
power = fr.measure.power_law(widths, box_errors)
print(f"the error goes like L to the power {power:.2f}")

# %% [markdown]
# A box ten times wider gains just two digits. The reason is that a periodic box solves for an
# endless row of copies. Each copy, a distance $2L$ away, sends its tail $|x|^{-1-2s}$ into ours,
# so the error is of order $L^{-1-2s}$ however fine the mesh.
#
# ## Two maps
#
# The cure is to keep the whole line, and to spread the nodes out until they reach the tail.

# %%
heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
heat

# %% [markdown]
# With $x = \sinh\xi$, a power of $x$ is an *exponential* in $\xi$, which sinc functions on even
# steps in $\xi$ capture almost perfectly. That is the basis `MappedSinc`.

# %%
sol = fr.solve(heat, fr.Grid(fr.MappedSinc(256)), {"u": "1/(1 + x^2)"}, [0, 1])
x, u = sol.grid.coords[0], sol["u"][-1].values
print(f"{x.size} nodes that reach x = {x[-1]:.0e}: error {error(x, u):.1e}")
sol.plot(window=10)

# %% [markdown]
# The paper's basis, `MappedChebyshev`, has $x = \cot\theta$ and cosines in $\theta$. We compare
# all three methods at several sizes, and give the box the best of 25 widths for each size. Some
# of these grids are poor on purpose, so we silence the solver's warnings about them.

# %%
import warnings


def heat_on(basis):
    with warnings.catch_warnings(action="ignore"):
        sol = fr.solve(heat, fr.Grid(basis), {"u": "1/(1 + x^2)"}, [0, 1])
    return basis.nodes, sol["u"][-1].values


best_width = {}
for points in 64, 256, 1024, 4096, 16384, 65536:
    trials = np.geomspace(3, points, 25)
    trial_errors = [error(*heat_in_box(L, points)) for L in trials]
    best_width[points] = trials[np.argmin(trial_errors)]

reached = {
    "periodic box": error(*heat_in_box(best_width[256], 256)),
    "mapped Chebyshev": error(*heat_on(fr.MappedChebyshev(256))),
    "mapped sinc": error(*heat_on(fr.MappedSinc(256))),
}
for name, value in reached.items():
    print(f"{name} of size 256: error {value:.1e}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Repeat that at other sizes with a stopwatch, and draw the errors.
methods = {
    "periodic box": (lambda n: heat_in_box(best_width[n], n), list(best_width)),
    "mapped Chebyshev": (lambda n: heat_on(fr.MappedChebyshev(n)), [2**k for k in range(4, 11)]),
    "mapped sinc": (lambda n: heat_on(fr.MappedSinc(n)), [16, 32, 64, 96, 128, 192, 256]),
}
fig, axes = plt.subplots(1, 3, figsize=(12, 3.8))
for name, (method, sizes) in methods.items():
    errors = [error(*method(n)) for n in sizes]
    seconds = [min(timeit.repeat(partial(method, n), number=1, repeat=2)) for n in sizes]
    x, u = method(256)
    axes[0].loglog(x[x > 0.5], abs(u / exact(1, x) - 1)[x > 0.5], ".-", ms=3, label=name)
    axes[1].loglog(sizes, errors, "o-")
    axes[2].loglog(seconds, errors, "o-")
axes[0].set(xlabel="$x$", ylabel="relative error", title="Along the tail, $N$ = 256")
axes[1].set(xlabel="$N$", ylabel="largest error", title="Against size")
axes[2].set(xlabel="seconds, set-up included", ylabel="largest error", title="Against time")
axes[0].legend()
plots.letter_panels(axes)
run.figure(fig, "heat_flow", "Heat flow for s = ½. The box has its best width for each N.")

# %% [markdown]
# In panel (a) the Chebyshev tail ends a few per cent wrong near $x = 100$, where the sinc tail
# still has ten digits. The straight lines in (b) are errors that fall only like a power of $N$.
# In 1-D the FFT is so cheap that the box wins in (c) if a few digits will do. It cannot reach
# many, and in 2-D or 3-D its cost is squared or cubed.
#
# ## Fronts over decades
#
# Tails matter most where a reaction feeds on them. Take the Fisher equation, with diffusion
# coefficient $D = 0.1$ and growth rate $r = 0.25$:
#
# $$u_t = -D(-\Delta)^s u + r\,u(1 - u/K), \qquad u(x, 0) = 0.8\,e^{-x^2}.$$
#
# The capacity $K$ is 1. The reaction multiplies the tail $|x|^{-1-2s}$ by $e^{rt}$, so the front,
# where $u = \tfrac12$, should run away like $e^{rt/(1+2s)}$. In
# [04_fisher_1d](04_fisher_1d.ipynb) it covers only about a decade. The sinc grid can follow it
# for three or four.

# %%
D, r = 0.1, 0.25
start = {"u": "0.8*exp(-x^2)"}


def fisher(s):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)}, {"u": "r*u*(1 - u/K)"}, {"r": r, "K": 1})


fisher(s[0])

# %% [markdown]
# We run until that law puts the front at `distance`. But round-off in the tail grows like $e^{rt}$
# too, so we never go beyond $rt = 25$. The front's rate is the slope of $\ln x$ against $t$.

# %%
times, runs, fronts, rates = {}, {}, {}, {}
for order in s:
    limit = r / (1 + 2 * order)
    T = min(np.log(1 + distance) / limit, 25 / r)
    times[order] = np.linspace(0, T, 61)
    runs[order] = fr.solve(fisher(order), fr.Grid(fr.MappedSinc(N)), start, times[order], tol=1e-7)
    fronts[order] = fr.measure.front_position(runs[order])
    rates[order] = np.gradient(np.log(fronts[order]), times[order])
    front, rate = fronts[order][-1], rates[order][-1]
    print(f"s = {order:g}: front at {front:.0f}, rate {rate:.4f}; predicted: {limit:.4f}")

# %% [markdown]
# Now the two rivals. In the box we alternate exact diffusion with exact logistic growth: half a
# step of the first, a whole step of the second, and the other half (Strang splitting).


# %%
def front_in_box(s, times):
    x, k = periodic_grid(box, 4096)
    u, right, positions = 0.8 * np.exp(-(x**2)), x >= 0, []
    for span in np.diff(times, prepend=0):
        steps = int(span / 0.1) + 1
        dt = span / steps
        decay, growth = np.exp(-D * k ** (2 * s) * dt / 2), np.exp(r * dt)
        for _ in range(steps):
            u = np.fft.irfft(decay * np.fft.rfft(u))
            u = growth * u / (1 + (growth - 1) * u)
            u = np.fft.irfft(decay * np.fft.rfft(u))
        # np.interp needs rising values, hence -u. A box that has filled up has no front.
        positions.append(np.interp(-0.5, -u[right], x[right], left=np.nan, right=np.nan))
    return np.array(positions)


# %%
rivals = {}
for order in s:
    with warnings.catch_warnings(action="ignore"):  # the front will run off this grid
        sol = fr.solve(fisher(order), fr.Grid(fr.MappedChebyshev(N)), start, times[order], tol=1e-5)
    rivals[order] = fr.measure.front_position(sol), front_in_box(order, times[order])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the fronts and their rates.
fig, axes = plt.subplots(1, 2, figsize=(10.5, 4))
for order, colour in zip(s, plots.COLOURS * len(s), strict=False):
    axes[0].semilogy(times[order], fronts[order], color=colour, label=f"$s$ = {order:g}")
    for front, style in zip(rivals[order], ("--s", ":o"), strict=True):
        last = np.flatnonzero(np.isfinite(front))[-1:].tolist()
        axes[0].semilogy(times[order], front, style, color=colour, markevery=last, mfc="white")
    axes[1].semilogx(fronts[order], rates[order], color=colour)
    axes[1].axhline(r / (1 + 2 * order), color=colour, lw=0.6)
for style, name in ("-", "sinc"), ("--s", "Chebyshev, to its end"), (":o", "box, to its end"):
    axes[0].plot([], style, color="gray", mfc="white", label=name)
axes[0].set(xlabel="$t$", ylabel="$x$ where $u$ = 0.5", title="The front", ylim=(0.5, None))
axes[0].legend()
axes[1].set(xlabel="position of the front", ylabel=r"$d\ln x/dt$", xlim=(3, None), ylim=(0, 0.25))
axes[1].set_title("Its rate on the sinc grid; thin lines: $r/(1+2s)$")
plots.letter_panels(axes)
run.figure(fig, "fronts", "The box fills up, and the Chebyshev grid ends. The sinc grid goes on.")

# %% [markdown]
# The front in the box runs ahead of the true one before it meets the wall, since the tails of the
# copies feed it too. On the sinc grid the rate settles on $r/(1+2s)$, latest for the smallest $s$.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.claim(
    "The error of a box falls only like its width to the power −1−2s",
    measured=power,
    expected="−2, to 0.05",
    holds=abs(power + 2) < 0.05,
)
run.claim(
    "With N = 256 only the sinc basis reaches machine precision",
    measured=reached,
    expected="below 1e-12 for sinc, above 1e-6 for the others",
    holds=reached["mapped sinc"] < 1e-12 and sorted(reached.values())[1] > 1e-6,
)
for order in s:
    limit, resolved = r / (1 + 2 * order), not runs[order].resolution.attrs["warning"]
    run.measure("rate" if len(s) == 1 else f"rate_s{order:g}", rates[order][-1])
    run.claim(
        f"For s = {order:g} the front passes x = 1000, and its rate tends to r/(1+2s)",
        measured={"front": fronts[order][-1], "rate": rates[order][-1]},
        expected=f"a rate within 1 % of {limit:.4g}",
        holds=resolved and fronts[order][-1] > 1000 and abs(rates[order][-1] / limit - 1) < 0.01,
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. The basis `fr.MappedSinc(128, reach=R)` has its outermost node at $x = R$. Give it to
#    `heat_on` for $R = 10^2, 10^3, \dots, 10^{10}$, and print each `error`. Why is one $R$ best?
#    [Answer](answers/11_heavy_tails.ipynb#Exercise-1)
# 2. Solve `fisher(1)` from `start` with the times `[0, 100, 200]` and `dt=0.5`, on
#    `fr.Grid.covering(100, 0.3)`, whose nodes are 0.3 apart up to $|x| = 100$. The true front ends
#    near 60. What do you get, and why? (Compare $e^{rt}$ with $10^{16}$.)
#    [Answer](answers/11_heavy_tails.ipynb#Exercise-2)
#
# **Next:** [15_gray_scott_resolved](15_gray_scott_resolved.ipynb),
# or back to the [contents](contents.ipynb).
