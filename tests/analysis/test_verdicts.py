"""Whether a state is stable, whatever its time scales, and how sure that is."""

import numpy as np
import pytest
from helpers import L
from scipy import optimize

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CELL = fr.Grid(fr.Box(8, 0, 1, "neumann"))


def one(reaction, operator=L(1), **options):  # noqa: B008
    return fr.Model({"u": operator}, {"u": reaction}, **options)


def cold(axis="x"):
    return {"u": {f"{axis}-": {"value": 0}, f"{axis}+": {"value": 0}}}


def brusselator(b, first, second):
    reactions = {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    return fr.Model({"u": first, "v": second}, reactions, {"b": b}, {"u": 3, "v": b / 3})


def turing_rate(b):
    def decay(q):
        return -np.linalg.eigvals([[b - 1 - q, 9], [-b, -9 - 10 * q]]).real.max()

    return -optimize.minimize_scalar(decay, (0.8, 1.2)).fun


def spectrum_of(model, grid, guess=None, k=2):
    return fr.spectrum(fr.steady_state(model, grid, guess or dict(model.far_field)), k)


@pytest.mark.parametrize("K", [1e7, 1e11])
def test_a_fast_species_hides_no_slow_growth(K):
    rates = {"u": "2 - 7.5*u + u*w*v", "v": "6.5*u - u*w*v", "w": f"{K}*(u - w)"}
    model = fr.Model({"u": L(1), "v": L(1), "w": None}, rates)
    found = spectrum_of(model, CELL, {"u": 2, "v": 3.25, "w": 2})
    assert found.eigenvalues == pytest.approx(np.roots([1, -1.5, 4]), abs=10 / K)
    assert (found.stable, found.certain, found.errors.max() < 1e-9) == (False, True, True)


def test_all_eigenvalues_of_two_time_scales():
    model = fr.Model({"u": L(1, 1e-3), "w": None}, {"u": "-1e-4*u", "w": "1e8*(u - w)"})
    slow = -1e-4 - 1e-3 * (np.pi * np.arange(8)) ** 2
    assert spectrum_of(model, CELL, k=16).eigenvalues == pytest.approx([*slow, *[-1e8] * 8], 1e-6)


@pytest.mark.parametrize(
    ("model", "grid", "guess", "edge"),
    [
        (brusselator(3.85, L(0.75), L(0.75, 10)), fr.AutoGrid(), None, turing_rate(3.85)),
        (
            brusselator(4.6, L(0.75, 1e-4), L(0.75, 1e-3)),
            fr.Grid(fr.MappedSinc(40)),
            None,
            turing_rate(4.6),
        ),
        (
            brusselator(4.6, fr.Riesz((0.75,) * 2, (1, 1e-4)), fr.Riesz((0.75,) * 2, (1, 1e-3))),
            fr.Grid(fr.MappedSinc(8), dim=2),
            None,
            turing_rate(4.6),
        ),
        (
            one("5*u - u^3", walls=cold("y")),
            fr.Grid(fr.MappedSinc(16), fr.Interval(12, 0, 1)),
            None,
            5 - np.pi**2,
        ),
        (
            one("u - u^3"),
            fr.Grid(fr.MappedCosine(4), fr.MappedCosine(60, 2, reach=50)),
            {"u": "tanh(y)"},
            0,
        ),
        (
            one("(2*sech(y)^2 - 1.5)*u"),
            fr.Grid(fr.MappedSinc(4), fr.MappedSinc(60, 2, reach=50)),
            None,
            -0.5,
        ),
        (one("-y^2*u"), fr.Grid(fr.MappedSinc(4), fr.MappedSinc(50, 2, reach=12)), None, -1),
        (one("-x^2*u"), fr.Grid(fr.MappedSinc(60, 2, reach=12)), None, -np.inf),
    ],
    ids=["auto", "short waves", "Riesz", "channel", "kink", "waveguide", "trough", "trap"],
)
def test_the_edge_in_every_endless_direction(model, grid, guess, edge):
    found = spectrum_of(model, grid, guess)
    assert found.edge == pytest.approx(edge, abs=1e-7)
    assert (found.stable, found.certain) == (edge <= 0, True)


def test_an_auto_grid_resolves_a_mode_far_from_the_state():
    found = spectrum_of(one("(2*sech(x - 20)^2 - 0.9)*u - u^2"), fr.AutoGrid())
    assert abs(found.eigenvalues[0] - 0.1) < found.errors[0] < 1e-7
    mode = found.modes["u"][0]
    sech = 1 / np.cosh((mode.x - 20).clip(-50, 50))
    assert abs(mode - sech / sech.max()).max() < 1e-6


def test_modes_that_an_auto_grid_holds_stay_on_its_nodes():
    kink = fr.steady_state(one("u - u^3"), fr.AutoGrid(), {"u": "tanh(x)"})
    assert fr.spectrum(kink, 2).modes["u"].x.equals(kink["u"].x)


@pytest.mark.parametrize(
    ("model", "grid", "true"),
    [
        (one("(0.048 - 6*(abs(x) > 1))*u", L(1, 0.0225)), fr.Interval(64, -3, 3), -0.0012866),
        *(
            (
                one("-dx(100*u) + 2400*u*(1 - u)", walls=cold()),
                fr.Interval(N, 0, 1),
                -100 - np.pi**2,
            )
            for N in (64, 256)
        ),
    ],
    ids=["a jump", "a drift", "a drift on more nodes"],
)
def test_an_error_bar_that_leaves_the_verdict_open_holds_the_truth(model, grid, true):
    with pytest.warns(fr.AnalysisWarning, match="not certain whether the state is stable"):
        found = spectrum_of(model, fr.Grid(grid))
    assert not found.certain
    assert abs(found.eigenvalues[0] - true) < found.errors[0]
    assert "not certain" in repr(found)


def test_a_well_between_the_nodes_is_warned_of():
    with pytest.warns(fr.AnalysisWarning, match="no node sees, near x = 30"):
        found = spectrum_of(one("(900*exp(-(20*(x - 30))^2) - 1)*u"), fr.Grid(fr.MappedSinc(60)))
    assert not found.certain


def test_a_function_that_is_tied_to_its_grid_keeps_its_eigenvalues():
    model = one(lambda u: np.ones(8) * -u)
    with pytest.warns(fr.AnalysisWarning, match="no finer grid"):
        assert spectrum_of(model, CELL).eigenvalues == pytest.approx([-1, -1 - np.pi**2])


@pytest.mark.slow
def test_every_copy_of_a_multiple_eigenvalue():
    found = spectrum_of(one("-u"), fr.Grid(fr.Box(12, 0, 2 * np.pi), dim=3), k=19)
    assert found.eigenvalues == pytest.approx([-1, *[-2] * 6, *[-3] * 12])


def test_zeros_of_what_is_conserved_leave_no_doubt():
    assert spectrum_of(one(None), CELL, {"u": 1}).eigenvalues == pytest.approx([0, -(np.pi**2)])
    assert spectrum_of(one(None), fr.Grid(fr.MappedSinc(20))).edge == 0
    bound = fr.Model({"a": None, "b": None}, {"a": "b - 2*a", "b": "2*a - b"})
    found = spectrum_of(bound, CELL, {"a": "1 + cos(pi*x)", "b": 0}, k=9)
    assert (found.eigenvalues, found.stable) == (pytest.approx([*[0] * 8, -3], abs=1e-9), True)


def test_a_snapshot_must_be_steady():
    run = fr.solve(one("u*(1 - u)"), CELL, {"u": 0.6}, [0, 1e-9])
    with pytest.raises(ValueError, match=r"not steady: its residual, the largest u_t, is 0\.24"):
        fr.spectrum(run, 1)
    settled = fr.solve(one("u*(1 - u)"), CELL, {"u": 0.6}, [0, 9])
    assert fr.spectrum(settled, 1).eigenvalues == pytest.approx([-1], abs=1e-10)


@pytest.mark.parametrize(("length", "time", "centre"), [(1, 1, 3), (1e-8, 1e-9, 0), (9, 1e6, -4)])
def test_an_auto_grid_finds_a_trap_in_any_units(length, time, centre):
    trap = one(f"(1.5 - (x/{length} - {centre})^2)*u/{time}", L(1, length**2 / time))
    found = spectrum_of(trap, fr.AutoGrid())
    assert (found.eigenvalues * time, found.edge) == (pytest.approx([0.5, -1.5]), -np.inf)


def test_a_trap_that_an_auto_grid_does_not_resolve_is_warned_of():
    with pytest.warns(fr.AnalysisWarning, match="not certain"):
        found = spectrum_of(one("(1.5 - (x - 30)^2)*u"), fr.AutoGrid())
    assert abs(found.eigenvalues[0] - 0.5) < found.errors[0]


def test_waves_that_are_too_short_for_a_box_are_warned_of():
    with pytest.warns(fr.AnalysisWarning, match="the grid is too coarse for them"):
        assert not spectrum_of(brusselator(4.6, L(1, 1e-6), L(1, 1e-5)), CELL).certain


@pytest.mark.parametrize("K", [1e-12, 1, 1e12])
def test_a_functions_slope_in_a_species_that_is_absent_has_any_units(K):
    model = one(lambda u: 3 * K * u / (K + u) - u)
    assert spectrum_of(model, CELL).eigenvalues == pytest.approx([2, 2 - np.pi**2], abs=1e-8)
