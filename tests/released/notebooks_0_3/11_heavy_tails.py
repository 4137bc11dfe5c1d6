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
# **You will learn** why a periodic box converges so slowly on fractional diffusion, how a
# $\sinh$ map reaches machine precision, and how a Fisher front behaves over many decades.
#
# For $s = \tfrac12$ the heat equation $u_t = -(-\Delta)^{1/2}u$ has the exact solution
#
# $$u = \frac{1 + t}{(1 + t)^2 + x^2}.$$
#
# For ordinary diffusion, a Fourier method in a box a few times wider than the solution is exact
# to round-off. Let us try that here.

# %% tags=["parameters"]
s = [0.3, 0.5, 0.8]  # orders of the Fisher fronts <many order>
N = 500  # of the sinc grid for the fronts <size>
box = 200.0  # half-width of the periodic box for the fronts <positive>
distance = 30000.0  # follow each front about this far <positive>
out = ""  # folder for the figures and results.json

# %%
import timeit
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("11_heavy_tails", globals())

# %%
if max(s) >= 1:
    raise ValueError(f"s must be below 1 for a heavy tail, not {max(s):g}")

# %% [markdown]
# ## The box


# %%
def exact(t, x):
    return fr.exact.poisson_kernel(t, x**2, dim=1)


def periodic_grid(half_width, points):
    x = np.linspace(-half_width, half_width, points, endpoint=False)
    return x, np.pi / half_width * np.arange(points // 2 + 1)


def heat_in_box(half_width, points):
    x, k = periodic_grid(half_width, points)
    return x, np.fft.irfft(np.exp(-k) * np.fft.rfft(exact(0, x)), points)


def error(x, u):
    return abs(u - exact(1, x)).max()


for half_width, points in (20, 256), (20, 4096), (200, 4096), (2000, 65536):
    x, u = heat_in_box(half_width, points)
    print(f"half-width {half_width:5}, {points:6} points: error {error(x, u):.1e}")

# %% [markdown]
# More points do nothing, and a box ten times wider gains just two digits. The reason is that a
# periodic box solves for an endless row of copies. Each copy, a distance $2L$ away, sends its
# tail $|x|^{-1-2s}$ into ours, so the error is of order $L^{-1-2s}$ however fine the mesh.
#
# ## Two maps
#
# Both of our bases spread their nodes out to reach the tail. Mapped Chebyshev functions are
# built for smooth expansions in $1/x$ and get this tail a few per cent wrong at any $N$. With
# $x = \sinh\xi$, a power of $x$ is an *exponential* in $\xi$, which sinc functions on even steps
# in $\xi$ capture almost perfectly.


# %%
def heat_on(basis):
    model = fr.Model({"u": fr.FractionalLaplacian(0.5)})
    with warnings.catch_warnings(action="ignore"):  # we try poor grids on purpose
        sol = fr.solve(model, fr.Grid(basis), {"u": exact(0, basis.nodes)}, [0, 1])
    return basis.nodes, sol["u"][-1].values


def best_box(points):
    return min(np.geomspace(3, points, 25), key=lambda width: error(*heat_in_box(width, points)))


box_sizes = 4 ** np.arange(3, 9)
best = {points: best_box(points) for points in box_sizes}
methods = {
    "periodic box": (lambda n: heat_in_box(best[n], n), box_sizes),
    "mapped Chebyshev": (
        lambda n: heat_on(fr.MappedChebyshev(n)),
        [16, 32, 64, 128, 256, 512, 1024],
    ),
    "mapped sinc": (lambda n: heat_on(fr.MappedSinc(n)), [16, 32, 64, 96, 128, 192, 256]),
}

# %%
errors, seconds = {}, {}
for name, (method, sizes) in methods.items():
    errors[name] = [error(*method(n)) for n in sizes]
    seconds[name] = [min(timeit.repeat(partial(method, n), number=1, repeat=2)) for n in sizes]
reached = {name: error(*method(256)) for name, (method, _) in methods.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the errors.
fig, axes = plt.subplots(1, 3, figsize=(12, 3.8))
for name, (method, sizes) in methods.items():
    x, u = method(256)
    axes[0].loglog(x[x > 0.5], abs(u / exact(1, x) - 1)[x > 0.5], ".-", ms=3, label=name)
    axes[1].loglog(sizes, errors[name], "o-")
    axes[2].loglog(seconds[name], errors[name], "o-")
axes[0].set(xlabel="$x$", ylabel="relative error", title="Along the tail, $N$ = 256")
axes[1].set(xlabel="$N$", ylabel="largest error", title="Against size")
axes[2].set(xlabel="seconds, set-up included", ylabel="largest error", title="Against time")
axes[0].legend()
plots.letter_panels(axes)
run.figure(fig, "heat_flow", "Heat flow for s = ½. The box has its best width for each N.")

# %% [markdown]
# In 1-D the FFT is so cheap that the box wins if a few digits will do. It cannot reach many, and
# in 2-D or 3-D its cost is squared or cubed.
#
# ## Fronts over decades
#
# A Fisher front is driven by the tail, so it feels the copies long before it meets the wall. For
# the box we alternate exact diffusion with exact logistic growth (Strang splitting).

# %%
D, r = 0.1, 0.25


def front_in_box(order, times):
    x, k = periodic_grid(box, 4096)
    u, fronts = 0.8 * np.exp(-(x**2)), []
    for span in np.diff(times, prepend=0):
        count = int(span / 0.1) + 1
        decay, growth = np.exp(-D * k ** (2 * order) * span / count / 2), np.exp(r * span / count)
        for _ in range(count):
            u = np.fft.irfft(decay * np.fft.rfft(u))
            u = np.fft.irfft(decay * np.fft.rfft(growth * u / (1 + (growth - 1) * u)))
        fronts.append(np.interp(-0.5, -u[2048:], x[2048:], left=np.nan, right=np.nan))
    return np.array(fronts)


# %%
start, times, fronts, rivals, rates = {"u": "0.8*exp(-x^2)"}, {}, {}, {}, {}
for order in s:
    model, limit = fr.models.fisher(order, D, r), r / (1 + 2 * order)
    # Round-off in the tail grows like exp(rt) too, so stop before exp(25).
    t = times[order] = np.linspace(0, min(np.log(1 + distance) / limit, 25 / r), 61)
    sinc = fr.solve(model, fr.Grid(fr.MappedSinc(N)), start, t, tol=1e-7)
    with warnings.catch_warnings(action="ignore"):
        chebyshev = fr.solve(model, fr.Grid(fr.MappedChebyshev(N)), start, t, tol=1e-5)
    fronts[order] = fr.measure.front_position(sinc)
    rivals[order] = fr.measure.front_position(chebyshev), front_in_box(order, t)
    rates[order] = np.gradient(np.log(fronts[order]), t)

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
# ## The claims

# %%
widths = np.array([20, 200, 2000])
power = fr.measure.power_law(widths, [error(*heat_in_box(L, 20 * L)) for L in widths])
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
    limit = r / (1 + 2 * order)
    run.measure("rate" if len(s) == 1 else f"rate_s{order:g}", rates[order][-1])
    run.claim(
        f"For s = {order:g} the front passes x = 1000, and its rate tends to r/(1+2s)",
        measured={"front": fronts[order][-1], "rate": rates[order][-1]},
        expected=f"a rate within 1 % of {limit:.4g}",
        holds=fronts[order][-1] > 1000 and abs(rates[order][-1] / limit - 1) < 0.01,
    )
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Fix $N = 128$ and vary `reach` from $10^2$ to $10^{10}$ in the heat problem. Why is there a
#    best value?
# 2. Run Fisher's equation with $s = 1$ to $t = 200$. The true front is near 60. What do you get,
#    and why? (Compare $e^{rt}$ with $10^{16}$.)
#
# Worked answers: `answers/11_heavy_tails.py`.
#
# **Next:** [15_gray_scott_resolved](15_gray_scott_resolved.ipynb),
# or back to the [contents](contents.ipynb).
