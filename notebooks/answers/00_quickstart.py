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
# # Answers: Quick start
#
# These go with the lesson [00_quickstart](../00_quickstart.ipynb).
# The first cell repeats what we need of it.

# %%
import warnings

import numpy as np

import fracrd_lib as fr

s, initial, times = 0.8, {"u": "0.8*exp(-x^2)"}, np.linspace(0, 30, 4)

# %% [markdown]
# ## Exercise 1
#
# > Make a model without growth, with `{"r": 0}`, and solve it on `fr.Grid(fr.MappedSinc(200))`.
# > What should happen to the total population $\int u\,dx$? Check by giving your solution to
# > `fr.measure.mass`.

# %%
no_growth = fr.Model({"u": fr.FractionalLaplacian(s, D=0.1)}, {"u": "r*u*(1 - u)"}, {"r": 0})
sol = fr.solve(no_growth, fr.Grid(fr.MappedSinc(200)), initial, times)
masses = fr.measure.mass(sol)
for t, mass in zip(times, masses, strict=True):
    print(f"total population at t = {t:g}: {mass:.6f}")

# %% [markdown]
# Jumps only move individuals about, so the total stays at that of the initial data,
# $0.8\sqrt\pi = 1.417963$.
#
# ## Exercise 2
#
# > Make a model with growth and $s = 0.3$, and solve it on `fr.Grid(fr.MappedChebyshev(100))`.
# > Read the note, and try the first basis that it suggests. How much does that change the front?
#
# Outside a lesson the note comes as a Python warning. We catch it here, to print it plainly.

# %%
heavy = fr.Model({"u": fr.FractionalLaplacian(0.3, D=0.1)}, {"u": "r*u*(1 - u)"}, {"r": 0.25})
with warnings.catch_warnings(record=True, action="always") as notes:
    short = fr.solve(heavy, fr.Grid(fr.MappedChebyshev(100)), initial, times)
print("Note:", notes[0].message)

# %%
far = fr.solve(heavy, fr.Grid(fr.MappedSinc(100)), initial, times)
automatic = fr.solve(heavy, fr.AutoGrid(), initial, times)

short_front = fr.measure.front_position(short)[-1]
far_front = fr.measure.front_position(far)[-1]
automatic_front = fr.measure.front_position(automatic)[-1]
print(f"front on MappedChebyshev(100): {short_front:.2f}")
print(f"front on MappedSinc(100):      {far_front:.2f}")
print(f"front on an AutoGrid:          {automatic_front:.2f}")

# %% [markdown]
# The front moves from 39.3 to 43.6, so the first grid was 10 % out. Its outermost node is at 64,
# not far beyond the front, and it cuts off the tail that drives the invasion. `MappedSinc` spreads
# the same number of nodes much further. It gives no note, and agrees with the `AutoGrid`.
#
# Back to the [lesson](../00_quickstart.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.allclose(masses, 0.8 * np.sqrt(np.pi), rtol=1e-7)
assert "use MappedSinc" in str(notes[0].message)
assert round(short.grid.coords[0][-1]) == 64
assert (round(short_front, 1), round(far_front, 1)) == (39.3, 43.6)
assert abs(far_front - automatic_front) < 0.01
