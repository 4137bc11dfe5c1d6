"""A varying D, a drift and a wall, over long times and on every basis."""

import math

import numpy as np
import pytest
from helpers import BUMP, L, quiet, warned

import fracrd_lib as fr

GRIDS = {
    "sinc": fr.Grid(fr.MappedSinc(300)),
    "core": fr.Grid(fr.MappedSinc(200, core=6)),
    "cosine": fr.Grid(fr.MappedCosine(300, reach=1e6)),
    "Chebyshev": fr.Grid(fr.MappedChebyshev(100, 4)),
    "Fourier": fr.Grid(fr.MappedFourier(12, 0.25)),
    "auto": fr.AutoGrid(),
}


def at(sol, **place):
    return float(sol.sample("u", t=sol.times[-1], **place))


def solve(*arguments, **options):
    """One that may be stiff, but that gets no other warning."""
    sol = fr.solve(*arguments, progress=False, **options)
    assert sol.resolution.attrs["warning"] == ""
    return sol


def walled(reaction, data, walls="neumann", T=0.2, **more):
    model = fr.Model({"u": L(1)}, {"u": reaction}, **more)
    return model, fr.Grid(fr.Box(32, 0, 1, walls)), {"u": data}, [0, T]


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_a_diffusion_below_the_operators_is_stable(grid):
    model = fr.Model({"u": L(1)}, {"u": "-0.9*dx(dx(u))"})
    sol = solve(model, grid, {"u": "exp(-(x - 0.5)^2)"}, [0, 10])
    assert at(sol, x=0.5) == pytest.approx(5**-0.5, rel=1e-5)


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_a_drift_keeps_its_steady_state(grid):
    sol = solve(fr.Model({"u": L(1)}, {"u": "dx(x*u)"}), grid, {"u": "exp(-x^2/2)"}, [0, 100])
    assert at(sol, x=0) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("s", "data", "grid", "tol"),
    [
        (0.5, "1/(1 + x^2)", fr.Grid(fr.MappedSinc(400)), 1e-7),
        (0.5, "1/(1 + x^2)", fr.AutoGrid(), 1e-6),
        (1, "exp(-(x^2 + y^2)/2)", fr.AutoGrid(2), 1e-5),
        (0.5, "(1 + x^2 + y^2)^-1.5", fr.AutoGrid(2), 1e-5),
    ],
)
@pytest.mark.slow
def test_it_does_so_for_heavy_tails_and_in_the_plane(s, data, grid, tol):
    drift = " + ".join(f"d{axis}({axis}*u)" for axis in "xy"[: grid.dim])
    sol = solve(fr.Model({"u": L(s)}, {"u": drift}), grid, {"u": data}, [0, 100], tol=tol)
    assert at(sol, **dict.fromkeys("xy"[: grid.dim], 0)) == pytest.approx(1, abs=10 * tol)


def test_a_tail_that_the_drift_should_bring_back_from_beyond_the_reach_is_told():
    model, grid = fr.Model({"u": L(0.5)}, {"u": "dx(x*u)"}), fr.Grid(fr.MappedSinc(100, reach=300))
    assert "back from beyond" in warned(model, grid, {"u": "1/(1 + x^2)"}, [0, 10])[1]


@pytest.mark.parametrize(
    ("reaction", "far"),
    [
        ("dx(0.5*max(u - 5, 0)*dx(u))", 0),
        ("dx(0.5*(6.5 < u < 7.5)*exp(-1/max(1 - 4*(u - 7)^2, 1e-9))*dx(u))", 0),
        ("dx((t > 0.4)*dx(u)/2) + dx(max(u - 5 - x, 0)*dx(u)/4)", 0),
        ("dx(max(abs(dx(u)) - 2, 0)^3*dx(u)/20)", 0),
        ("dx(where(u > 5, tanh(dx(u)), 0)/2)", 0),
        ("dx(sin(pi*x)*u)", 1),
        ("lap(1e-3/(u + 1e-20))", 0),
    ],
)
def test_what_a_wall_does_owes_nothing_to_the_far_field(reaction, far):
    model, *rest = walled(reaction, "7 + cos(pi*x)", far_field={"u": far})
    sol, message = warned(model, *rest, tol=1e-5)
    assert sol.grid.integrate(sol["u"][-1]) == pytest.approx(7, abs=1e-12)
    assert "wall" not in message


def test_a_drift_through_a_neumann_wall_is_told():
    model = fr.Model({"u": L(1, 0.1)}, {"u": "dx(0.5*u)"})
    grid, data = fr.Grid(fr.Box(256, 0, 1, "neumann")), {"u": "exp(-(x - 0.5)^2/0.01)"}
    sol, message = warned(model, grid, data, [0, 5])
    assert "a flux of u passes the wall at x = 0" in message
    assert fr.measure.mass(sol)[-1] == pytest.approx(0.078, abs=1e-3)
    channel = fr.Grid(fr.Box(8, 0, 1), fr.Box(32, 0, 1, "neumann"))
    across, along = (fr.Model({"u": L(1)}, {"u": f"-d{a}(u)/9"}) for a in "yx")
    assert "wall at y" in warned(across, channel, {"u": "2 + cos(pi*y)"}, [0, 1])[1]
    quiet(along, channel, {"u": "2 + cos(pi*y)"}, [0, 1])
    quiet(*walled("dx(u)^2", "cos(pi*x)"))


def test_a_wall_holds_only_what_spreads():
    model = fr.Model({"u": L(1), "b": None}, dict.fromkeys("ub", "-10*u*b"), far_field={"u": 1})
    sol, _ = warned(model, fr.Grid(fr.Box(128, -1, 1, "dirichlet")), {"u": 0, "b": 1}, [0, 0.05])
    found = sol.sample("b", t=0.05, x=[-1, -0.99])
    np.testing.assert_allclose(found, [math.exp(-0.5), 0.624], atol=1e-3)
    assert sol.sample("u", t=0.05, x=-1) == pytest.approx(1)


@pytest.mark.parametrize("walls", ["neumann", "dirichlet"])
@pytest.mark.parametrize(
    "f", [np.exp, lambda x: np.sin(9 * np.pi * x), lambda x: np.cos(9 * np.pi * x)]
)
def test_a_species_that_stays_put_is_interpolated_whatever_it_does_at_a_wall(walls, f):
    still, x = fr.Model({"u": None}), np.linspace(0, 1, 50)
    sol = quiet(still, fr.Grid(fr.Box(32, 0, 1, walls)), {"u": lambda x: f(x)}, [0, 1])
    np.testing.assert_allclose(sol.sample("u", t=1, x=x), f(x), atol=1e-10)
    finer = quiet(still, fr.Grid(fr.Box(50, 0, 1, walls)), sol, [0, 1])
    np.testing.assert_allclose(finer["u"][0], f(finer.grid.coords[0]), atol=1e-10)


@pytest.mark.parametrize("reaction", ["2/x*dx(u)", "dx(x^2*dx(u))/x^2 - dx(dx(u))"])
def test_a_pole_that_the_solution_cancels_is_no_hidden_feature(reaction):
    model, box = fr.Model({"u": L(1)}, {"u": reaction}), fr.Grid(fr.Box(128, -1, 1, "dirichlet"))
    if reaction.startswith("2"):
        sol = solve(model, box, {"u": "sin(pi*x)/(pi*x)"}, [0, 0.1])
        assert at(sol, x=0) == pytest.approx(np.exp(-(np.pi**2) / 10), rel=1e-4)
    assert at(solve(model, fr.AutoGrid(), BUMP, [0, 0.1]), x=0) == pytest.approx(
        1.4**-1.5, rel=1e-5
    )


def test_barenblatts_front_is_followed_with_no_backward_diffusion():
    model = fr.Model({"u": L(1, 2)}, {"u": "lap(u^2 - 2*u)"})
    sol = solve(model, fr.AutoGrid(), {"u": "max(0, 1 - x^2/12)"}, [1, 2], tol=1e-2)
    exact = np.maximum(0, 1 - sol.grid.coords[0] ** 2 / 12 / 2 ** (2 / 3)) / 2 ** (1 / 3)
    assert np.abs(sol["u"][-1] - exact).max() < 1e-2
    assert sol.grid.shape[0] < 2000
