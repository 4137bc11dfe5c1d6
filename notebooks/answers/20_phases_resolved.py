# %% [markdown]
# # Worked answers: `20_phases_resolved`

# %%
import fracrd_lib as fr

# %% [markdown]
# **1.** The values at the nodes are the same to round-off.

# %%
s, epsilon, noise, fields = 0.3, 0.02, fr.random_field(1, period=1, shortest=0.05), []
for Z, length in (1, 1e-3), (1000, 1):
    model, box = fr.models.allen_cahn(s, epsilon * Z**s), fr.Grid(fr.Box(256, 0, length))
    start = {"u": 0.5 + 0.029 * noise(box.coords[0] / length)}
    fields.append(fr.solve(model, box, start, [0, 40], dt=1)["u"].values)
assert abs(fields[0][-1] - fields[0][0]).max() > 0.3
assert abs(fields[0] - fields[1]).max() < 1e-11

# %% [markdown]
# **2.** About 400 GB in single precision, and the solver needs some fifteen fields.

# %%
nodes = 3 / (4.4 * epsilon ** (1 / s))
print(f"{nodes:.0f} nodes an axis, {4 * nodes**2 / 1e9:.0f} GB")
assert 3e11 < 4 * nodes**2 < 5e11
