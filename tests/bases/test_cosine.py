import math

import numpy as np
import pytest
from auto_cases import KPP, heat, wave
from helpers import L, quiet, warned

import fracrd_lib as fr

LINE = fr.Grid(fr.MappedCosine(400))


@pytest.mark.parametrize("dim", [1, 2])
def test_arctan_flows_to_a_wider_one(dim):
    grid = fr.Grid(*LINE.bases, dim=dim)
    sol = quiet(heat(0.5), grid, {"u": lambda *coords: 3 + sum(map(np.arctan, coords))}, [0, 1])
    assert abs(sol["u"][-1].values - 3 - sum(np.arctan(x / 2) for x in grid.coords)).max() < 1e-11
    far = sol.sample("u", t=1, **dict.fromkeys(grid.axes, 1e30))
    assert float(far) == pytest.approx(3 + dim * np.pi / 2, abs=1e-10)


def test_a_front_in_space():
    grid = fr.Grid(fr.MappedCosine(8), fr.MappedCosine(200), fr.MappedCosine(9))
    sol = quiet(heat(0.5), grid, {"u": "arctan(y)"}, [0, 1])
    assert abs(sol["u"][-1].values - np.arctan(grid.coords[1] / 2)).max() < 1e-8


@pytest.mark.parametrize("s", [0.5, 0.8, 1.2])
def test_the_operator_on_arctan(s):
    (x,) = LINE.coords
    exact = math.gamma(2 * s) * np.sin(2 * s * np.arctan(x)) / (1 + x**2) ** s
    assert abs(L(s).apply(LINE, np.arctan(x)) - exact).max() < 1e-9


def test_the_wave_of_ablowitz_and_zeppetella():
    sol, x = (
        quiet(KPP, LINE, {"u": lambda x: wave(0, x)}, [0, 3], tol=1e-10),
        np.linspace(-40, 40, 999),
    )
    assert abs(sol["u"][-1].values - wave(3, *LINE.coords)).max() < 1e-8
    assert abs(sol.sample("u", t=3, x=x).values - wave(3, x)).max() < 1e-8
    low, high = sol.plot().axes[0].get_xlim()
    assert -60 < low < -8 < 12 < high < 60


@pytest.mark.parametrize("s", [0.5, 0.75])
def test_a_front_from_a_step_has_the_rate_one_over_2s(s):
    sol, _ = warned(
        fr.models.fisher(s, 1, 1), fr.Grid(fr.MappedCosine(599)), {"u": "x < 0"}, [0, 9.9, 10.1]
    )
    assert np.diff(np.log(fr.measure.front_position(sol)[1:])) / 0.2 == pytest.approx(
        1 / (2 * s), rel=0.01
    )
    assert fr.measure.tail_slope(sol, 1e6, 1e7)[-1] == pytest.approx(-2 * s, abs=0.05)


def test_the_values_at_infinity_follow_the_reaction():
    sol = quiet(fr.models.fisher(r=1), LINE, {"u": "0.3 + tanh(x)/10"}, [0, 2], tol=1e-9)
    ends = np.array([0.2, 0.4])
    np.testing.assert_allclose(
        sol["u"][-1, [0, -1]], ends / (ends + (1 - ends) / np.e**2), rtol=1e-8
    )


def test_an_infinite_mass_is_refused_and_a_finite_one_is_not():
    with pytest.raises(ValueError, match="mass of u is infinite"):
        fr.measure.mass(quiet(heat(1), LINE, {"u": "tanh(x)"}, [0, 1]))
    np.testing.assert_allclose(
        fr.measure.mass(quiet(heat(0.5), LINE, {"u": "1/(1 + x^2)"}, [0, 1])), np.pi, 1e-6
    )


def test_the_warnings_suit_data_that_do_not_decay():
    data = {"u": "arctan(x)"}
    assert (
        "not levelled off"
        in warned(heat(0.5), fr.Grid(fr.MappedCosine(100, reach=30)), data, [0, 1])[1]
    )
    for basis in fr.MappedSinc(200), fr.MappedChebyshev(200), fr.MappedFourier(5, 0.1):
        assert "use MappedCosine" in warned(heat(0.5), fr.Grid(basis), data, [0, 1])[1]
