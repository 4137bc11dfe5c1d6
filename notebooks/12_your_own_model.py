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
# **How do you solve a system that is not in this course?**
#
# **You will learn** to type a system of several species, and to describe it entirely by
# parameters, so that you can run it from a file, resume it after a crash, and sweep it.
#
# Our example is prey $u$ that invade empty land, with a predator $v$ in pursuit:
#
# $$\begin{aligned}
#   u_t &= -D(-\Delta)^s u + u\,\bigl(r(1 - u) - v\bigr), & u(x, 0) &= 0.8\,e^{-x^2},\\
#   v_t &= -D(-\Delta)^s v + v\,(\text{gain}\cdot u - \text{death}), & v(x, 0) &= 0.3\,e^{-x^2}.
#   \end{aligned}$$
#
# Both spread with the order $s$ and the coefficient $D$. The prey grow at the rate $r$ and are
# eaten. The predators gain by eating, and otherwise die.
#
# For a system of your own, change `species`, `reaction`, `constants` and `initial` below, and run
# all cells. A formula stands in quotes, and may use the species, the constants, `x`, `y`, `z` and
# `t`. The other parameters can wait until the section "More that the parameters can say".

# %% tags=["parameters"]
species = ["u", "v"]  # the names that the formulas use <many text>
s = 0.95  # the order, for all species or for each <one_or_mapping order from 0.2 to 1>
D = 0.1  # diffusion coefficient, likewise <one_or_mapping nonnegative>
reaction = {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"}  # of each <mapping formula>
constants = {"r": 0.4, "gain": 1.0, "death": 0.4}  # for the formulas <mapping real>
initial = {"u": "0.8*exp(-x^2)", "v": "0.3*exp(-x^2)"}  # the data at the start <mapping formula>
T = 30.0  # final time <positive>
far_field = 0.0  # the value at infinity <one_or_mapping real>
symbol = {}  # for a species, an operator as a formula in the wavenumber k <mapping formula>
time_order = 1.0  # below 1, of a Caputo derivative <one_or_mapping positive from 0.3 to 1>
walls = {}  # the conditions at the ends of an interval <mapping mapping mapping formula>
dim = 1  # dimensions of space <1 | 2 | 3>
basis = None  # <auto | sinc | chebyshev | cosine | fourier | box | interval | ball | radial | none>
N = None  # nodes on an axis; None is 600, or 48 on an interval, or 80 in a ball <optional size>
scale = None  # the nodes are densest within this distance; None is 3 <optional positive>
core = None  # evenly spaced nodes within this distance <optional nonnegative>
reach = None  # the outermost node <optional positive>
spacing = None  # fourier only: of the nodes in the core <optional positive>
box = None  # box and interval: the two ends <optional times>
radius = 1.0  # ball, or radial with walls <positive>
boundary = "periodic"  # box only <periodic | neumann | dirichlet>
max_nodes = None  # auto only: the most on an axis <optional size>
snapshots = 31  # evenly spaced from 0 to T <integer>
times = None  # or list the times to save, in place of T and snapshots <optional times>
stop = None  # end where the largest value of this formula changes sign <optional formula>
tol = 0.000001  # tolerance of the adaptive steps <positive>
dt = None  # a fixed step instead <optional positive>
symmetry = None  # "even" saves work if all is mirrored in each axis <even | none>
dtype = "float64"  # the precision <float32 | float64>
window = None  # half-width of the pictures; found by itself if None <optional positive>
movie = "gif"  # its format <gif | mp4 | none>
out = ""  # folder for the figures, the movie and the saved run

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set up: check the parameters, and start the record of this run.
import contextlib

from fracrd_lib.experiment import Experiment

run = Experiment.from_parameters("12_your_own_model", globals())

# %% [markdown]
# ## A system, typed out
#
# In a script of your own you would type the example like this. Each species has an operator and a
# reaction, and the constants come last.

# %%
import numpy as np

import fracrd_lib as fr

fr.Model(
    {"u": fr.FractionalLaplacian(0.95, D=0.1), "v": fr.FractionalLaplacian(0.95, D=0.1)},
    {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"},
    {"r": 0.4, "gain": 1.0, "death": 0.4},
)

# %% [markdown]
# ## Your system, from the parameters
#
# The cell above is only for show. What we solve is made by the same call from the parameters, so it
# follows your changes. Read its equations, to check that they say what you meant.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Turn the parameters into an operator and a value at infinity for each species.
def for_each_species(name, values, default=None):
    if not isinstance(values, dict):
        return dict.fromkeys(species, values)
    for key in values:
        run.require(key in species, f"{name} names {key!r}, which is none of the species {species}")
    for key in species if default is None else ():
        run.require(key in values, f"{name} has no value for the species {key!r}")
    return {key: values.get(key, default) for key in species}


for_each_species("reaction", reaction, 0)
for_each_species("initial", initial, 0)
symbols = {key: text for key, text in for_each_species("symbol", symbol, "").items() if text}
coefficients = for_each_species("D", dict.fromkeys(symbols, 0) | D if isinstance(D, dict) else D)
still = {key: 1 for key in species if not coefficients[key] or key in symbols}  # need no order
orders = for_each_species("s", still | s if isinstance(s, dict) else s)
diffusion = {key: fr.FractionalLaplacian(orders[key], coefficients[key]) for key in species}
named = {key: value for key, value in constants.items() if key != "k"}
diffusion |= {key: fr.Symbol(text, **named) for key, text in symbols.items()}
at_infinity = for_each_species("far_field", far_field, 0)

# %%
model = fr.Model(diffusion, reaction, constants, at_infinity, time_order, walls)
model

# %% [markdown]
# ## The grid
#
# If you set no parameter of the grid, an `AutoGrid` chooses the nodes to meet `tol`. If you set
# `N`, `scale`, `core` or `reach`, the grid is `fr.Grid(fr.MappedSinc(...))` with those, unless you
# name another `basis`.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Make the grid that the parameters describe, and show it.
def chosen_basis():
    given = any(value is not None for value in (N, scale, core, reach))
    name = basis or ("interval" if walls else "box" if box else "fourier" if spacing else None)
    return name or ("sinc" if given else "auto")


def chosen_grid(name):
    size, shape = N or 600, {"scale": scale or 3.0, "core": core or 0.0, "reach": reach}
    if name in ("box", "interval"):
        run.require(len(box or []) == 2, f"basis {name} needs its two ends, as in box = [0, 10]")
    if name == "fourier":
        run.require(core and spacing, "basis fourier needs a core and a spacing")
    if name == "radial" and walls:
        return fr.Grid(fr.RadialInterval(N or 48, dim, radius))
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


def advise_on(name):
    further = {"auto": "Lower tol.", "chebyshev": 'Set basis = "auto".'}.get(name)
    further = further or ("Raise reach." if name == "fourier" else "Raise reach, and N with it.")
    run.advise("max_nodes = ", "Raise max_nodes or tol.")
    if name in ("box", "interval", "ball") or walls:
        return
    run.advise("beyond the grid's reach", further)
    if name != "cosine":
        settles = "If it tends to another constant, set far_field to that."
        unsettled = 'If it has no one value at infinity, set basis = "cosine".'
        run.advise("at the edge of the grid", f"{further} {settles} {unsettled}")
    if name == "fourier":
        run.advise("under-resolved", "Lower spacing; or raise core, if that place is outside it.")
    elif name in ("sinc", "chebyshev"):
        run.advise("under-resolved", 'Raise N, or set basis = "auto".')


grid = chosen_grid(chosen_basis())
advise_on(chosen_basis())
grid

# %% [markdown]
# ## The run
#
# `run.solve` is `fr.solve` with one addition: `resumable=True` writes each snapshot to a store in
# the output folder. If the run is stopped, or if you add later `times`, the same call carries on
# from what is there, and says that it has reused it.

# %%
saved = times or np.linspace(0, T, snapshots)
options = {"dt": dt, "tol": None if dt else tol, "symmetry": symmetry, "dtype": dtype}

sol = run.solve(model, grid, initial, saved, stop=stop, resumable=True, **options)
sol

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the snapshots with sol.plot(), and save the figure.
run.figure(sol.plot(window=window), "solution", f"The species {', '.join(species)}.")

# %% [markdown]
# In the example, the prey run ahead into empty land. The predators can grow only where there are
# prey, so they follow, and eat the prey down behind the front.
#
# We save the whole solution as a NetCDF file, which `fr.load` reads back, and make a movie. A run
# in three dimensions also gets a file for ParaView.

# %%
path = sol.save(run.out / "solution.nc")
if sol.grid.dim == 3:
    sol.to_vtk(run.out / "solution.vtr", window=window)
sol.animate(run.out / f"solution.{movie}", window=window) if movie else None

# %% [markdown]
# ## Does the grid hold it?
#
# A new model has no known answer to compare with, so look at the resolution report. `coarse` is the
# ripple at the scale of the grid, and `edge` is what is left at the outermost nodes. Both are
# relative to the species' size, and should be small. Here are the last three snapshots.

# %%
report = sol.resolution[["coarse", "edge", "status"]].to_dataframe()
report.tail(3 * len(species))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Record each species' mass and extremes, and check the claim.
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
# ## More that the parameters can say
#
# | for | type in the parameters cell |
# |---|---|
# | a value for each species | `s = {"u": 0.6, "v": 1}` |
# | a species that does not move | `D = {"u": 0.1, "v": 0}` |
# | prey that already fill the land | `far_field = {"u": 1}`, and `"u": 1` in `initial` |
# | another operator, in place of `s` and `D` | `symbol = {"v": "0.1*k^2/(1 + k^2)"}` |
# | a wind, as in [21_more_equations](21_more_equations.ipynb) | `- 0.2*dx(u)` in a reaction |
# | memory, as in [22_memory_in_time](22_memory_in_time.ipynb) | `time_order = 0.8` |
#
# Above $s = 1$ diffusion does not keep a population positive, and the example can blow up. If your
# system allows such an order, widen the range in the comment of `s`, at most to 2.
#
# **Walls.** On an interval, each wall is closed unless it has a value or an inward flux. These
# lines hold the prey at 0 on the left, and let them leak out on the right:
#
# ```python
# basis = "interval"
# box = [-5, 5]
# walls = {"u": {"x-": {"value": 0}, "x+": {"flux": "-2*u"}}}
# ```
#
# For $s < 1$ the profile is steep at such a wall, so a smaller order may need a larger `N`.
#
# With `basis = "radial"` and `dim = 2`, a wall `"x+"` is the rim of a round pond of this `radius`.
# With `dim = 3` it is the surface of a sphere.
#
# **Files.** A parameter file holds the same names, but in YAML, which is not Python and does not go
# into a cell. The same walls in a file `walls.yaml` are
#
# ```yaml
# basis: interval
# box: [-5, 5]
# walls:
#   u: {x-: {value: 0}, x+: {flux: -2*u}}
# ```
#
# In a terminal, the first command below runs that file. The second runs four cases, and makes a
# table of each species' final mass and extremes. The folder `presets/models` beside this lesson
# has more systems to start from.
#
# ```bash
# fracrd run 12_your_own_model -f walls.yaml
# fracrd sweep 12_your_own_model --over s 0.6,0.8 --over D 0.5,1
# ```

# %% [markdown]
# ## Exercises
#
# 1. The saved file does not need this library. Import `xarray`, open the file with
#    `xarray.load_dataset(path)`, and find the reactions in its `attrs`.
#    [Answer](answers/12_your_own_model.ipynb#Exercise-1)
# 2. Behind the invasion, prey and predators settle where both reactions vanish. Work out that
#    state. Then set `T = 45`, run all cells, and compare it with `sol.sample("u", x=0)` and
#    `sol.sample("v", x=0)`. Do they approach it from one side?
#    [Answer](answers/12_your_own_model.ipynb#Exercise-2)
#
# This ends the course. Back to the [contents](contents.ipynb).
