"""What walls bring and let through, and every public function beside walls, memory or a `Ball`."""

import itertools
import warnings

import numpy as np
import pytest
from helpers import L, quiet, reactions_at, warned
from scipy import integrate, special

import fracrd_lib as fr
from fracrd_lib.experiment import follow_pattern, with_absorbing_rim

ROD, SQUARE = fr.Grid(fr.Interval(32, 0, 1)), fr.Grid(fr.Interval(24, 0, 1), dim=2)
COLD = {"x-": {"value": 0}, "x+": {"value": 0}}


def one(walls, operator=None, reaction=None, **others):
    return fr.Model({"u": operator or L(1)}, {"u": reaction}, walls={"u": walls}, **others)


@pytest.mark.parametrize(
    ("kind", "given", "fault"),
    [
        ("flux", "100*(abs(x - 0.5) < 0.005)", "no node sees"),
        ("flux", "2*(x < 0.4)", "jump|misjudge"),
        ("flux", "-50*u*(abs(x - 0.5) < 0.005)", "no node sees"),
        ("flux", lambda x, t: 100 * t * (abs(x - 0.5) < 0.005), "no node sees"),
        ("value", "20 + exp(-((x - 0.5)/0.003)^2)", "no node sees"),
    ],
)
def test_what_a_wall_brings_is_searched_like_a_source(kind, given, fault):
    with pytest.warns(fr.ResolutionWarning, match=f"the {kind} of u at y- .*({fault})"):
        fr.solve(one({"y-": {kind: given}}), SQUARE, {"u": 20}, [0, 0.1], tol=1e-3)


@pytest.mark.parametrize("N", [24, 64, 128, 129, 256])
def test_layers_are_warned_of_at_every_n(N):
    reaction = {"u": "dx(where(0.3 < x < 0.7, 0.1, 1)*dx(u))"}
    model = fr.Model({"u": None}, reaction, walls={"u": {"x-": {"value": "1 - exp(-5*t)"}}})
    assert "has a jump" in warned(model, fr.Grid(fr.Interval(N, 0, 1)), {"u": 0}, [0, 1])[1]


def test_a_small_jump_on_a_slope_is_found_and_a_kink_is_no_jump():
    def message(D):
        model = fr.Model({"u": None}, {"u": f"dx(({D})*dx(u))"})
        return warned(model, ROD, {"u": "cos(pi*x)"}, [0, 0.1], tol=1e-6)[1]

    assert "has a jump" in message("1 + x + 0.003*(x > 0.3)")
    assert "has a jump" not in message("1 + x + 0.003*abs(x - 0.3)")
    well, line = fr.Model({"u": L(0.5)}, {"u": "dx(x*u)"}), fr.MappedSinc(300, reach=1e7)
    quiet(well, fr.Grid(line), {"u": "2/(4 + x^2)"}, [0, 7], tol=1e-7)


def test_a_wall_that_is_a_function_acts_like_its_formula(tmp_path):
    def run(left, right, **options):
        model = one({"x-": {"value": left}, "x+": {"flux": right}}, parameters={"h": 2})
        return quiet(model, fr.Grid(fr.Interval(16, 0, 1)), {"u": 0}, [0, 1], **options)

    def pulse(t):
        return np.exp(-(((t - 0.8) / 0.01) ** 2))

    by_text = run("exp(-((t - 0.8)/0.01)^2)", "-h*x*u")
    sol = run(pulse, lambda u, h, x: -h * x * u, store=tmp_path)
    assert by_text["u"][-1].max() > 0.01
    np.testing.assert_allclose(sol["u"][-1], by_text["u"][-1], atol=1e-6)
    with pytest.raises(ValueError, match="function that gave other values"):
        run(pulse, lambda u, h, x: -1.01 * h * x * u, store=tmp_path)
    with pytest.raises(ValueError, match="wall was a Python function"):
        fr.solve(fr.load(tmp_path).model, ROD, {"u": 0}, [0, 1])


def test_a_corner_is_the_mean_of_its_walls_in_any_order():
    walls = {"x-": {"value": 1}, "y-": {"value": 0}, "y+": {"flux": "-u"}}
    with warnings.catch_warnings(action="ignore", category=fr.ResolutionWarning):
        first, *others = (
            fr.solve(one(dict(order)), SQUARE, {"u": 0}, [0, 0.01], dt=0.005)["u"][-1].values
            for order in itertools.permutations(walls.items())
        )
    assert (first[0, 0], first[0, -1]) == (0.5, 1)
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize("s", [0.6, 1])
@pytest.mark.parametrize("right", [{"value": "t/2"}, {"flux": "-u^2"}])
def test_the_fluxes_through_the_walls_balance_the_mass(s, right):
    model = one({"x-": {"value": "sin(2*t)"}, "x+": right}, L(s), "-dx(x*u) + 1")
    times = np.append(0, np.linspace(0.3, 0.5, 9))
    sol, _ = warned(model, fr.Grid(fr.Interval(20, 0, 1)), {"u": 0}, times, tol=1e-9)
    inflow = sum(fr.measure.wall_flux(sol, side) for side in ("x-", "x+"))[1:]
    gain = np.ptp(fr.measure.mass(sol)[[1, -1]])
    assert gain == pytest.approx(integrate.simpson(inflow + 1, x=times[1:]), 1e-6)


@pytest.mark.parametrize(("s", "slope"), [(1, np.pi), (2, np.pi**3)])
def test_the_flux_of_a_mode_at_a_cold_wall(s, slope):
    sol = quiet(one(COLD, L(s)), ROD, {"u": "sin(pi*x)"}, [0, 0.01])
    expected = -slope * np.exp(-(np.pi ** (2 * s)) * sol.times)
    assert fr.measure.wall_flux(sol, "x-") == pytest.approx(expected, 1e-6)


def test_the_energy_knows_of_held_walls():
    def energy(walls, s, data):
        sol = quiet(one(walls, L(s)), ROD, {"u": data}, [0, 0.1])
        return fr.measure.energy(sol, lambda u: 0 * u)

    assert energy(COLD, 0.5, "sin(pi*x)") == pytest.approx(np.pi / 4 * np.exp([0, -0.2 * np.pi]))
    sloping = energy(COLD | {"x+": {"value": 3}}, 1, "3*x + sin(pi*x)")
    assert sloping == pytest.approx(4.5 + np.pi**2 / 4 * np.exp([0, -0.2 * np.pi**2]), 1e-5)


def test_data_that_disagree_with_a_wall_are_no_shock():
    model = one({"x-": {"value": 1}}, reaction="-dx(u)")
    quiet(model, fr.Grid(fr.Interval(16, 0, 1)), {"u": 0}, [0, 1])


@pytest.mark.filterwarnings("error::fracrd_lib.AnalysisWarning")
@pytest.mark.parametrize("reaction", [None, "lap(u^2)", "1 - u"])
def test_a_uniform_state_is_no_failure_in_a_closed_box(reaction):
    state = fr.steady_state(one({}, reaction=reaction), ROD, {"u": "1 + cos(pi*x)/2"})
    np.testing.assert_allclose(state["u"], 1, rtol=1e-6)


def test_an_absorbing_rim_keeps_the_rest_of_the_model():
    model = one(COLD, time_order=0.5, far_field={"u": 3})
    rim = with_absorbing_rim(model, "u", beyond=1, width=0.2, rate=0.1)
    assert (rim.time_order, rim.walls) == (model.time_order, model.walls)
    assert reactions_at(rim, {"u": np.array(5.0)}, (np.array(9.0), np.array(0.0)))["u"] == -0.2


def test_a_pattern_is_followed_on_its_far_field_but_not_with_a_past():
    def last(times, **others):
        model, data = fr.Model({"u": L(1)}, **others), {"u": "2 + exp(-x^2 - y^2)"}
        sizes = {"spacing": 0.5, "start": 4, "speed": 8, "limit": 30}
        *_, sol = follow_pattern(fr.solve, model, data, times, **sizes, tol=1e-3)
        return sol.sample("u", t=1, x=0, y=0)

    assert last([0, 0.25, 1], far_field={"u": 2}) == pytest.approx(2.2, 1e-4)
    with pytest.raises(ValueError, match="forget the past"):
        last([0, 0.25, 1], time_order=0.5)


def test_an_operator_refuses_a_ball_of_another_order():
    grid = fr.Grid(fr.Ball(81, 0.5))
    for operator in L(0.8), L(0.5) + L(1), fr.Symbol("k"):
        with pytest.raises(ValueError, match="serves only"):
            operator.apply(grid, 1 - grid.coords[0] ** 2)


# Each has u_t = −r·u − (operator)u. The data are a mode, whose rate is given, or are near one.
SETTINGS = {
    "walls": (ROD, {"walls": {"u": COLD}}, "sin(pi*x)", np.pi),
    "memory": (ROD, {"walls": {"u": COLD}, "time_order": 0.5}, "sin(pi*x)", np.pi),
    "Ball": (fr.Grid(fr.Ball(40, 0.5)), {}, "sqrt(1 - x^2)", 1.1577739),  # Kwaśnicki, 2012
    "sphere": (
        fr.Grid(fr.RadialInterval(16, 3)),
        {"walls": {"u": {"x+": {"value": 0}}}},
        "sin(pi*x)/x",
        np.pi,
    ),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", SETTINGS)
def test_every_public_function_works_or_refuses_at_once(name, tmp_path):
    grid, others, data, rate = SETTINGS[name]

    def family(r):
        return fr.Model({"u": L(0.5)}, {"u": "-r*u"}, {"r": r}, **others)

    sol = fr.solve(family(1), grid, {"u": data}, [0, 4, 5], tol=1e-4)
    z = (rate + 1) * sol.times[1:] ** 0.5
    decay = special.erfcx(z[1]) / special.erfcx(z[0]) if name == "memory" else np.exp(-rate - 1)
    for measured in fr.measure.mass(sol), fr.measure.energy(sol, np.square) ** 0.5:
        assert measured[2] / measured[1] == pytest.approx(decay, 1e-3)
    assert 0.5 < fr.measure.front_position(sol, 0.5)[0] < 1
    assert max(vars(fr.estimate_error(sol)).values()) < 1e-3
    assert sol.plot().axes
    assert len(sol.animate().frames) == 3
    assert fr.load(sol.save(tmp_path / "run.nc")).sample("u", x=0.3).equals(sol.sample("u", x=0.3))
    table = {"t": 4, "x": [0.2, 0.6], "u": sol.sample("u", t=4, x=[0.2, 0.6]).values}
    found = fr.fit(family, grid, {"u": data}, table, {"r": 1.05}, tol=1e-4)
    assert found.values["r"] == pytest.approx(1, 1e-2)
    state = fr.steady_state(family(1), grid, {"u": 0})
    if name == "memory":
        for call in (
            lambda: fr.spectrum(state, 1),
            lambda: fr.continuation(family, state, 1, (-4, 1)),
            lambda: fr.measure.wall_flux(sol, "x+"),
            lambda: fr.solve(family(1), grid, sol, [5, 6]),
        ):
            with pytest.raises(ValueError, match="time_order"):
                call()
        return
    assert fr.spectrum(state, 1).eigenvalues == pytest.approx([-rate - 1], 1e-5)
    (point,) = fr.continuation(family, state, 1, (-rate - 0.5, 1)).bifurcations
    assert point.parameter == pytest.approx(-rate, 1e-5)
    if name == "Ball":
        with pytest.raises(ValueError, match="has none"):
            fr.measure.wall_flux(sol, "x+")
    else:
        assert fr.measure.wall_flux(sol, "x+")[-1] < 0
