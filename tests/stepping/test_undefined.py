"""Round-off beyond the edge of a reaction's domain is forgiven, and nothing else."""

import numpy as np
import pytest
from helpers import BUMP, LINE, L, distance, quiet, warned

import fracrd_lib as fr


@pytest.mark.parametrize("options", [{"tol": 1e-8}, {"dt": 0.02}, {"dt": 0.02, "dtype": "f4"}])
@pytest.mark.parametrize(
    "hill", ["-u^2.5/(0.5^2.5 + u^2.5)", lambda u: -(u**2.5) / (0.5**2.5 + u**2.5)]
)
def test_hill_kinetics(hill, options):
    sol = quiet(fr.Model({"u": L(1)}, {"u": hill}), LINE, BUMP, [0, 1], **options)
    within = 1e-5 if "dtype" in options else 1e-7
    assert float(sol.sample("u", t=1, x=0)) == pytest.approx(0.2144429, abs=within)


@pytest.mark.parametrize(
    ("formula", "function", "safe", "far"),
    [
        ("-u^1.5", lambda u: -(u**1.5), "-max(u, 0)^1.5", 0),
        ("-u*sqrt(u)", lambda u: -u * np.sqrt(u), "-max(u, 0)^1.5", 0),
        ("u*log(u)", lambda u: u * np.log(u), "u*log(abs(u) + 1e-300)", 0),
        ("(1 - u)^1.5", lambda u: (1 - u) ** 1.5, "max(1 - u, 0)^1.5", 1),
        ("sin(u)/u - 1", lambda u: np.sin(u) / u - 1, "sin(u + 1e-99)/(u + 1e-99) - 1", 0),
    ],
)
@pytest.mark.parametrize("operator", [L(1), None])
def test_powers_logarithms_and_limits(formula, function, safe, far, operator):
    data = {"u": "1 - exp(-x^2)" if far else "exp(-x^2)/2"}
    expected, *others = (
        warned(fr.Model({"u": operator}, {"u": f}, far_field={"u": far}), LINE, data, [0, 0.5])[0]
        for f in (safe, formula, function)
    )
    assert max(distance(other, expected) for other in others) < 3e-6


@pytest.mark.parametrize("operator", [L(1), L(0.6), None])
@pytest.mark.parametrize("as_function", [False, True])
def test_an_epidemic_in_empty_land(operator, as_function):
    def model(infections):
        if callable(infections):
            rates = {"S": lambda S, J, R: -infections(S, J, R), "R": "J"}
            rates["J"] = lambda S, J, R: infections(S, J, R) - J
        else:
            rates = {"S": f"-{infections}", "J": f"{infections} - J", "R": "J"}
        return fr.Model(dict.fromkeys("SJR", operator), rates)

    data = {"S": "exp(-x^2)", "J": "0.1*exp(-2*x^2)", "R": 0}
    ratio = (lambda S, J, R: 3 * S * J / (S + J + R)) if as_function else "3*S*J/(S + J + R)"
    sol = quiet(model(ratio), LINE, data, [0, 2])
    expected = quiet(model("3*S*J/(abs(S) + abs(J) + abs(R) + 1e-99)"), LINE, data, [0, 2])
    assert distance(sol, expected) < 1e-5
    assert sol.stats["steps"] < 2 * expected.stats["steps"]


def test_a_gierer_meinhardt_spike_whose_tails_both_vanish():
    def run(activation):
        reactions = {"a": f"{activation} - a", "h": "5*(a^2 - h)"}
        model, data = fr.Model({"a": L(1, 0.2), "h": L(1, 5)}, reactions), "1/cosh(x)"
        return quiet(model, fr.Grid(fr.MappedSinc(400)), {"a": f"({data})^2", "h": data}, [0, 3])

    assert distance(run("a^2/h"), run("a^2/(abs(h) + 1e-9)")) < 1e-5


@pytest.mark.parametrize("reaction", ["-u^1.5", lambda u: -(u**1.5)])
def test_the_ripple_of_a_jump_is_forgiven(reaction):
    grid = fr.Grid(fr.MappedSinc(400))
    sol = fr.solve(fr.Model({"u": L(1)}, {"u": reaction}), grid, {"u": "abs(x) < 1"}, [0, 1e-3, 1])
    assert 0.1 < float(sol["u"][-1].max()) < 0.5


def test_a_whole_power_of_a_negative_value_is_left_alone():
    model = fr.Model({"u": None}, {"u": "-u^n"}, {"n": 3})
    np.testing.assert_allclose(fr.solve(model, LINE, {"u": -1}, [0, 1.5])["u"][-1], -0.5, rtol=1e-5)


@pytest.mark.parametrize("options", [{}, {"dt": 0.01}])
@pytest.mark.parametrize(
    ("reaction", "data", "values"),
    [
        ("sqrt(u)", "x*exp(-x^2)", "x = -0.[67].*u = -0.42"),
        (lambda u: np.sqrt(u), "x*exp(-x^2)", "x = -0.[67].*u = -0.42"),
        ("u^1.5", "exp(-x^2) - 0.02*exp(-(x - 3)^2)", "u = -0.0"),
        ("u^1.5 - exp(-x^2)", "0.1*exp(-x^2)", "u = -"),
        ("-u^1.5 - 0.02*exp(-x^2/30)", "exp(-x^2)", "u = -"),
        (lambda u, x: u**1.5 - np.exp(-(x**2)), "0.1*exp(-x^2)", "u = -"),
        ("log(u)", "exp(-x^2)", "u = 0"),
        ("1/u", "exp(-x^2)", "u = 0"),
        (lambda u: 1 / u, "exp(-x^2)", "u = 0"),
        ("log(1.5 - t)*u", "exp(-x^2)", "u = "),
    ],
)
def test_what_is_truly_undefined_is_named_with_its_place(reaction, data, values, options):
    operator = None if values == "u = 0" else L(1, 0.1)
    with pytest.raises(
        fr.BlowUpError, match=f"reaction of u is \\w+ at (?=x = ).*{values}"
    ) as caught:
        fr.solve(fr.Model({"u": operator}, {"u": reaction}), LINE, {"u": data}, [0, 2], **options)
    assert np.isfinite(caught.value.solution["u"]).all()


def test_an_overflow_in_float32_is_not_blamed_on_the_reactions_domain():
    model = fr.Model({"u": L(1, 0.1)}, {"u": "u^2"})
    with pytest.raises(fr.BlowUpError, match="blows up") as caught:
        fr.solve(model, LINE, {"u": "3*exp(-x^2)"}, [0, 2], dt=0.02, dtype="f4")
    assert "undefined" not in str(caught.value)
