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
# # Walkers who wait
#
# **You will learn** where a fractional derivative in time comes from, how it slows the spreading,
# and what it does to a front.
#
# Let a walker wait between its flights, with a chance like $t^{-\alpha}$ of waiting longer than
# $t$. For $\alpha < 1$ the mean wait is infinite, and the walkers' density obeys
#
# $$\partial_t^\alpha u = -(-\Delta)^s u, \qquad \partial_t^\alpha u =
#   \frac1{\Gamma(1 - \alpha)}\int_0^t\frac{u_t(\tau)}{(t - \tau)^\alpha}\,d\tau.$$
#
# This *Caputo derivative* remembers the whole run. In a `Model` it is `time_order`.

# %% tags=["parameters"]
alpha = [0.5, 0.75, 1.0]  # orders in time, up to 1; the walkers have the first <many positive>
s = 0.75  # below 1 <order>
walkers = 20000  # <size>
seed = 0  # <integer>
r = 0.5  # the growth rate in Fisher's equation <positive>
tol = 0.0001  # tolerance of the adaptive steps <positive>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import integrate, stats

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("22_memory_in_time", globals())

# %% [markdown]
# ## The walkers and their density
#
# The waits have the Mittag-Leffler law, which for $\alpha = 1$ is the exponential one. We count
# each walker's flights up to $t = 10$. A sum of $n$ flights is $n^{1/(2s)}$ times one flight.

# %%
random, a, rate = np.random.default_rng(seed), alpha[0], 100  # the flights are short and many
clock, flights = np.zeros(walkers), np.zeros(walkers)
while (clock < 10).any():
    shape = np.sin(a * np.pi) / np.tan(a * np.pi * random.random(walkers)) - np.cos(a * np.pi)
    clock += random.exponential(size=walkers) * (shape / rate) ** (1 / a)
    flights += clock < 10
one_flight = stats.levy_stable.rvs(2 * s, 0, size=walkers, random_state=random)
places = random.normal(0, np.sqrt(0.5), walkers) + (flights / rate) ** (0.5 / s) * one_flight

# %%
line, L = fr.Grid(fr.MappedSinc(300)), fr.FractionalLaplacian(s)
start, times = {"u": "exp(-x^2)/sqrt(pi)"}, [0, *10.0 ** np.arange(6)]
runs = {a: fr.solve(fr.Model({"u": L}, time_order=a), line, start, times, tol=tol) for a in alpha}

x = np.sinh(np.linspace(0, 13, 4000))
within = {
    a: 2 * integrate.cumulative_trapezoid(sol.sample("u", t=times[1:], x=x), x, initial=0)
    for a, sol in runs.items()
}
gap = stats.kstest(np.abs(places), lambda far: np.interp(far, x, within[alpha[0]][1])).statistic
run.claim(
    "The walkers have the solver's density",
    measured=gap,
    expected=f"a Kolmogorov distance below {2 / np.sqrt(walkers):.3f}",
    holds=gap < 2 / np.sqrt(walkers),
)

# %% [markdown]
# ## The spread
#
# The equation keeps its form if $x^{2s}$ and $t^\alpha$ are scaled alike. So once the data are
# forgotten, the distance that holds half of the walkers grows like $t^{\alpha/(2s)}$.

# %%
spreads = {a: [np.interp(0.5, shares, x) for shares in within[a]] for a in alpha}
powers = {a: fr.measure.power_law(times[-2:], spreads[a][-2:]) for a in alpha}
run.claim(
    "The spread grows like t^(α/2s)",
    measured={f"α = {a:g}": {"measured": p, "α/2s": a / (2 * s)} for a, p in powers.items()},
    expected="powers within 0.01",
    holds=all(abs(power - a / (2 * s)) < 0.01 for a, power in powers.items()),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the walkers and the spread.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.5))
x = np.linspace(-12, 12, 601)
share = np.full(walkers, 1 / (0.4 * walkers))
axes[0].hist(places, np.linspace(-12, 12, 61), weights=share, color="0.8", label="walkers")
for a, sol in runs.items():
    (curve,) = axes[0].plot(x, sol.sample("u", t=10, x=x), label=rf"$\alpha$ = {a:g}")
    axes[1].loglog(times[1:], spreads[a], "o", color=curve.get_color())
    law = spreads[a][-1] * (np.array(times[1:]) / times[-1]) ** (a / (2 * s))
    axes[1].loglog(times[1:], law, color=curve.get_color(), label=f"$t^{{{a / (2 * s):.2f}}}$")
axes[0].set(
    xlabel="$x$", ylabel="$u$", title=rf"At $t$ = 10; the walkers have $\alpha$ = {alpha[0]:g}"
)
axes[1].set(xlabel="$t$", ylabel="median of $|x|$", title="The spread")
for ax in axes:
    ax.legend()
plots.letter_panels(axes)
run.figure(fig, "walkers", "Long waits keep a sharp peak where the walkers began.")

# %% [markdown]
# ## A Fisher front with memory
#
# In $\partial_t^\alpha u = -(-\Delta)^s u + ru(1 - u)$, a small population grows like
# $\exp(r^{1/\alpha}t)$. So the front runs away at the rate $r^{1/\alpha}/(1 + 2s)$: slower than
# without memory if $r < 1$, and faster if $r > 1$. Behind it, $u$ nears 1 only like $t^{-\alpha}$.

# %%
fronts, rates = {}, {}
for a in alpha:
    model = fr.Model({"u": L}, {"u": "r*u*(1 - u)"}, {"r": r}, time_order=a)
    growth = r ** (1 / a)
    sol = fronts[a] = fr.solve(model, line, start, np.linspace(0, 18 / growth, 7), tol=tol)
    rate = np.diff(np.log(fr.measure.front_position(sol)))[-1] / np.diff(sol.times)[-1]
    rates[f"α = {a:g}"] = {"measured": rate, "predicted": growth / (1 + 2 * s)}
run.claim(
    "With memory the front accelerates at the rate r^(1/α)/(1 + 2s)",
    measured=rates,
    expected="rates within 3 %",
    holds=all(abs(each["measured"] / each["predicted"] - 1) < 0.03 for each in rates.values()),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the fronts.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.5))
x = np.geomspace(0.3, 1e5, 500)
for a, sol in fronts.items():
    label, position = rf"$\alpha$ = {a:g}", fr.measure.front_position(sol)
    axes[0].semilogy(sol.times[2:], position[2:], "o-", label=label)
    axes[1].semilogx(x, sol.sample("u", t=sol.times[-1], x=x), label=f"$t$ = {sol.times[-1]:.0f}")
axes[0].set(xlabel="$t$", ylabel="$x$ where $u$ = 1/2", title="The front")
axes[1].set(xlabel="$x$", ylabel="$u$", title="Its last profile")
for ax in axes:
    ax.legend()
plots.letter_panels(axes)
run.figure(fig, "fronts", "Memory changes the rate, and leaves the land behind the front unfilled.")

# %%
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. For $\alpha = \tfrac12$, a wave $\sin x$ decays as $e^t\operatorname{erfc}\sqrt t$. Check that
#    in a `Box`. How does it end, compared with $e^{-t}$?
# 2. Solve to $t = 1$, and start a new run from the last snapshot's `.values`. Compare it at $t = 2$
#    with an unbroken run. Then go on with a `store`, which keeps the past.
#
# Worked answers: `answers/22_memory_in_time.py`.
#
# **Next:** [23_stiff_reactions](23_stiff_reactions.ipynb),
# or back to the [contents](contents.ipynb).
