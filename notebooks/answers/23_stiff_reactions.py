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
# # Answers: Fast reactions
#
# These go with the lesson [23_stiff_reactions](../23_stiff_reactions.ipynb).
# The first cell repeats what we need of it.

# %%
import fracrd_lib as fr

s = 0.7
grid = fr.Grid(fr.MappedSinc(100))
bump = {"u": "exp(-x^2)", "v": "exp(-x^2)"}


def solve_gel(k, method):
    operators = {"u": fr.FractionalLaplacian(s), "v": None}
    gel = fr.Model(operators, {"u": "-k*(u - v)", "v": "k*(u - v)"}, {"k": k})
    return fr.solve(gel, grid, bump, [0, 1], tol=1e-5, method=method)


# %% [markdown]
# ## Exercise 1
#
# > For a very large $k$, the substance in the gel is bound half of the time. Which equation does
# > $u$ then obey? Solve it on `grid` up to $t = 1$, and compare it with `solve_gel(1e8, "auto")`.

# %%
halved = fr.Model({"u": fr.FractionalLaplacian(s, 0.5)})
limit = fr.solve(halved, grid, {"u": "exp(-x^2)"}, [0, 1])
fast = solve_gel(1e8, "auto")

difference = abs(fast["u"] - limit["u"]).max().item()
print(f"largest difference: {difference:.1e}, after {fast.stats['steps']} steps")

# %% [markdown]
# The sum of the two equations is $(u + v)_t = -(-\Delta)^s u$. A fast reaction keeps $v = u$, so
# $u_t = -\tfrac12(-\Delta)^s u$: diffusion at half the rate. The two runs agree to within
# $10^{-6}$. The stiff one takes fewer than 50 steps, where ETDRK4 alone would need
# $2k/2.785$, or some 70 million.
#
# ## Exercise 2
#
# > Diffusion is stiff too, if it stands in the reaction. Solve $u_t = (2u\,u_x)_x$, which is
# > `fr.Model({"u": None}, {"u": "dx(2*u*dx(u))"})`, from $0.01 + e^{-x^2}$ up to $t = 0.5$, on
# > `fr.Grid(fr.Box(N, -8, 8))` with $N = 128$ and $256$. How does the number of steps change with
# > `method="etdrk4"`, and how with `method="implicit"`?

# %%
porous = fr.Model({"u": None}, {"u": "dx(2*u*dx(u))"})
heap = {"u": "0.01 + exp(-x^2)"}

counts = {"etdrk4": [], "implicit": []}
for method in counts:
    for N in 128, 256:
        sol = fr.solve(porous, fr.Grid(fr.Box(N, -8, 8)), heap, [0, 0.5], method=method)
        counts[method].append(sol.stats["steps"])
        print(f"{method} on {N} nodes: {sol.stats['steps']} steps")

# %% [markdown]
# ETDRK4 needs about four times as many steps. Twice the nodes hold waves of half the length, which
# diffusion damps four times as fast, and the fastest rate sets the limit of an explicit step. The
# number of implicit steps hardly changes, as it depends only on how fast the solution does.
#
# Back to the [lesson](../23_stiff_reactions.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert difference < 1e-6
assert fast.stats["steps"] < 50
assert 3.5 < counts["etdrk4"][1] / counts["etdrk4"][0] < 4.5
assert 0.8 < counts["implicit"][1] / counts["implicit"][0] < 1.25
