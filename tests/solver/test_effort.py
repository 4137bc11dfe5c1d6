"""Ordinary problems take little work, as counted in steps, nodes and products."""

import math
import warnings

import numpy as np
import pytest
from helpers import L, quiet
from scipy import optimize

import fracrd_lib as fr
from fracrd_lib.analysis import bordered
from fracrd_lib.analysis.equations import SteadyEquations
from fracrd_lib.stepping.linear_solves import Shifted

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LAPLACIAN = L(1)


def one(reaction=None, operator=LAPLACIAN, **more):
    return fr.Model({"u": operator}, {"u": reaction}, **more)


@pytest.fixture
def products(monkeypatch):
    """Counts the uses of the preconditioner, and allows no LU where GMRES fails."""
    calls, roughly = [], Shifted.roughly
    monkeypatch.setattr(Shifted, "roughly", lambda *each: calls.append(1) or roughly(*each))
    monkeypatch.setattr(bordered, "_MOST_IN_NEED", 0)
    return calls


@pytest.mark.parametrize("N", [32, 100, 320])
def test_a_cooled_rod_takes_no_more_steps_on_more_nodes(N, products):
    rod = one(walls={"u": {"x-": {"value": "1 - exp(-5*t)"}, "x+": {"flux": "-2*u"}}})
    sol = quiet(rod, grid := fr.Grid(fr.Interval(N, 0, 1)), {"u": 0}, [0, 10])
    assert sol["u"][-1].values == pytest.approx(1 - 2 * grid.nodes[0] / 3, abs=3e-6)
    assert sol.stats["steps"] < 200
    assert len(products) < 2000


def test_a_system_that_is_solved_again_and_again_gets_its_factors():
    """GMRES needs many products where u″ + 400·cos(x)·u is nearly singular."""
    equations = SteadyEquations(one("400*cos(x)*u"), fr.Grid(fr.Box(1600, 0, 2 * np.pi)))
    u = np.sin(equations.grid.coords[0])[None]
    system = bordered.Bordered(equations.jacobian(u, 0.0), 1.0, equations.sizes(u))
    right, dense = (u - equations.residual(u, 0.0)).ravel(), []
    for _ in range(100):
        assert system.solve(right, 1e-12) == pytest.approx(u.ravel(), abs=1e-7)
        dense.append(system.linearisation.dense)
    assert (dense[1], dense[-1]) == (False, True)


def test_an_implicit_chain_of_many_species(products):
    """Each decays into the next, so their amounts follow Poisson's law."""
    names = [f"u{k}" for k in range(8)]
    reactions = {b: f"{a} - {b}" for a, b in zip([0, *names], names, strict=False)}
    model, ring = fr.Model(dict.fromkeys(names, LAPLACIAN), reactions), fr.Box(32, 0, 2 * np.pi)
    data = dict.fromkeys(names, 0) | {"u0": "sin(x)"}
    sol = quiet(model, fr.Grid(ring), data, [0, 3], method="implicit")
    exact = np.exp(-6) * 3**7 / 5040 * np.sin(ring.nodes)
    assert sol["u7"][-1].values == pytest.approx(exact, abs=1e-5 * exact.max())
    assert len(products) < 20 * sol.stats["steps"]


ROBIN = optimize.brentq(lambda k: k * np.tan(k) - 2, 0.1, 1.5, xtol=1e-15)


@pytest.mark.parametrize("N", [16, 200])
@pytest.mark.parametrize(("dim", "symmetry"), [(1, None), (1, "even"), (2, None)])
def test_robin_walls_are_taken_exactly(N, dim, symmetry):
    """With u′ = 2·(3 − u) at ±1, the slowest mode is cos kx, where k·tan k = 2."""
    walls = {axis + end: {"flux": "h*(3 - u)"} for axis in "xy"[:dim] for end in "-+"}
    model = one(None, L(1, 0.5), parameters={"h": 1}, walls={"u": walls})
    grid = fr.Grid(fr.Interval(N, -1, 1), dim=dim)
    mode = math.prod(np.cos(ROBIN * x) for x in grid.coords)
    sol = quiet(model, grid, {"u": 3 + mode}, [0, 1], tol=1e-3, symmetry=symmetry)
    assert sol["u"][-1].values == pytest.approx(3 + np.exp(-dim * ROBIN**2 / 2) * mode, abs=1e-10)
    assert [each["method"] for each in sol.stats["methods"]] == ["etdrk4"]
    assert sol.stats["steps"] < 10
    inflow = -np.exp(-dim * ROBIN**2 / 2) * np.cos(ROBIN) * (2 * np.sin(ROBIN) / ROBIN) ** (dim - 1)
    assert fr.measure.wall_flux(sol, "x+")[-1] == pytest.approx(inflow, abs=1e-9)


@pytest.mark.parametrize("reaction", ["u*(1 - u)", "lap(u^3)/20", "-dx(u)", "v - u"])
@pytest.mark.parametrize("left", ["1 - 3*u", "u/5", "-1e5*u", "v - u", "-u^2"])
def test_a_linear_flux_gives_the_same_in_the_modes_and_as_a_function(reaction, left):
    def run(right):
        walls = {"u": {"x-": {"flux": left}, "x+": {"flux": right}}}
        diffusion, far = {"u": L(1, 0.7), "v": L(0.8)}, {"u": 0.2}
        model = fr.Model(diffusion, {"u": reaction, "v": "u - v"}, None, far, walls=walls)
        data = {"u": "x^2*(1 - x)^2", "v": 0.5}
        with warnings.catch_warnings(action="ignore"):
            return fr.solve(model, fr.Grid(fr.Interval(16, 0, 1)), data, [0, 0.3], tol=1e-7)

    assert run("-2*u")["u"].values == pytest.approx(run(lambda u: -2 * u)["u"].values, abs=1e-6)


def test_unlike_fluxes_break_a_mirror_symmetry():
    model = one(walls={"u": {"x-": {"flux": "-u"}, "x+": {"flux": "-2*u"}}})
    with pytest.raises(ValueError, match="its fluxes there differ"):
        fr.solve(model, fr.Grid(fr.Interval(16, -1, 1)), {"u": 1}, [0, 1], symmetry="even")


def test_newton_finds_a_ground_state_in_few_products(products):
    """u″ = u − u² has the solution 1.5·sech²(x/2), which is a stripe on the plane."""
    grid = fr.Grid(fr.Box(192, -25, 25, "neumann"), fr.Box(10, 0, 1, "neumann"))
    state = fr.steady_state(one("u^2 - u"), grid, {"u": "1.6*sech(x/2.2)^2"})
    assert state["u"][0, :, 0].values == pytest.approx(
        1.5 / np.cosh(grid.nodes[0] / 2) ** 2, abs=1e-8
    )
    assert 0 < len(products) < 60


def test_a_wall_that_swings_is_followed_in_few_steps():
    grid, q = fr.Grid(fr.Interval(24, 0, 1)), np.sqrt(20j)
    shape = np.cosh(q * (1 - grid.nodes[0])) / np.cosh(q)
    sol = quiet(one(walls={"u": {"x-": {"value": "sin(20*t)"}}}), grid, {"u": shape.imag}, [0, 1])
    assert sol["u"][-1].values == pytest.approx((np.exp(20j) * shape).imag, abs=3e-6)
    assert sol.stats["steps"] < 400


@pytest.mark.parametrize("tol", [1e-3, 1e-4, 1e-5])
def test_the_grid_does_not_chase_the_ripple_of_long_steps(tol):
    """The one-sided front of del-Castillo-Negrete, Carreras and Lynch (2003)."""
    model, start = one("dright(u, 1.5) + u*(1 - u)", None), {"u": "(1 - tanh(x))/2"}
    sol = quiet(model, fr.AutoGrid(), start, [0, 4, 8, 12], tol=tol)
    assert fr.measure.front_position(sol)[-1] == pytest.approx(19.79703, abs=10 * tol)
    assert max(each["shape"][0] for each in sol.stats["grids"]) < 700


@pytest.mark.parametrize("stop", ["any(u > 1e3)", lambda t, fields: fields["u"].max() > 1e3])
def test_a_run_that_stops_before_a_blow_up_is_not_repeated(stop):
    """With u(0) = 3 everywhere, u = 1/√(1/9 − 2t)."""
    sol = quiet(one("u^3", L(0.5)), fr.AutoGrid(), {"u": 3}, [0, 1], stop=stop)
    assert sol.times[-1] == pytest.approx((1 / 9 - 1e-6) / 2, rel=3e-6)
    assert sol.stats["steps"] < 600


@pytest.mark.slow
def test_a_stop_by_the_clock_before_a_blow_up_is_still_repeated():
    sol = quiet(one("u^3", L(0.5)), fr.AutoGrid(), {"u": 3}, [0, 1], stop=lambda t, _: t - 0.055)
    assert sol["u"][-1].values == pytest.approx((1 / 9 - 0.11) ** -0.5, rel=1e-5)


def test_a_run_that_would_never_end_says_so():
    model = one("-tan(pi/2)*skew(u, 0.5)", L(0.5))
    with warnings.catch_warnings():
        warnings.simplefilter("error", fr.StiffnessWarning)
        with pytest.raises(fr.StiffnessWarning, match="a huge number"):
            fr.solve(model, fr.Grid(fr.Box(16, 0, 2 * np.pi)), {"u": "sin(x)"}, [0, 1])


def test_the_ground_state_of_a_trap_takes_few_products(products):
    grid = fr.Grid(fr.MappedSinc(47, reach=20), dim=2)
    found = fr.spectrum(fr.steady_state(one("-(x^2 + y^2)*u"), grid, {"u": 0}), 1)
    assert found.eigenvalues == pytest.approx([-2], abs=1e-6)
    assert 0 < len(products) < 2000


@pytest.mark.slow
def test_fast_oscillations_are_told_apart():
    model = fr.Model({"u": L(1), "v": L(1)}, {"u": "u - 500*v", "v": "500*u + v"})
    grid = fr.Grid(fr.Box(30, 0, 10, "neumann"), dim=2)
    found = fr.spectrum(fr.steady_state(model, grid, {"u": 0, "v": 0}), 4)
    expected = np.add.outer([1, 1 - (np.pi / 10) ** 2], [500j, -500j]).ravel()
    assert np.sort_complex(found.eigenvalues.round(7)) == pytest.approx(
        np.sort_complex(expected), abs=1e-6
    )
    assert found.certain


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
def test_newton_settles_a_turing_pattern_by_gmres_alone(products):
    reactions = {"u": "3 - 5.2*u + u^2*v", "v": "4.2*u - u^2*v"}
    model = fr.Model({"u": L(0.75), "v": L(0.75, 10)}, reactions, far_field={"u": 3, "v": 1.4})
    grid = fr.Grid(fr.Box(32, 0, 13, "neumann"), dim=2)
    noise = 0.1 * np.random.default_rng(0).normal(size=grid.shape)
    run = fr.solve(model, grid, {"u": 3 + noise, "v": 1.4}, [0, 200], tol=1e-4)
    state = fr.steady_state(model, grid, run)
    later = fr.solve(model, grid, state, [0, 5])
    assert np.ptp(state["u"].values) > 1
    assert later["u"][-1].values == pytest.approx(state["u"][0].values, abs=1e-5)
    assert 0 < len(products) < 5000
