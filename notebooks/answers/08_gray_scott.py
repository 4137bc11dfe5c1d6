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
# # Answers: Spots and stripes
#
# These go with the lesson [08_gray_scott](../08_gray_scott.ipynb). The first cell repeats what we
# need of it.

# %%
import numpy as np

import fracrd_lib as fr

F = 0.03


def gray_scott(s, kappa, F=F, Ku=0.0005):
    return fr.Model(
        {"u": fr.FractionalLaplacian(s, Ku), "v": fr.FractionalLaplacian(s, Ku / 2)},
        {"u": "(1 - u)*v^2 - F*u", "v": "(1 - u)*v^2 - (F + kappa)*v"},
        {"F": F, "kappa": kappa},
    )


# %% [markdown]
# ## Exercise 1
#
# > Without diffusion, show that a uniform steady state with $v > 0$ exists only if
# > $F \ge 4(F + \kappa)^2$. With $F = 0.03$, which of the kill rates 0.055 and 0.061 has one?
# > Relate this to the holes and the peaks above.
#
# Both reactions must vanish. Their difference gives $Fu = (F + \kappa)v$, and the second gives
# $(1 - u)v = F + \kappa$. Together,
#
# $$u(1 - u) = \frac{(F + \kappa)^2}{F},$$
#
# and the left side is at most $\tfrac14$.

# %%
needed = {kappa: 4 * (F + kappa) ** 2 for kappa in (0.055, 0.061)}
for kappa, least in needed.items():
    print(f"κ = {kappa}: 4(F + κ)² = {least:.4f}, so a uniform state exists: {least <= F}")
sea = (1 + np.sqrt(1 - needed[0.055] / F)) / 2
print(f"the larger root for κ = 0.055: u = {sea:.2f}")

# %% [markdown]
# Only $\kappa = 0.055$. Its state $u = 0.60$ is the green sea in which the holes form. At
# $\kappa = 0.061$ no sea can exist, and $v$ survives only in peaks and ridges, which are fed from
# the empty ground beside them.
#
# ## Exercise 2
#
# > On the line `fr.Grid(fr.MappedChebyshev(300, 1))`, solve `gray_scott(0.75, 0.055, Ku=0.0005)`
# > with the times `[0, 300]` and `dt=2`, from $u = 2v = \tfrac12 e^{-(x/0.3)^2}$. Then take 8
# > times that `Ku`. By what factor must you stretch the seed's width 0.3 and the grid's scale 1
# > to get the very same `sol["u"].values`? Check it.
#
# Stretching $x$ by $c$ divides $(-\Delta)^s$ by $c^{2s}$. To undo a factor of 8 we need
# $c = 8^{1/1.5} = 4$. For comparison we also try $\sqrt8$, which would be right for $s = 1$.


# %%
def pattern(Ku, stretch):
    line = fr.Grid(fr.MappedChebyshev(300, stretch))
    seed = f"exp(-(x/{0.3 * stretch})^2)"
    start = {"u": f"0.5*{seed}", "v": f"0.25*{seed}"}
    sol = fr.solve(gray_scott(0.75, 0.055, Ku=Ku), line, start, [0, 300], dt=2)
    return sol["u"].values


original = pattern(0.0005, 1)
right = abs(pattern(0.004, 4) - original).max()
wrong = abs(pattern(0.004, np.sqrt(8)) - original).max()
print(f"largest difference, stretched by 4: {right:.0e}; stretched by √8: {wrong:.2f}")

# %% [markdown]
# With 4 the two runs agree to round-off. So $K_u$ only sets the unit of length, and the lesson's
# larger $K_u$ shows the paper's equations under a magnifying glass.
#
# Back to the [lesson](../08_gray_scott.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the numbers in these answers.
assert needed[0.055] < F < needed[0.061]
assert round(sea, 2) == 0.60
assert original[-1].max() > 0.5
assert right < 1e-9 < 0.05 < wrong
