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
# # Your own model
#
# **You will learn** to describe a system entirely by parameters, so that you can run it from a
# file, resume it after a crash, and sweep it.
#
# Each species $u$ obeys
#
# $$u_t = -D_u(-\Delta)^{s_u} u + f_u, \qquad u \to \text{its far field as } |x| \to \infty.$$
#
# The defaults are prey $u$ invading empty land, with a predator $v$ in pursuit. Edit the cell
# below, or put the same names in a YAML file:
#
# ```
# fracrd run 12_your_own_model -f presets/models/brusselator.yaml
# fracrd sweep 12_your_own_model --over s 0.6,0.8 --over D 0.5,1
# ```
#
# `s`, `D` and `far_field` take one value for all species, or a value for each by name. A species
# with $D = 0$ does not diffuse, and one with a `symbol` has that operator in place of `s` and `D`.
# Formulas may use the species, the `constants`, `x`, `y`, `z` and `t`, and reactions also the
# operators of `21_more_equations`. A `time_order` below 1 is that of `22_memory_in_time`.
#
# With `basis: interval` and `box: [0, 1]`, each wall is closed unless it has a value or an inward
# flux, as in `walls: {u: {x-: {value: 1}, x+: {flux: -2*u}}}`.

# %% tags=["parameters"]
species = ["u", "v"]  # <many text>
s = 0.95  # <one_or_mapping order>
D = 0.1  # diffusion coefficient <one_or_mapping nonnegative>
symbol = {}  # for a species, a formula in the wavenumber k <mapping formula>
time_order = 1.0  # of a Caputo derivative <one_or_mapping positive>
reaction = {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"}  # <mapping formula>
constants = {"r": 0.4, "gain": 1.0, "death": 0.4}  # <mapping real>
far_field = 0.0  # the value at infinity <one_or_mapping real>
walls = {}  # on an interval; see above <mapping mapping mapping formula>
initial = {"u": "0.8*exp(-x^2)", "v": "0.3*exp(-x^2)"}  # <mapping formula>
dim = 1  # <1 | 2 | 3>
basis = None  # <auto | sinc | chebyshev | cosine | fourier | box | interval | ball | radial | none>
N = None  # 600; or 48 on an interval, and 80 in a ball <optional size>
scale = None  # likewise 3 <optional positive>
core = None  # evenly spaced nodes within this distance <optional nonnegative>
reach = None  # the outermost node <optional positive>
spacing = None  # fourier only: of the nodes in the core <optional positive>
box = None  # box and interval: the two ends <optional times>
radius = 1.0  # ball only <positive>
boundary = "periodic"  # box only <periodic | neumann | dirichlet>
max_nodes = None  # auto only: the most on an axis <optional size>
T = 30.0  # final time <positive>
snapshots = 31  # evenly spaced from 0 to T <integer>
times = None  # or list the times to save, in place of T and snapshots <optional times>
stop = None  # end where the largest value of this formula changes sign <optional formula>
tol = 0.000001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead <optional positive>
symmetry = None  # <even | none>
dtype = "float64"  # <float32 | float64>
window = None  # half-width of the pictures; found by itself if None <optional positive>
movie = "gif"  # <gif | mp4 | none>
out = ""  # folder for the figures, the movie and the saved run

# %%
import contextlib

import numpy as np

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("12_your_own_model", globals())

# %% [markdown]
# ## The model


# %%
def for_each_species(name, values, default=None):
    if not isinstance(values, dict):
        return dict.fromkeys(species, values)
    if unknown := set(values) - set(species):
        raise ValueError(f"{name} names {min(unknown)!r}, which is none of the species {species}")
    if default is None and (missing := set(species) - set(values)):
        raise ValueError(f"{name} has no value for the species {min(missing)!r}")
    return {key: values.get(key, default) for key in species}


symbols = {key: text for key, text in for_each_species("symbol", symbol, "").items() if text}
coefficients = for_each_species("D", dict.fromkeys(symbols, 0) | D if isinstance(D, dict) else D)
still = {key: 1 for key in species if not coefficients[key] or key in symbols}  # need no order
orders = for_each_species("s", still | s if isinstance(s, dict) else s)
diffusion = {key: fr.FractionalLaplacian(orders[key], coefficients[key]) for key in species}
named = {key: value for key, value in constants.items() if key != "k"}
diffusion |= {key: fr.Symbol(text, **named) for key, text in symbols.items()}
at_infinity = for_each_species("far_field", far_field, 0)
model = fr.Model(diffusion, reaction, constants, at_infinity, time_order, walls)
model

# %% [markdown]
# ## The grid
#
# With no grid parameter given, an `AutoGrid` chooses the nodes to meet `tol`. Otherwise the
# `basis` is sinc, unless you name another.


# %%
def chosen_grid():
    given = any(value is not None for value in (N, scale, core, reach))
    name = basis or ("interval" if walls else "box" if box else "fourier" if spacing else None)
    name = name or ("sinc" if given else "auto")
    size, shape = N or 600, {"scale": scale or 3.0, "core": core or 0.0, "reach": reach}
    if name in ("box", "interval") and len(box or []) != 2:
        raise ValueError(f"basis {name} needs its two ends, as in box: [0, 10]")
    if name == "fourier" and not (core and spacing):
        raise ValueError("basis fourier needs a core and a spacing")
    ball_order = min(orders.values())
    return {
        "auto": lambda: fr.AutoGrid(dim, max_nodes=max_nodes),
        "sinc": lambda: fr.Grid(fr.MappedSinc(size, **shape), dim=dim),
        "cosine": lambda: fr.Grid(fr.MappedCosine(size, **shape), dim=dim),
        "chebyshev": lambda: fr.Grid(fr.MappedChebyshev(size, shape["scale"]), dim=dim),
        "fourier": lambda: fr.Grid(fr.MappedFourier(core, spacing, reach=reach), dim=dim),
        "box": lambda: fr.Grid(fr.Box(size, *box, boundary), dim=dim),
        "interval": lambda: fr.Grid(fr.Interval(N or 48, *box), dim=dim),
        "ball": lambda: fr.Grid(fr.Ball(N or 80, ball_order, dim, radius)),
        "radial": lambda: fr.Grid(fr.Radial(size, dim, **shape)),
    }[name]()


grid = chosen_grid()
grid

# %% [markdown]
# ## The run
#
# The run streams to a store in the output folder. If it is interrupted, or if you add later
# `times`, the same command carries on from what is there.

# %%
options = {"dt": dt, "tol": None if dt else tol, "symmetry": symmetry, "dtype": dtype}
saved = times or np.linspace(0, T, snapshots)
sol = run.solve(model, grid, initial, saved, stop=stop, resumable=True, **options)
path = sol.save(run.out / "solution.nc")
if sol.grid.dim == 3:
    sol.to_vtk(run.out / "solution.vtr", window=window)
run.figure(sol.plot(window=window), "solution", f"The species {', '.join(species)}.")

# %%
sol.animate(run.out / f"solution.{movie}", window=window) if movie else None

# %% [markdown]
# ## The resolution report
#
# `coarse` is the ripple at the scale of the grid, and `edge` is what is left at the outermost
# nodes. Both are relative to the species' size, and should be small.

# %%
sol.resolution[["coarse", "edge", "status"]].to_dataframe().tail(3 * len(species))

# %%
for key in species:
    with contextlib.suppress(ValueError):  # data that do not decay have no mass
        run.measure(f"mass_{key}", fr.measure.mass(sol, key)[-1])
    run.measure(f"max_{key}", float(sol[key][-1].max()))
    run.measure(f"min_{key}", float(sol[key][-1].min()))
run.claim(
    "The grid holds the solution",
    measured={name: float(sol.resolution[name].max()) for name in ("coarse", "edge")},
    expected="no resolution warning",
    holds=not sol.resolution.attrs["warning"],
)
run.finish()

# %% [markdown]
# ## Exercises
#
# 1. Open `solution.nc` with plain `xarray.open_dataset`, and find the model in its attributes.
# 2. Behind the invasion the two species settle where both reactions vanish. Work out that state,
#    and check it at $x = 0$ at a later time.
#
# Worked answers: `answers/12_your_own_model.py`.
#
# This ends the course. Back to the [contents](contents.ipynb).
