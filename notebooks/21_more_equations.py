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
# **What if the walkers also drift, crowd, or attract one another?**
#
# **You will learn** to write equations with derivatives and integrals in their reactions, to give
# an operator by its symbol, to end a run at an event, and to solve on a map.
#
# This lesson is a tour of short examples, and each section writes out its own. All have the form
#
# $$u_t = -\mathcal{L}u + f[u].$$
#
# The *operator* $\mathcal L$ is linear, and the solver integrates it exactly. The *reaction* $f$
# is a formula, which may hold these terms, with any expression in place of `u`:
#
# | formula | meaning |
# |---|---|
# | `dx(u)`, `dy(u)`, `dz(u)` | $u_x$, $u_y$, $u_z$ |
# | `lap(u)`, `frac(u, s)` | $\Delta u$, $(-\Delta)^s u$ |
# | `skew(u, s)` | the odd partner of $(-\Delta)^s u$, explained below |
# | `integral(u)` | $\int u\,dx$ |
# | `convolve(u, g)` | each wave of $u$ times `g`, a formula in its wavenumber `k` |
#
# A high derivative in the reaction forces short or costly steps. So put as much of it as you can
# into the operator.

# %% tags=["parameters"]
s = 0.75  # for Burgers' equation and the skewed flights <order from 0.6 to 1>
beta = 0.8  # the skewness of those flights <real from -1 to 1>
tol = 0.000001  # tolerance of the adaptive steps <positive from 1e-7 to 1e-4>
out = ""  # folder for the figures and results.json

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import matplotlib.pyplot as plt

from fracrd_lib import plots
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("21_more_equations", globals())
run.advise("detail between the nodes", "Burgers' hump is close to a shock. Raise s.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Stop if the skewed flights do not exist.
run.require(s != 0.5 or beta == 0, "tan(πs) is infinite at s = 0.5. Take s from 0.6 to 1.")

# %% [markdown]
# ## Drift, and a run that stops by itself
#
# Walkers make Cauchy flights ($s = \tfrac12$), and between them slide down into the well $x^2/2$.
# Their density obeys a Fokker-Planck equation,
#
# $$u_t = -(-\Delta)^{1/2}u + (xu)_x, \qquad u(x, 0) = \frac2{4 + x^2}.$$

# %%
import numpy as np

import fracrd_lib as fr

well = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "dx(x*u)"})
well

# %% [markdown]
# We want to stop at the **steady state**, but do not know when it comes. A run ends when the
# largest value of its `stop` formula changes sign. Ours is $|u_t| - 10^{-3}$.

# %%
line = fr.Grid(fr.MappedSinc(300, reach=1e8))
steady = "abs(dx(x*u) - frac(u, 0.5)) - 1e-3"

trapped = fr.solve(well, line, {"u": "2/(4 + x^2)"}, [0, 0.5, 1.5, 50], tol=tol, stop=steady)
trapped.plot(window=6)

# %% [markdown]
# The exact solution is $a/(a^2 + x^2)$, with $a = 1 + e^{-t}$. It changes fastest at its peak,
# which rises at the rate $(a - 1)/a^2$. That rate should be $10^{-3}$ where the run ended.

# %%
end = trapped.times[-1]
a = 1 + np.exp(-end)
exact = a / (a**2 + line.coords[0] ** 2)
well_error = abs(trapped["u"][-1].values - exact).max()
peak_rate = (a - 1) / a**2
print(f"stopped at t = {end:.3f}, where the peak rises at the rate {peak_rate:.6f}")
print(f"largest error: {well_error:.1e}")

# %% [markdown]
# ## Flights that prefer one side
#
# $(-\Delta)^s$ multiplies the wave $e^{ikx}$ by $|k|^{2s}$, which treats left and right alike. Its
# odd partner $S_s$, or `skew`, multiplies it by $i\,\mathrm{sign}(k)\,|k|^{2s}$. In
#
# $$u_t = -(-\Delta)^s u - \beta\tan(\pi s)\,S_s u, \qquad u(x, 0) = e^{-x^2}/\sqrt\pi,$$
#
# a share $(1 + \beta)/2$ of the long jumps go to the right. For $s = 1$ there are no long jumps,
# and $\beta$ has no effect.

# %%
lean = {"c": -beta * np.tan(np.pi * s), "s": s}
flights = fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "c*skew(u, s)"}, lean)
skewed = fr.solve(flights, line, {"u": "exp(-x^2)/sqrt(pi)"}, [0, 1, 2, 4], tol=tol)
flights

# %% [markdown]
# Walkers who all start at one point have the *stable law* of index $2s$, skewness $\beta$ and
# scale $t^{1/2s}$, which SciPy knows. Ours start from a Gaussian, so we average that law over the
# starting points, by Gauss-Hermite quadrature.

# %%
from scipy import stats

law = stats.levy_stable(2 * s, beta, scale=4 ** (1 / (2 * s)))  # at t = 4
starts, weights = np.polynomial.hermite.hermgauss(20)

skew_error = 0
for place in np.linspace(-12, 12, 9):
    exact = np.sum(weights * law.pdf(place - starts)) / np.sqrt(np.pi)
    skew_error = np.maximum(skew_error, abs(skewed.sample("u", t=4, x=place).item() - exact))
print(f"largest difference from the stable law: {skew_error:.1e}")

# %% [markdown]
# ## Motion that depends on the crowd
#
# In Burgers' equation the drift is the solution itself, so the top of a hump overtakes its foot:
#
# $$u_t = -0.2\,(-\Delta)^s u - (u^2/2)_x, \qquad u(x, 0) = 2e^{-x^2}.$$
#
# The smaller $s$ is, the steeper the hump gets. Below $s = \tfrac12$ it can break into a shock.

# %%
burgers = fr.Model({"u": fr.FractionalLaplacian(s, 0.2)}, {"u": "-dx(u^2/2)"})
hump = fr.solve(burgers, fr.AutoGrid(), {"u": "2*exp(-x^2)"}, [0, 0.5, 1.5, 4], tol=tol)
burgers

# %% [markdown]
# In the fractional porous-medium equation, a crowd spreads faster than a few:
#
# $$u_t = -(-\Delta)^{1/4}u^2, \qquad u(x, 0) = e^{-x^2}.$$
#
# It has no linear part, so its operator is `None`.

# %%
porous = fr.Model({"u": None}, {"u": "-frac(u^2, 0.25)"})
crowd = fr.solve(porous, fr.Grid(fr.MappedSinc(600, 2)), {"u": "exp(-x^2)"}, [0, 1, 3, 9], tol=tol)
porous

# %% [markdown]
# In Keller and Segel's model, cells $u$ climb the gradient of a signal $v$ that they make
# themselves, and so they gather. We start from $u = e^{-x^2/4}$ and $v = 0$:
#
# $$u_t = -0.3\,(-\Delta)^{0.8}u - 3\,(u\,v_x)_x, \qquad v_t = v_{xx} + u - v.$$

# %%
operators = {"u": fr.FractionalLaplacian(0.8, 0.3), "v": fr.FractionalLaplacian(1)}
chemotaxis = fr.Model(operators, {"u": "-3*dx(u*dx(v))", "v": "u - v"})
scattered = {"u": "exp(-(x/2)^2)", "v": 0}
cells = fr.solve(chemotaxis, fr.AutoGrid(), scattered, [0, 0.6, 1.2, 1.6], tol=tol)
chemotaxis

# %% [markdown]
# We have no exact solution for these three. But each only moves $u$ about, so its mass
# $\int u\,dx$ must stay the same. That is a check that you can make on your own equations too.

# %%
changes = {}
for name, sol in {"Burgers": hump, "porous medium": crowd, "Keller-Segel": cells}.items():
    mass = fr.measure.mass(sol)
    changes[name] = (mass.max() - mass.min()) / mass[0]
    print(f"{name}: the mass changes by {changes[name]:.1e} of itself")

# %% [markdown]
# ## Kernels, and two more events
#
# Let the walkers jump at the rate 1, by distances with the standard normal density $J$, and let
# them multiply:
#
# $$u_t = J * u - u + u(1 - u), \qquad u(x, 0) = e^{-x^2}.$$
#
# The convolution $J * u$ multiplies the wave $e^{ikx}$ by $e^{-k^2/2}$. So $\mathcal Lu = u - J*u$
# multiplies it by $1 - e^{-k^2/2}$. That factor is the operator's *symbol*.

# %%
jumps = fr.Symbol("1 - exp(-k^2/2)")
invasion = fr.Model({"u": jumps}, {"u": "u*(1 - u)"})
invasion

# %% [markdown]
# These jumps have no heavy tail, so the front has a steady speed. A `stop` may also be a test. This
# one ends the run when the **front arrives** at $x = 20$.

# %%
wide = fr.Grid.covering(40, 0.25)  # nodes 0.25 apart, out to x = 40
start = {"u": "exp(-x^2)"}
arrival = fr.solve(invasion, wide, start, [0, 4, 8, 30], tol=tol, stop="x > 20 and u > 0.5")

front = fr.measure.front_position(arrival)[-1]
print(f"stopped at t = {arrival.times[-1]:.3f}, with the front at x = {front:.6f}")

# %% [markdown]
# Operators can be added. With deaths in place of births, $u_t = J * u - u - u/2$, the mass is
# $\sqrt\pi\,e^{-t/2}$. We stop at **extinction**, which we take to be a mass of $10^{-3}$.

# %%
dying = fr.Model({"u": jumps + fr.Symbol("0.5")})
extinct = fr.solve(dying, wide, start, [0, 100], stop="integral(u) - 1e-3")

foreseen = 2 * np.log(np.sqrt(np.pi) / 1e-3)
print(f"extinct at t = {extinct.times[-1]:.6f}; predicted: {foreseen:.6f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the profiles.
shown = {
    "Fokker-Planck": (trapped, -6, 6),
    "Burgers": (hump, -4, 8),
    "Skewed flights": (skewed, -12, 12) if s > 0.7 else (skewed, -24, 24),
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
# Panel (c) may surprise you. The mean of these flights stays at 0. So if the rare long jumps go
# mostly to one side, the bulk of the walkers moves to the other.
#
# ## Patterns in a box
#
# The Cahn-Hilliard equation separates a mixture into the phases $u = \pm1$:
#
# $$u_t = -1.5\,\Delta^2u + \Delta(u^3 - u).$$
#
# Its last term diffuses with the coefficient $3u^2 - 1$, which lies between $-1$ and $2$. We move
# a $\Delta u$ from it into the operator, which leaves less for the reaction to do.

# %%
operator = fr.FractionalLaplacian(2, 1.5) + fr.FractionalLaplacian(1)
cahn_hilliard = fr.Model({"u": operator}, {"u": "lap(u^3 - 2*u)"})
cahn_hilliard

# %% [markdown]
# The Swift-Hohenberg equation makes stripes:
#
# $$u_t = r\,u - (1 + \Delta)^2u - u^3, \qquad r = 0.4.$$
#
# The symbol of its linear part is negative near $k = 1$, so waves of a length near $2\pi$ grow.

# %%
swift_hohenberg = fr.Model({"u": fr.Symbol("(1 - k^2)^2 - r", r=0.4)}, {"u": "-u^3"})
swift_hohenberg

# %% [markdown]
# Both start from the same faint noise in a periodic square of side 64. It is a random field in
# 2 dimensions, with no waves shorter than 4. We measure the length of the strongest waves in each
# pattern at two times.

# %%
box = fr.Grid(fr.Box(128, 0, 64), dim=2)
noise = fr.random_field(2, 64, 4, seed=1)
rough = {"u": lambda x, y: 0.1 * noise(x, y)}

patterns, lengths = {}, {}
for name, model in {"Cahn-Hilliard": cahn_hilliard, "Swift-Hohenberg": swift_hohenberg}.items():
    patterns[name] = fr.solve(model, box, rough, [0, 30, 100], tol=1e-3)
    early = fr.measure.wavelength(patterns[name]["u"].sel(t=30))
    late = fr.measure.wavelength(patterns[name]["u"].sel(t=100))
    lengths[name] = [early, late]
    print(f"{name}: wavelength {early:.2f} at t = 30, and {late:.2f} at t = 100")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the patterns.
x = np.linspace(0, 64, 400)
fields = [u for sol in patterns.values() for u in sol.sample("u", t=[30, 100], x=x, y=x)]
names = [f"{name}, $t$ = {t}" for name in patterns for t in (30, 100)]
run.figure(plots.panel_grid([fields], [names], inches=2.5), "patterns", "From the same noise.")

# %% [markdown]
# The phases of Cahn-Hilliard merge into ever larger patches. The stripes of Swift-Hohenberg
# straighten, but keep their width.
#
# ## An epidemic on a map
#
# A parameter may vary from place to place. Here is a made-up census of two islands: the density
# $P$ of people, as an xarray array with its coordinates. As on many real maps, the sea
# has no values.

# %%
import xarray as xr

x, y = np.linspace(0, 48, 97), np.linspace(0, 24, 49)
X, Y = np.ix_(x, y)
west = np.exp(-((X - 12) ** 2 + (Y - 12) ** 2) / 70)
east = np.exp(-((X - 39) ** 2 + (Y - 13) ** 2) / 30)
density = 1.5 * (west + east - 0.4) + 0.08 * fr.random_field(2, 48, 6, seed=2)(X, Y)
census = xr.DataArray(np.where(density > 0, density, np.nan), {"x": x, "y": y}, name="P")
picture = census.plot(x="x", size=3, aspect=2.3, cmap="YlGn")
# %% [markdown]
# Let $C$ be the density of those who have caught a disease so far, and $I$ of those who can still
# pass it on. Only the infected travel. They meet the $P - C$ others, and recover at the rate 1:
#
# $$C_t = 4\,(P - C)\,I, \qquad I_t = -0.2\,(-\Delta)^s I + 4\,(P - C)\,I - I.$$
#
# The model needs a number everywhere, so we say that nobody lives at sea. The disease starts in
# the west. We compare short steps, $s = 1$, with long jumps, $s = 0.6$.

# %%
people = census.fillna(0)
contagion = {"C": "4*(P - C)*I", "I": "4*(P - C)*I - I"}
region = fr.Grid(fr.Box(192, 0, 48, "neumann"), fr.Box(96, 0, 24, "neumann"))
outbreak = {"C": 0, "I": "0.1*P*exp(-(x - 9)^2 - (y - 12)^2)"}

epidemics, caught = {}, {}
for order in 1, 0.6:
    model = fr.Model({"C": None, "I": fr.FractionalLaplacian(order, 0.2)}, contagion, {"P": people})
    epidemics[order] = fr.solve(model, region, outbreak, [0, 4, 7, 10], tol=1e-3)
    cases = epidemics[order]["C"].sel(t=10, x=slice(28, 48)).integrate(["x", "y"])
    caught[order] = float(cases / people.sel(x=slice(28, 48)).integrate(["x", "y"]))
    print(f"s = {order}: by t = 10, {abs(caught[order]):.1%} of the eastern island has caught it")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the infected, with the coasts.
infected = [sol.sample("I", t=[4, 7, 10], x=x, y=y) for sol in epidemics.values()]
names = [[f"$s$ = {order}, $t$ = {t}" for t in (4, 7, 10)] for order in epidemics]
fig = plots.panel_grid(infected, names, label="$I$", inches=3)
fig.set_figheight(4.2)
for ax in fig.axes[:-1]:
    ax.contour(x, y, density.T, [0], colors="white", linewidths=0.7)
run.figure(fig, "epidemic", "The infected, with short steps (above) and long jumps (below).")

# %% [markdown]
# With short steps the disease runs as a ring to the coast, and fades there. With long jumps a few
# travellers cross the sea at once, and a second outbreak starts in the *middle* of the eastern
# island, where most people live. The model lets any fraction of a traveller start one. So even
# with $s = 1$ the east would have its outbreak in the end, though a real island might not.
#
# ## What we have shown

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check each claim against the numbers above.
run.claim(
    "Flights in a well settle to a Cauchy density, whose peak then rises at the rate (a − 1)/a²",
    measured={"error": well_error, "end": end, "rate": peak_rate},
    expected="an error below 10·tol, and a rate within 2 % of 1e-3",
    holds=well_error < 10 * tol and abs(peak_rate - 1e-3) < 2e-5,
)
run.claim(
    "Skewed flights spread as a skewed stable law",
    measured=skew_error,
    expected="an error below 10·tol",
    holds=skew_error < 10 * tol,
)
run.claim(
    "Terms that only move things about keep the mass",
    measured=changes,
    expected="relative changes below 1e-3",
    holds=max(changes.values()) < 1e-3,
)
run.claim(
    "The runs end when the front arrives, and when the mass has fallen to 1e-3",
    measured={"front": front, "arrival": arrival.times[-1], "extinction": extinct.times[-1]},
    expected=f"the front at 20, and extinction at t = {foreseen:.4f}",
    holds=abs(front - 20) < 1e-6 and abs(extinct.times[-1] - foreseen) < 1e-6,
)
run.claim(
    "Cahn-Hilliard coarsens, and Swift-Hohenberg keeps the wavelength 2π",
    measured=lengths,
    expected="a wavelength that grows, and one within 3 % of 6.28",
    holds=lengths["Cahn-Hilliard"][1] > lengths["Cahn-Hilliard"][0]
    and np.allclose(lengths["Swift-Hohenberg"], 2 * np.pi, rtol=0.03),
)
run.claim(
    "Long jumps carry an epidemic over a sea that holds ordinary diffusion back",
    measured={"s = 1": caught[1], "s = 0.6": caught[0.6]},
    expected="by t = 10, below 0.1 % and above 30 % of the eastern island",
    holds=abs(caught[1]) < 1e-3 and caught[0.6] > 0.3,
)
run.finish()

# %% [markdown]
# ## Exercises
#
# Solve the first two on `fr.Grid(fr.MappedSinc(200, 2, reach=100))`, from $u = e^{-x^2}$.
#
# 1. Solve $u_t = (Du_x)_x$ with $D = 1 + e^{-x^2}/2$ up to $t = 5$ twice: with the operator `None`,
#    and with the largest $D$ moved into the operator, as `fr.FractionalLaplacian(1, 1.5)`. Compare
#    the results. `sol.stats["methods"]` lists the time-stepping schemes that a run has used. Do
#    they differ?
#    [Answer](answers/21_more_equations.ipynb#Exercise-1)
# 2. Let all compete for one resource: take ordinary diffusion, and the reaction
#    `"u*(1 - integral(u))"`. Show that the mass $M$ obeys $M' = M(1 - M)$, and compare the solution
#    of that with `fr.measure.mass` at the times 1, 2 and 3.
#    [Answer](answers/21_more_equations.ipynb#Exercise-2)
# 3. Vaccinate 70 % of the eastern island: take the map `people.where(people.x < 28, 0.3 * people)`.
#    The infected multiply only where $4P > 1$. Is there still such a place in the east? With
#    $s = 0.6$, what share of its unvaccinated people has caught the disease by $t = 10$?
#    [Answer](answers/21_more_equations.ipynb#Exercise-3)
#
# **Next:** [22_memory_in_time](22_memory_in_time.ipynb),
# or back to the [contents](contents.ipynb).
