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
# # Where patterns come from
#
# **Diffusion smooths things out, so how can it make a pattern?**
#
# **You will learn** to predict a pattern's wavelength before any run, to find the threshold at
# which it appears, and to map that threshold against the orders of two species.
#
# In the *Brusselator*, a chemical $u$ makes more of itself, and uses up a chemical $v$ to do so:
#
# $$\begin{aligned}
# u_t &= -D_u(-\Delta)^{s_u} u + 3 - (b + 1)\,u + u^2 v, \\
# v_t &= -D_v(-\Delta)^{s_v} v + b\,u - u^2 v.
# \end{aligned}$$
#
# The reactions balance at $u = 3$ and $v = b/3$. In a stirred flask that state is stable for every
# $b < 10$. Turing saw that diffusion can upset such a state, if $v$ spreads more readily than $u$.
# A small peak of $u$ then drains $v$ from its surroundings. So it grows, and no other peak can
# grow close by.
#
# The text describes the default parameters. Try `b = 3` for no pattern, and `b = 10.5` with
# `D_v = 1` for an oscillation.

# %% tags=["parameters"]
b = 4.2  # the rate at which u turns into v <positive from 1 to 11>
s_u = 0.75  # the order of u <order from 0.5 to 1>
s_v = 0.75  # the order of v <order from 0.5 to 1>
D_v = 10.0  # the diffusion coefficient of v; that of u is 1 <positive from 1 to 30>
T = 60.0  # final time of the run on a ring <positive from 5 to 500>
N = 2048  # nodes on that ring <size from 512 to 16384>
seed = 0  # of the noise <integer>
orders = [0.3, 0.6, 1]  # the map tries each pair of these <many order from 0.3 to 1>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("28_where_patterns_come_from", globals())
for phrase in "under-resolved", "too coarse":
    run.advise(phrase, "The peaks are too sharp for the ring's nodes. Double the parameter N.")

# %% [markdown]
# ## Predict the wavelength

# %%
import numpy as np

import fracrd_lib as fr


def brusselator(b, s_u, s_v, D_u=1, D_v=1):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s_u, D_u), "v": fr.FractionalLaplacian(s_v, D_v)},
        {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"},
        {"b": b},
    )


model = brusselator(b, s_u, s_v, D_v=D_v)
model

# %% [markdown]
# Add a small wave $e^{\lambda t}\cos kx$ to the uniform state. On this wave $(-\Delta)^s$ only
# multiplies by $k^{2s}$, so diffusion damps it at the rate $p = D_u k^{2s_u}$ in $u$, and at the
# rate $q = D_v k^{2s_v}$ in $v$. While the wave is small, $\lambda$ is an eigenvalue of
#
# $$M(k) = \begin{pmatrix} b - 1 - p & 9 \\ -b & -9 - q \end{pmatrix}.$$
#
# The function $\lambda(k)$ is called the *dispersion relation*. `fr.dispersion` finds the uniform
# state from a rough guess, and then searches all $k$ for the wave that grows fastest.

# %%
guess = {"u": 3, "v": 1}
waves = fr.dispersion(model, guess)
waves

# %%
waves.plot()

# %% [markdown]
# Long waves, with a small $k$, fade as they would in the flask, and diffusion wipes out the short
# ones. Only the shaded band between them grows. The second panel shows that these waves do not
# oscillate. Noise holds a little of every wave, so we expect the fastest to take over.

# %%
if waves.stable:
    print("Every wave fades, so we expect no pattern.")
elif waves.wavenumber == 0:
    print("The fastest wave has k = 0, so we expect an oscillation, and no standing pattern.")
else:
    predicted = 2 * np.pi / waves.wavenumber
    print(f"predicted wavelength, 2π/k: {predicted:.2f}")

# %% [markdown]
# ## See it grow
#
# Noise that fills the whole line would need endless nodes, so we take a ring of length 200. Its
# waves are those of the line that fit round it, and they obey the same $M(k)$. While the noise is
# tiny, the solver's steps could be too long to follow it well. `max_step` prevents that.

# %%
length = 200
ring = fr.Grid(fr.Box(N, 0, length))
noise = 1e-3 * np.random.default_rng(seed).standard_normal(N)
times = np.arange(0, T + 0.25, 0.5)
sol = fr.solve(model, ring, {"u": 3 + noise, "v": b / 3}, times, tol=1e-4, max_step=0.1)

last = sol["u"][-1]
print(f"at t = {times[-1]:g}, u lies between {last.min():.3f} and {last.max():.3f}")
wavelength = None
if waves.wavenumber > 0 and np.ptp(last.values) > 0.1:
    wavelength = fr.measure.wavelength(last)
    print(f"measured wavelength: {wavelength:.2f}")

# %% [markdown]
# A Fourier transform gives the size of each wave in each snapshot. We pick the one nearest to the
# predicted $k$, and see how much it grows from $t = 1$ to $t = 2$, while it is still small.

# %%
n = round(waves.wavenumber * length / (2 * np.pi))  # it fits n times round the ring
size = abs(np.fft.rfft(sol["u"].values - 3)[:, n]) * 2 / N
rate = np.log(size[times == 2] / size[times == 1]).item()
leading = waves.growth(2 * np.pi * n / length)[0]
still_small = abs(sol["u"].sel(t=2) - 3).max() < 0.05
if leading.imag:
    print(f"This wave oscillates, with λ = {leading:.3f}, so two snapshots cannot give its rate.")
elif not still_small:
    print(f"The predicted rate is {leading.real:.2f}, so by t = 2 the noise is no longer small.")
else:
    print(f"growth rate: {rate:.4f} in the run, and {leading.real:.4f} predicted")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the run, and the growth of that wave.
fig, (history, growth) = plt.subplots(1, 2, figsize=(11, 3.8), width_ratios=[3, 2])
limits = {"vmin": min(sol["u"].min(), 2.9), "vmax": max(sol["u"].max(), 3.1)}
image = history.pcolormesh(sol["u"]["x"], times, sol["u"], rasterized=True, **limits)
fig.colorbar(image, label="$u$")
history.set(xlabel="$x$", ylabel="$t$", title="The ring")
growth.semilogy(times, size, lw=3, label="in the run")
growth.set_ylim(max(size.min() / 3, 1e-14), 10 * size.max())
exponent = np.minimum(leading.real * (times - 1), 100)
growth.semilogy(times, size[times == 1] * np.exp(exponent), "k--", label="at the predicted rate")
growth.set(xlabel="$t$", ylabel="size", title=f"The wave with $k$ = {2 * np.pi * n / length:.2f}")
growth.legend()
plots.letter_panels([history, growth])
run.figure(fig, "growth", f"What becomes of faint noise, for b = {b:g}.")

# %% [markdown]
# The wave grows at the predicted rate for as long as it is small. Then the terms that we dropped
# stop it. Its neighbours in the band grow almost as fast, and the noise gives some a head start. So
# the final wavelength is only near the predicted one. Another `seed` moves it by a few per cent,
# and far above the threshold the prediction is only a rough guide.
#
# ## The threshold
#
# How large must $b$ be? `fr.onset` takes a function that makes the model from one number, and a
# range for that number. It finds where the uniform state first loses its stability, and how. At a
# *Turing point* a wave that stands still begins to grow. At a *Hopf point* the whole state begins
# to oscillate.

# %%
threshold = fr.onset(lambda b: brusselator(b, s_u, s_v, D_v=D_v), (1, 12), guess)
print(f"{threshold.kind.title()} point at b = {threshold.parameter:.5f}")

# %% [markdown]
# For this model we can check that by hand. The trace of $M$ is $b - 10 - p - q$. It turns positive
# first for $k = 0$, at $b = 10$, and that is the Hopf point. A standing wave begins to grow where
# the determinant of $M$ turns negative, which is at
#
# $$b = (1 + p)\,(1 + 9/q).$$
#
# The least such $b$ over all $k$ is the Turing point. The lower of the two points is the threshold.


# %%
def turing_point(s_u, s_v, D_v=1):
    k = np.geomspace(0.01, 100, 4001)
    p, q = k ** (2 * s_u), D_v * k ** (2 * s_v)
    return ((1 + p) * (1 + 9 / q)).min()


print(f"by hand: Turing point at b = {turing_point(s_u, s_v, D_v):.5f}, Hopf point at b = 10")

# %% [markdown]
# ## Equal coefficients, unequal orders
#
# We now leave the model of the ring, and take $D_u = D_v = 1$. If the orders are equal too, then
# $p = q$, and the formula never falls below 16. The Hopf point comes first, and diffusion upsets no
# stable state. What if the orders differ? We ask `fr.onset` for each pair of `orders`.


# %%
def first_onset(s_u, s_v, D_u=1, D_v=1):
    return fr.onset(lambda b: brusselator(b, s_u, s_v, D_u, D_v), (1, 12), guess)


onsets = {(of_u, of_v): first_onset(of_u, of_v) for of_u in orders for of_v in orders}
for (of_u, of_v), found in onsets.items():
    if found.kind == "turing":
        print(f"s_u = {of_u:g}, s_v = {of_v:g}: a pattern from b = {found.parameter:.4f}")
hopf = [pair for pair, found in onsets.items() if found.kind == "hopf"]
print(f"The Hopf point comes first for {len(hopf)} of the {len(onsets)} pairs.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the map: the formula as colours, and what fr.onset found as points.
fine = np.linspace(0.25, 1.05, 33)
formula = [[turing_point(of_u, of_v) for of_u in fine] for of_v in fine]
fig, ax = plt.subplots(figsize=(5.8, 4.9))
bands = ax.contourf(fine, fine, formula, range(4, 11), cmap="YlOrBr_r", alpha=0.7)
fig.colorbar(bands, label="Turing point $b$, by hand")
ax.plot(fine, fine, ":", color="grey", label="equal orders")
for kind, fill, words in (
    ("turing", "black", "Turing first"),
    ("hopf", "white", "Hopf first"),
):
    if pairs := [pair for pair, found in onsets.items() if found.kind == kind]:
        ax.plot(*np.transpose(pairs), "o", color="black", markerfacecolor=fill, label=words)
for pair in onsets.keys() - hopf:
    ax.annotate(f"{onsets[pair].parameter:.2f}", pair, (6, -3), textcoords="offset points")
ax.set(xlabel="$s_u$, the order of $u$", ylabel="$s_v$, the order of $v$", aspect="equal")
fig.legend(loc="outside upper center", ncols=3)
run.figure(fig, "map", "With both D equal to 1, a pattern comes first in the coloured corner.")

# %% [markdown]
# The colours meet along straight lines. Here $p = q^{s_u/s_v}$, so only the ratio of the orders
# matters, and a pattern comes first if $s_u/s_v$ is below 0.63. That may surprise you, since $u$
# then makes the longer jumps. But these patterns have $k > 1$, where a smaller order gives a
# smaller $k^{2s}$. So over one wavelength it is still $v$ that spreads more readily.
#
# Let us see it on a periodic square. For $s_u = \frac12$ and $s_v = 1$ the threshold is 7.79, so we
# take $b = 8.5$. We start from the same noise with $s_u = 1$, and with $s_u = \frac12$.

# %%
square = fr.Grid(fr.Box(128, 0, 8), dim=2)
ripples = fr.random_field(dim=2, period=8, shortest=0.5, seed=seed)
start = {"u": 3 + 0.3 * ripples(*square.coords), "v": 8.5 / 3}
planes = {}
for of_u in 1, 0.5:
    planes[of_u] = fr.solve(brusselator(8.5, of_u, 1), square, start, [0, 3, 20], tol=1e-3)["u"]
    end = planes[of_u][-1]
    print(f"s_u = {of_u:g}: at t = 20, u lies between {end.min():.3f} and {end.max():.3f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw both runs.
titles = [[f"$s_u$ = {of_u:g}, $t$ = {t:g}" for t in u["t"].values] for of_u, u in planes.items()]
fig = plots.panel_grid(list(planes.values()), titles, inches=2.6)
run.figure(fig, "spots", "Both D are 1 and v has the order 1. Only the order of u differs.")

# %% [markdown]
# ## What "equal" means here
#
# A coefficient $D$ has the unit $\text{length}^{2s}/\text{time}$. With unequal orders the two $D$
# have different units, and whether their numbers are equal depends on the unit of length. Suppose
# that ours was the centimetre. In millimetres the spots above have $D_u = 10$ and $D_v = 100$.

# %%
in_cm, in_mm = first_onset(0.5, 1), first_onset(0.5, 1, D_u=10, D_v=100)
for unit, found in ("cm", in_cm), ("mm", in_mm):
    print(f"b = {found.parameter:.5f}, wavelength {2 * np.pi / found.wavenumber:.4g} {unit}")

# %% [markdown]
# It is the same pattern, though $D_v$ now looks ten times as large as $D_u$. So our map belongs to
# the unit of length in which both $D$ are 1, and another common value gives another map.
#
# What holds in any unit is this. A pattern needs $q$ well above $p$ at its own wavelength. With
# equal orders $q/p$ is $D_v/D_u$ for every wave. With unequal orders it takes every value as $k$
# varies, so the ratio of the two $D$ alone can never rule a pattern out.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
k = np.linspace(0, 20, 40001)
p, q = k ** (2 * s_u), D_v * k ** (2 * s_v)
trace, determinant = b - 10 - p - q, (1 + p) * (9 + q) - b * q
rates = (trace + np.emath.sqrt(trace**2 - 4 * determinant)).real / 2
run.claim(
    "The fastest wave is the one that the eigenvalues of M give by hand",
    measured={"k": waves.wavenumber, "rate": waves.rate},
    expected=f"{k[rates.argmax()]:.3f} and {rates.max():.4f}",
    holds=abs(waves.wavenumber - k[rates.argmax()]) < 1e-3 and abs(waves.rate - rates.max()) < 1e-5,
)
if still_small and not leading.imag:
    run.claim(
        "While it is small, the fastest wave changes at the predicted rate",
        measured=rate,
        expected=f"{leading.real:.4f}, within 1 % or 0.001",
        holds=abs(rate - leading.real) < max(0.01 * abs(leading), 0.001),
    )
if waves.stable:
    run.claim(
        "Where every wave is predicted to fade, the noise fades",
        measured=np.ptp(last.values) / np.ptp(noise),
        expected="less than 0.1 of it is left",
        holds=np.ptp(last.values) < 0.1 * np.ptp(noise),
    )
elif waves.wavenumber > 0:
    run.claim(
        "The noise grows into a pattern of the predicted wavelength",
        measured=wavelength or "no pattern yet; raise T",
        expected=f"{predicted:.2f}, within 10 %",
        holds=wavelength is not None and abs(wavelength / predicted - 1) < 0.1,
    )
cases = [(found, turing_point(*pair)) for pair, found in onsets.items()]
cases.append((threshold, turing_point(s_u, s_v, D_v)))
error = max(abs(found.parameter - min(exact, 10)) for found, exact in cases)
named = all(found.kind == ("turing" if exact < 10 else "hopf") for found, exact in cases)
run.claim(
    "Each threshold, and its kind, is that of the formula",
    measured=error,
    expected="differences below 1e-4",
    holds=error < 1e-4 and named,
)
heights = {of_u: np.ptp(u[-1].values) for of_u, u in planes.items()}
run.claim(
    "With both D equal to 1, unequal orders make a pattern where equal ones do not",
    measured={"s_u = 1/2": heights[0.5], "s_u = 1": heights[1]},
    expected="u varies by more than 1, and by less than 0.001",
    holds=heights[0.5] > 1 and heights[1] < 1e-3,
)
ratio = in_cm.wavenumber / in_mm.wavenumber
run.claim(
    "Another unit of length makes the two D unequal, and leaves the pattern as it is",
    measured={"change of b": in_mm.parameter - in_cm.parameter, "mm in a cm": ratio},
    expected="0 and 10",
    holds=abs(in_mm.parameter - in_cm.parameter) < 1e-6 and abs(ratio - 10) < 1e-3,
)
run.measure("threshold", threshold.parameter)
run.measure("rate", waves.rate)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Display `first_onset(0.5, 0.5, D_v=10)`. Then make both orders 0.75, and then both 1. What
#    changes with the order, and what does not? Explain it from the formula for $b$.
#    [Answer](answers/28_where_patterns_come_from.ipynb#Exercise-1)
# 2. Swap the orders of the spots: `first_onset(1, 0.5)` finds a Hopf point. Now give both species
#    the coefficient 100, with `D_u=100, D_v=100`. What comes first, and at which wavenumber? Why
#    does more diffusion help? [Answer](answers/28_where_patterns_come_from.ipynb#Exercise-2)
#
# **Next:** [24_ground_states](24_ground_states.ipynb),
# or back to the [contents](contents.ipynb).
