"""`stop`: where a run ends, on any grid and with a store."""

import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet, warned
from scipy.optimize import brentq
from scipy.special import erfcx

import fracrd_lib as fr

HEAT, POISSON = fr.Model({"u": L(0.5)}), {"u": "1/(1 + x^2)"}
RING = fr.Grid(fr.Box(8, 0, 2 * np.pi))


def below(level):
    return lambda t, fields: fields["u"].max() - level


@pytest.mark.parametrize("options", [{}, {"dt": 0.7}, {"symmetry": "even"}], ids=str)
@pytest.mark.parametrize(
    "stop",
    [
        below(0.25),
        "u - 0.25",
        "any(u > 0.25)",
        "all(u < 0.25)",
        lambda t, f: bool(f["u"].max() < 0.25),
    ],
)
def test_an_extinction(stop, options):
    sol = quiet(HEAT, LINE, POISSON, [0, 1, 2, 5, 9], stop=stop, **options)
    np.testing.assert_allclose(sol.times, [0, 1, 2, 3], atol=1e-8)
    assert sol.stats["stopped"]
    assert 0.25 - 1e-9 < sol["u"][-1].max() <= 0.25


@pytest.mark.parametrize(
    "grid", [fr.Grid(fr.MappedCosine(300, 4, reach=1e3)), fr.AutoGrid()], ids=["cosine", "auto"]
)
def test_a_front_arrives_to_the_accuracy_of_the_steps(grid):
    """The wave of Ablowitz and Zeppetella has the speed 5/√6, and the value ¼ at its middle."""
    weighed = "integral((u - (1 + exp((x - 10)/sqrt(6)))^-2)*exp(-(x - 10)^2))"
    data = {"u": "(1 + exp(x/sqrt(6)))^-2"}
    sol = quiet(fr.models.fisher(1, 1, 1), grid, data, [0, 8], tol=1e-7, stop=weighed)
    assert sol.times[-1] == pytest.approx(2 * np.sqrt(6), abs=1e-5)


@pytest.mark.parametrize("stop", ["u*(x > 10) - 0.25", "x > 10 and u > 0.25", "0.25 < u*(x >= 10)"])
def test_a_front_arrives_between_two_nodes(stop):
    data = {"u": "(1 + exp(x/sqrt(6)))^-2"}
    sol = quiet(fr.models.fisher(1, 1, 1), fr.AutoGrid(), data, [0, 8], tol=1e-7, stop=stop)
    assert sol.times[-1] == pytest.approx(2 * np.sqrt(6), abs=1e-5)


@pytest.mark.parametrize(
    ("grid", "r2", "dim"),
    [
        (fr.AutoGrid(), "(x - 0.3)^2", 1),
        (fr.Grid(fr.MappedSinc(150, 2, reach=100), dim=2), "(x - 0.3)^2 + (y + 0.1)^2", 2),
        (fr.Grid(fr.Box(64, 0, 16, "neumann")), "x^2", 1),
        (fr.Grid(fr.Radial(60, 3, 2, reach=100)), "x^2", 3),
    ],
    ids=["auto", "plane", "wall", "radial"],
)
def test_a_peak_fades_between_the_nodes(grid, r2, dim):
    model = fr.Model({"u": L(1)}, far_field={"u": 1})
    sol = quiet(model, grid, {"u": f"1 + exp(-({r2}))"}, [0, 9], tol=1e-8, stop="u - 1.5")
    assert sol.times[-1] == pytest.approx((2 ** (2 / dim) - 1) / 4, abs=1e-6)


def test_the_ringing_of_a_jump_is_no_event():
    sol = quiet(fr.Model({"u": None}, {"u": "u"}), LINE, {"u": "abs(x) < 1"}, [0, 1], stop="u - 2")
    assert sol.times[-1] == pytest.approx(np.log(2), abs=1e-6)


def test_a_steady_state():
    model = fr.Model({"u": L(1)}, {"u": "sin(x) + 1 - u"})
    sol = quiet(
        model,
        RING,
        {"u": "sin(x)/2"},
        [0, 100],
        tol=1e-10,
        stop="abs(lap(u) + sin(x) + 1 - u) - 1e-4",
    )
    assert sol.times[-1] == pytest.approx(np.log(1e4), abs=1e-5)


def test_the_first_of_two_changes_within_one_long_step_is_found():
    node = np.abs(LINE.coords[0] - 10).argmin()
    x = LINE.coords[0][node]
    sol = quiet(HEAT, LINE, POISSON, [0, 1e4], stop=lambda t, f: f["u"][node] - 5 / (25 + x**2))
    assert sol.times[-1] == pytest.approx(4)


def test_a_start_at_zero_and_a_sign_that_never_changes():
    assert quiet(HEAT, LINE, POISSON, [0, 5], stop=lambda t, f: t * (2 - t)).times[
        -1
    ] == pytest.approx(2)
    model = fr.models.fisher()
    sol, plain = (quiet(model, LINE, BUMP, [0, 5], stop=stop) for stop in (below(2), None))
    assert sol.dataset.equals(plain.dataset)
    assert not sol.stats["stopped"]


def test_an_automatic_grid_labels_the_fields():
    sol = quiet(
        HEAT,
        fr.AutoGrid(),
        POISSON,
        [0, 9],
        stop=lambda t, f: float(f["u"].interp(x=0, method="cubic")) - 0.25,
    )
    assert sol.times[-1] == pytest.approx(3, abs=1e-3)


def test_a_store_keeps_the_end_and_knows_its_stop(tmp_path):
    def run(stop, times=(0, 1, 5)):
        return quiet(HEAT, LINE, POISSON, times, stop=stop, store=tmp_path, dtype=np.float32)

    run(below(0.25), [0, 1])
    sol = run(below(0.25))
    assert sol.times[-1] == pytest.approx(3, abs=1e-4)
    again = run(below(0.25), [0, 1, 5, 9])
    assert again.reused == 2
    assert again.dataset.equals(sol.dataset)
    assert fr.load(tmp_path).stats["stopped"]
    assert fr.estimate_error(sol).space < 1e-6
    for other in None, below(0.2500001):
        with pytest.raises(ValueError, match="its stop differs"):
            run(other)
    with pytest.raises(ValueError, match="its times differ"):
        run(below(0.25), [0, 1, 2])


@pytest.mark.parametrize(
    ("stop", "message"),
    [
        (3, "must be a function"),
        (lambda t, f: f["u"], "one number"),
        (lambda t, f: np.nan, "one number"),
        ("w", "stop, 'w'"),
        ("all(u)", "no test"),
        ("integral(any(u > 1))", "inside integral"),
    ],
)
def test_a_bad_stop_is_refused(stop, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.solve(HEAT, LINE, POISSON, [0, 1], stop=stop)


DIFFUSION, DECAY = fr.Model({"u": L(1)}), fr.Model({"u": L(1)}, {"u": "-u"})


def test_an_event_after_a_change_of_grid():
    sol = quiet(DIFFUSION, fr.AutoGrid(), BUMP, [0, 1e4], stop="u - 0.01")
    assert sol.times[-1] == pytest.approx(2499.75, rel=1e-6)
    front = fr.Model({"u": L(1)}, {"u": "u*(1 - u)*(u - 0.25)"}), fr.AutoGrid()
    sol = quiet(*front, {"u": "(1 - tanh(x/sqrt(8)))/2"}, [0, 400], stop="x > 50 and u > 0.5")
    assert sol.times[-1] == pytest.approx(50 * 8**0.5, rel=1e-5)
    assert len(sol.stats["grids"]) > 1


@pytest.mark.parametrize("stop", ["u - 1e-12", "all(u < 1e-12)", "not any(u >= 1e-12) and t > 1"])
def test_an_extinction_far_below_the_tolerance(stop):
    when = brentq(lambda t: np.exp(-t) / np.sqrt(1 + 4 * t) - 1e-12, 1, 99, xtol=1e-12)
    sol = quiet(DECAY, fr.AutoGrid(), BUMP, [0, 100], stop=stop)
    assert sol.times[-1] == pytest.approx(when, abs=1e-5)


@pytest.mark.parametrize("end", [100, 1e8])
@pytest.mark.parametrize("far", [0, 3])
def test_an_event_that_comes_and_goes_in_the_first_step_from_rest(end, far):
    model = fr.Model({"u": L(1)}, {"u": "cos(x) - 0.5"}, far_field={"u": far})
    sol = quiet(model, RING, {"u": far}, [0, end], stop=f"u > {far} + 0.05")
    when = brentq(lambda t: 1 - np.exp(-t) - t / 2 - 0.05, 0, 0.5)
    assert sol.times[-1] == pytest.approx(when, rel=1e-6)


@pytest.mark.parametrize(("level", "end", "tol"), [(1.05, 1, 1e-4), (1.01, 10, 1e-6)])
def test_smoothed_data_neither_hide_an_event_nor_make_one(level, end, tol, tmp_path):
    growth, slab = fr.Model({"u": L(1)}, {"u": "u"}), {"u": "abs(x) < 10"}
    options = {"tol": tol, "stop": f"u > {level}"}
    for _ in range(2):
        sol = quiet(growth, fr.AutoGrid(), slab, [0, end], store=tmp_path, **options)
        assert sol.times[-1] == pytest.approx(np.log(level), abs=10 * tol)
    assert not quiet(DIFFUSION, fr.AutoGrid(), slab, [0, end], **options).stats["stopped"]


def test_an_early_event_in_a_long_run_with_memory():
    model = fr.Model({"u": L(1)}, {"u": "-u"}, time_order=0.5)
    sol = quiet(model, RING, {"u": 1}, [0, 1e7], stop="u - 0.8")
    assert sol.times[-1] == pytest.approx(brentq(lambda t: erfcx(t**0.5) - 0.8, 0, 1), rel=1e-5)
    assert "too early" in warned(model, RING, {"u": 1}, [0, 1e20], stop="u - 0.8")[1]


def test_all_and_any_say_where_and_a_bare_test_is_questioned():
    box, test = fr.Grid(fr.Box(32, 0, 1, "neumann")), "abs(lap(u) + u*(1 - u)) < 1e-6"
    problem = fr.models.fisher(1, 1, 1), box, {"u": "0.1 + 0.05*cos(pi*x)"}
    # By t = 2 it is uniform, and from there on logistic.
    u = float(quiet(*problem, [0, 2], dt=1e-3)["u"][-1].mean())
    when = 2 + np.log((1 - u) / u / 1e-6)
    assert quiet(*problem, [0, 100], stop=f"all({test})").times[-1] == pytest.approx(when, abs=2e-3)
    bare, message = warned(*problem, [0, 100], stop=test)
    assert "as soon as it does anywhere" in message
    assert bare.times[-1] == quiet(*problem, [0, 100], stop=f"any({test})").times[-1] < 1


@pytest.mark.parametrize(
    ("stop", "end", "words"),
    [
        ("u < 1e-3", 9, "holds at the start"),
        ("u > 0.25", 3, "holds at the start"),
        ("any(u < 1e-3)", 9, "holds at the start"),
        ("integral(u^2) < pi/8", 3, ""),
        ("all(u < 0.25 or x > 0) and any(u > 0.1)", 3, ""),
    ],
)
def test_a_test_keeps_its_meaning(stop, end, words):
    sol, message = warned(HEAT, LINE, POISSON, [0, 9], stop=stop)
    assert sol.times[-1] == pytest.approx(end, abs=1e-4)
    assert (words in message, bool(message)) == (True, bool(words))


@pytest.mark.parametrize(("level", "onset"), [(1000, 0), (0, 7), (1000, 7)])
def test_a_small_event_soon_after_the_start_or_a_jump(level, onset):
    model = fr.Model({"u": L(1)}, {"u": f"(cos(x) - 0.5)*(t >= {onset})"})
    sol = quiet(model, RING, {"u": level}, [0, 1000], stop=f"u > {level} + 0.05")
    assert sol.times[-1] - onset == pytest.approx(0.11211233, rel=1e-6)
