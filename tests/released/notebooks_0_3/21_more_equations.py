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
# # Drift, nonlinear diffusion, kernels and events
#
# **You will learn** to write equations with derivatives and integrals in their reactions, to give
# an operator by its symbol, and to end a run at an event.
#
# A formula may hold `dx`, `dy`, `dz`, `lap`, `frac(·, s)`, `integral` and `convolve`, of any
# expression. These terms are explicit, while a species' operator is integrated exactly. So put as
# much as you can of the highest derivative into the operator.

# %% tags=["parameters"]
s = 0.75  # for Burgers' equation and the skewed flights <order>
beta = 0.8  # the skewness of those flights, up to 1 <real>
tol = 0.000001  # tolerance of the adaptive steps <positive>
out = ""  # folder for the figures and results.json

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import fracrd_lib as fr
from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("21_more_equations", globals())

# %% [markdown]
# ## Drift, and a run that stops by itself
#
# Cauchy flights in the well $x^2/2$ obey the Fokker-Planck equation
# $u_t = -(-\Delta)^{1/2}u + (xu)_x$. They keep the shape $a/(a^2 + x^2)$, with $a = 1 + e^{-t}$.
# The run stops at a **steady state**: where the largest $|u_t|$ falls below $10^{-3}$.

# %%
L, line = fr.FractionalLaplacian, fr.Grid(fr.MappedSinc(300, reach=1e6))
well = fr.Model({"u": L(0.5)}, {"u": "dx(x*u)"})
steady = "abs(dx(x*u) - frac(u, 0.5)) - 1e-3"
trapped = fr.solve(well, line, {"u": "2/(4 + x^2)"}, [0, 0.5, 1.5, 50], tol=tol, stop=steady)
a = 1 + np.exp(-trapped.times[-1])
gap = float(abs(trapped["u"][-1] - a / (a**2 + line.coords[0] ** 2)).max())
run.claim(
    "Flights in a well settle to a Cauchy density, whose peak then rises at the rate (a − 1)/a²",
    measured={"error": gap, "end": trapped.times[-1], "rate": (a - 1) / a**2},
    expected="an error below 10·tol, and a rate within 2 % of 1e-3",
    holds=gap < 10 * tol and abs((a - 1) / a**2 - 1e-3) < 2e-5,
)

# %% [markdown]
# The drift may be the solution itself, as in Burgers' equation $u_t + (u^2/2)_x = -D(-\Delta)^su$.
# Or the flights may prefer one side: `skew(u, s)` is the odd partner of $(-\Delta)^s$.

# %%
burgers = fr.Model({"u": L(s, 0.2)}, {"u": "-dx(u^2/2)"})
hump = fr.solve(burgers, fr.AutoGrid(), {"u": "2*exp(-x^2)"}, [0, 0.5, 1.5, 4], tol=tol)

lean = {"c": -beta * np.tan(np.pi * s), "s": s}
flights = fr.Model({"u": L(s)}, {"u": "c*skew(u, s)"}, lean)
skewed = fr.solve(flights, line, {"u": "exp(-x^2)/sqrt(pi)"}, [0, 1, 2, 4], tol=tol)
z, weights = np.polynomial.hermite.hermgauss(20)  # the data blur the stable density
x = np.linspace(-12, 12, 9)
stable = stats.levy_stable.pdf(x[:, None] - z, 2 * s, beta, scale=4 ** (0.5 / s)) @ weights
gap = float(abs(skewed.sample("u", t=4, x=x) - stable / np.sqrt(np.pi)).max())
run.claim(
    "Skewed flights spread as a skewed stable law",
    measured=gap,
    expected="an error below 10·tol",
    holds=gap < 10 * tol,
)

# %% [markdown]
# ## Nonlinear diffusion
#
# In the fractional porous-medium equation $u_t = -(-\Delta)^{1/4}u^2$ a crowd spreads faster than
# a few. With Keller and Segel's term, cells climb the gradient of a signal $v$ that they make.

# %%
porous = fr.Model({"u": None}, {"u": "-frac(u^2, 0.25)"})
crowd = fr.solve(porous, fr.Grid(fr.MappedSinc(300, 2)), {"u": "exp(-x^2)"}, [0, 1, 3, 9], tol=tol)

climbing = {"u": "-3*dx(u*dx(v))", "v": "u - v"}
chemotaxis = fr.Model({"u": L(0.8, 0.3), "v": L(1)}, climbing)
scattered = {"u": "exp(-(x/2)^2)", "v": 0}
cells = fr.solve(chemotaxis, fr.AutoGrid(), scattered, [0, 0.6, 1.2, 1.6], tol=tol)
masses = {"Burgers": hump, "porous medium": crowd, "Keller-Segel": cells}
masses = {name: fr.measure.mass(sol) for name, sol in masses.items()}
changes = {name: np.ptp(mass) / mass[0] for name, mass in masses.items()}
run.claim(
    "Terms that only move things about keep the mass",
    measured=changes,
    expected="relative changes below 1e-3",
    holds=max(changes.values()) < 1e-3,
)

# %% [markdown]
# ## Kernels, and two more events
#
# A `Symbol` is an operator given as a formula in the wavenumber. Jumps with a Gaussian kernel have
# the symbol $1 - e^{-k^2/2}$. With no heavy tail, a Fisher front then has a constant speed. One run
# ends when the **front arrives** at $x = 20$, and one with a death rate at **extinction**.

# %%
jumps, wide = fr.Symbol("1 - exp(-k^2/2)"), fr.Grid.covering(40, 0.25)
start = {"u": "exp(-x^2)"}
invasion = fr.Model({"u": jumps}, {"u": "u*(1 - u)"})
arrival = fr.solve(invasion, wide, start, [0, 4, 8, 30], tol=tol, stop="x > 20 and u > 0.5")
dying = fr.Model({"u": jumps + fr.Symbol("0.5")})
extinct = fr.solve(dying, wide, start, [0, 100], stop="integral(u) - 1e-3")
front, foreseen = fr.measure.front_position(arrival)[-1], 2 * np.log(np.sqrt(np.pi) / 1e-3)
run.claim(
    "The runs end when the front arrives, and when the mass has fallen to 1e-3",
    measured={"front": front, "arrival": arrival.times[-1], "extinction": extinct.times[-1]},
    expected=f"the front at 20, and extinction at t = {foreseen:.4f}",
    holds=abs(front - 20) < 1e-6 and abs(extinct.times[-1] - foreseen) < 1e-6,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the profiles.
shown = {
    "Fokker-Planck": (trapped, -6, 6),
    "Burgers": (hump, -4, 8),
    "Skewed flights": (skewed, -12, 12),
    "Porous medium": (crowd, -6, 6),
    "Keller-Segel": (cells, -4, 4),
    "Fisher with a kernel": (arrival, -26, 52),
}
fig, axes = plt.subplots(2, 3, figsize=(10.5, 5.8))
for ax, (title, (sol, low, high)) in zip(axes.flat, shown.items(), strict=True):
    x = np.linspace(low, high, 500)
    for u, colour in zip(sol.sample("u", x=x), plots.shades(len(sol.times)), strict=True):
        ax.plot(x, u, color=colour, label=f"$t$ = {float(u.t):.3g}")
    ax.set(xlabel="$x$", ylabel="$u$", title=title)
    ax.legend(loc="upper right", frameon=True, edgecolor="none")
plots.letter_panels(axes)
run.figure(fig, "profiles", "Six equations on the whole line.")

# %% [markdown]
# ## Patterns in a box
#
# Cahn-Hilliard is $u_t = -w^2\Delta^2u + \Delta(u^3 - u)$. Its last term diffuses at the rate
# $3u^2 - 1$, which lies from $-1$ to $2$, so we move a $\Delta u$ into the operator. The linear
# part of Swift-Hohenberg is a symbol that is negative near $k = 1$, where waves grow.

# %%
box, noise = fr.Grid(fr.Box(128, 0, 64), dim=2), fr.random_field(2, 64, 4, seed=1)
rough = {"u": lambda x, y: 0.1 * noise(x, y)}
cahn_hilliard = fr.Model({"u": L(2, 1.5) + L(1)}, {"u": "lap(u^3 - 2*u)"})
swift_hohenberg = fr.Model({"u": fr.Symbol("(1 - k^2)^2 - r", r=0.4)}, {"u": "-u^3"})
phases = fr.solve(cahn_hilliard, box, rough, [0, 30, 100], tol=1e-3)
stripes = fr.solve(swift_hohenberg, box, rough, [0, 30, 100], tol=1e-3)
lengths = [fr.measure.wavelength(u) for sol in (phases, stripes) for u in sol["u"][1:]]
run.claim(
    "Cahn-Hilliard coarsens, and Swift-Hohenberg keeps the wavelength 2π",
    measured={"Cahn-Hilliard": lengths[:2], "Swift-Hohenberg": lengths[2:]},
    expected="a wavelength that grows, and one within 3 % of 6.28",
    holds=lengths[1] > lengths[0] and np.allclose(lengths[2:], 2 * np.pi, rtol=0.03),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the patterns.
x = np.linspace(0, 64, 400)
fields = [u for sol in (phases, stripes) for u in sol.sample("u", t=[30, 100], x=x, y=x)]
names = [f"{name}, $t$ = {t}" for name in ("Cahn-Hilliard", "Swift-Hohenberg") for t in (30, 100)]
run.figure(plots.panel_grid([fields], [names], inches=2.5), "patterns", "From the same noise.")

# %%
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Solve $u_t = (Du_x)_x$ with $D = 1 + e^{-x^2}/2$ twice: with no operator, and with the largest
#    $D$ in the operator. Compare the results, and look at `stats["methods"]`.
# 2. Let all compete for one resource: `u*(1 - integral(u))`. Show that the mass is logistic.
#
# Worked answers: `answers/21_more_equations.py`.
#
# **Next:** [22_memory_in_time](22_memory_in_time.ipynb),
# or back to the [contents](contents.ipynb).
