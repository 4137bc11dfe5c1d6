"""A user's program, written against release 0.2. It uses what 0.1 lacked, by name and by position.

It writes into the working folder.
"""

import warnings

import numpy as np
import xarray as xr
from scipy.special import erfcx

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment, follow_pattern, named_grid, with_absorbing_rim

warnings.simplefilter("ignore", fr.ResolutionWarning)
L, bump = fr.FractionalLaplacian, {"u": "exp(-x^2)"}
heat = fr.Model({"u": L(1)})


def close(a, b, within=1e-9):
    np.testing.assert_allclose(a, b, rtol=0, atol=within)


# Grids
for kind, arguments in {
    fr.MappedSinc: {"N": 120, "scale": 1, "center": 0, "core": 4, "reach": 30, "bend": 1},
    fr.MappedCosine: {"N": 120, "scale": 1, "center": 0, "core": 4, "reach": 30, "bend": 1},
    fr.MappedFourier: {"half_width": 5, "spacing": 0.25, "center": 0, "reach": 100},
    fr.Box: {"N": 64, "low": -12, "high": 12, "boundary": "neumann"},
    fr.Radial: {"N": 50, "dim": 1, "scale": 1, "core": 0, "reach": 30},
}.items():
    basis = kind(**arguments)
    assert repr(kind(*arguments.values())) == repr(basis)
    close(basis.interpolation_matrix(points=basis.nodes), np.eye(basis.nodes.size))
    close(basis.weights @ np.exp(-(basis.nodes**2)), np.pi**0.5, 1e-7)
    assert basis.eigenvalues.shape == basis.nodes.shape
    assert kind in (fr.MappedFourier, fr.Box) or basis.eigenfunctions.ndim == 2
    sol = fr.solve(heat, fr.Grid(basis), bump, [0, 1], max_step=0.5)
    close(sol.sample("u", t=1, x=0), 5**-0.5, 1e-7)
    assert fr.Grid.from_description(description=sol.grid.description()).shape == sol.grid.shape
assert [fr.Box(8, 0, 1, *b).boundary for b in ([], ["dirichlet"])] == ["periodic", "dirichlet"]
disc = fr.solve(heat, fr.Grid(fr.Radial(50, 2, reach=30)), bump, [0, 1])
close(disc.sample("u", t=1, x=1, y=2), np.exp(-1) / 5, 1e-7)

auto = fr.AutoGrid(dim=1, window=20, max_nodes=500)
assert auto == fr.AutoGrid(1, 20, 500)
assert (auto.dim, auto.window, auto.max_nodes) == (1, 20, 500)
assert named_grid(basis="auto", N=8, scale=1, core=0, dim=2) == fr.AutoGrid(2)
assert named_grid("sinc", 8, 1, 0, 2).shape == (9, 9)
seen = []
sol = fr.solve(heat, auto, bump, [0, 1], store="auto", callback=lambda t, f: seen.append(f["u"].x))
assert (len(seen), sol.reused, sol.stats["repeated"] >= 0) == (2, 0, True)
assert sol.stats["grids"][0].keys() >= {"t", "shape", "grid", "reason"}
assert sol.stats["auto"] == {"dim": 1, "window": 20, "max_nodes": 500}
assert fr.solve(heat, auto, bump, [0, 1, 2], store="auto").reused == 1
assert fr.estimate_error(sol).space < 1e-5
close(fr.solve(heat, fr.AutoGrid(), {"u": sol["u"][-1]}, [1, 2]).sample("u", t=2, x=0), 1 / 3, 1e-5)

# Equations
ring = fr.Grid(fr.Box(16, 0, 2 * np.pi))
(x,) = ring.coords
operator = fr.Symbol("a*k^2", a=0.5) + L(0.5) + sum([L(1), L(1)])
close(operator.apply(ring, np.sin(2 * x)), 12 * np.sin(2 * x))
close(ring.integrate(xr.DataArray(np.sin(x) ** 2, {"x": x})), np.pi)
for reaction, rate in {
    "dx(u)": np.cos(x),
    "lap(u) + frac(u, 0.3) + integral(u^2)": np.pi,
    "convolve(u, 1/(1 + k^2))": np.sin(x) / 2,
    "dleft(u, 1) - dright(u, 1) + skew(u, 0.5)": 3 * np.cos(x),
    "dx*lap*gamma*all*any*u": 32 * np.sin(x),
    "np.sech(u)·√4 + e^(-u²) + heaviside(u - 2) + ln(2)*atan(0).*erf(u);": (
        2 / np.cosh(np.sin(x)) + np.exp(-(np.sin(x) ** 2))
    ),
}.items():
    names = dict.fromkeys(["dx", "lap", "gamma", "all", "any"], 2)
    model = fr.Model({"u": None, "v": None}, {"v": reaction}, names)
    close(fr.solve(model, ring, {"u": "sin(x)", "v": 0}, [0, 1], dt=1)["v"][-1], rate)
cube = fr.Grid(fr.Box(4, 0, 2 * np.pi), dim=3)
sheared = fr.Model({"u": None, "v": None}, {"v": "dy(dz(u))"})
sol = fr.solve(sheared, cube, {"u": "sin(y + z)", "v": 0}, [0, 1], dt=1)
close(sol["v"][-1], -sol["u"][-1])

for order in 0.5, {"u": 0.5}, [0.5]:
    assert fr.Model({"u": L(1)}, None, None, None, order).time_order["u"] == 0.5
sol = fr.solve(fr.Model({"u": L(1)}, time_order=0.5), ring, {"u": "sin(x)"}, [0, 1])
close(sol["u"][-1], erfcx(1) * np.sin(x), 1e-5)

# Events and warnings
for stop in "u - 0.5", "u > 0.5", lambda t, fields: np.ptp(fields["u"]) / np.ptp(np.sin(x)) - 0.5:
    sol = fr.solve(heat, ring, {"u": "sin(x)"}, [0, 5], stop=stop)
    assert sol.stats["stopped"]
    close(sol.times[-1], np.log(2), 1e-6)
assert issubclass(fr.StiffnessWarning, UserWarning)

# Noise, measurements and long runs
noise = fr.random_field(dim=2, period=2, shortest=0.5, seed=3, even=True)
close(noise(0.3, -0.1), fr.random_field(2, 2, 0.5, 3, even=True)(-0.3, 0.1))
close(fr.random_field(1, 2, 0.5, 3)(0.3), -0.22295264665738584)
points = np.linspace(0, 20, 400)
close(fr.measure.wavelength(field=xr.DataArray(np.sin(np.pi * points), {"x": points})), 2, 0.02)
rimmed = with_absorbing_rim(model=fr.models.fisher(1), species="u", beyond=5, width=2, rate=1)
assert rimmed.description() == with_absorbing_rim(fr.models.fisher(1), "u", 5, 2, 1).description()
room = {"spacing": 0.5, "start": 3, "speed": 1, "limit": 8}
spot = {"u": "exp(-x^2 - y^2)"}
(stage,) = follow_pattern(solve=fr.solve, model=rimmed, initial=spot, times=[0, 1], dt=1, **room)
assert stage.times.tolist() == [0, 1]

run = Experiment("study", {"out": "study"})


@run.kept
def case(N, T=1.0):
    sol = run.solve(fr.models.fisher(), fr.Grid(fr.MappedSinc(N)), bump, [0, T], resumable=True)
    return {"u": sol["u"][-1], "nodes": N + 1}


found = case(60)
assert (found["nodes"], found["u"].dims, found["notes"]) == (61, ("x",), case(N=60)["notes"])
assert found["seconds"] == case(60, 1.0)["seconds"]
assert callable(Experiment.from_parameters)
