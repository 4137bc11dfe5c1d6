"""Fits to exact and to noisy data, in any units; and what they say when they fail."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from generated_fits import judged
from generator.fits import KINDS, fitted
from helpers import BUMP, L
from scipy.special import erf, erfc, erfcx

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
T, X = (each.ravel() for each in np.meshgrid([0.5, 1, 3], np.linspace(-12, 12, 17)))
CAUCHY, RING = {"u": "1/(1 + x^2)"}, fr.Grid(fr.Box(8, 0, 2 * np.pi))
POISSON = pd.DataFrame({"t": T, "x": X, "u": (1 + 0.7 * T) / ((1 + 0.7 * T) ** 2 + X**2)})


def flights(s, D):
    return fr.Model({"u": L(s, D)})


@pytest.mark.parametrize("grid", [fr.AutoGrid(), fr.Grid(fr.MappedSinc(200))], ids=str)
def test_exact_data_give_s_D_and_a_number_in_the_data(grid):
    found = fr.fit(flights, grid, {"u": "1/(1 + (x/w)^2)"}, POISSON, {"s": 1, "D": 2, "w": 1.5})
    assert found.values == pytest.approx({"s": 0.5, "D": 0.7, "w": 1}, rel=1e-5)
    assert found.solution.times.tolist() == [0, 0.5, 1, 3]
    assert len(found.plot().axes) == 2


def test_an_order_in_time_and_a_rate():
    def family(alpha, r):
        return fr.Model({"u": L(1)}, {"u": "-r*u"}, {"r": r}, time_order=alpha)

    data = {"t": T, "x": X, "u": erfcx(1.3 * T**0.5) * np.sin(X)}
    found = fr.fit(family, RING, {"u": "sin(x)"}, data, {"alpha": 1, "r": 1}, tol=1e-7)
    assert found.values == pytest.approx({"alpha": 0.5, "r": 0.3}, rel=1e-5)


def test_the_width_of_a_bleached_band():
    root = 2 * np.sqrt(2 * T)
    data = {"t": T, "x": X, "u": (erf((3 - X) / root) + erf((3 + X) / root)) / 2}
    found = fr.fit(
        lambda D: flights(1, D), fr.AutoGrid(), {"u": "abs(x) < a"}, data, {"D": 1, "a": 2}
    )
    assert found.values == pytest.approx({"D": 2, "a": 3}, rel=1e-5)


def test_scattered_points_on_the_plane():
    y = np.cos(np.arange(X.size))
    data = {"t": T, "x": X / 4, "y": y, "u": np.exp(-(X**2 / 16 + y**2) / (1 + T)) / (1 + T)}
    for grid, start in (
        (fr.Radial(50, 2), BUMP),
        (fr.MappedChebyshev(60, 4), {"u": "exp(-x^2 - y^2)"}),
    ):
        plane = fr.Grid(grid, dim=3 - grid.dim)
        found = fr.fit(lambda D: flights(1, D), plane, start, data, {"D": 1})
        assert found.values["D"] == pytest.approx(0.25, rel=1e-5)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.slow
def test_the_error_bars_cover_the_truth_95_times_in_100(weighted):
    rng, grid, covered = np.random.default_rng(5), fr.Grid(fr.MappedSinc(80)), []
    sigma = 0.03 * POISSON.u if weighted else 0.004
    for _ in range(100):
        data = POISSON.assign(
            u=rng.normal(POISSON.u, sigma), **{"sigma": sigma} if weighted else {}
        )
        found = fr.fit(flights, grid, CAUCHY, data, {"s": 0.5, "D": 0.7}, tol=1e-6)
        covered += [
            abs(found.values[k] - v) < 2 * found.stderr[k] for k, v in [("s", 0.5), ("D", 0.7)]
        ]
    assert 0.9 <= np.mean(covered) <= 0.99


def test_a_trial_that_blows_up_is_only_a_bad_step():
    tried = []

    def family(r):
        tried.append(r)
        return fr.Model({"u": None}, {"u": "r*u^2"}, {"r": r})

    data = {"t": [0.5, 1], "x": 1, "u": [1 / (1 - 0.475), 20]}
    assert fr.fit(family, RING, {"u": 1}, data, {"r": 0.6}).values["r"] == pytest.approx(0.95)
    assert max(tried) > 1


def test_it_warns_of_twins_and_of_a_bound():
    grid = fr.Grid(fr.MappedSinc(100))
    with pytest.warns(fr.AnalysisWarning, match="cannot tell a and b apart"):
        found = fr.fit(lambda a, b: flights(0.5, a * b), grid, CAUCHY, POISSON, {"a": 1, "b": 2})
    assert found.correlation["a"]["b"] == pytest.approx(-1, abs=1e-4)
    with pytest.warns(fr.AnalysisWarning, match="s ends on its bound, 0.6"):
        fr.fit(flights, grid, CAUCHY, POISSON, {"s": 0.8, "D": 1}, bounds={"s": (0.6, None)})


@pytest.mark.parametrize(
    ("start", "options", "message"),
    [
        ({"s": 0.5, "D": 1, "q": 1}, {}, "unknown 'q'"),
        ({"s": 0.5, "D": 1}, {"bounds": {"s": (0.6, 1)}}, "must lie from 0.6"),
        ({"s": 0.5, "D": 1}, {"bounds": {"z": (0, 1)}}, "bounds must give"),
        ({"s": 0.5, "D": 1}, {"observe": {"u": "u + w"}}, r"observe\['u'\]"),
        ({"s": 0.5, "D": 1}, {"columns": {"x": "depth"}}, "'depth' .* header is: t, x, u"),
    ],
)
def test_bad_arguments(start, options, message):
    with pytest.raises(ValueError, match=message):
        fr.fit(flights, RING, CAUCHY, POISSON, start, **options)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_the_same_fit_in_any_units(seed):
    misses, plain = (fitted(seed, plain_units=plain)[2] for plain in (False, True))
    if "s" in misses:  # D has other units for each s
        del misses["D"], plain["D"]
    assert misses == pytest.approx(plain, abs=0.1)
    assert max(map(abs, misses.values())) < 4


@pytest.mark.slow
def test_random_fits_are_right_and_their_error_bars_cover_the_truth():
    verdicts, misses, _ = zip(*map(judged, range(6, 66)), strict=True)
    assert set(verdicts) == {"right"}
    assert 0.9 <= np.mean(np.concatenate(misses) < 2) <= 0.99


@pytest.mark.parametrize(("width", "start"), [(1e-5, 0), (10, 5e5), (1e9, 0)])
def test_the_place_of_a_bump_has_the_scale_of_its_width(width, start):
    z = np.linspace(-3, 3, 24)
    data = {"t": 0.25, "x": start + width * z, "u": np.exp(-((z + 0.5) ** 2) / 2) / 2**0.5}
    grid = fr.Grid(fr.Box(96, start - 12 * width, start + 12 * width))
    initial = {"u": f"exp(-((x - c)/{width})^2)"}
    found = fr.fit(lambda: flights(1, width**2), grid, initial, data, {"c": start})
    assert (found.values["c"] - start) / width == pytest.approx(-0.5, abs=1e-6)


def growth(r):
    return fr.Model({"u": None}, {"u": "r*u"}, {"r": r})


@pytest.mark.parametrize("tau", [1e-9, 1, 1e9])
def test_a_start_on_its_bound(tau):
    data = {"t": tau * np.array([1, 2, 3]), "x": 0, "u": [2, 4, 8]}
    found = fr.fit(growth, RING, {"u": 1}, data, {"r": 0}, bounds={"r": (0, None)})
    assert found.values["r"] * tau == pytest.approx(np.log(2), rel=1e-6)


def test_a_huge_unknown_does_not_end_the_search_for_a_small_one():
    def family(r):
        return fr.Model({"c": None, "u": None}, {"u": "r*u*(1 - u)"}, {"r": r})

    t = np.arange(1, 9)
    data = {"t": t, "x": 0, "c": 1e9, "u": 1 / (1 + 99 * np.exp(-0.9 * t))}
    found = fr.fit(family, RING, {"c": "N", "u": 0.01}, data, {"N": 1.2e9, "r": 0.5})
    assert found.values == pytest.approx({"N": 1e9, "r": 0.9}, rel=1e-6)


@pytest.mark.parametrize(("sigma", "sign"), [(1e-3, "χ² = "), (np.nan, "a pattern")])
def test_a_model_that_does_not_suit_the_data(sigma, sign):
    t, x = 1, np.linspace(-12, 12, 80)
    data = {"t": t, "x": x, "u": 2 / (4 + x**2), "sigma": sigma}
    with pytest.warns(fr.AnalysisWarning, match=f"does not suit the data.*{sign}"):
        found = fr.fit(lambda D: flights(1, D), fr.AutoGrid(), CAUCHY, data, {"D": 1})
    assert (found.converged, found.suits) == (True, False)
    assert "does not suit" in repr(found)


@pytest.mark.parametrize(
    ("family", "basis", "initial", "cause"),
    [
        (lambda c: flights(c, 1), fr.Ball(20, 0.4), "(1 - x^2)^0.4", "fails .* serves only"),
        (lambda: flights(1, 1), fr.Interval(32, 0, 1), "x < c", "falls between the nodes"),
        (lambda c: flights(1, 1), fr.Interval(32, 0, 1), "cos(pi*x)", "say nothing of c"),
    ],
)
def test_a_failure_names_its_cause(family, basis, initial, cause):
    x = np.linspace(0.1, 0.9, 9)
    data = {"t": 0.002, "x": x, "u": erfc((x - 0.5) / 0.008**0.5) / 2}
    with pytest.warns((fr.AnalysisWarning, fr.ResolutionWarning)) as caught:
        found = fr.fit(family, fr.Grid(basis), {"u": initial}, data, {"c": 0.4})
    assert re.search(cause, str(caught[-1].message))
    assert (found.converged, found.stderr["c"]) == (False, np.inf)


def test_a_search_that_ends_at_models_that_fail_has_not_converged():
    def family(r):
        if r > 0.5:
            raise ValueError("no such colony")
        return growth(r)

    data = {"t": [1, 2, 3], "x": 0, "u": [2, 4, 8], "sigma": 0.1}
    with pytest.warns(fr.AnalysisWarning, match="not converged.*no such colony"):
        assert not fr.fit(family, RING, {"u": 1}, data, {"r": 0.3}).converged


def test_the_order_on_a_ball_whose_grid_follows_it():
    """Getoor's (1 − x²)^s is steady under a constant source, and from 0 the run tends to it."""
    x = np.linspace(-0.9, 0.9, 7)
    found = fr.fit(
        lambda s, q: fr.Model({"u": L(s)}, {"u": "q"}, {"q": q}),
        lambda s: fr.Grid(fr.Ball(12, s)),
        {"u": 0},
        {"t": 30, "x": x, "u": (1 - x**2) ** 0.5},
        {"s": 0.7, "q": 2},
    )
    assert found.values == pytest.approx({"s": 0.5, "q": 1}, rel=1e-5)


def test_a_total_needs_no_place_and_is_drawn_against_time():
    days = np.arange(1, 6)
    data = {"day": days, "Cases": 3 * np.pi**0.5 * np.exp(0.4 * days), "clerk": "A"}
    found = fr.fit(
        lambda r: fr.Model({"I": L(1)}, {"I": "r*I"}, {"r": r}),
        fr.Grid(fr.Box(128, -20, 20)),
        {"I": "exp(-x^2)"},
        data,
        {"r": 0.3, "share": 2},
        observe={"cases": "share*integral(I)"},
        columns={"t": "day"},
    )
    assert found.values == pytest.approx({"r": 0.4, "share": 3}, rel=1e-5)
    assert found.unused == ("clerk",)
    assert found.plot().axes[1].get_xlabel() == "$t$"


def test_probes_behind_an_inflow_are_drawn_against_time():
    t, x = (each.ravel() for each in np.meshgrid(np.linspace(2, 8, 12), [8, 12]))
    u = np.random.default_rng(0).normal(erfc((x - 2 * t) / np.sqrt(4 * 0.3 * t)) / 2, 0.01)
    found = fr.fit(
        lambda v, D: fr.Model({"u": L(1, D)}, {"u": "-v*dx(u)"}, {"v": v}),
        fr.AutoGrid(),
        {"u": "x < 0"},
        {"t": t, "x": x, "u": u},
        {"v": 1.8, "D": 0.5},
    )
    for name, true in ("v", 2), ("D", 0.3):
        assert abs(found.values[name] - true) < 3 * found.stderr[name] < true / 5
    top, bottom = found.plot().axes
    assert [text.get_text() for text in top.get_legend().get_texts()] == ["$x$ = 8", "$x$ = 12"]
    assert bottom.get_xlabel() == "$t$"


def test_an_axis_that_the_grid_lacks_is_not_dropped_in_silence():
    data = {"t": [1, 2, 3], "x": 0, "y": [0, 1, 2], "u": [2, 4, 8]}
    with pytest.warns(fr.AnalysisWarning, match="the column y varies"):
        assert "left out: y" in repr(fr.fit(growth, RING, {"u": 1}, data, {"r": 1}))


@pytest.mark.slow
def test_memory_grows_with_the_rows_and_not_with_rows_times_nodes():
    x, grid = np.random.default_rng(0).random(8000), fr.Grid(fr.Box(512, 0, 2 * np.pi))
    data = {"t": 1, "x": x, "u": np.exp(-0.5) * np.cos(x)}
    fr.fit(growth, RING, {"u": 1}, {"t": [1, 2], "x": 0, "u": [2, 4]}, {"r": 1})  # the imports
    tracemalloc.start()
    fr.fit(lambda D: flights(1, D), grid, {"u": "cos(x)"}, data, {"D": 0.5}, tol=1e-3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * x.size * grid.size


def test_an_amount_that_starts_at_zero_hides_the_others_only_at_first():
    data = {"t": [1, 2, 3], "x": 0, "u": [2, 4, 8]}
    found = fr.fit(growth, RING, {"u": "a"}, data, {"r": 0.5, "a": 0}, tol=1e-8)
    assert found.values == pytest.approx({"r": np.log(2), "a": 1}, rel=1e-5)


def test_the_place_of_a_step_on_an_automatic_grid():
    u = np.random.default_rng(0).normal(erfc((X / 3 - 0.3) / np.sqrt(2 * T)) / 2, 0.003)
    data, start = {"t": T, "x": 1e-6 * X / 3, "u": u}, {"c": 0}
    found = fr.fit(lambda: flights(1, 5e-13), fr.AutoGrid(), {"u": "x < c"}, data, start)
    assert abs(found.values["c"] - 3e-7) < 3 * found.stderr["c"] < 2e-8
