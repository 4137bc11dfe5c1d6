"""Two spellings of one equation have one answer, and one cost."""

import numpy as np
import pytest
import spellings
from helpers import BUMP, LINE, L, quiet, warned

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROD, X = fr.Grid(fr.Interval(24, 0, 1)), np.linspace(0, 1, 7)
SQUARE = fr.Grid(fr.Interval(12, 0, 1), dim=2)
RING = fr.Grid(fr.Box(32, 0, 2 * np.pi))
COLD = {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}


def one(reaction, operator=None, **more):
    return fr.Model({"u": operator}, {"u": reaction}, **more)


def last(model, data, end, grid=ROD, **options):
    sol = quiet(model, grid, data if isinstance(data, dict) else {"u": data}, [0, end], **options)
    return sol.sample("u", t=end, x=X).values


@pytest.mark.parametrize("seed", range(14))
def test_every_spelling_of_a_drawn_equation_has_its_known_solution(seed):
    errors = spellings.errors(seed)
    assert len(errors) >= 3
    assert all(map(spellings.is_right, errors.values())), errors


def test_the_generator_notices_a_wall_that_ignores_a_drift(monkeypatch):
    seed = next(k for k in range(50) if spellings.draw(k).kinds[0::2] == ["1-D", "drift in x"])
    monkeypatch.setattr("fracrd_lib.equations.fluxes._antiderivative", lambda *_: [])
    assert not spellings.is_right(spellings.errors(seed)["multiplied out"])


@pytest.mark.parametrize(
    "reaction",
    [
        "(1 + x)*lap(u) + dx(u)",
        "dx(dx(u)) + x*dx(dx(u)) + dx(u)",
        "lap((1 + x)*u) - dx(u)",
        "exp(x)*(lap(u) + dx(u))",
        "(1 + x)*dx((1 + x)*dx(u)) + (1 + x)*dx(u)",
        "exp(x*u)*(lap(u) + (u + x*dx(u))*dx(u))",
        "where(x < 2, 1 + x, 3)*lap(u) + dx(u)",
    ],
)
def test_diffusion_alone_leaves_a_uniform_state_between_closed_walls(reaction):
    assert last(one(reaction), 1, 1) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("reaction", "steady"),
    [
        ("(1 + x)*lap(u)", (1 + X) / 1.5),
        ("lap(u) + 2*x*dx(u) + 2*u", np.exp(-(X**2)) / 0.746824132812427),
        ("lap(u) + 2*u*dx(u)", 1 / (X + 1 / (np.e - 1))),
    ],
)
def test_a_closed_wall_stops_the_whole_flux(reaction, steady):
    """Each of these has no flux, and the mass 1 of the data."""
    found = warned(one(reaction), ROD, {"u": 1}, [0, 8], tol=1e-8)[0].sample("u", t=8, x=X)
    assert found.values == pytest.approx(steady, abs=1e-7)


FOURTH_ORDER = [
    one(None, L(2)),
    one("-lap(lap(u))"),
    one("-dx(dx(dx(dx(u))))"),
    one("-dx(lap(dx(u)))"),
    one("-(1 + 0*x)*dx(dx(dx(dx(u))))"),
    one("-dx((1 + 0*u)*dx(dx(dx(u))))"),
    one("-lap((1 + 0*x)*lap(u))"),
    one("-dx(lap((1 + 0*x)*dx(u)))"),
]


@pytest.mark.parametrize("model", FOURTH_ORDER, ids=lambda model: str(model.reaction))
@pytest.mark.parametrize(("walls", "wave"), [(None, np.cos), (COLD, np.sin)])
def test_a_fourth_derivative_has_one_second_condition_at_a_wall(model, walls, wave):
    model = fr.Model(model.diffusion, model.reaction, walls=walls)
    found = last(model, lambda x: wave(np.pi * x), 0.01, tol=1e-8)
    assert found == pytest.approx(np.exp(-0.01 * np.pi**4) * wave(np.pi * X), abs=1e-7)


@pytest.mark.parametrize(
    "reaction", ["dx(u)^2", "abs(dx(u))^2", "hypot(0, dx(u))^2", "lap(u^2)/2 - u*lap(u)"]
)
def test_a_square_of_slopes_is_no_flux(reaction):
    """By Cole and Hopf, exp(u) then solves the heat equation with a slope of 0 at the walls."""
    found = last(one(reaction, L(1)), "log(2 + cos(pi*x))", 0.1, tol=1e-8)
    exact = np.log(2 + np.exp(-(np.pi**2) / 10) * np.cos(np.pi * X))
    assert found == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize(
    ("reaction", "grid", "advice"),
    [
        ("v*dx(u)", ROD, r"dx\(v\*u\) - u\*dx\(v\)"),
        ("exp(u)*dx(u)", ROD, r"dx\(exp\(u\)\)"),
        ("dx(u)/(1 + u^2)", ROD, "inside the divergence"),
        ("dx((1 + x)*dx(u))/(1 + x)", ROD, r"dx\(k\*dx\(w/rho\)\)"),
        ("dx(dy(u))/9", SQUARE, "both fluxes"),
        ("x*dx(dy(u))/9", SQUARE, "both fluxes"),
    ],
)
def test_a_spelling_that_leaves_the_flux_open_is_refused_unless_the_walls_are_held(
    reaction, grid, advice
):
    parts, data = ({"u": L(1), "v": L(1)}, {"u": reaction}), {"u": 0, "v": 1}
    with pytest.raises(ValueError, match=f"leaves open which flux a wall stops.*{advice}"):
        fr.solve(fr.Model(*parts), grid, data, [0, 1])
    walls = {"u": {axis + side: {"value": 0} for axis in grid.axes for side in "-+"}}
    assert not quiet(fr.Model(*parts, walls=walls), grid, data, [0, 1])["u"].any()


def test_a_reaction_that_is_not_linear_in_its_highest_derivative_needs_an_operator():
    with pytest.raises(ValueError, match=r"not linear in its highest.*dx\(flux\)"):
        fr.solve(one("lap(u)^3"), ROD, {"u": 1}, [0, 1])
    model, box = one("lap(u)^2/99 + tanh(lap(u))/9", L(1)), fr.Grid(fr.Box(32, 0, 1, "neumann"))
    on_rod, in_box = (last(model, "cos(pi*x)/9", 0.1, grid, tol=1e-8) for grid in (ROD, box))
    assert on_rod == pytest.approx(in_box, abs=1e-7)


def test_an_odd_order_is_refused_between_walls_unless_a_higher_one_damps():
    with pytest.raises(ValueError, match=r"odd order 3.*lap\(lap\(u\)\)"):
        fr.solve(one("dx(lap(u))", L(1)), ROD, {"u": 1}, [0, 1])
    for model in one("dx(lap(u))", L(2)), one("dx(lap(u)) - lap(lap(u))"):
        assert last(model, 1, 1) == pytest.approx(1, abs=1e-6)


def test_what_a_refusal_advises_can_be_solved():
    # A spherical shell from r = 1 to 2 with insulated walls evens out to its mean, 45/28.
    shell = one("dx((1 + x)^2*dx(u/(1 + x)^2))")
    found = last(shell, "(1 + x)^3", 3, tol=1e-8) / (1 + X) ** 2
    assert found == pytest.approx(45 / 28, abs=1e-7)
    carried = fr.Model({"u": L(1), "v": None}, {"u": "dx(v*u) - u*dx(v)"})
    assert last(carried, {"u": "exp(-x)", "v": 1}, 1) == pytest.approx(np.exp(-X), abs=1e-6)


def test_a_constant_that_is_written_into_a_flux_stays_there():
    for model in one("dx(dx(u) - g)", parameters={"g": 2}), one("dx(dx(u) - 2 + 0*u)"):
        assert last(model, 1, 3, tol=1e-8) == pytest.approx(2 * X, abs=1e-7)


def test_a_wave_between_closed_walls_has_them_though_no_species_diffuses():
    wave = fr.Model({"u": None, "v": None}, {"u": "v", "v": "dx(dx(u))"})
    found = last(wave, {"u": "cos(pi*x)", "v": 0}, 1.3, tol=1e-8)
    assert found == pytest.approx(np.cos(1.3 * np.pi) * np.cos(np.pi * X), abs=1e-7)


@pytest.mark.parametrize(("tally", "sign"), [("lap(u)", 1), ("-dx(dx(u))", -1)])
def test_another_species_and_an_event_read_true_derivatives_on_a_wall(tally, sign):
    walls = {"u": {"x-": {"value": "2*t"}, "x+": {"flux": 2}}}
    model = fr.Model({"u": L(1), "q": None, "p": None}, {"q": tally, "p": "dx(u)"}, walls=walls)
    data = {"u": "x^2", "q": 0, "p": 0}
    sol = quiet(model, ROD, data, [0, 5], stop=f"all(abs({tally}) < 1 + t)", tol=1e-9)
    assert sol.times[-1] == pytest.approx(1, abs=1e-6)
    assert sol["q"][-1].values == pytest.approx(2 * sign, abs=1e-5)
    assert sol["p"][-1].values == pytest.approx(2 * ROD.coords[0], abs=1e-5)


EQUAL_COSTS = [
    (LINE, one("-u^2", L(1, 0.3)), "0.3*dx(dx(u)) - u^2"),
    (LINE, one("-u^2", L(1, 0.3)), "dx(dx(u)/2) - lap(u)/5 - u^2"),
    (LINE, one("-u^2", L(0.4, 2)), "-2*frac(u, 0.4) - u^2"),
    (RING, one("lap(u^3 - u)", L(2, 0.1)), "lap(u^3 - u - 0.1*lap(u))"),
    (RING, one("-u^2", fr.Symbol("k^6")), "lap(lap(lap(u))) - u^2"),
    (RING, one("-u^2", fr.Symbol("sqrt(1 + k^2)")), "-convolve(u, sqrt(1 + k^2)) - u^2"),
    (fr.AutoGrid(), one("-sqrt(0.5)*skew(u, 0.75)", L(0.75, 0.5**0.5)), "dright(u, 1.5)"),
    (fr.Grid(fr.Ball(40, 0.5)), one(1, L(0.5)), "1 - frac(u, 0.5)"),
    (SQUARE, one("-u^2", fr.Riesz([1, 1], [1, 2])), "dx(dx(u)) + dy(2*dy(u)) - u^2"),
]


@pytest.mark.parametrize(("grid", "split", "reaction"), EQUAL_COSTS, ids=lambda _: "")
def test_a_linear_term_that_damps_costs_the_steps_of_the_operator(grid, split, reaction):
    data = {"u": "exp(cos(x))/3"} if grid is RING else {"u": 0} if "1 -" in reaction else BUMP
    expected, found = (quiet(m, grid, data, [0, 0.5]) for m in (split, one(reaction)))
    assert found.stats["steps"] == expected.stats["steps"]
    points = {"t": 0.5} | dict.fromkeys(found.grid.axes, X)
    assert abs(found.sample("u", **points) - expected.sample("u", **points)).max() < 1e-8


def test_a_joined_term_acts_on_the_far_field_and_goes_with_a_held_wall():
    leaky = one("-convolve(u, 1 + k^2)", far_field={"u": 2})
    exact = np.exp(-1) * (2 + np.exp(-1) * np.cos(X))
    assert last(leaky, "2 + cos(x)", 1, RING) == pytest.approx(exact, abs=1e-6)
    found = last(one("-frac(u, 0.3)", walls=COLD), "sin(pi*x)", 1)
    assert found == pytest.approx(np.exp(-(np.pi**0.6)) * np.sin(np.pi * X), abs=1e-9)


@pytest.mark.parametrize("c", [-0.5, 0, 0.5])
def test_a_term_damps_or_not_by_the_value_of_its_parameter(c):
    model = one("c*lap(u)", L(1), parameters={"c": c})
    assert last(model, "cos(x)", 1, RING) == pytest.approx(np.exp(-1 - c) * np.cos(X), abs=1e-5)


def test_measurements_and_analysis_read_the_joined_operator():
    sol = quiet(one("-frac(u, 0.5)"), LINE, {"u": "1/(1 + x^2)"}, [0, 1])
    assert fr.measure.energy(sol, lambda u: 0 * u) == pytest.approx(
        [np.pi / 8, np.pi / 32], rel=1e-4
    )
    assert fr.estimate_error(sol).time < 1e-12
    kink = fr.steady_state(one("dx(dx(u)) + u - u^3"), fr.AutoGrid(), {"u": "tanh(x)"})
    assert fr.spectrum(kink, 2).eigenvalues == pytest.approx([0, -1.5], abs=1e-7)
