# %% [markdown]
# # Worked answers: `03_convergence`

# %%
import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** With $G = e^{-x^2}$, $G_{xx} = (4x^2 - 2)G$, so
# $g = -G\sin t - (4x^2 - 2)G\cos t + G^2\cos^2 t$.

# %%
source = "exp(-x^2)*(-sin(t) - (4*x^2 - 2)*cos(t) + exp(-x^2)*cos(t)^2)"
model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": f"-u^2 + {source}"})
grid = fr.Grid(fr.MappedChebyshev(160, scale=3))


def error_and_steps(**options):
    sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 3], **options)
    exact = np.cos(3) * np.exp(-(grid.coords[0] ** 2))
    return abs(sol["u"][-1].values - exact).max(), sol.stats["steps"]


steps = [0.1, 0.05, 0.025]
order = fr.measure.power_law(steps, [error_and_steps(dt=dt)[0] for dt in steps])
print(order)
assert abs(order - 4) < 0.2

# %% [markdown]
# **2.** The error follows `tol`. A hundredth of it costs $100^{1/4} \approx 3.2$ times the steps.

# %%
tolerances = np.array([1e-4, 1e-6, 1e-8])
errors, counts = np.transpose([error_and_steps(tol=tol) for tol in tolerances])
print(errors, counts)
assert (errors < 10 * tolerances).all()
assert 2.5 < counts[2] / counts[1] < 4
