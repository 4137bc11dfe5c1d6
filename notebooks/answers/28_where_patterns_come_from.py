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
# # Answers: Where patterns come from
#
# These go with the lesson [28_where_patterns_come_from](../28_where_patterns_come_from.ipynb). The
# first cell repeats what we need of it.

# %%
import fracrd_lib as fr


def brusselator(b, s_u, s_v, D_u=1, D_v=1):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s_u, D_u), "v": fr.FractionalLaplacian(s_v, D_v)},
        {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"},
        {"b": b},
    )


def first_onset(s_u, s_v, D_u=1, D_v=1):
    return fr.onset(lambda b: brusselator(b, s_u, s_v, D_u, D_v), (1, 12), {"u": 3, "v": 1})


# %% [markdown]
# ## Exercise 1
#
# > Display `first_onset(0.5, 0.5, D_v=10)`. Then make both orders 0.75, and then both 1. What
# > changes with the order, and what does not? Explain it from the formula for $b$.

# %%
onsets = {s: first_onset(s, s, D_v=10) for s in (0.5, 0.75, 1)}
for s, found in onsets.items():
    print(f"s = {s:g}: {found.kind} point at b = {found.parameter:.6f}, k = {found.wavenumber:.4f}")

# %% [markdown]
# The wavenumber changes a little, and the threshold not at all. With equal orders $q = 10p$, so
# $b = (1 + p)(1 + 0.9/p)$, in which the order no longer appears. This is least at $p = \sqrt{0.9}$,
# where $b = (1 + \sqrt{0.9})^2 = 3.797367$. The order only says which wave has that $p$: since
# $p = k^{2s}$, it is $k = 0.9^{1/(4s)}$.
#
# ## Exercise 2
#
# > Swap the orders of the spots: `first_onset(1, 0.5)` finds a Hopf point. Now give both species
# > the coefficient 100, with `D_u=100, D_v=100`. What comes first, and at which wavenumber? Why
# > does more diffusion help?

# %%
swapped = {D: first_onset(1, 0.5, D_u=D, D_v=D) for D in (1, 100)}
for D, found in swapped.items():
    print(f"D = {D}: {found.kind} point at b = {found.parameter:.4f}, k = {found.wavenumber:.4f}")

# %% [markdown]
# Now a pattern comes first, at $b = 3.39$ and $k = 0.064$. With these orders and equal $D$, the
# ratio $q/p$ is $1/k$, so it is the long waves on which $v$ outruns $u$. But $b = (1 + p)(1 + 9/q)$
# is small only if $q$ itself is not small. With $D = 1$ long waves hardly diffuse at all. With
# $D = 100$ this one has $q = 6.4$, and $p$ is still only 0.41.
#
# So either species may be the one with the smaller order. It depends on the size of $D$.
#
# Back to the [lesson](../28_where_patterns_come_from.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
for s, found in onsets.items():
    assert abs(found.parameter - (1 + 0.9**0.5) ** 2) < 1e-7
    assert abs(found.wavenumber - 0.9 ** (1 / (4 * s))) < 1e-5
k = swapped[100].wavenumber
assert [found.kind for found in swapped.values()] == ["hopf", "turing"]
assert abs(swapped[100].parameter - (1 + 100 * k**2) * (1 + 0.09 / k)) < 1e-7
assert (round(swapped[100].parameter, 2), round(k, 3), round(100 * k**2, 2)) == (3.39, 0.064, 0.41)
