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
# # Answers: What Gray-Scott really does
#
# These go with the lesson [18_patterns_resolved](../18_patterns_resolved.ipynb). The first cell
# repeats what we need of it.

# %%
import numpy as np

import fracrd_lib as fr

radius, size = 0.1, 0.01
gray_scott = fr.models.gray_scott  # the library's copy of the lesson's model


def length(order):
    return (1e-5 / 0.03) ** (1 / (2 * order))


def disc(order, perturbation):
    def shape(x, y=0):
        return (1 - np.tanh((np.hypot(x, y) - radius) / length(order))) / 2 * perturbation(x, y)

    return {"u": lambda *xy: 0.5 * shape(*xy), "v": lambda *xy: 0.25 * shape(*xy)}


# %% [markdown]
# ## Exercise 1
#
# > How much of "a smaller $s$ spreads more slowly" is only the smaller $L$? For $s = 0.75$, 0.85
# > and 1, solve `gray_scott(s, 0.055)` on the line `fr.Grid.covering(radius + 70 * L, 0.35 * L)`,
# > from `disc(s, lambda x, y: 1)`, with `dt=5`. Measure the front's speed from $t = 1000$ to
# > 2000, and divide it by $L$.

# %%
speeds, scaled = {}, {}
for s in 0.75, 0.85, 1:
    L = length(s)
    line = fr.Grid.covering(radius + 70 * L, 0.35 * L)
    sol = fr.solve(gray_scott(s, 0.055), line, disc(s, lambda x, y: 1), [0, 1000, 2000], dt=5)
    _, early, late = fr.measure.front_position(sol, level=0.3)
    speeds[s] = (late - early) / 1000
    scaled[s] = speeds[s] / L
    print(f"s = {s:g}: speed {speeds[s]:.2e}, which is {scaled[s]:.4f} L")

# %% [markdown]
# Most of it. The speeds differ more than fourfold, but in units of $L$ by only about a fifth.
#
# ## Exercise 2
#
# > Solve the disc of the first section again, with the spacing $0.3L$. Compare the two runs at
# > $t = 400$ by `sol.sample("u", t=400, x=x, y=x)`, where `x = np.linspace(0, 0.35, 50)`. Then
# > keep the first grid and change the seed of `eta`. Which matters more, the grid or the seed?

# %%
L, x = length(1), np.linspace(0, 0.35, 50)


def picture(spacing, seed):
    eta = fr.random_field(2, period=2.5 * radius + 6 * L, shortest=6 * L, seed=seed, even=True)
    start = disc(1, lambda x, y: 1 + size * eta(x, y))
    grid = fr.Grid.covering(radius + 20 * L, spacing * L, dim=2)
    sol = fr.solve(gray_scott(1, 0.055), grid, start, [0, 400], dt=8, symmetry="even")
    return sol.sample("u", t=400, x=x, y=x)


first = picture(0.4, seed=0)
by_grid = float(abs(picture(0.3, seed=0) - first).max())
by_seed = float(abs(picture(0.4, seed=1) - first).max())
print(f"another grid changes u by {by_grid:.0e}, and another seed by {by_seed:.0e}")

# %% [markdown]
# The seed, by a factor of more than a thousand. That is what we want: the disc loses its roundness
# through a perturbation that we chose and can repeat, and not through the errors of the grid.
#
# Back to the [lesson](../18_patterns_resolved.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert 4 < speeds[1] / speeds[0.75] < 5
assert 1.15 < scaled[1] / scaled[0.75] < 1.25
assert by_seed > 1000 * by_grid
