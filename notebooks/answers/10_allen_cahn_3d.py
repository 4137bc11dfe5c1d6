# %% [markdown]
# # Worked answers: `10_allen_cahn_3d`

# %%
import tempfile
from pathlib import Path

import numpy as np

import fracrd_lib as fr

# %% [markdown]
# **1.** At $x = \tfrac12$ nodes are $1.25\pi/N$ apart, so $N \approx 800$ for $s = 0.6$ and half a
# million for $s = 0.3$. One field at $N = 800$ takes 4 GB, and a run needs about twenty. (We ask
# for many snapshots here, so that no machine starts the run.)

# %%
needed = [round(3 * 1.25 * np.pi / (10 * 0.02 ** (1 / s))) for s in (0.6, 0.3)]
print(needed)
grid, message = fr.Grid(fr.MappedChebyshev(needed[0]), dim=3), ""
try:
    fr.solve(fr.models.allen_cahn(0.6), grid, {"u": 0}, np.arange(10000))
except ValueError as error:
    message = str(error)
print(message)
assert "GB of memory" in message

# %% [markdown]
# **2.** They agree to round-off, for an eighth of the work.

# %%
problem = fr.models.allen_cahn(0.9, 0.15), fr.Grid(fr.MappedSinc(60, core=2), dim=3)
ball = {"u": "exp(-x^2 - y^2 - z^2)"}
whole, octant = (fr.solve(*problem, ball, [0, 2], dt=0.5, symmetry=kind) for kind in (None, "even"))
assert np.allclose(whole["u"], octant["u"], rtol=0, atol=1e-12)
with tempfile.TemporaryDirectory() as folder:
    assert octant.to_vtk(Path(folder) / "ball.vtr", window=2).stat().st_size > 10_000
