"""Steady states, waves and their spectra, against closed forms and published values."""

import pickle

import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet
from scipy.special import ai_zeros

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GOLDEN = (1 + 5**0.5) / 2
X = np.array([0, 0.3, -1.1, 4, 30])


def model(reaction, s=1, **options):
    return fr.Model({"u": L(s)}, {"u": reaction}, **options)


def at(state, **points):
    return state.sample("u", t=0, **points).values


BENJAMIN_ONO = model("u^2 - u", 0.5)


@pytest.mark.parametrize("grid", [fr.Grid(fr.MappedSinc(300)), fr.AutoGrid()], ids=str)
@pytest.mark.parametrize("guess", ["1.5*exp(-x^2/2)", "6*exp(-x^2)", "3*(abs(x) < 2)"])
def test_an_unstable_soliton_from_a_rough_guess(grid, guess):
    state = fr.steady_state(BENJAMIN_ONO, grid, {"u": guess})
    assert at(state, x=X) == pytest.approx(2 / (1 + X**2), abs=1e-10)
    assert state.residual < 1e-10
    assert state.speed == 0


@pytest.mark.parametrize("reach", [1e4, 1e8, 1e12])
@pytest.mark.parametrize("reaction", ["u^2 - u", lambda u: u**2 - u], ids=["formula", "function"])
def test_its_spectrum_at_any_reach(reach, reaction):
    grid = fr.Grid(fr.MappedSinc(500, reach=reach))
    found = fr.spectrum(fr.steady_state(model(reaction, 0.5), grid, {"u": "2*exp(-x^2)"}), 5)
    assert found.eigenvalues[:3] == pytest.approx([GOLDEN, 0, 1 - GOLDEN], abs=1e-8 + 9 / reach**2)
    assert found.kinds.tolist() == ["discrete", "shift", "discrete", "continuous", "continuous"]
    assert (found.edge, found.stable) == (pytest.approx(-1, abs=1e-6), False)
    shift = found.modes["u"][1]
    slope = shift.x / (1 + shift.x**2) ** 2
    assert abs(abs(shift) - abs(slope) / abs(slope).max()).max() < 1e-6


@pytest.mark.parametrize("N", [400, 900])
def test_a_potential_that_spans_twenty_orders_has_airys_zeros(N):
    state = fr.steady_state(model("-x^2*u", 0.5), fr.Grid(fr.MappedSinc(N, reach=1e10)), {"u": 0})
    found, (of_ai, of_slope, *_) = fr.spectrum(state, 4), ai_zeros(2)
    assert found.eigenvalues == pytest.approx(np.ravel([of_slope, of_ai], "F"), abs=1e-8)
    assert set(found.kinds) == {"discrete"}
    assert found.stable


def test_a_growth_rate_is_that_of_a_run():
    state = fr.steady_state(BENJAMIN_ONO, LINE, {"u": "2*exp(-x^2)"})
    found = fr.spectrum(state, 1)
    data = {"u": state["u"][0].values + 1e-6 * found.modes["u"][0].values}
    change = quiet(BENJAMIN_ONO, LINE, data, [0, 1], tol=1e-12)["u"][-1] - state["u"][0]
    assert np.log(float(change.max()) / 1e-6) == pytest.approx(found.eigenvalues[0], abs=1e-4)


@pytest.mark.parametrize("a", [0.25, 0.5, 0.9])
@pytest.mark.parametrize("function", [False, True])
def test_a_bistable_front_and_its_speed(a, function):
    reaction = (lambda u: u * (1 - u) * (u - a)) if function else f"u*(1 - u)*(u - {a})"
    grid = fr.Grid(fr.MappedCosine(250, 4, reach=1e3))
    front = fr.steady_state(model(reaction), grid, {"u": "(1 - tanh(x))/2"}, travelling=True)
    assert front.speed == pytest.approx((1 - 2 * a) / 2**0.5, abs=1e-10)
    found = fr.spectrum(front, 2)
    assert (found.kinds[0], found.stable) == ("shift", True)
    assert found.edge == pytest.approx(-min(a, 1 - a), abs=1e-8)


def test_a_fractional_front_moves_as_a_run_does():
    bistable = model("u*(1 - u)*(u - 0.25)", 0.7)
    front = fr.steady_state(
        bistable, fr.AutoGrid(), {"u": "1/(1 + exp(x))"}, travelling=True, tol=1e-7
    )
    run = quiet(bistable, fr.AutoGrid(), front, [0, 4], tol=1e-7)
    assert np.diff(fr.measure.front_position(run)) / 4 == pytest.approx(front.speed, abs=1e-5)


@pytest.mark.slow
def test_a_pulse_of_two_species_one_of_which_stays_put():
    nerve = fr.models.fitzhugh_nagumo(K=1, epsilon=0.01)
    ring = fr.Grid(fr.Box(512, -150, 150))
    data = {"u": "exp(-(x/8)^4)", "v": "0.15*exp(-((x + 22)/18)^4)"}
    run = quiet(nerve, ring, data, [0, 250, 260], tol=1e-5)
    pulse = fr.steady_state(nerve, ring, run, travelling=True)
    assert pulse.speed == pytest.approx(np.diff(fr.measure.front_position(run))[1] / 10, rel=2e-2)
    assert fr.spectrum(pulse, 3).stable


def test_a_kdv_soliton_has_terms_and_a_shift():
    kdv = fr.Model({"u": None}, {"u": "dx(dx(u)) + 3*u^2 - u"})
    state = fr.steady_state(kdv, fr.Grid(fr.Box(256, -30, 30)), BUMP)
    assert at(state, x=X) == pytest.approx(0.5 / np.cosh(X / 2) ** 2, abs=1e-10)
    assert fr.spectrum(state, 3).eigenvalues == pytest.approx([1.25, 0, -0.75], abs=1e-8)


def test_a_conserved_mass_is_kept():
    grid = fr.Grid(fr.MappedSinc(200, 2, reach=30))
    state = fr.steady_state(model("dx(x*u)"), grid, {"u": "exp(-(x - 1)^2)"})
    assert at(state, x=X[:4]) == pytest.approx(np.exp(-(X[:4] ** 2) / 2) / 2**0.5, abs=1e-8)


@pytest.mark.parametrize(
    ("reaction", "s", "peak", "digits"),
    [
        ("u^3 - u", 1, 2.20620086465, 10),
        ("u^2 - u", 0.5, 5.73111666, 7),
        ("u^2 - u", 0.75, 3.02714536, 7),
    ],
)
def test_ground_states_on_the_plane(reaction, s, peak, digits):
    state = fr.steady_state(
        model(reaction, s), fr.Grid(fr.Radial(160, 2, 0.5)), {"u": "4*exp(-x^2)"}
    )
    assert at(state, x=0) == pytest.approx(peak, abs=10.0**-digits)
    moved = fr.spectrum(state, 1, angular=1)
    assert (moved.kinds[0], moved.stable) == ("shift", True)
    assert abs(moved.eigenvalues[0]) < 1e-8


@pytest.mark.parametrize("m", range(6))
def test_each_harmonic_of_the_oscillator(m):
    state = fr.steady_state(model("-x^2*u"), fr.Grid(fr.Radial(90, 2, 2, reach=100)), {"u": 0})
    found = fr.spectrum(state, 2, angular=m)
    assert found.eigenvalues == pytest.approx([-2 * m - 2, -2 * m - 6], abs=1e-8)


def test_townes_on_the_whole_plane_needs_no_matrix():
    townes, plane = model("u^3 - u"), fr.Grid(fr.MappedSinc(70, 1.5, reach=40), dim=2)
    state = fr.steady_state(townes, plane, {"u": "2*exp(-(x - 0.1)^2 - y^2)"})
    assert plane.integrate(state["u"][0] ** 2) == pytest.approx(11.7008965246, abs=1e-5)
    round_one = fr.steady_state(townes, fr.Grid(fr.Radial(100, 2)), {"u": "2*exp(-x^2)"})
    found = fr.spectrum(state, 4)
    assert found.eigenvalues[0] == pytest.approx(fr.spectrum(round_one, 1).eigenvalues[0], abs=1e-5)
    assert found.kinds.tolist() == ["discrete", "shift", "shift", "continuous"]


def test_a_stable_spot_is_reached_by_time_steps():
    spot = fr.models.gray_scott(1, 0.067, Ku=0.06, Kv=0.03)
    grid = fr.Grid(fr.Radial(130, 2, 1.5, core=12, reach=1e5))
    state = fr.steady_state(spot, grid, {"u": "exp(-(x/3)^2)/2", "v": "0.3*exp(-(x/3)^2)"})
    assert state.residual < 1e-12
    assert float(state["v"].max()) > 0.1


def test_it_says_what_went_wrong():
    with pytest.warns(fr.AnalysisWarning, match="uniform state u = 0"):
        fr.steady_state(BENJAMIN_ONO, LINE, {"u": "0.1*exp(-x^2)"})
    with pytest.warns(fr.ResolutionWarning, match="^u is under-resolved"):
        fr.steady_state(BENJAMIN_ONO, fr.Grid(fr.MappedSinc(40, 4)), {"u": "2*exp(-x^2)"})
    with pytest.raises(fr.ConvergenceError, match="travelling=True"):
        fr.steady_state(
            model("u*(1 - u)*(u - 0.25)"),
            fr.Grid(fr.MappedCosine(150, 4)),
            {"u": "(1 - tanh(x))/2"},
        )
    with pytest.raises(fr.ConvergenceError, match="least residual") as caught:
        fr.steady_state(model("4*exp(u)"), fr.Grid(fr.Box(32, 0, 1, "dirichlet")), {"u": 0})
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.residual == error.state.residual > 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.steady_state(model("sin(t) - u"), LINE, BUMP), "depends on t"),
        (lambda: fr.steady_state(model("-x*u"), LINE, BUMP, travelling=True), "no x in the"),
        (lambda: fr.steady_state(BENJAMIN_ONO, LINE, {"v": 1}), "unknown species"),
        (lambda: fr.spectrum(fr.steady_state(model("-u"), LINE, {"u": 0}), 0), "k must be"),
        (lambda: fr.spectrum(fr.steady_state(model("-u"), LINE, {"u": 0}), 999), "at most"),
        (lambda: fr.spectrum(fr.steady_state(model("-u"), LINE, {"u": 0}), 1, angular=2), "Radial"),
        (lambda: fr.estimate_error(fr.steady_state(model("-u"), LINE, {"u": 0})), "refined"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_state_is_saved_plotted_and_run_like_a_solution(tmp_path):
    grid = fr.Grid(fr.MappedCosine(150, 4, reach=1e3))
    front = fr.steady_state(
        model("u*(1 - u)*(u - 0.25)"), grid, {"u": "1/(1 + exp(x))"}, travelling=True
    )
    loaded = fr.load(front.save(tmp_path / "front.nc"))
    assert (loaded.speed, loaded.residual) == (front.speed, front.residual)
    assert loaded["u"].equals(front["u"])
    assert fr.spectrum(loaded, 1).kinds[0] == "shift"
    assert len(loaded.plot().axes[0].lines) == 1


def test_a_state_above_many_eigenvalues():
    k = np.arange(1, 200) * np.pi / 10  # the sine series, with each Gaussian's transform
    a = np.pi**0.5 * np.exp(-(k**2) / 4) * np.sin(6 * k) ** 2 / 5
    b = (np.pi / 3) ** 0.5 * np.exp(-(k**2) / 12) * np.sin(5 * k) ** 2 / 5
    box = fr.Grid(fr.Box(48, -5, 5, "dirichlet"), dim=2)
    state = fr.steady_state(model("30*u + exp(-(x - 1)^2 - 3*y^2)"), box, {"u": 0})
    assert at(state, x=1, y=0) == pytest.approx(a @ (1 / (k[:, None] ** 2 + k**2 - 30)) @ b, 1e-6)


@pytest.mark.parametrize("uptake", ["-20*u/(0.03 + u)", lambda u: -20 * u / (0.03 + u)])
def test_newton_stays_on_its_side_of_a_pole(uptake):
    pellet = model(uptake, walls={"u": {"x+": {"value": 1}}})
    state = fr.steady_state(pellet, fr.Grid(fr.Interval(64, 0, 1)), {"u": 1})
    assert at(state, x=[0, 0.9]) == pytest.approx([1.64707e-9, 0.498405], 1e-5)  # by shooting


def test_a_pole_beyond_which_there_is_another_state_is_not_crossed():
    with pytest.raises(fr.ConvergenceError):
        fr.steady_state(model("0.2/(1 - u)^2 - u"), fr.Grid(fr.Box(4, 0, 1)), {"u": 0.3})


def test_a_negative_state_from_a_positive_guess_is_named():
    with pytest.warns(fr.AnalysisWarning, match="is negative"):
        state = fr.steady_state(model("1 + u^3"), fr.Grid(fr.Box(4, 0, 1)), {"u": 1})
    assert at(state, x=0) == pytest.approx(-1)


@pytest.mark.parametrize("drift", ["dx(x*u)", "u + x*dx(u)"])
def test_a_total_on_the_whole_line(drift):
    state = fr.steady_state(model(drift), fr.AutoGrid(), {"u": "exp(-x^2/2)"})
    assert at(state, x=X) == pytest.approx(np.exp(-(X**2) / 2), abs=1e-9)


def test_a_total_is_carried_to_each_finer_grid():
    state = fr.steady_state(model("dx(20*x*u)"), fr.AutoGrid(), {"u": "exp(-x^2)"})
    assert fr.measure.mass(state) == pytest.approx(np.pi**0.5, abs=1e-10)


def test_a_bump_that_fades_slowly_leaves_exactly_nothing():
    with pytest.warns(fr.AnalysisWarning, match="uniform state u = 0"):
        state = fr.steady_state(model("-u^3"), fr.Grid(fr.MappedSinc(80)), BUMP, tol=1e-5)
    assert not state["u"].any()


def test_an_absent_species_takes_its_unit_from_its_source():
    def peak(unit):
        fed = model("U*exp(-x^2) - u - u^3/U^2", parameters={"U": unit})
        return at(fr.steady_state(fed, fr.Grid(fr.MappedSinc(100)), {"u": 0}), x=0) / unit

    assert peak(1e-20) == pytest.approx(peak(1), 1e-9)


def test_a_total_that_spreads_out_leaves_nothing():
    with pytest.warns(fr.AnalysisWarning, match="uniform state u = 0"):
        fr.steady_state(model(None), fr.Grid(fr.MappedSinc(60, reach=100)), BUMP)


def test_a_wall_in_si_units():
    walls = {"u": {"x-": {"value": 3e22}, "x+": {"flux": "-4e-20*u^2"}}}
    membrane = fr.Model({"u": L(1, 2e-9)}, walls=walls)
    state = fr.steady_state(membrane, fr.Grid(fr.Interval(24, 0, 1e-3)), {"u": 0})
    assert at(state, x=1e-3) == pytest.approx(np.roots([4e-20, 2e-6, -6e16]).max(), 1e-9)


def test_a_front_that_creeps_is_not_passed_off_as_steady():
    grid = fr.Grid(fr.MappedCosine(150, 4, reach=1e3))
    with pytest.warns(fr.ResolutionWarning, match=r"along x at about 0\.000141"):
        fr.steady_state(model("u*(1 - u)*(u - 0.4999)"), grid, {"u": "(1 - tanh(x))/2"})


@pytest.mark.parametrize("first", ["cos(t) - u", lambda u, **given: (given["t"] > 5) - u])
def test_a_function_that_takes_all_names_hides_no_time(first):
    both = fr.Model({"u": L(1), "v": L(1)}, {"u": first, "v": lambda v, **others: -v})
    with pytest.raises(ValueError, match="depends on t"):
        fr.steady_state(both, LINE, {"u": 0, "v": 0})
