import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrd_lib as fr
from fracrd_lib.formulas.formula import Formula
from fracrd_lib.formulas.operations import FUNCTIONS
from fracrd_lib.stepping.reactions import compiled_reaction

GRID = fr.Grid(fr.MappedChebyshev(6))
pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*u^2 + 1", 19),
        ("-u^2", -9),
        ("2^u^2", 512),
        ("u**-1", 1 / 3),
        ("gamma + E*I - lambda/tau_u + κ", 1 + 6 - 4 / 5 + 7),
        ("1e-1*u + 1.5E2", 150.3),
        ("where(2 < u <= 3 and not u > 4, pi, 0)", np.pi),
        ("(u > 1) + (u > 2 or u < 0)", 2),
        ("max(u, 4)\n - min(u, 4)", 1),
    ],
)
def test_formulas_mean_what_they_say(text, value):
    names = {"u": 3.0, "gamma": 1.0, "E": 2.0, "I": 3.0, "lambda": 4.0, "tau_u": 5.0, "κ": 7.0}
    assert Formula(text, names)(names) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kapa*u", "Did you mean 'kappa'"),
        ("tanhh(u)", "Did you mean 'tanh'"),
        ("kappa(1 - u)", r"write kappa\*"),
        ("2u", "write products with"),
        ("(u", "brackets"),
        ("", "cannot be read"),
        ("u # - 1", "no comments"),
        ("exp(u, u)", "it takes 1"),
        ("u.real", "not allowed"),
        ("u[0]", "not allowed"),
        ("'u'", "not allowed"),
        ("2j*u", "not allowed"),
        ("1e999", "too large"),
        ("u+" * 1500 + "u", "limit is 2000"),
        ("(" * 500 + "u" + ")" * 500, "limit is 100"),
        ("-" * 1500 + "u", "limit is 100"),
        ("(0<" * 40 + "u" + "<1)" * 40, "nested too deeply"),
    ],
)
def test_bad_formulas_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        Formula(text, ["u", "kappa"])


def test_text_is_never_executed(tmp_path):
    target = tmp_path / "touched"
    for text in (f"open('{target}', 'w')", f"__import__('pathlib').Path('{target}').touch()"):
        with pytest.raises(ValueError, match="the reaction of u"):
            fr.Model({"u": None}, {"u": text})
        with pytest.raises(ValueError, match="initial"):
            fr.solve(fr.models.fisher(), GRID, {"u": text}, [0, 1])
    assert not target.exists()


@given(st.text("ux1.e+-*/^()<, _", max_size=12))
def test_any_text_evaluates_or_is_refused(text):
    try:
        formula = Formula(text, ["u", "x"])
    except ValueError as error:
        assert "the formula" in str(error)  # noqa: PT017
    else:
        assert formula({"u": 0.5, "x": 2.0}).shape == ()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_every_operation_compiles_to_what_numpy_gives(dtype, compiling):
    first = {"arccosh": "u + 2", **dict.fromkeys(["csc", "cot", "csch", "coth"], "u")}
    calls = [
        f"{name}({', '.join([first.get(name, 'u/9'), '0.1', 't'][: f.arity])})/9"
        for name, f in FUNCTIONS.items()
    ]
    text = " + ".join([*calls, "u^1.5/+u^3 - (0 < u < 1 or not x >= 0.3) + (u <= 2)*(u > 0)"])
    formula = Formula(text, ["u", "x", "t"])
    reactions = text, lambda u, x, t: formula({"u": u, "x": x, "t": t})
    compiled, plain = (
        fr.solve(fr.Model({"u": None}, {"u": f}), GRID, {"u": 0.7}, [0, 0.1], dt=0.1, dtype=dtype)
        for f in reactions
    )
    assert float(abs(plain["u"][1] - 0.7).min()) > 0.1
    np.testing.assert_allclose(compiled["u"], plain["u"], rtol=20 * np.finfo(dtype).eps)


def test_new_values_compile_nothing(compiling):
    def run(r, c):
        model = fr.Model({"u": fr.FractionalLaplacian(r, c)}, {"u": f"r*u - {c}*u^2"}, {"r": r})
        return float(fr.solve(model, GRID, {"u": "exp(-x^2)"}, [0, 1], dt=0.5)["u"][-1].max())

    first = run(0.5, 0.25)
    compiled = compiled_reaction._compile.cache_info().misses
    assert run(1, 0.125) > first
    assert compiled_reaction._compile.cache_info().misses == compiled


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({},), "must name a species"),
        ((fr.FractionalLaplacian(1),), "dict keyed by name"),
        (({"u": 0.5},), "FractionalLaplacian, a Riesz, a Symbol or None"),
        (({"x": None},), "none of x, y, z, t"),
        (({"u": None}, {"U": "1"}), "Did you mean 'u'"),
        (({"u": None}, {"u": lambda u, rat: u}, {"rate": 1}), "Did you mean 'rate'"),
        (({"u": None}, None, {"u": 1}), "both a species and"),
        (({"u": None}, None, {"a": 1j}), "parameter a must be one real number"),
        (({"u": None}, None, None, {"u": np.inf}), "far_field.* must be finite"),
    ],
)
def test_bad_models_are_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.Model(*arguments)


@pytest.mark.parametrize(
    ("text", "added"),
    [("-u^2 - (exp(-x^2) - u)", True), ("u + x*u", False), ("(u + x)^2", False), ("u", True)],
)
def test_a_source_that_is_only_added_is_told_from_a_coefficient(text, added):
    assert Formula(text, "ux").only_adds("x", "u") == added
