"""The restricted fractional Laplacian."""

import math

import numpy as np
import pytest
from helpers import L, quiet, warned

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
R = np.array([0, 0.123, 0.5, 0.9, 0.999, 0.999999, 1, 1.5])


@pytest.mark.parametrize(
    ("s", "dim", "lowest"),
    [
        (0.5, 1, 1.157773883698),
        (0.25, 1, 0.970165418728),
        (0.5, 2, 2.006119032939),
        (0.5, 3, 2.754754742215),
        (1, 2, 5.783185962947),
    ],
)
def test_the_lowest_eigenvalue(s, dim, lowest):
    assert fr.Ball(80, s, dim).eigenvalues[0] ** s == pytest.approx(lowest, abs=1e-10)
    assert (9 * fr.Ball(81, s, dim, 3).eigenvalues[0]) ** s == pytest.approx(lowest, abs=1e-10)


def test_for_the_smallest_orders_too():
    slow = fr.Ball(640, 0.1).eigenvalues[0] ** 0.1
    assert fr.Ball(80, 0.1).eigenvalues[0] ** 0.1 == pytest.approx(slow, abs=1e-10)


def test_odd_modes_are_those_of_three_dimensions_and_harmonics_are_bessels():
    assert fr.Ball(80, 0.5).eigenvalues[1] ** 0.5 == pytest.approx(2.754754742215, abs=1e-10)
    state = fr.steady_state(fr.Model({"u": L(1)}), fr.Grid(fr.Ball(30, 1, 2)), {"u": 0})
    assert fr.spectrum(state, 1, angular=1).eigenvalues[0] == pytest.approx(-(3.8317059702075**2))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("s", [0.1, 0.3, 0.5, 0.9, 1])
def test_getoors_exit_time(s, dim):
    model, grid = (
        fr.Model({"u": L(s)}, {"u": 1}, far_field={"u": 2}),
        fr.Grid(fr.Ball(80, s, dim, 2)),
    )
    factor = math.gamma(dim / 2) / (math.gamma(1 + s) * math.gamma(dim / 2 + s))
    exact = 2 + factor * (1 - R**2).clip(0) ** s
    state = fr.steady_state(model, grid, {"u": 2})
    assert state.sample("u", t=0, x=2 * R).values == pytest.approx(exact, abs=1e-7)
    run = quiet(model, grid, {"u": 2}, [0, 60])
    assert run.sample("u", t=60, x=2 * R).values == pytest.approx(exact, abs=1e-7)


def test_a_source_that_is_odd_and_a_function():
    """(−Δ)^s of x(1 − x²)^s is Γ(2s + 2)·x."""
    model = fr.Model({"u": L(0.3)}, {"u": lambda x: math.gamma(2.6) * x})
    sol = quiet(model, fr.Grid(fr.Ball(21, 0.3)), {"u": 0}, [0, 40])
    exact = -R * (1 - R**2).clip(0) ** 0.3
    assert sol.sample("u", t=40, x=-R).values == pytest.approx(exact, abs=1e-9)


def test_survival_with_a_store_a_plot_and_an_estimate(tmp_path):
    grid = fr.Grid(fr.Ball(60, 0.5, 2))
    sol = quiet(fr.Model({"u": L(0.5)}), grid, {"u": 1}, [0, 5, 6], store=tmp_path)
    centre = fr.load(tmp_path).sample("u", x=0, y=0).values
    assert np.log(centre[1] / centre[2]) == pytest.approx(2.006119032939, abs=1e-5)
    assert fr.estimate_error(sol).space < 1e-3
    assert sol.plot().axes
    narrow = fr.Model({"u": L(0.5, 1e-3)}), grid, {"u": "exp(-(x/0.02)^2)"}, [0, 1]
    assert "Raise N" in warned(*narrow)[1]


@pytest.mark.parametrize(
    ("operator", "reaction"),
    [
        (L(0.6), None),
        (fr.Symbol("k"), None),
        (L(0.5), "dx(u)"),
        (L(0.5), "lap(u)"),
        (L(0.5) + L(1), 0),
    ],
)
def test_what_has_no_meaning_there_is_refused(operator, reaction):
    with pytest.raises(ValueError, match="serves only"):
        fr.solve(
            fr.Model({"u": operator}, {"u": reaction}), fr.Grid(fr.Ball(9, 0.5)), {"u": 0}, [0, 1]
        )


def test_so_are_other_axes_and_orders():
    with pytest.raises(ValueError, match="only axis"):
        fr.Grid(fr.Ball(9, 0.5), dim=2)
    with pytest.raises(ValueError, match="s from"):
        fr.Ball(9, 1.5)
