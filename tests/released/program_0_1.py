"""A user's program, written against release 0.1. It writes into the working folder."""

import json
import warnings

import matplotlib.pyplot as plt
import numpy as np

import fracrd_lib as fr
from fracrd_lib import kinds, plots, surfaces
from fracrd_lib.exact import laplacian_of_gaussian, poisson_kernel
from fracrd_lib.experiment import Experiment, FalseClaimError
from fracrd_lib.grid import BASIS_NAMES, named_basis
from fracrd_lib.measure import front_position
from fracrd_lib.models import fisher
from fracrd_lib.progress import someone_is_watching
from fracrd_lib.surfaces import isosurface_grid

warnings.simplefilter("ignore", fr.ResolutionWarning)


def close(a, b, within=1e-9):
    np.testing.assert_allclose(a, b, rtol=0, atol=within)


# Grids
chebyshev = fr.MappedChebyshev(N=40, scale=2.0, center=0.5)
sinc = fr.MappedSinc(N=60, scale=1.0, center=0.0, core=2.0, reach=50.0)
assert repr(fr.MappedChebyshev(40, 2.0, 0.5)) == repr(chebyshev)
assert repr(fr.MappedSinc(60, 1.0, 0.0, 2.0, 50.0)) == repr(sinc)
close(np.linalg.eigvalsh(chebyshev.stiffness_matrix()), chebyshev.eigenvalues)
for basis in chebyshev, sinc:
    close(basis.eigenfunctions.T * basis.weights @ basis.eigenfunctions, np.eye(basis.N + 1))
    close(basis.interpolation_matrix(points=basis.nodes), np.eye(basis.N + 1))
assert {"chebyshev", "sinc"} <= set(BASIS_NAMES)
assert named_basis(name="sinc", N=20, scale=1.0, core=2.0).core == 2
assert named_basis("chebyshev", 20, 3.0, 2.0).scale == 3
line, plane = fr.Grid(fr.MappedSinc(200)), fr.Grid(chebyshev, sinc)
space = fr.Grid(fr.MappedChebyshev(12), dim=3)
assert (plane.shape, plane.axes, plane.dim) == ((41, 61), ("x", "y"), 2)
assert plane.bases == (chebyshev, sinc)
assert plane.refined(factor=2).shape == (81, 121)
assert fr.Grid.covering(half_width=1, spacing=0.1, dim=2).dim == 2
(x,) = line.coords
close(line.integrate(values=np.exp(-(x**2))), np.pi**0.5)

# Equations
half, riesz = fr.FractionalLaplacian(s=0.5, D=1.0), fr.Riesz(s=[0.5], D=[1.0])
for operator in half, riesz:
    exact = laplacian_of_gaussian(s=0.5, r2=x**2, dim=1)
    close(operator.apply(grid=line, values=np.exp(-(x**2))), exact, 1e-5)
model = fr.Model(
    diffusion={"u": half, "v": None},
    reaction={"v": lambda v, rate, x, t: rate * (1 - v)},
    parameters={"rate": 2},
    far_field={"v": 1},
)
assert (model.species, model.parameters["rate"], model.far_field["v"]) == (("u", "v"), 2, 1)
assert (model.diffusion["u"].s, model.diffusion["u"].D, list(model.reaction)) == (0.5, 1, ["v"])
assert fisher(s=0.8, D=0.1, r=0.25, K=1.0).species == ("u",)
assert fr.models.allen_cahn(s=0.9, epsilon=0.02, fast=True).species == ("u",)
assert fr.models.gray_scott(s=0.85, kappa=0.055, F=0.03, Ku=2e-5, Kv=1e-5).species == ("u", "v")
waves = fr.models.fitzhugh_nagumo(s=1, K=1e-4, mu=0.1, epsilon=0.01, beta=0.5, gamma=1, delta=0)
assert waves.species == ("u", "v")

# Solving
seen = []
sol = fr.solve(
    model=model,
    grid=line,
    initial={"u": lambda x: poisson_kernel(t=0, r2=x**2, dim=1), "v": "1 + exp(-x^2)"},
    times=[0, 0.5, 1],
    dt=None,
    tol=1e-8,
    symmetry="even",
    dtype=np.float64,
    store="store",
    callback=lambda t, fields: seen.append((t, sorted(fields))),
    progress=False,
    checkpoint_seconds=60.0,
)
assert isinstance(sol, fr.Solution)
assert seen == [(t, ["u", "v"]) for t in sol.times]
assert (sol.model, sol.grid, sorted(sol.initial)) == (model, line, ["u", "v"])
assert sol.settings.items() >= {"dt": None, "tol": 1e-8, "dtype": "float64"}.items()
assert {"steps", "rejected", "seconds"} <= sol.stats.keys()
assert {"coarse", "edge", "position", "axis", "status"} <= set(sol.resolution)
assert sol.resolution.attrs["warning"] == ""
close(sol["u"][-1], poisson_kernel(1, x**2, 1))
close(sol.dataset["v"][-1], 1 + np.exp(-2 - x**2), 1e-7)
close(sol.sample(species="u", t=1, local=True, x=[0.3]), 2 / 4.09)
close(fr.load(path=sol.save(path="run.nc"))["u"], fr.load("store")["u"])
later = fr.solve(model, fr.Grid(fr.MappedSinc(150)), sol, [1, 2], dt=0.5, dtype=np.float32)
close(later.sample("u", t=2, x=0), 1 / 3, 1e-5)
error = fr.estimate_error(solution=sol, refine=1.5)
assert isinstance(error, fr.ErrorEstimate)
assert max(error.space, error.time) < 1e-6
assert fr.ErrorEstimate(space=1, time=2) == fr.ErrorEstimate(1, 2)
failure = None
try:
    fr.solve(fr.Model({"u": None}, {"u": "u^2"}), line, {"u": 1}, [0, 2])
except fr.BlowUpError as caught:
    failure = caught
assert (round(failure.t, 3), failure.species, failure.solution.times[-1]) == (1, "u", failure.t)
assert issubclass(fr.ResolutionWarning, UserWarning)
close(fr.amplification_factor(x=0, y=-1), np.exp(-1))
close(fr.phi_functions(z=0), [1, 1 / 2, 1 / 6])

# Measurements
close(front_position(solution=sol, level=0.25, species="u", axis="x")[-1], 2)
close(fr.measure.tail_slope(solution=sol, start=1e2, stop=1e3, species="u", axis="x"), -2, 1e-3)
close(fr.measure.power_law(x=[1, 2], y=[1, 8]), 3)
close(fr.measure.mass(solution=sol, species="u"), np.pi, 1e-4)
close(fr.measure.energy(solution=sol, potential=lambda u: 0 * u, species="u")[0], np.pi / 8)
disc = {"u": np.exp(-sum(c**2 for c in plane.coords))}
flat = fr.solve(fisher(), plane, disc, [0, 1], dt=0.5, symmetry=(None, "even"))
points = np.linspace(-2, 2, 201)
field = flat.sample("u", t=0, x=points, y=points)
close(fr.measure.area_above(field=field, level=1 / np.e), np.pi, 0.02)
close(fr.measure.boundary_size(field=field, level=1 / np.e), 2 * np.pi, 0.1)
close(fr.measure.spot_share(field=field, level=0.5), 1)

# Pictures
plots.use_style()
figure, axes = plt.subplots(1, 2)
plots.show_field(ax=axes[0], field=field, vmin=0)
plots.letter_panels(axes=axes)
axes[1].loglog([1, 10], [1, 10])
plots.plain_log_ticks(axis=axes[1].xaxis)
assert len(plots.shades(count=7)) == len(plots.COLOURS)
assert plots.panel_grid(fields=[[field]], titles=[["a"]], label="u", limits=(0, 1), inches=2).axes
assert sol.plot(species="u", t=[0, 1], window=(-1, 2), level=None).axes
assert sol.animate(path="run.gif", species="u", window=3, fps=5).save("run.mp4").exists()
ball = fr.solve(
    fisher(), space, {"u": "exp(-x^2 - y^2 - z^2)"}, [0, 1], dt=1, symmetry={"x": "even"}
)
assert ball.to_vtk(path="run.vtr", t=1, window=2).exists()
volume = ball.sample("u", t=1, x=points[::20], y=points[::20], z=points[::20])
assert isosurface_grid(fields=[volume], titles=["a"], level=0.5, columns=1).axes
assert surfaces.isosurface_grid is isosurface_grid
assert someone_is_watching() in (True, False)

# Writing a notebook
table = [
    (kinds.real, "-1/4", -0.25),
    (kinds.positive, "1e-4", 1e-4),
    (kinds.nonnegative, "0", 0),
    (kinds.order, "0.5", 0.5),
    (kinds.integer, "1e3", 1000),
    (kinds.size, 500.0, 500),
    (kinds.flag, "off", False),
    (kinds.text, 1, "1"),
    (kinds.formula, "u^2", "u^2"),
    (kinds.times, "[0, 1]", [0, 1]),
    (kinds.choice("a", "b"), "B", "b"),
    (kinds.optional(kind=kinds.real), "none", None),
    (kinds.many(kind=kinds.order), "0.6,0.9", [0.6, 0.9]),
    (kinds.mapping(kind=kinds.real), "{u: 1}", {"u": 1}),
    (kinds.one_or_mapping(kind=kinds.real), "2", 2),
    (lambda name, value: name + value, "!", "p15!"),
]
namespace = {f"p{k}": typed for k, (_, typed, _) in enumerate(table)} | {"out": "study"}
run = Experiment("study", namespace, **{f"p{k}": kind for k, (kind, _, _) in enumerate(table)})
assert list(namespace.values())[:-1] == [value for _, _, value in table]
colony = {"model": fisher(), "grid": line, "initial": {"u": "exp(-x^2)"}}
assert run.solve(**colony, times=[0, 1], resumable=True, dt=0.5).stats["steps"] == 2
run.claim_shortcuts_agree(**colony, until=1, within=1e-4, paper_dt=0.1, tol=1e-6)
run.figure(fig=figure, name="panels", caption="Two panels")
run.claim(claim="It holds", measured=1, expected=1, holds=True, verdict="reproduced")
run.measure(name="answer", value=42)
run.finish()
found = json.loads((run.out / "results.json").read_text("utf-8"))
assert found.keys() >= {"notebook", "parameters", "versions", "verdicts", "resolution_notes"}
assert [claim["holds"] for claim in found["claims"]] == [True, True]
assert (found["measurements"], found["figures"][0]["file"]) == ({"answer": 42}, "panels.png")
assert found["seconds"] > 0
assert issubclass(FalseClaimError, AssertionError)
