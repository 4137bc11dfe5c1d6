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
# # Answers: Three fractional Laplacians
#
# These go with the lesson [26_three_laplacians](../26_three_laplacians.ipynb). The first cell
# repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

s = 0.5
jumps = {"u": fr.FractionalLaplacian(s)}
interval = fr.Grid(fr.Interval(80, -1, 1))
bump = {"u": "exp(-20*x^2)"}

# %% [markdown]
# ## Exercise 1
#
# > `fr.Ball(80, s, dim=3)` is the unit ball in three dimensions, and its `x` is the radius. For
# > $s = \frac12$, find the mean time to leave it from its centre. Why is that shorter than on the
# > line?

# %%
waits = {}
for dim in 1, 3:
    state = fr.steady_state(fr.Model(jumps, {"u": 1}), fr.Grid(fr.Ball(80, s, dim=dim)), {"u": 0})
    waits[dim] = float(state.sample("u", t=0, x=0))
    print(f"{dim}-D: {waits[dim]:.5f} to leave from the centre")

# %% [markdown]
# It is $\frac12$, against 1 on the line. Getoor's formula gives $\frac12\sqrt{1 - r^2}$ in this
# ball. Each coordinate of a flight in space is a flight on the line, and the walker has left the
# ball by the time that any of the three reaches $\pm1$, or sooner.
#
# ## Exercise 2
#
# > Walls that a model does not name are closed. Solve `fr.Model(jumps)` on `interval` from `bump`
# > with the times `[0, 1, 20]`, and plot the solution. What becomes of the bump, and of its mass,
# > `fr.measure.mass(sol)`?

# %%
sol = fr.solve(fr.Model(jumps), interval, bump, [0, 1, 20])
masses = fr.measure.mass(sol)
print("mass at each time:", masses.round(6))
sol.plot()

# %% [markdown]
# The mass stays at $\sqrt{\pi/20} = 0.396$, and spreads out evenly, to the height 0.198. Between
# closed walls the modes are cosines. The constant one has the eigenvalue 0, and so has any power of
# the operator. That mode holds all the mass, and every other one decays.
#
# Back to the [lesson](../26_three_laplacians.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert np.allclose([waits[1], waits[3]], [1, 0.5], rtol=0, atol=1e-5)
assert np.allclose(masses, np.sqrt(np.pi / 20))
assert np.allclose(sol["u"][-1], np.sqrt(np.pi / 20) / 2)
