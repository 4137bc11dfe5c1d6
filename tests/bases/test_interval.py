"""Walls with values and fluxes."""

import pickle

import numpy as np
import pytest
from helpers import L, quiet, warned
from scipy.optimize import brentq

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROD, X = fr.Grid(fr.Interval(32, 0, 1)), np.linspace(0, 1, 14)
WAVE = "exp(-x)*sin(2*t - x)"  # which solves the heat equation
SLOPE = "-exp(-x)*(sin(2*t - x) + cos(2*t - x))"
SIDES = {
    "value": ({"value": WAVE}, {"value": WAVE}),
    "flux": ({"flux": f"-({SLOPE})"}, {"flux": SLOPE}),
    "nonlinear": tuple({"flux": f"{sign}({SLOPE}) + ({WAVE})^3 - u^3"} for sign in "-+"),
}


def walled(left=None, right=None, reaction=None, operator=L(1), **options):  # noqa: B008
    sides = {side: wall for side, wall in {"x-": left, "x+": right}.items() if wall}
    return fr.Model({"u": operator}, {"u": reaction}, walls={"u": sides}, **options)


def last(sol, **points):
    return sol.sample("u", t=sol.times[-1], **points).values


@pytest.mark.parametrize(
    ("left", "right", "N", "method"),
    [
        ("value", "value", 32, "auto"),
        ("value", "flux", 31, "auto"),
        ("nonlinear", "value", 32, "implicit"),
        ("flux", "nonlinear", 32, "auto"),
    ],
)
def test_walls_that_move_in_time(left, right, N, method):
    model, grid = walled(SIDES[left][0], SIDES[right][1]), fr.Grid(fr.Interval(N, 0, 1))
    sol = quiet(model, grid, {"u": WAVE}, [0, 1], tol=1e-10, method=method)
    assert last(sol, x=X) == pytest.approx(np.exp(-X) * np.sin(2 - X), abs=1e-9)


@pytest.mark.parametrize("operator", [None, L(1, 0.5)], ids=str)
def test_a_drift_and_a_varying_diffusion(operator):
    """u = exp(x − t) has the flux F = u·(x + 1/2) to the left."""
    D = "(1 + x)" if operator is None else "(0.5 + x)"
    reaction = f"dx({D}*dx(u)) - 0.5*dx(u) - exp(x - t)*(x + 2.5)"
    model = walled({"flux": "-u/2"}, {"value": "exp(1 - t)"}, reaction, operator)
    sol = quiet(model, ROD, {"u": "exp(x)"}, [0, 1], tol=1e-10)
    assert last(sol, x=X) == pytest.approx(np.exp(X - 1), abs=1e-9)


def test_a_closed_wall_stops_a_drift():
    model, data = walled(reaction="dx(0.5*u)", operator=L(1, 0.1)), {"u": "exp(-(x - 0.5)^2/0.01)"}
    sol = quiet(model, fr.Grid(fr.Interval(64, 0, 1)), data, [0, 5, 30], tol=1e-10)
    mass = fr.measure.mass(sol)
    assert mass == pytest.approx(mass[0], rel=1e-12)
    assert sol.sample("u", t=5, x=0.1) == pytest.approx(0.541, abs=1e-3)
    assert last(sol, x=X) == pytest.approx(
        5 * mass[0] * np.exp(-5 * X) / (1 - np.exp(-5)), abs=1e-9
    )


@pytest.mark.parametrize("s", [0.75, 1])
def test_the_mass_balances_the_fluxes(s):
    model = walled({"flux": "t^2"}, {"flux": "-t/2"}, operator=L(s))
    sol, _ = warned(model, ROD, {"u": 0}, [0, 2], tol=1e-9)
    assert fr.measure.mass(sol)[-1] == pytest.approx(8 / 3 - 1, abs=1e-10)


@pytest.mark.parametrize("s", [0.3, 0.5, 0.75, 1])
def test_held_walls_with_a_fractional_operator(s):
    sol, _ = warned(walled({"value": 0}, {"value": 1}, operator=L(s)), ROD, {"u": 0}, [0, 3])
    k = np.pi * np.arange(1, 2000)[:, None]
    series = X + (2 * np.cos(k) / k * np.sin(k * X) * np.exp(-3 * k ** (2 * s))).sum(axis=0)
    assert last(sol, x=X) == pytest.approx(series, abs=1e-9)


def test_robins_eigenvalue_and_steady_state_with_a_far_field_and_a_function():
    model = walled({"value": 3}, {"flux": "2*(1 - u)"}, lambda u: 0 * u, far_field={"u": 1})
    state = fr.steady_state(model, ROD, {"u": 0})
    assert last(state, x=X) == pytest.approx(3 - 4 * X / 3, abs=1e-10)
    k = brentq(lambda k: k * np.cos(k) + 2 * np.sin(k), 2, 3, xtol=1e-14)
    assert fr.spectrum(state, 1).eigenvalues[0] == pytest.approx(-(k**2), abs=1e-9)


def test_each_species_has_its_own_walls_and_they_may_feed_each_other():
    walls = {
        "a": {"x-": {"value": 1}, "x+": {"flux": "-a"}},
        "b": {"x+": {"flux": "a"}, "x-": {"value": 0}},
    }
    sol = quiet(fr.Model({"a": L(1), "b": L(1, 2)}, walls=walls), ROD, {"a": 0, "b": 0}, [0, 20])
    assert sol.sample("b", t=20, x=X).values == pytest.approx(X / 4, abs=1e-6)


def test_a_pulse_on_a_wall_is_not_missed_and_an_event_sees_the_wall():
    sol = quiet(
        walled({"flux": "1000*(0.5 < t < 0.501)"}, None, lambda u: 0 * u), ROD, {"u": 0}, [0, 3]
    )
    assert last(sol, x=X) == pytest.approx(1, abs=1e-5)
    ended = quiet(walled({"value": "t^2"}), ROD, {"u": 0}, [0, 3], stop="u - 2")
    assert ended.times[-1] == pytest.approx(2**0.5, abs=1e-9)


def test_a_square_with_four_kinds_of_wall():
    u = "exp(-t)*cos(x + 0.3)*(1 + y)"
    sides = {
        "x-": {"value": u},
        "x+": {"flux": "-exp(-t)*sin(1.3)*(1 + y)"},
        "y-": {"flux": "-u"},
        "y+": {"value": u},
    }
    square = fr.Grid(fr.Interval(12, 0, 1), fr.Interval(11, 0, 2))
    sol = quiet(fr.Model({"u": L(1)}, walls={"u": sides}), square, {"u": u}, [0, 1], tol=1e-9)
    assert last(sol, x=X, y=2 * X) == pytest.approx(
        np.outer(np.cos(X + 0.3), 1 + 2 * X) / np.e, abs=1e-8
    )


def test_a_channel_with_symmetry_along_it():
    model = fr.Model({"u": L(1)}, walls={"u": {"y-": {"value": 0}}})
    channel = fr.Grid(fr.MappedChebyshev(80, 5), fr.Interval(14, 0, np.pi / 2))
    sol = quiet(model, channel, {"u": "exp(-x^2)*sin(y)"}, [0, 1], symmetry={"x": "even"})
    assert last(sol, x=0, y=X) == pytest.approx(np.sin(X) / np.e / 5**0.5, abs=1e-9)
    with pytest.raises(ValueError, match="held on one side of y"):
        fr.solve(model, channel, {"u": 0}, [0, 1], symmetry="even")


def test_with_memory_float32_and_fixed_steps():
    exact = "(1 + t^2)*(1 + x)"
    rate = "2*t^1.5/gamma(2.5)*(1 + x)"
    model = walled({"value": exact}, {"flux": "u/2"}, rate, time_order=0.5)
    sol = quiet(model, fr.Grid(fr.Interval(8, 0, 1)), {"u": exact}, [0, 1])
    assert last(sol, x=X) == pytest.approx(2 + 2 * X, abs=2e-5)
    model = walled(SIDES["value"][0], SIDES["nonlinear"][1])
    for options in {"dtype": np.float32}, {"dt": 1e-3}:
        sol = quiet(model, fr.Grid(fr.Interval(12, 0, 1)), {"u": WAVE}, [0, 1], **options)
        assert last(sol, x=X) == pytest.approx(np.exp(-X) * np.sin(2 - X), abs=1e-4)


def test_stores_files_plots_and_errors(tmp_path):
    problem = (
        walled(SIDES["value"][0], SIDES["nonlinear"][1]),
        fr.Grid(fr.Interval(12, 0, 1)),
        {"u": WAVE},
    )
    quiet(*problem, [0, 0.5], store=tmp_path)
    sol = quiet(*problem, [0, 0.5, 1], store=tmp_path)
    assert abs(sol["u"] - quiet(*problem, [0, 0.5, 1])["u"]).max() < 1e-10
    loaded = fr.load(tmp_path)
    assert loaded.model.walls == pickle.loads(pickle.dumps(sol.model)).walls == problem[0].walls
    assert fr.estimate_error(loaded).space < 1e-7
    assert sol.plot().axes[0].lines[0].get_xdata()[[0, -1]].tolist() == [0, 1]
    with pytest.raises(ValueError, match="another problem"):
        fr.solve(walled({"value": 0}), *problem[1:], [0, 0.5], store=tmp_path)
    steep = walled({"value": 1}, None, "-1e4*u"), fr.Grid(fr.Interval(12, 0, 1)), {"u": 0}, [0, 1]
    assert "Raise N (now 12)" in warned(*steep)[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: fr.solve(walled({"value": 1}), fr.Grid(fr.Box(8, 0, 1)), {"u": 0}, [0, 1]),
            "Interval",
        ),
        (lambda: fr.solve(walled({"value": 1}), fr.AutoGrid(), {"u": 0}, [0, 1]), "Interval"),
        (lambda: fr.Model({"u": L(1)}, walls={"u": {"left": {"value": 1}}}), "x-, x\\+"),
        (lambda: fr.Model({"u": L(1)}, walls={"x-": {"value": 1}}), "name"),
        (
            lambda: fr.solve(
                fr.Model({"u": L(1)}, walls={"u": {"y-": {"value": 1}}}), ROD, {"u": 0}, [0, 1]
            ),
            "axes are",
        ),
        (lambda: walled({"value": 1, "flux": 0}), "one condition"),
        (lambda: walled({"derivative": 0}), "'value' or 'flux'"),
        (lambda: walled(3), "a value or a flux"),
        (lambda: walled({"value": "u"}), "only a flux"),
        (
            lambda: fr.solve(walled({"flux": 1}, operator=L(0.5)), ROD, {"u": 0}, [0, 1]),
            "above 1/2",
        ),
        (
            lambda: fr.solve(walled({"value": 1}, operator=None), ROD, {"u": 0}, [0, 1]),
            "no operator or term",
        ),
        (
            lambda: fr.solve(walled({"value": 1}, None, "frac(u, 0.5)"), ROD, {"u": 0}, [0, 1]),
            "closes the walls",
        ),
        (lambda: fr.Box(8, 0, 1, "robin"), "Interval"),
        (lambda: fr.Model({"u": L(1)}, far_field={"u": "sin(t)"}), "Interval"),
        (lambda: fr.Interval(2, 0, 1), "at least 3"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
