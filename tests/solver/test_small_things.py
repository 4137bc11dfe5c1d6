"""What has faded keeps its digits, and what is faint gets nodes and steps if it will grow."""

import math

import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet, warned
from scipy.integrate import solve_ivp

import fracrd_lib as fr

RING = fr.Grid(fr.Box(16, 0, 2 * np.pi))
SEEDED = {"u": "exp(-x^2) + 1e-8*exp(-(x - 100)^2)"}


def last(sol, x=0, species="u"):
    return float(sol.sample(species, t=sol.times[-1], x=x))


def heat(reaction, **more):
    return fr.Model({"u": L(1)}, {"u": reaction}, **more)


@pytest.mark.parametrize("grid", [fr.AutoGrid(), fr.Grid(fr.MappedSinc(300))], ids=["auto", "sinc"])
@pytest.mark.parametrize(
    ("reaction", "T", "factor"),
    [
        ("u*(t > 30) - u*(t <= 30)", 60, 1),
        ("u*(1 - u/1e9)*(t > 46) - u*(t <= 46)", 92, 1),
        ("-u", 60, math.exp(-60)),
        ("-50*sin(t)*u", 2 * np.pi, 1),
    ],
)
def test_a_species_that_falls_by_many_orders_keeps_its_digits(grid, reaction, T, factor):
    sol = quiet(heat(reaction), grid, BUMP, [0, T])
    assert last(sol) == pytest.approx(factor / math.sqrt(1 + 4 * T), rel=1e-5, abs=0)


def test_so_does_one_that_only_its_operator_damps():
    walls, damped = fr.Grid(fr.Box(16, 0, np.pi, "dirichlet")), fr.Symbol("k^2 + 1")
    sol = quiet(fr.Model({"u": L(1)}), walls, {"u": "sin(x)"}, [0, 60])
    assert last(sol, np.pi / 2) == pytest.approx(math.exp(-60), rel=1e-9, abs=0)
    sol = quiet(fr.Model({"u": damped}), fr.AutoGrid(), BUMP, [0, 60])
    assert last(sol) == pytest.approx(math.exp(-60) / math.sqrt(241), rel=1e-5, abs=0)


def test_prey_comes_back_from_1e_minus_20():
    model = fr.Model({"u": L(1), "v": None}, {"u": "u*(1 - v)", "v": "v*(u - 1)"})
    sol = quiet(model, RING, {"u": 1, "v": 50}, [0, 53], tol=1e-8)
    logs = solve_ivp(
        lambda _, z: [1 - np.exp(z[1]), np.exp(z[0]) - 1],
        [0, 53],
        np.log([1, 50]),
        rtol=1e-12,
        atol=1e-12,
    ).y
    assert logs[0].min() < math.log(1e-19)
    assert [last(sol), last(sol, species="v")] == pytest.approx(
        np.exp(logs[:, -1]), rel=1e-5, abs=0
    )


@pytest.mark.parametrize(
    ("model", "data", "T"),
    [
        (heat("u*sign(t - 400)"), "exp(-x^2)", 800),
        (heat("(u - 1)*sign(t - 40)", far_field={"u": 1}), "1 + exp(-x^2)", 80),
    ],
)
def test_what_grows_back_from_round_off_is_told(model, data, T):
    assert "faded into round-off" in warned(model, LINE, {"u": data}, [0, T], tol=1e-4)[1]


def test_a_pattern_that_dies_takes_few_steps_and_is_right_to_the_end():
    model, data = fr.models.gray_scott(kappa=0.09), {"u": "0.5", "v": "0.25"}
    sol = quiet(model, RING, data, [0, 1000, 2000, 30000], tol=1e-4)
    assert sol.stats["steps"] < 500  # explicit steps could be no longer than 23
    ratios = [float(sol[name][2, 0] / sol[name][1, 0]) for name in "uv"]
    assert ratios == pytest.approx(np.exp([-0.03 * 1000, -0.12 * 1000]), rel=1e-9, abs=0)


def test_species_that_die_together_are_followed_only_for_an_event():
    problem = fr.models.fitzhugh_nagumo(), RING, {"u": 0.05, "v": 0}, [0, 800]
    quick, message = warned(*problem)
    assert "dies out" in message
    followed, fine = quiet(*problem, stop="t - 900"), quiet(*problem, dt=0.1)
    assert last(followed) == pytest.approx(last(fine), rel=1e-4, abs=0)
    assert quick.stats["steps"] < followed.stats["steps"] / 2


@pytest.mark.parametrize("reaction", ["-sqrt(u)", "-sqrt(max(u, 0))"])
def test_an_extinction_in_a_finite_time_is_not_chased(reaction):
    sol = quiet(heat(reaction), RING, {"u": 1}, [0, 1, 5])
    np.testing.assert_allclose(sol["u"][:, 0], [1, 0.25, 0], atol=1e-6)
    assert sol.stats["steps"] < 300


@pytest.mark.parametrize("tol", [1e-4, 1e-6, 1e-8, 1e-10])
def test_a_solution_may_pass_through_zero_everywhere_at_once(tol):
    sol = quiet(
        heat("-u^2 + cos(x)*(cos(t) - sin(t) + cos(x)*cos(t)^2)"),
        RING,
        {"u": "cos(x)"},
        [0, 3],
        tol=tol,
    )
    assert last(sol) == pytest.approx(math.cos(3), abs=10 * tol)


def test_a_rate_that_saturates_is_not_taken_for_linear():
    sol = quiet(heat("-u/(1e-6 + u)"), RING, {"u": 1}, [0, 1 - 1e-5])
    assert last(sol) + 1e-6 * math.log(last(sol)) == pytest.approx(1e-5, abs=1e-7)
    assert sol.stats["steps"] < 200


@pytest.fixture(scope="module")
def grown_seed():
    """The seed alone, on a fine grid with short steps."""
    grid = fr.Grid(fr.Box(256, -40, 40))
    return last(quiet(heat("u*(1 - u)"), grid, {"u": "1e-8*exp(-x^2)"}, [0, 18], dt=0.02))


@pytest.mark.parametrize("reaction", ["u*(1 - u)", "u*(1 - u)*(1 + tanh((x - 50)/5))/2"])
def test_a_faint_seed_gets_nodes_and_steps(reaction, grown_seed):
    sol = quiet(heat(reaction), fr.AutoGrid(), SEEDED, [0, 18], tol=1e-4)
    assert grown_seed == pytest.approx(0.07135, abs=1e-5)
    assert last(sol, 100) == pytest.approx(grown_seed, rel=1e-3)


def test_a_faint_seed_that_fixed_nodes_miss_is_told_only_if_it_grows():
    grid = fr.Grid(fr.MappedSinc(400, core=45))
    assert "no node sees" in warned(heat("u*(1 - u)"), grid, SEEDED, [0, 18], tol=1e-4)[1]
    quiet(heat("u*(1 - u)*(u - 0.3)"), grid, SEEDED, [0, 18], tol=1e-4)


def test_a_faint_wrinkle_on_an_unstable_state_grows_at_its_true_rate():
    problem = heat("-8*u*(u - 1)*(u - 0.5)"), RING, {"u": "0.5 + 1e-6*cos(x)"}, [0, 10]
    assert last(quiet(*problem)) == pytest.approx(last(quiet(*problem, dt=0.002)), abs=1e-6)
