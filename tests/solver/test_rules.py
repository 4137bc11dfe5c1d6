"""For each rule of the heuristics that no other test needs, a problem that fails without it."""

import functools

import numpy as np
import pytest
from helpers import BUMP, L, quiet, warned
from scipy import integrate, stats

import fracrd_lib as fr

AUTO, PLANE = fr.AutoGrid(), fr.AutoGrid(2)


def model(reaction=None, s=1, D=1, **options):
    return fr.Model({"u": L(s, D)}, {"u": reaction}, **options)


def last(sol, **points):
    return sol.sample("u", t=sol.times[-1], **points).values


def test_under_memory_a_jump_never_heals():
    assert "jump" in warned(model(time_order=0.5), AUTO, {"u": "abs(x) < 1"}, [0, 1], tol=1e-3)[1]


def test_the_jump_of_a_source_gets_only_the_nodes_that_it_repays():
    sol, message = warned(model("abs(x) < 1"), AUTO, {"u": 0}, [0, 1])
    assert "source or coefficient has a jump" in message
    assert sol.grid.shape[0] <= 900


def test_a_jump_along_a_curve_has_an_uncertain_mass():
    arguments = model(), PLANE, {"u": "x^2 + y^2 < 1"}, [0, 0.3]
    assert "along a curve" in warned(*arguments, tol=1e-7, symmetry="even")[1]


def test_too_few_nodes_still_reach_all_the_data():
    data = {"u": "(abs(x) < 1) + exp(-x^2/900)*sin(3*x)"}
    sol, message = warned(model(), fr.AutoGrid(max_nodes=150), data, [0, 1])
    assert "max_nodes" in message
    assert np.diff(np.log(sol.grid.bases[0].spacings)).max() < 0.7


@pytest.mark.parametrize(
    ("data", "place", "height"),
    [
        ("exp(-((x + y - 20)^2 + (x - y - 4)^2)/0.002)", (12, 8), 1 / 1.4),
        ("exp(-x^2 - y^2) + exp(-((x - 9)^2 + (y - 7)^2)/0.001)/2", (9, 7), 0.5 / 1.4),
    ],
    ids=["whose place mixes the axes", "beside a larger one"],
)
def test_a_spot_on_the_plane(data, place, height):
    sol = quiet(model(D=0.01), PLANE, {"u": data}, [0, 0.01], tol=1e-3)
    assert last(sol, x=place[0], y=place[1]) == pytest.approx(height, abs=1e-2)


def test_the_round_off_of_a_far_field_is_no_feature_and_no_source():
    faint = model(far_field={"u": 1}), AUTO, {"u": "1 + 1e-7*exp(-x^2)"}, [0, 1]
    assert quiet(*faint, tol=1e-8).grid.shape[0] < 56
    inexact = model("(0.1 + 0.2 - u)*(2 + sin(x))", far_field={"u": 0.3})
    assert quiet(inexact, AUTO, {"u": "0.3 + exp(-x^2)"}, [0, 1]).grid.shape[0] < 100


def test_a_species_of_round_off_alone_gets_no_nodes():
    three = fr.Model(dict.fromkeys("uvw", L(1)), {"v": "0.3*u - 0.1*w - 0.2*w"})
    assert (
        quiet(three, AUTO, {"u": "exp(-x^2)", "w": "exp(-x^2)", "v": 0}, [0, 1]).grid.shape[0] < 99
    )


def test_nor_do_the_errors_that_are_left_when_a_source_takes_all_back():
    forced = model("exp(-x^2)*(sin(2*t) + sin(t)^2*(2 - 4*x^2))")
    assert quiet(forced, AUTO, {"u": 0}, [0, 1, np.pi, 4]).grid.shape[0] < 100


def test_the_grid_is_centred_on_the_data_and_looks_ahead():
    assert quiet(model(), AUTO, {"u": "exp(-(x - 3)^2)"}, [0, 1]).grid.bases[0].center == 3
    sol = quiet(model("-5*dx(u)", D=0.01), AUTO, BUMP, [0, 10], tol=1e-5)
    assert last(sol, x=50) == pytest.approx(1.4**-0.5, abs=1e-4)
    assert sol.grid.shape[0] < 600
    assert len(sol.stats["grids"]) < 15


def test_a_narrow_coefficient_is_found():
    sink = model("-50*u*exp(-((x - 0.7317)/0.01)^2)")
    reference = quiet(sink, fr.Grid(fr.MappedSinc(300, 0.02, 0.7317, reach=50)), BUMP, [0, 1])
    sol = quiet(sink, AUTO, BUMP, [0, 1], tol=1e-4)
    assert last(sol, x=[0, 1]) == pytest.approx(last(reference, x=[0, 1]), abs=3e-4)


def test_a_faint_bump_on_a_wide_slope_does_not_fall_between_the_nodes():
    data = {"u": "exp(-x^2/400) + 1.315e-5*exp(-((x + 10.766)/0.501)^2)"}
    sol = quiet(model(D=1e-30), AUTO, data, [0, 1], tol=1e-7)
    x = np.linspace(-13, -9)
    exact = np.exp(-(x**2) / 400) + 1.315e-5 * np.exp(-(((x + 10.766) / 0.501) ** 2))
    assert last(sol, x=x) == pytest.approx(exact, abs=1e-6)


def test_kinks_at_no_breakpoint_are_found():
    hat = stats.triang(0.37, np.e, np.pi)
    sol = quiet(model(), AUTO, {"u": lambda x: hat.pdf(x)}, [0, 0.1])
    kinks = np.e + np.pi * np.array([0, 0.37, 1])
    kernel = stats.norm(4, 0.2**0.5).pdf
    true, _ = integrate.quad(lambda x: hat.pdf(x) * kernel(x), 2, 7, points=kinks)
    assert last(sol, x=4) == pytest.approx(true, abs=5e-6)


@pytest.mark.slow
def test_a_long_rough_table_does_not_go_on_for_ever():
    x = np.linspace(-5, 5, 801)
    values = np.exp(-(x**2)) * (1 + 0.1 * np.sin(np.arange(x.size) ** 2.0))
    sol = quiet(model(), AUTO, {"u": lambda at: np.interp(at, x, values)}, [0, 1], tol=1e-2)
    assert last(sol, x=0) == pytest.approx(5**-0.5, rel=3e-2)


def test_the_rounding_of_x_is_no_feature():
    sol = quiet(model(D=1e-4), AUTO, {"u": "exp(-((x - 1e6)/0.01)^2)"}, [0, 1])
    assert last(sol, x=1e6) == pytest.approx(5**-0.5, abs=1e-5)


def test_a_partial_function_shows_its_numbers():
    data = {"u": functools.partial(stats.norm.pdf, loc=731.3, scale=0.01)}
    sol = quiet(model(), AUTO, data, [0, 1.5e-4], tol=1e-4)
    assert last(sol, x=731.3) == pytest.approx(stats.norm.pdf(0, scale=0.02), rel=1e-3)


def test_a_jump_is_smoothed_less_under_a_fast_reaction():
    fast = model("30*u*(1 - u)*(u - 0.3)")
    x, cells = np.linspace(0, 4, 9), fr.Grid(fr.Box(8192, -8, 8))  # which end at the jumps
    reference = fr.solve(fast, cells, {"u": "abs(x) < 1"}, [0, 0.3], tol=1e-6)
    sol = quiet(fast, AUTO, {"u": "abs(x) < 1"}, [0, 0.3], tol=1e-5)
    assert last(sol, x=x) == pytest.approx(last(reference, x=x), abs=1e-4)


def test_a_long_path_gets_tighter_steps():
    turning = fr.Model(dict.fromkeys("uv", L(1)), {"u": "5*v", "v": "-5*u"})
    sol = quiet(turning, AUTO, {"u": "exp(-x^2)", "v": 0}, [0, 60], tol=1e-4)
    assert last(sol, x=0) * 241**0.5 == pytest.approx(np.cos(300), abs=1e-3)


def test_a_run_that_speeds_up_is_made_again():
    sol = quiet(model("u^2"), AUTO, {"u": 1}, [0, 0.9995], tol=1e-4)
    assert last(sol, x=0) == pytest.approx(2000, rel=1e-3)


def test_a_blow_up_comes_with_what_the_grid_could_not_hold():
    with pytest.warns(fr.ResolutionWarning, match="detail"), pytest.raises(fr.BlowUpError):
        fr.solve(model("u^2"), fr.AutoGrid(max_nodes=200), {"u": "3*exp(-x^2)"}, [0, 2], tol=1e-3)


RING = fr.Grid(fr.Box(4, 0, 1))


@pytest.mark.parametrize(
    ("source", "end", "total"),
    [
        ("sin(3000*t) > 0.9999", 1.5, 716 * 2 * np.arccos(0.9999) / 3000),
        (lambda t: (np.cos(2 * np.pi * 4096 * t) < 0) * (t < 0.1 / np.pi**3), 1, 13 / 8192),
    ],
    ids=["a fast rhythm", "in step with even samples"],
)
def test_no_beat_of_a_source_slips_through(source, end, total):
    sol = quiet(fr.Model({"u": None}, {"u": source}), RING, {"u": 0}, [0, end], tol=1e-3)
    assert last(sol, x=0) == pytest.approx(total, rel=1e-2)


def test_fixed_steps_break_at_a_small_jump():
    ramp = fr.Model({"u": None}, {"u": lambda t: t + 0.01 * (t > 1 / np.pi)})
    sol = quiet(ramp, RING, {"u": 0}, [0, 1], dt=0.05)
    assert last(sol, x=0) == pytest.approx(0.5 + 0.01 * (1 - 1 / np.pi), abs=1e-12)


def test_a_faint_seed_on_a_fertile_patch_gets_its_steps():
    patch = model("u*(1 - u)*(1 + tanh(5 - abs(x - 20)/2))/2", D=0)
    data = {"u": "exp(-x^2) + 1e-9*exp(-(x - 20)^2)"}
    sol = quiet(patch, fr.Grid(fr.Box(65, -12.5, 52.5)), data, [0, 21])
    grown = 1e-9 * np.exp(21 * (1 + np.tanh(5)) / 2)
    assert sol["u"][-1].sel(x=20, method="nearest") == pytest.approx(grown / (1 + grown), abs=2e-5)


def test_float32_is_refused_in_a_box_that_is_mostly_an_unstable_far_field():
    with pytest.raises(ValueError, match="far field is unstable"):
        fr.solve(model("u*(1 - u)"), fr.Grid(fr.Box(512, -80, 80)), BUMP, [0, 30], dtype=np.float32)


def test_an_event_does_not_chase_a_species_that_has_died():
    looks = []

    def stop(t, fields):
        looks.append(t)
        return t - 2.05

    dying = fr.Model({"u": None}, {"u": "-sign(u)*sqrt(abs(u))"})
    sol = fr.solve(dying, RING, {"u": 1}, [0, 3], stop=stop, tol=1e-4, method="etdrk4")
    assert len(looks) < 3 * sol.stats["steps"] + 200


def test_with_a_source_in_time_a_snapshot_costs_about_one_step():
    model, ring = fr.Model({"u": L(1)}, {"u": "cos(t)"}), fr.Grid(fr.Box(4, 0, 1))
    few, many = (fr.solve(model, ring, {"u": 0}, np.linspace(0, 10, n)) for n in (2, 201))
    assert many.stats["steps"] < few.stats["steps"] + 1.5 * 200
    assert many["u"][:, 0].values == pytest.approx(np.sin(many.times), abs=1e-6)
