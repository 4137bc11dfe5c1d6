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
# # Answers: Drift, nonlinear diffusion, kernels and events
#
# These go with the lesson [21_more_equations](../21_more_equations.ipynb).
# The first cell repeats what we need of it.

# %%
import numpy as np
import xarray as xr

import fracrd_lib as fr

grid = fr.Grid(fr.MappedSinc(200, 2, reach=100))
start = {"u": "exp(-x^2)"}

# %% [markdown]
# ## Exercise 1
#
# > Solve $u_t = (Du_x)_x$ with $D = 1 + e^{-x^2}/2$ up to $t = 5$ twice: with the operator `None`,
# > and with the largest $D$ moved into the operator, as `fr.FractionalLaplacian(1, 1.5)`. Compare
# > the results. `sol.stats["methods"]` lists the time-stepping schemes that a run has used. Do
# > they differ?

# %%
bare = fr.Model({"u": None}, {"u": "dx((1 + exp(-x^2)/2)*dx(u))"})
split = fr.Model({"u": fr.FractionalLaplacian(1, 1.5)}, {"u": "dx((exp(-x^2)/2 - 0.5)*dx(u))"})

runs, schemes = {}, {}
for name, model in {"no operator": bare, "with an operator": split}.items():
    runs[name] = fr.solve(model, grid, start, [0, 5])
    schemes[name] = [change["method"] for change in runs[name].stats["methods"]]
    print(f"{name}: {runs[name].stats['steps']} steps, by", " and then ".join(schemes[name]))

difference = abs(runs["no operator"]["u"] - runs["with an operator"]["u"]).max().item()
print(f"largest difference: {difference:.1e}")

# %% [markdown]
# The operator supplies $1.5\,u_{xx}$, so the reaction keeps only $((D - 1.5)\,u_x)_x$. The results
# agree to within $10^{-5}$. With no operator, the diffusion would force tiny steps on the explicit
# scheme ETDRK4, so the solver changes to its implicit scheme. With the operator ETDRK4 can do the
# whole run. [23_stiff_reactions](../23_stiff_reactions.ipynb) explains the change.
#
# ## Exercise 2
#
# > Let all compete for one resource: take ordinary diffusion, and the reaction
# > `"u*(1 - integral(u))"`. Show that the mass $M$ obeys $M' = M(1 - M)$, and compare the solution
# > of that with `fr.measure.mass` at the times 1, 2 and 3.

# %%
shared = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u*(1 - integral(u))"})
sol = fr.solve(shared, grid, start, [0, 1, 2, 3])

masses = fr.measure.mass(sol)
logistic = 1 / (1 + (1 / np.sqrt(np.pi) - 1) * np.exp(-sol.times))
print("mass:    ", masses.round(5))
print("logistic:", logistic.round(5))

# %% [markdown]
# Integrate the equation over $x$. Diffusion keeps the mass, and the factor $1 - M$ is the same
# everywhere, so $M' = M(1 - M)$. From $M(0) = \sqrt\pi$ its solution is
# $M = 1/\big(1 + (1/\sqrt\pi - 1)\,e^{-t}\big)$, which the run matches to within $10^{-5}$.
#
# ## Exercise 3
#
# > Vaccinate 70 % of the eastern island: take the map `people.where(people.x < 28, 0.3 * people)`.
# > The infected multiply only where $4P > 1$. Is there still such a place in the east? With
# > $s = 0.6$, what share of its unvaccinated people has caught the disease by $t = 10$?

# %%
x, y = np.linspace(0, 48, 97), np.linspace(0, 24, 49)
X, Y = np.ix_(x, y)
west = np.exp(-((X - 12) ** 2 + (Y - 12) ** 2) / 70)
east = np.exp(-((X - 39) ** 2 + (Y - 13) ** 2) / 30)
density = 1.5 * (west + east - 0.4) + 0.08 * fr.random_field(2, 48, 6, seed=2)(X, Y)
census = xr.DataArray(np.where(density > 0, density, np.nan), {"x": x, "y": y}, name="P")
people = census.fillna(0)

exposed = people.where(people.x < 28, 0.3 * people)
operators = {"C": None, "I": fr.FractionalLaplacian(0.6, 0.2)}
model = fr.Model(operators, {"C": "4*(P - C)*I", "I": "4*(P - C)*I - I"}, {"P": exposed})
region = fr.Grid(fr.Box(192, 0, 48, "neumann"), fr.Box(96, 0, 24, "neumann"))
outbreak = {"C": 0, "I": "0.1*P*exp(-(x - 9)^2 - (y - 12)^2)"}
sol = fr.solve(model, region, outbreak, [0, 10], tol=1e-3)

in_the_east = exposed.sel(x=slice(28, 48))
offspring = 4 * float(in_the_east.max())
cases = sol["C"].sel(t=10, x=slice(28, 48)).integrate(["x", "y"])
share = float(cases / in_the_east.integrate(["x", "y"]))
print(f"largest 4P in the east: {offspring:.2f}; share that has caught it: {share:.1%}")

# %% [markdown]
# Nowhere in the east does a case now cause as much as one more. Travellers still arrive, but each
# chain of infections dies out. Less than 1 % of the unvaccinated catch the disease, so the vaccine
# protects them too. This is *herd immunity*.
#
# Back to the [lesson](../21_more_equations.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert difference < 1e-5
assert schemes == {"no operator": ["etdrk4", "implicit"], "with an operator": ["etdrk4"]}
assert abs(masses - logistic).max() < 1e-5
assert offspring < 1
assert 0 < share < 0.01
