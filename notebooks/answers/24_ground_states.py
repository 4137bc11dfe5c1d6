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
# # Answers: Ground states and fronts
#
# These go with the lesson [24_ground_states](../24_ground_states.ipynb). The first cell repeats
# what we need of it.

# %%
import fracrd_lib as fr

line = fr.Grid(fr.MappedSinc(200, 0.5))
two_ends = fr.Grid(fr.MappedCosine(200, 4))
step = {"u": "1/(1 + exp(x))"}


def solitons(s):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u^2 - u"})


def fronts(s, a):
    return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})


# %% [markdown]
# ## Exercise 1
#
# > Start a run just below the soliton, with
# > `sol = fr.solve(solitons(0.5), line, {"u": "0.99*2/(1 + x^2)"}, [0, 10], stop="u - 10")`,
# > and display `sol`. The last argument ends the run if $u$ reaches 10. Then put 1.01 for 0.99.
# > What becomes of each bump?

# %%
below = fr.solve(solitons(0.5), line, {"u": "0.99*2/(1 + x^2)"}, [0, 10], stop="u - 10")
above = fr.solve(solitons(0.5), line, {"u": "1.01*2/(1 + x^2)"}, [0, 10], stop="u - 10")
for name, sol in ("0.99", below), ("1.01", above):
    print(f"{name} times the soliton: height {sol['u'][-1].max():.2g} at t = {sol.times[-1]:.2f}")

# %% [markdown]
# The first dies, and the second is on its way to blowing up before $t = 3$. The soliton is the
# threshold between the two fates. The spectrum tells how long a run stays near it: a disturbance
# of 1 % grows like $e^{1.618\,t}$, so it is as large as the soliton by $t = \ln(100)/1.618 = 2.8$.
#
# ## Exercise 2
#
# > Find the speed of the front of `fronts(0.6, a=0.5)`, as we did for `fronts(1)`. Explain it.
# > What do you then expect of `a=0.25` and `a=0.75`?

# %%
speeds = {}
for a in 0.5, 0.25, 0.75:
    speeds[a] = fr.steady_state(fronts(0.6, a=a), two_ends, step, travelling=True).speed
    print(f"a = {a:g}: speed {speeds[a]:.6g}")

# %% [markdown]
# For $a = \frac12$ the speed is 0, but for round-off. If $u$ solves the equation with the
# threshold $a$, then $1 - u$ solves it with the threshold $1 - a$. So at $a = \frac12$ the two
# states are on equal terms, and neither can win. For the same reason $a = 0.25$ and $a = 0.75$ give
# opposite speeds, of $\pm 0.71$.
#
# Back to the [lesson](../24_ground_states.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert below["u"][-1].max() < 0.01
assert above.stats["stopped"]
assert 2 < above.times[-1] < 3
assert abs(speeds[0.5]) < 1e-9
assert abs(speeds[0.25] + speeds[0.75]) < 1e-8
assert round(speeds[0.25], 2) == 0.71
