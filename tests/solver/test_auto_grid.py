import signal

import numpy as np
import pytest
from auto_cases import ALLEE, CASES, KPP, NAGUMO, SQUARE, heat, outcome
from helpers import BUMP, L, distance, quiet, warned

import fracrd_lib as fr
from fracrd_lib.storage.store import StoreUnder

PLATEAU = {"u": "exp(-(x/8)^4)"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.name}, {case.tol:g}")
@pytest.mark.slow
def test_a_known_answer_is_met(case):
    _, message, error = outcome(case)
    assert (message, error < 10 * case.tol) == ("", True), error


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        ("exp(-x^2)", fr.MappedSinc),
        ("tanh(x)", fr.MappedCosine),
        ("exp(-(x - 900)^2) + exp(-x^2)", fr.MappedFourier),
    ],
)
def test_the_basis_suits_the_data(data, kind):
    assert isinstance(quiet(heat(1), fr.AutoGrid(), {"u": data}, [0, 1]).grid.bases[0], kind)


@pytest.mark.parametrize(
    ("s", "data", "dim", "mass", "within"),
    [
        (1, "abs(x - 3) < 0.2", 1, 0.4, 1e-6),
        (0.5, "abs(x - 3) < 0.2", 1, 0.4, 1e-5),
        (1, "x^2 + y^2 < 1", 2, np.pi, 1e-4),
    ],
)
def test_a_jump_has_the_right_mass(s, data, dim, mass, within):
    sol = quiet(heat(s), fr.AutoGrid(dim), {"u": data}, [0, 1], tol=within / 10 ** (dim == 1))
    np.testing.assert_allclose(fr.measure.mass(sol), mass, rtol=within)


def test_sources_and_coefficients_that_fixed_nodes_would_miss():
    sol = quiet(
        fr.Model({"u": L(1)}, {"u": "abs(x - 3) < 0.2"}), fr.AutoGrid(), {"u": 0}, [0, 5], tol=1e-3
    )
    assert fr.measure.mass(sol)[-1] == pytest.approx(2, rel=3e-3)
    sink = fr.Model({"u": L(1)}, {"u": "-9*u*exp(-((x - 1)/0.05)^2)"})
    fine = fr.Grid(fr.MappedSinc(400, 0.1, 1, reach=30))
    assert (
        distance(
            quiet(sink, fr.AutoGrid(), BUMP, [0, 1]), quiet(sink, fine, BUMP, [0, 1], tol=1e-9)
        )
        < 1e-5
    )


def test_a_wrinkle_below_the_tolerance_costs_no_nodes():
    def size(height):
        data = {"u": f"exp(-x^2) + {height}*exp(-((x - 0.4)/0.003)^2)"}
        return quiet(heat(1), fr.AutoGrid(), data, [0, 0.1], tol=1e-4).grid.shape[0]

    assert size(2e-5) < 1.2 * size(0) < size(1e-2) / 2


def test_a_symbol_that_damps_constants_needs_the_nodes_of_one_that_does_not():
    plain, damped = (
        quiet(fr.Model({"u": fr.Symbol(text)}), fr.AutoGrid(), BUMP, [0, 3])
        for text in ("k^2", "k^2 + 1")
    )
    assert damped.grid.shape[0] <= 1.2 * plain.grid.shape[0]
    assert damped.sample("u", t=3, x=0) == pytest.approx(np.exp(-3) / np.sqrt(13), rel=1e-5)


def test_the_stats_tell_how_the_grid_changed_and_the_last_holds_every_snapshot():
    seen = []
    sol = quiet(
        NAGUMO, fr.AutoGrid(), PLATEAU, [0, 1, 100], callback=lambda t, f: seen.append(f["u"])
    )
    grids = sol.stats["grids"]
    assert [entry["t"] for entry in grids] == sorted(entry["t"] for entry in grids)
    assert (grids[-1]["grid"], grids[-1]["shape"]) == (sol.grid.description(), list(sol.grid.shape))
    assert grids[-1]["shape"] > grids[0]["shape"]
    assert len(seen) == 3
    for t, u in zip(sol.times, seen, strict=True):
        np.testing.assert_allclose(sol.sample("u", t=t, x=u.x), u, atol=1e-6)


def test_shortcuts_and_the_error_estimate():
    problem = ALLEE, fr.AutoGrid(), {"u": "exp(-(x - 7)^2) + exp(-(x - 12)^2)"}, [0, 5]
    truth = quiet(*problem, tol=1e-9)
    assert distance(quiet(*problem, symmetry="even"), truth) < 1e-5
    assert distance(quiet(*problem, dt=0.05), truth) < 1e-5
    single = quiet(*problem, dtype=np.float32)
    assert (single["u"].dtype, distance(single, truth) < 1e-3) == (np.float32, True)
    rough = quiet(*problem, tol=1e-3)
    estimate = fr.estimate_error(rough)
    assert estimate.space + estimate.time == pytest.approx(distance(rough, truth), rel=0.9)
    assert (
        distance(
            quiet(ALLEE, fr.AutoGrid(), truth, [5, 6]), quiet(ALLEE, truth.grid, truth, [5, 6])
        )
        < 1e-5
    )


def test_a_stopped_run_resumes_on_the_grid_that_it_had_reached(tmp_path):
    armed = [True]

    def reaction(u):
        if armed[0] and len(u) > 150 and (u > 0.5).sum() > 130:
            signal.default_int_handler(signal.SIGINT, None)
        return u * (1 - u) * (u - 0.25)

    problem = fr.Model({"u": L(1)}, {"u": reaction}), fr.AutoGrid(), PLATEAU, [0, 20, 150]
    with pytest.raises(KeyboardInterrupt) as caught:
        fr.solve(*problem, store=tmp_path / "store")
    armed[0], so_far = False, caught.value.solution.stats["grids"]
    resumed, whole = quiet(*problem, store=tmp_path / "store"), quiet(*problem)
    assert len(so_far) > 1
    assert resumed.stats["grids"][: len(so_far)] == so_far
    assert distance(resumed, whole) < 1e-5
    for loaded in fr.load(tmp_path / "store"), fr.load(resumed.save(tmp_path / "run.nc")):
        assert loaded.dataset.equals(resumed.dataset)
        assert (loaded.stats, loaded.resolution.attrs["warning"]) == (resumed.stats, "")
    with pytest.raises(ValueError, match="grid differs"):
        fr.solve(problem[0], fr.AutoGrid(window=5), *problem[2:], store=tmp_path / "store")


def test_a_store_is_extended_unless_an_unstable_far_field_forbids(tmp_path):
    for times, reused in ([0, 1], 0), ([0, 1, 2], 1):
        assert quiet(KPP, fr.AutoGrid(), BUMP, times, store=StoreUnder(tmp_path)).reused == reused
    assert (
        "Solve afresh"
        in warned(KPP, fr.AutoGrid(), BUMP, [0, 1, 2, 9], store=StoreUnder(tmp_path))[1]
    )


def test_at_its_limits_it_carries_on_and_warns(monkeypatch):
    sol, message = warned(NAGUMO, fr.AutoGrid(max_nodes=100), PLATEAU, [0, 200], tol=1e-4)
    assert (sol.grid.shape, sol.times[-1], "max_nodes = 100" in message) == ((100,), 200, True)
    monkeypatch.setattr("fracrd_lib.adaptive_grid.budget.available_memory", lambda: 1.5e6)
    sol, message = warned(
        NAGUMO, fr.AutoGrid(2), {"u": "exp(-((x^2 + y^2)/64)^2)"}, [0, 100], tol=1e-4
    )
    assert (np.prod(sol.grid.shape) * 8 * 22 < 0.75e6, "free memory" in message) == (True, True)


def test_only_the_window_is_resolved():
    inside, whole = (
        quiet(NAGUMO, fr.AutoGrid(window=w), PLATEAU, [0, 20, 600], tol=1e-4) for w in (15, None)
    )
    assert distance(inside, whole, window=15) < 1e-3
    waves, x = quiet(heat(1), fr.AutoGrid(window=10), {"u": "sin(x)"}, [0, 1]), np.linspace(-10, 10)
    np.testing.assert_allclose(waves.sample("u", t=1, x=x), np.sin(x) / np.e, atol=4e-6)
    assert inside.grid.shape[0] < 0.7 * whole.grid.shape[0]


@pytest.mark.parametrize(
    ("model", "data", "T", "cause"),
    [
        (KPP, "exp(-x^2)", 30, "far field is unstable"),
        (heat(1), "sin(x)", 1, "never stop varying"),
        (fr.Model({"u": None}), "abs(x) < 1", 1, "was smoothed over"),
        (fr.Model({"u": L(1)}, {"u": "abs(x) < 1"}), 0, 1, "has a jump"),
    ],
)
def test_what_no_grid_can_give_is_warned_of(model, data, T, cause):
    assert cause in warned(model, fr.AutoGrid(), {"u": data}, [0, T])[1]


def test_it_follows_a_blow_up_to_its_end(tmp_path):
    data = {"u": "5*exp(-(x - 1)^2)"}
    with pytest.raises(fr.BlowUpError) as caught:
        fr.solve(SQUARE, fr.AutoGrid(), data, [0, 1], tol=1e-4)
    assert float(caught.value.solution["u"].max()) > 1e12
    assert "sped up" in warned(SQUARE, fr.AutoGrid(), data, [0, 0.267], store=tmp_path)[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.AutoGrid(4), "1 to 3 axes"),
        (lambda: fr.AutoGrid(window=0), "window must be positive"),
        (lambda: fr.AutoGrid(max_nodes=3), "max_nodes must be"),
        (lambda: fr.solve(KPP, fr.AutoGrid(), {"u": np.ones(12)}, [0, 1]), "has no nodes yet"),
        (lambda: fr.solve(KPP, fr.AutoGrid(), {"u": "x"}, [0, 1]), "without bound"),
        (lambda: fr.solve(KPP, fr.AutoGrid(), {"u": "sqrt(x)"}, [0, 1]), "NaN|without bound"),
        (
            lambda: fr.solve(KPP, fr.AutoGrid(), {"u": lambda x: np.ones(77) * x}, [0, 1]),
            "tied to a grid",
        ),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
