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
# **How does a crowd spread, if its members can be trapped for a very long time?**
#
# **You will learn** where a fractional derivative in time comes from, how it slows the spreading,
# and what it does to a front.
#
# Let a walker wait between its flights, with a chance like $t^{-\alpha}$ of waiting longer than
# $t$. For $\alpha < 1$ the mean wait is infinite. If the flights are short and many, the walkers'
# density $u(x, t)$ obeys
#
# $$\partial_t^\alpha u = -(-\Delta)^s u, \qquad u(x, 0) = e^{-x^2}/\sqrt\pi.$$
#
# The order $s$ describes the flights, and the order $\alpha$ the waits. On the left stands the
# *Caputo derivative*, which remembers the whole run:
#
# $$\partial_t^\alpha u =
#   \frac1{\Gamma(1 - \alpha)}\int_0^t\frac{u_t(x, \tau)}{(t - \tau)^\alpha}\,d\tau.$$
#
# As $\alpha$ tends to 1 it becomes the ordinary $u_t$.

# %% tags=["parameters"]
alpha = [0.5, 0.75, 1.0]  # orders in time; the walkers have the first <many positive from 0.4 to 1>
s = 0.75  # the order in space <order from 0.5 to 0.9>
walkers = 20000  # how many to simulate <size from 100 to 200000>
seed = 0  # of their random numbers <integer>
r = 0.5  # the growth rate in Fisher's equation <positive>
tol = 0.0001  # tolerance of the adaptive steps <positive>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("22_memory_in_time", globals())
alpha = list(dict.fromkeys(alpha))
run.advise("under-resolved", "This grid suits the wide fronts of long jumps. Keep s up to 0.9.")
run.advise("at the edge of the grid", "For a lighter tail, raise s to 0.5 or more.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if there are no such walkers.
run.require(s <= 1, f"no flights have the order s = {s:g}. Take s from 0.5 to 0.9.")

# %% [markdown]
# ## The density
#
# In a `Model`, $\alpha$ is the `time_order`. We begin with the first $\alpha$ of the list.

# %%
import numpy as np

import fracrd_lib as fr


def waiting(alpha):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, time_order=alpha)


waiting(alpha[0])

# %% [markdown]
# The steps grow as the solution slows down, so we can afford to go on to $t = 10^5$. Here are the
# first snapshots.

# %%
line = fr.Grid(fr.MappedSinc(300))
start = {"u": "exp(-x^2)/sqrt(pi)"}
times = [0, 1, 10, 100, 1000, 10_000, 100_000]

sol = fr.solve(waiting(alpha[0]), line, start, times, tol=tol)
sol.plot(t=[0, 1, 10, 100], window=12)

# %% [markdown]
# ## The walkers
#
# Now we simulate the walkers themselves. Their waits have the Mittag-Leffler law, which has the
# tail $t^{-\alpha}$, and for $\alpha = 1$ is the exponential law. The function below draws one wait
# for each walker. A large `rate` makes the waits short, and the flights many.

# %%
random = np.random.default_rng(seed)
rate = 100


def waits(alpha):
    angle = alpha * np.pi
    stretch = np.sin(angle) / np.tan(angle * random.random(walkers)) - np.cos(angle)
    return random.exponential(size=walkers) * (stretch / rate) ** (1 / alpha)


# %% [markdown]
# Each walker has its own clock, and we count its flights up to $t = 10$.

# %%
clock, flights = np.zeros(walkers), np.zeros(walkers)
while (clock < 10).any():
    clock += waits(alpha[0])
    flights += clock < 10
print(f"flights: {flights.min():.0f} at least, {flights.mean():.0f} on average")

# %% [markdown]
# A flight has the stable law of index $2s$, scaled by $\text{rate}^{-1/2s}$. A sum of $n$ such
# flights has the same law as $n^{1/2s}$ times one of them, so one random number moves a walker all
# the way.

# %%
from scipy import integrate, stats

one_flight = stats.levy_stable.rvs(2 * s, 0, size=walkers, random_state=random)
origins = random.normal(0, np.sqrt(0.5), walkers)  # these have the density u(x, 0)
places = origins + (flights / rate) ** (1 / (2 * s)) * one_flight

# %% [markdown]
# Do they agree with the solver? By the equation, the share of the walkers within a distance $x$ of
# the centre is $2\int_0^x u$. The *Kolmogorov distance* is the largest gap between that and the
# share that we count. For $n$ walkers, chance alone makes it about $0.9/\sqrt n$, and makes it
# exceed $2/\sqrt n$ less than once in a thousand tries.

# %%
distances = np.sinh(np.linspace(0, 13, 4000))  # dense near 0, and reaching 200 000


def share_within(sol, t):
    u = sol.sample("u", t=t, x=distances)
    return 2 * integrate.cumulative_trapezoid(u, distances, initial=0)


shares = share_within(sol, 10)
gap = stats.kstest(abs(places), lambda x: np.interp(x, distances, shares)).statistic
print(f"Kolmogorov distance: {gap:.4f}; chance allows {2 / np.sqrt(walkers):.4f}")

# %% [markdown]
# ## The spread
#
# The variance of these walkers is infinite. So we measure their spread by the distance that holds
# half of them. The equation keeps its form if $x^{2s}$ and $t^\alpha$ are scaled alike. Once the
# initial data are forgotten, the spread should therefore grow like $t^{\alpha/2s}$. We read the
# power off the last two snapshots, for each $\alpha$.

# %%
runs = {alpha[0]: sol}
for a in alpha[1:]:
    runs[a] = fr.solve(waiting(a), line, start, times, tol=tol)

spreads, powers = {}, {}
for a in alpha:
    spreads[a] = [np.interp(0.5, share_within(runs[a], t), distances) for t in times[1:]]
    powers[a] = fr.measure.power_law(times[-2:], spreads[a][-2:])
    print(f"alpha = {a:g}: power {powers[a]:.4f}; predicted: {a / (2 * s):.4f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the walkers and the spread.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.5))
x = np.linspace(-12, 12, 601)
share = np.full(walkers, 1 / (0.4 * walkers))
axes[0].hist(places, np.linspace(-12, 12, 61), weights=share, color="0.8", label="walkers")
for a in alpha:
    (curve,) = axes[0].plot(x, runs[a].sample("u", t=10, x=x), label=rf"$\alpha$ = {a:g}")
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
# For $\alpha < 1$ the peak is made of walkers who fell into a long wait early on. Waits and flights
# pull in opposite ways: with $\alpha = s$ the spread grows like $\sqrt t$, just as in ordinary
# diffusion, although the walk is far from ordinary.
#
# ## A Fisher front with memory
#
# We add growth at the rate $r$, and keep the same initial data:
#
# $$\partial_t^\alpha u = -(-\Delta)^s u + r\,u(1 - u).$$


# %%
def fisher(alpha):
    operator = fr.FractionalLaplacian(s)
    return fr.Model({"u": operator}, {"u": "r*u*(1 - u)"}, {"r": r}, time_order=alpha)


fisher(alpha[0])

# %% [markdown]
# A small population now grows like $e^{gt}$, with $g = r^{1/\alpha}$. It multiplies the tail
# $|x|^{-1-2s}$, so the front, where $u = \tfrac12$, should run away like $e^{gt/(1 + 2s)}$. That is
# slower than without memory if $r < 1$, and faster if $r > 1$. We follow each run until $gt = 18$,
# and take the slope of $\ln x$ against $t$ between its last two snapshots.

# %%
invasions, rates, predicted = {}, {}, {}
for a in alpha:
    growth = r ** (1 / a)
    moments = np.linspace(0, 18 / growth, 7)
    invasions[a] = fr.solve(fisher(a), line, start, moments, tol=tol)
    front = fr.measure.front_position(invasions[a])
    rates[a] = np.log(front[-1] / front[-2]) / (moments[-1] - moments[-2])
    predicted[a] = growth / (1 + 2 * s)
    print(f"alpha = {a:g}: rate {rates[a]:.4g}; predicted: {predicted[a]:.4g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the fronts.
fig, axes = plt.subplots(1, 2, figsize=(9, 3.5))
x = np.geomspace(0.3, 1e5 if s > 0.7 else 1e6, 500)
for a, each in invasions.items():
    label, position, last = rf"$\alpha$ = {a:g}", fr.measure.front_position(each), each.times[-1]
    axes[0].semilogy(each.times[2:], position[2:], "o-", label=label)
    axes[1].semilogx(x, each.sample("u", t=last, x=x), label=f"{label}, $t$ = {last:.3g}")
axes[0].set(xlabel="$t$", ylabel="$x$ where $u$ = 1/2", title="The front")
axes[1].set(xlabel="$x$", ylabel="$u$", title="Its last profile")
for ax in axes:
    ax.legend()
plots.letter_panels(axes)
run.figure(fig, "fronts", "Memory changes the rate, and leaves the land behind the front unfilled.")

# %% [markdown]
# Without memory, the gap $1 - u$ behind the front closes exponentially. With memory it closes only
# like $t^{-\alpha}$, so for $\alpha < 1$ the profiles in panel (b) stay short of 1.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.claim(
    "The walkers have the solver's density",
    measured=gap,
    expected=f"a Kolmogorov distance below {2 / np.sqrt(walkers):.3f}",
    holds=gap < 2 / np.sqrt(walkers),
)
run.claim(
    "The spread grows like t^(α/2s)",
    measured={f"α = {a:g}": {"measured": powers[a], "α/2s": a / (2 * s)} for a in alpha},
    expected="powers within 0.01",
    holds=all(abs(powers[a] - a / (2 * s)) < 0.01 for a in alpha),
)
run.claim(
    "With memory the front accelerates at the rate r^(1/α)/(1 + 2s)",
    measured={f"α = {a:g}": {"measured": rates[a], "predicted": predicted[a]} for a in alpha},
    expected="rates within 3 %",
    holds=all(abs(rates[a] / predicted[a] - 1) < 0.03 for a in alpha),
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. For $\alpha = \tfrac12$ and any $s$, the wave $\sin x$ decays as
#    $e^t\operatorname{erfc}\sqrt t$, which is `erfcx(np.sqrt(t))` once you import `erfcx` from
#    `scipy.special`. Check that with `waiting(0.5)` on the ring `fr.Grid(fr.Box(16, 0, 2*np.pi))`,
#    with the times `[0, 1, 2, 1000]`. How does the wave end, compared with $e^{-t}$?
#    [Answer](answers/22_memory_in_time.ipynb#Exercise-1)
# 2. Take that wave at $t = 1$, as `sol["u"].sel(t=1).values`, and start a new run from it with the
#    times `[1, 2]`. Why does it differ from the unbroken run? Then solve from $\sin x$ with the
#    times `[0, 1]` and again with `[0, 1, 2]`, and give both calls `store=folder`. Make that
#    folder with `import tempfile; folder = tempfile.mkdtemp()`. The second call carries on from the
#    first. Does it agree with the unbroken run?
#    [Answer](answers/22_memory_in_time.ipynb#Exercise-2)
#
# **Next:** [23_stiff_reactions](23_stiff_reactions.ipynb),
# or back to the [contents](contents.ipynb).
