"""Data anywhere and in any units, as a formula, a function or a table."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import L, quiet, warned
from scipy import integrate, interpolate

import fracrd_lib as fr

HEAT = fr.Model({"u": L(1)})
X = np.linspace(495, 505, 201)
Y = np.exp(-((X - 500) ** 2))
TABLE, W = xr.DataArray(Y, {"x": X}), 1e-3


def last(sol, *place):
    return float(sol.sample("u", t=sol.times[-1], **dict(zip("xyz", place, strict=False))))


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        TABLE[::-1],
        TABLE.to_series(),
        pd.Series(Y, X),
        pd.DataFrame({"note": "a", "u": Y, "x": X}).sample(frac=1, random_state=0),
        interpolate.interp1d(X, Y, "cubic", bounds_error=False, fill_value=0),
    ],
    ids=lambda data: type(data).__name__,
)
@pytest.mark.parametrize(
    "grid", [fr.AutoGrid(), fr.Grid(fr.Box(100, 485, 515))], ids=["auto", "box"]
)
def test_a_table_far_away(data, grid):
    assert last(quiet(HEAT, grid, {"u": data}, [0, 1]), 500) == pytest.approx(5**-0.5, rel=1e-6)


@pytest.mark.parametrize(
    "data",
    [
        lambda x: np.interp(x, X, Y, left=0, right=0),
        lambda x: np.interp(x / 1e3 - 7, X / 1e3 - 7, Y, left=0, right=0),
    ],
)
def test_a_table_behind_a_function(data):
    x = np.linspace(495, 505, 20001)
    heated = integrate.trapezoid(np.interp(x, X, Y) * np.exp(-((x - 500) ** 2) / 4), x) / math.sqrt(
        4 * np.pi
    )
    assert last(quiet(HEAT, fr.AutoGrid(), {"u": data}, [0, 1]), 500) == pytest.approx(
        heated, rel=1e-5
    )


def test_a_coarse_table_a_long_one_a_slab_and_one_in_the_plane():
    coarse = TABLE[::5]
    spline = interpolate.CubicSpline(coarse.x, coarse)
    x = np.linspace(495, 505, 4001)
    heated = integrate.simpson(spline(x) * np.exp(-((x - 500) ** 2) / 4), x=x) / math.sqrt(
        4 * np.pi
    )
    long = np.linspace(0, 1e4, 200001)
    for data, place, exact in [
        (coarse, [500], heated),
        (pd.Series(np.exp(-4 * (long - 5003.3) ** 2), long), [5003.3], 17**-0.5),
        (xr.DataArray(np.ones(50), {"x": np.linspace(9, 11, 50)}), [10], math.erf(0.5)),
        (coarse * coarse.rename(x="y"), [500, 500], heated**2),
        ((coarse * coarse.rename(x="y")).to_series().reset_index(), [500, 500], heated**2),
    ]:
        sol = quiet(HEAT, fr.AutoGrid(len(place)), {"u": data}, [0, 1])
        assert last(sol, *place) == pytest.approx(exact, rel=1e-5)


def test_a_step_in_a_table_does_not_ring_and_a_front_is_told():
    x, box = np.arange(0.05, 1, 0.1), fr.Grid(fr.Box(200, 0, 1, "neumann"))
    step = xr.DataArray(1.0 * (x < 0.5), {"x": x})
    start = quiet(fr.Model({"u": None}), box, {"u": step}, [0, 1])["u"][0]
    assert (start[0], start.min(), start.max()) == (1, 0, 1)
    assert "For a front" in warned(HEAT, fr.AutoGrid(), {"u": step}, [0, 1], tol=1e-3)[1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TABLE.where(TABLE.x != 500), "NaN"),
        (TABLE[[0, 1, 1]], "each only once"),
        (TABLE[:1], "two or more"),
        (xr.DataArray([1, 2], {"x": ["a", "b"]}), "real numbers"),
        (pd.DataFrame({"x": X, "a": Y, "b": Y}), "needs a column 'u'"),
    ],
)
def test_a_bad_table_is_named(data, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.solve(HEAT, fr.AutoGrid(), {"u": data}, [0, 1])


@pytest.mark.parametrize(
    ("data", "place", "exact"),
    [
        (lambda x, y: np.exp(-((x - W / 2) ** 2 + (y - W / 2) ** 2) / 1e-10), [W / 2] * 2, 0.2),
        (
            lambda x, y: np.exp(-((x * 1e5 - 3**9) ** 2) - (y / 1e-5 + 7 * 11) ** 2),
            [0.19683, -77e-5],
            0.2,
        ),
        (
            "(x - 1e-3)/1e-5*exp(-((x - 1e-3)^2 + (y - 2e-3)^2)/1e-10)",
            [1.01e-3, 2e-3],
            np.exp(-0.2) / 25,
        ),
        (
            lambda x: np.exp(-1e10 * x**2) + np.exp(-1e10 * (x - W * 7 / 3) ** 2),
            [W * 7 / 3],
            5**-0.5,
        ),
    ],
)
def test_a_spot_in_metres(data, place, exact):
    sol = quiet(fr.Model({"u": L(1, 1e-10)}), fr.AutoGrid(len(place)), {"u": data}, [0, 1])
    assert last(sol, *place) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(
    "grid", [fr.AutoGrid(2), fr.Grid(fr.MappedSinc(20), dim=2)], ids=["auto", "sinc"]
)
def test_zeros_never_come_in_silence(grid):
    hidden = "exp(-1e12*((x + y - 3.3)^2 + (x - y - 1.7)^2))"
    for data in hidden, lambda x, y: 0 * x:
        assert "is 0 wherever it was looked at" in warned(HEAT, grid, {"u": data}, [0, 1])[1]
    source = fr.Model({"u": L(1)}, {"u": hidden})
    assert "nothing happens" in warned(source, grid, {"u": 0}, [0, 1])[1]
    for data in 0, "0":
        quiet(HEAT, grid, {"u": data}, [0, 1])


@pytest.mark.parametrize(
    ("reaction", "far"),
    [("-x^2*u", 0), ("u^2/(1 + x^2)", 0), ("tanh(x)*(1 - u)", 1), ("u*(1 - u) + off*sech(x)", 0)],
)
@pytest.mark.parametrize("grid", [fr.AutoGrid(), fr.Grid(fr.MappedSinc(60))], ids=["auto", "sinc"])
def test_a_coefficient_of_a_species_at_rest_is_not_taken_for_a_lost_source(reaction, far, grid):
    model = fr.Model({"u": L(1)}, {"u": reaction}, {"off": 0}, {"u": far})
    assert (quiet(model, grid, {"u": far}, [0, 1])["u"] == far).all()


def test_a_lost_source_is_told_of_beside_a_coefficient_and_before_it_sets_in():
    hidden = "exp(-1e12*((x + y - 3.3)^2 + (x - y - 1.7)^2))"
    model = fr.Model({"u": L(1)}, {"u": f"sin(t)*{hidden}*(1 - u) - tanh(x)*u"})
    assert (
        "nothing happens" in warned(model, fr.Grid(fr.MappedSinc(20), dim=2), {"u": 0}, [0, 1])[1]
    )


@pytest.mark.parametrize("N", [100, 140, 200])
def test_the_shape_of_a_reaction_is_not_blamed_on_a_smooth_coefficient(N):
    def message(coefficient):
        model = fr.Model({"u": L(1)}, {"u": f"sin(40*u) - {coefficient}*u"})
        grid = fr.Grid(fr.Box(N, -40, 40))
        return warned(model, grid, {"u": "exp(-x^2/4)"}, [0, 1e-4], dt=1e-4)[1]

    assert message("(1 + tanh(x - 30))") == ""
    assert "no node sees, near x = 1.07" in message("exp(-1e6*(x - 1.07)^2)")


def test_a_function_may_say_that_one_of_two_species_starts_at_rest():
    data = {"u": "exp(-x^2)", "v": lambda x: 0 * x}
    quiet(fr.Model({"u": L(1), "v": L(1)}), fr.AutoGrid(), data, [0, 1])


@pytest.mark.parametrize("far", [300, 1e4])
def test_a_smooth_bump_far_away_is_no_kink(far):
    sol = quiet(HEAT, fr.AutoGrid(), {"u": f"exp(-x^2) + exp(-(x - {far})^2)"}, [0, 1])
    assert sol.sample("u", x=far).values == pytest.approx([1, 5**-0.5], rel=1e-6)


def test_white_noise_is_refused():
    rng = np.random.default_rng(0)
    for noise in rng.random, lambda shape: np.random.default_rng(1).random(shape):
        with pytest.raises(ValueError, match="random_field"):
            fr.solve(HEAT, fr.AutoGrid(), {"u": lambda x, f=noise: f(x.shape)}, [0, 1])
