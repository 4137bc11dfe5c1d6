"""No choice of units changes a relative error."""

import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet, warned
from hypothesis import given
from hypothesis import strategies as st

import fracrd_lib as fr
from fracrd_lib.equations.on_grid import Equations
from fracrd_lib.stepping.scales import rate_noise

units = st.sampled_from([1e-12, 3e-7, 1.0, 7e5, 1e12])


def predators(prey=1.0, hunter=1.0, length=1.0, time=1.0, shift=0.0, tol=1e-5):
    """The hunters start from nothing. Returns both species at the end, in the plain units."""
    u, v = "((u - shift)/prey)", "(v/hunter)"
    model = fr.Model(
        {"u": L(0.6, 0.3 * length**1.2 / time), "v": L(1, 0.1 * length**2 / time)},
        {"u": f"prey/time*{u}*(1 - {u} - 3*{v})", "v": f"hunter/time*({u}^2*(1 + 2*{v}) - 2*{v})"},
        {"prey": prey, "hunter": hunter, "time": time, "length": length, "shift": shift * prey},
        {"u": shift * prey},
    )
    start = {"u": "shift + prey*exp(-(x/length)^2)", "v": 0}
    sol = quiet(model, fr.Grid(fr.MappedSinc(190, length)), start, [0, time, 4 * time], tol=tol)
    fields = np.array([sol["u"][-1] / prey - shift, sol["v"][-1] / hunter])
    return (
        fields,
        sol.stats["steps"],
        fr.measure.front_position(sol, (shift + 0.1) * prey)[-1] / length,
    )


@pytest.fixture(scope="module")
def truth():
    return predators(tol=1e-11)[0]


@given(units, units, units, units, st.sampled_from([0.0, -1.0, 1e3, 1e7]))
def test_units_and_far_fields_change_no_relative_error(truth, prey, hunter, length, time, shift):
    (plain, steps, front), (other, other_steps, other_front) = (
        predators(),
        predators(prey, hunter, length, time, shift),
    )
    errors = [abs(u - truth).max(axis=1) / abs(truth).max(axis=1) for u in (plain, other)]
    assert errors[0].max() < 1e-4
    # Steps come from a ladder whose rungs differ twofold in error.
    assert (errors[1] < 3 * errors[0] + 3e-7).all()
    assert other_steps == pytest.approx(steps, rel=0.25)
    assert other_front == pytest.approx(front, rel=1e-4)


def test_a_trace_species_beside_an_inert_one():
    model = fr.Model({"c": L(0.5), "n": L(0.5)}, {"c": "-5*c"}, far_field={"n": 0.84})
    sol = quiet(model, LINE, {"c": "1e-12/(1 + x^2)", "n": 0.84}, [0, 1, 4])
    centre = sol.sample("c", x=0).values / 1e-12
    assert centre[1] == pytest.approx(np.exp(-5) / 2, rel=1e-5)
    assert centre[2] == pytest.approx(np.exp(-20) / 5, abs=1e-8)


def test_a_species_of_pure_round_off_does_not_slow_the_run():
    reactions = {"u": "u*(1 - u)", "v": "v - v^2/3", "w": "3*u - v"}
    model = fr.Model({"u": L(0.5), "v": L(0.5), "w": None}, reactions)
    sol = fr.solve(model, LINE, BUMP | {"v": "3*exp(-x^2)", "w": 0}, [0, 2])
    assert sol.stats["steps"] < 200
    assert float(abs(sol["w"]).max()) < 1e-13


def test_round_off_is_seen_in_every_state():
    """Where u + 0.1 passes 1, it is rounded up or down by the last bit of u."""
    model = fr.Model({"u": None}, {"u": "(u + 0.1) - 0.1 - u"})
    equations = Equations(model, fr.Grid(fr.Box(2, 0, 1)))
    for u in np.linspace(0.901, 0.999, 50):
        assert rate_noise(equations, {"u": np.full(2, u)}, 0.0, np.dtype(float))[0] > 1e-16


def test_a_deviation_that_drowns_in_its_far_field_is_warned_of():
    model = fr.Model({"u": L(1)}, {"u": "(1e12 - u)"}, far_field={"u": 1e12})
    assert "Solve for the difference" in warned(model, LINE, {"u": "1e12 + exp(-x^2)"}, [0, 1])[1]
    with pytest.raises(ValueError, match="mirror image"):
        fr.solve(model, LINE, {"u": "1e12 + exp(-(x - 1)^2)"}, [0, 1], symmetry="even")


@pytest.mark.parametrize(
    ("reaction", "data", "T"),
    [
        ("1e-19*exp(-x^2)", 0, 1),
        ("-1e-12*u", "1e-6*exp(-x^2)", 1e12),
        ("u - 1e12*u^2/1e6", "1e-6*exp(-x^2)", 30),
    ],
)
def test_float32_refuses_units_that_it_cannot_hold(reaction, data, T):
    with pytest.raises(ValueError, match="float32 cannot"):
        fr.solve(
            fr.Model({"u": L(1, 1 / T)}, {"u": reaction}), LINE, {"u": data}, [0, T], dtype="f4"
        )
