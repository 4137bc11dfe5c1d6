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
# # Three fractional Laplacians
#
# **What does a wall do to a walker who can jump over it?**
#
# **You will learn** why "the fractional Laplacian with walls at zero" can mean two things, which
# of them describes Lévy flights, and how large a habitat must be.
#
# We let one bump spread,
#
# $$u_t = -(-\Delta)^s u, \qquad u(x, 0) = e^{-20x^2},$$
#
# under three meanings of the operator. On the *whole line*, for $s < 1$, it sums the jumps between
# $x$ and every other place $y$, with a constant $C_s$:
#
# $$(-\Delta)^s u(x) = C_s\ \mathrm{p.v.}\!\int_{-\infty}^{\infty}
# \frac{u(x) - u(y)}{|x - y|^{1+2s}}\,dy.$$
#
# Now put walls at $x = \pm1$. The *restricted* operator keeps this integral, and sets $u = 0$
# everywhere outside. The *spectral* one expands $u$ in the sines that vanish at the walls, and
# raises each eigenvalue of $-\Delta$ to the power $s$:
#
# $$u = \sum_{k \ge 1} c_k \sin\frac{k\pi(x + 1)}{2}, \qquad
# (-\Delta)^s u = \sum_{k \ge 1} \Big(\frac{k\pi}{2}\Big)^{2s} c_k \sin\frac{k\pi(x + 1)}{2}.$$
#
# | operator | basis | its walkers |
# |---|---|---|
# | that of the whole line | `MappedSinc` | jump freely |
# | restricted | `Ball` | die if they land outside |
# | spectral | `Interval`, held at 0 | die if a jump's hidden Brownian path touches a wall |
#
# For $s = 1$ there are no jumps, and the last two are the same.

# %% tags=["parameters"]
s = 0.5  # the order <order from 0.2 to 1>
T = 0.5  # time of the comparison <positive from 0.1 to 5>
walkers = 4000  # from each starting point <integer>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("26_three_laplacians", globals())
run.advise(
    "u is under-resolved",
    "For a small s the spectral time to leave rises from the wall like (distance)^(2s), too "
    "steeply for any polynomial. No parameter mends that, but where the walkers start the error is "
    "far below theirs.",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop here if the walkers cannot do their part.
run.require(s <= 1, f"no walk has an order above 1, so s cannot be {s:g}")
run.require(walkers >= 2, f"an error bar needs at least 2 walkers, not {walkers}. Try 4000.")

# %% [markdown]
# ## Side by side
#
# The basis decides which operator is meant. A `Ball` is zero outside by itself, so it takes the
# same model as the whole line. For an `Interval` the model must say what holds at each wall.

# %%
import numpy as np

import fracrd_lib as fr

jumps = {"u": fr.FractionalLaplacian(s)}
cold = {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}
fr.Model(jumps, walls=cold)

# %%
line = fr.Grid(fr.MappedSinc(200, 0.5))
ball = fr.Grid(fr.Ball(80, s))
interval = fr.Grid(fr.Interval(80, -1, 1))
bump = {"u": "exp(-20*x^2)"}

whole = fr.solve(fr.Model(jumps), line, bump, [0, T])
restricted = fr.solve(fr.Model(jumps), ball, bump, [0, T])
spectral = fr.solve(fr.Model(jumps, walls=cold), interval, bump, [0, T])
restricted.plot()

# %% [markdown]
# That is the restricted solution. By the table, the spectral walkers have the most ways to die, so
# the three should lie one below the other. We look for the smallest gaps between the walls.

# %%
x = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 201))  # from wall to wall, crowded near both
inside = x[1:-1]
upper_gap = whole.sample("u", t=T, x=inside) - restricted.sample("u", t=T, x=inside)
lower_gap = restricted.sample("u", t=T, x=inside) - spectral.sample("u", t=T, x=inside)
print(f"whole − restricted: from {upper_gap.min():.2g} to {upper_gap.max():.2g}")
print(f"restricted − spectral: from {lower_gap.min():.2g} to {lower_gap.max():.2g}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three solutions.
fig, ax = plt.subplots(figsize=(6.5, 3.8))
wide = np.linspace(-2, 2, 401)
style = "--" if s > 0.9 else "-"  # or the spectral curve would hide the restricted one
ax.plot(wide, whole.sample("u", t=T, x=wide), label="whole line")
ax.plot(x, restricted.sample("u", t=T, x=x), label="restricted")
ax.plot(x, spectral.sample("u", t=T, x=x), style, label="spectral")
for outside in (-2, -1), (1, 2):
    ax.axvspan(*outside, color="0.92")
ax.set(xlabel="$x$", ylabel="$u$", xlim=(-2, 2), ylim=(0, None))
ax.legend()
run.figure(fig, "three", f"The same bump at t = {T:g}, for s = {s:g}.")

# %% [markdown]
# The restricted solution meets the wall like (distance)$^s$, and the spectral one with a finite
# slope.
#
# ## Ask the walkers
#
# The mean time $\tau(x)$ that a walker from $x$ takes to leave solves
#
# $$(-\Delta)^s \tau = 1 \quad \text{for } |x| < 1.$$
#
# That is the steady state of our model with a source of 1. Each operator makes its own prediction.

# %%
finer = fr.Grid(fr.Interval(200, -1, 1))
predictions = {
    "restricted": fr.steady_state(fr.Model(jumps, {"u": 1}), ball, {"u": 0}),
    "spectral": fr.steady_state(fr.Model(jumps, {"u": 1}, walls=cold), finer, {"u": 0}),
}
for name, state in predictions.items():
    print(f"{name}: {state.sample('u', t=0, x=0):.4f} to leave from the centre")

# %% [markdown]
# Real walkers can decide between them. In a time $\delta t$ a Lévy flight moves by
# $\delta t^{1/(2s)} Z$, where $Z$ is a stable random number of index $2s$. The formula of Chambers,
# Mallows and Stuck makes $Z$ from a uniform angle and an exponential number.

# %%
random = np.random.default_rng(0)


def stable_numbers(count):
    angle = random.uniform(-np.pi / 2, np.pi / 2, count)
    wait = random.exponential(size=count)
    spread = (np.cos((1 - 2 * s) * angle) / wait) ** (1 - 2 * s) / np.cos(angle)
    return np.sin(2 * s * angle) * spread ** (1 / (2 * s))


# %% [markdown]
# There is a trap. We see a walker only at the end of each step, so we miss one who slips out and
# comes back within it. With a fixed step the walkers seem to stay too long, and most of all for $s$
# near 1, where they creep up to the wall. So each walker has its own step, which shrinks near the
# wall: a typical move is then always a small part of the distance that is left.


# %%
def exit_times(start):
    places, clocks, times = np.full(walkers, start), np.zeros(walkers), []
    while places.size:
        distances = np.maximum(1 - abs(places), 1e-3)  # or they might never quite arrive
        dt = 0.005 * distances ** (2 * s)
        places = places + dt ** (1 / (2 * s)) * stable_numbers(places.size)
        clocks = clocks + dt
        gone = abs(places) >= 1
        times.extend(clocks[gone] - dt[gone] / 2)  # on average they left halfway through the step
        places, clocks = places[~gone], clocks[~gone]
    return times


starts = np.array([-0.9, -0.6, 0, 0.3, 0.8])
samples = np.array([exit_times(start) for start in starts])
means = samples.mean(axis=1)
errors = samples.std(axis=1) / np.sqrt(walkers)
print("mean times to leave:", means.round(3))
print("their standard errors:", errors.round(3))

# %% [markdown]
# We measure each miss in standard errors. By chance alone, the worst of five is above 3 only about
# once in 75 tries.

# %%
predicted, misses = {}, {}
for name, state in predictions.items():
    predicted[name] = state.sample("u", t=0, x=starts).values
    misses[name] = np.max(abs(predicted[name] - means) / errors)
    print(f"{name}: the worst miss is {misses[name]:.1f} standard errors")

apart = np.max(abs(predicted["restricted"] - predicted["spectral"]) / errors)
if apart < 6:  # then the walkers can be within 3 of both
    print(f"The predictions are {apart:.1f} standard errors apart: too close to choose between.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the exit times.
fig, ax = plt.subplots(figsize=(6.5, 3.8))
ax.plot(x, predictions["restricted"].sample("u", t=0, x=x), color="C1", label="restricted")
ax.plot(x, predictions["spectral"].sample("u", t=0, x=x), style, color="C2", label="spectral")
ax.errorbar(starts, means, 2 * errors, fmt="k.", capsize=3, label="walkers, ± 2 standard errors")
ax.set(xlabel="starting point", ylabel="mean time to leave")
ax.legend()
run.figure(fig, "exit_time", "Lévy flights follow the restricted operator.")

# %% [markdown]
# ## The smallest habitat
#
# Let a population grow in a habitat $|x| < R$, outside which it cannot live:
#
# $$u_t = -(-\Delta)^s u + u(1 - u).$$
#
# While it is small it grows at the rate 1, and loses members at the rate of the operator's lowest
# eigenvalue. That is $\lambda_1/R^{2s}$, where $\lambda_1$ is the one for $R = 1$. So it survives
# if $R > \lambda_1^{1/(2s)}$. The spectral operator has $\lambda_1 = (\pi/2)^{2s}$, which gives the
# width $2R = \pi$ for every $s$. For the restricted one we ask the `Ball`.


# %%
def smallest_radius(order):
    lowest = fr.Ball(40, order).eigenvalues[0] ** order  # it keeps them before the power is taken
    return lowest ** (1 / (2 * order))


print(f"smallest width for s = {s:g}: {2 * smallest_radius(s):.4f}")
orders = np.linspace(0.1, 1, 10)
widths = [2 * smallest_radius(order) for order in orders]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the widths.
fig, ax = plt.subplots(figsize=(6.5, 3.8))
ax.plot(orders, widths, "o-", color="C1", label="restricted")
ax.axhline(np.pi, color="C2", label="spectral: π for every $s$")
ax.set(xlabel="order $s$", ylabel="smallest width $2R$", ylim=(0, 3.5))
ax.legend()
run.figure(fig, "habitat", "The smallest habitat in which a population survives, for D = r = 1.")

# %% [markdown]
# We test that with a habitat 10 % smaller, and with one 10 % larger.

# %%
growth = fr.Model(jumps, {"u": "u*(1 - u)"})
left = {}
for factor in 0.9, 1.1:
    habitat = fr.Grid(fr.Ball(40, s, radius=factor * smallest_radius(s)))
    sol = fr.solve(growth, habitat, {"u": 0.1}, [0, 200])
    left[factor] = float(sol["u"][-1].max())
    print(f"{factor} times the smallest width: the peak at t = 200 is {left[factor]:.2g}")

# %% [markdown]
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
gaps = {"whole − restricted": float(upper_gap.min())}
if s < 1:
    gaps["restricted − spectral"] = float(lower_gap.min())
    run.claim(
        "The spectral operator loses the most, and the whole line the least",
        measured=gaps,
        expected="both differences are positive inside",
        holds=min(gaps.values()) > 0,
    )
else:
    difference = float(abs(lower_gap).max())
    run.claim(
        "For s = 1 the two operators with walls agree, and lose more than the whole line",
        measured=gaps | {"|restricted − spectral|": difference},
        expected="a positive difference inside, and one below 1e-6",
        holds=min(gaps.values()) > 0 and difference < 1e-6,
    )
if apart >= 6:
    run.claim(
        "The walkers confirm the restricted operator, and not the spectral one",
        measured=misses,
        expected="within 3 standard errors of the first only",
        holds=misses["restricted"] < 3 < misses["spectral"],
    )
else:
    run.claim(
        "The walkers confirm the restricted operator",
        measured=misses,
        expected="within 3 standard errors of it; the spectral one is too close to rule out",
        holds=misses["restricted"] < 3,
    )
run.claim(
    "A population dies in a habitat 10 % smaller, and lives in one 10 % larger",
    measured={f"{factor} R": peak for factor, peak in left.items()},
    expected="below 1e-3, and above 1e-2",
    holds=left[0.9] < 1e-3 and left[1.1] > 1e-2,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. `fr.Ball(80, s, dim=3)` is the unit ball in three dimensions, and its `x` is the radius. For
#    $s = \frac12$, find the mean time to leave it from its centre. Why is that shorter than on the
#    line? [Answer](answers/26_three_laplacians.ipynb#Exercise-1)
# 2. Walls that a model does not name are closed. Solve `fr.Model(jumps)` on `interval` from `bump`
#    with the times `[0, 1, 20]`, and plot the solution. What becomes of the bump, and of its mass,
#    `fr.measure.mass(sol)`? [Answer](answers/26_three_laplacians.ipynb#Exercise-2)
#
# **Next:** [27_is_it_anomalous](27_is_it_anomalous.ipynb),
# or back to the [contents](contents.ipynb).
