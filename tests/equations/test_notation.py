"""Formulas as people paste them, and a seeded fuzz of the parser and the compiler."""

import math
import random
import re

import numpy as np
import pytest

import fracrd_lib as fr
from fracrd_lib import kinds
from fracrd_lib.formulas.formula import Formula
from fracrd_lib.formulas.operations import FUNCTIONS
from fracrd_lib.kinds import parameter_files

NAMES = {"u": 0.3, "v": 2.0, "t": 5.0, "μ": 7.0, "x1": 4.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("u·(1−u) + u×v − v÷4", 0.21 + 0.6 - 0.5),
        ("v² + v⁻¹ + v¹⁰ + v^{3}", 4 + 0.5 + 1024 + 8),
        ("2*π + np.pi", 3 * math.pi),
        ("u.*v + v.^2 + 1./v + 2.^v + x1.^2;", 0.6 + 4 + 0.5 + 4 + 16),
        ("np.sin(u) + math.cos(u) + Exp(u)", math.sin(0.3) + math.cos(0.3) + math.exp(0.3)),
        ("ln(v) + atan(v) + sech(v)", math.log(2) + math.atan(2) + 1 / math.cosh(2)),
        ("pow(v, 3) + erf(u) + e^(-v)", 8 + math.erf(0.3) + math.exp(-2)),
        ("heaviside(u) + Heaviside(0) + np.heaviside(0, 3) + heaviside(-u)", 4.5),
        ("t % 2 + mod(-t, 3)", 2),
        ("(u > 0) & (u ≤ 1) | (v == 3)", 1),
        ("t > 4 && v ~= 2", 0),
        ("√v*√(v) + \N{MICRO SIGN}", 9),
        ("1.e-1 + 1.E+1", 10.1),
    ],
)
def test_pasted_formulas_mean_what_they_say(text, value):
    assert Formula(text, NAMES)(NAMES) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2u", "products with"),
        ("2π", "products with"),
        ("(1 - u)(1 + u)", "products with"),
        ("uv", r"write u\*v"),
        ("0,5", "decimal point"),
        ("0,5*u", "decimal point"),
        ("exp(0,5*u)", "decimal point"),
        ("f = -u", "right-hand side"),
        ("|u|*v", "abs"),
        (r"\frac{u}{v}", "LaTeX"),
        ("sin²(u)", "round brackets|after the bracket"),
        ("exp[-u]", "round brackets"),
    ],
)
def test_what_cannot_be_read_gets_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        Formula(text, NAMES)


@pytest.mark.parametrize("text", ["sinc(u)", "acoth(u)", "beta(u)", "besselj(0, u)", "rho*u", "du"])
def test_no_hint_is_far_fetched(text):
    with pytest.raises(ValueError, match="unknown") as caught:
        Formula(text, NAMES)
    assert "Did you mean" not in str(caught.value)


def test_a_value_for_each_axis_points_to_riesz():
    for arguments in (1, [1, 2]), ([0.5, 0.7], 1), (1, np.ones(3)):
        with pytest.raises(TypeError, match="Riesz"):
            fr.FractionalLaplacian(*arguments)


PIECES = [
    *"uvxte01.9+-*/^%()[]{}<>=!~&|,;:_ \n\t\\'\"#@$?²⁻·×π√µ٣𝑢\0\ud800",
    *("1e999", "9" * 400, "**", "np.", "exp(", "min(", " and ", " not ", " if ", "lambda", "0x"),
    *("- ", ": ", "!!", "&a ", "*a", "---", "nan", "inf", "none", "/0", "np.float64(", "\r"),
]
KINDS = [
    *(kinds.real, kinds.integer, kinds.size, kinds.flag, kinds.formula, kinds.times),
    *(kinds.many(kinds.order), kinds.many(kinds.text), kinds.choice(1, "a")),
    kinds.one_or_mapping(kinds.real),
]


def random_texts(count):
    choose = random.Random(0)
    for k in range(count):
        pieces = choose.choices(PIECES, k=choose.randint(0, 7))
        # Long repeats are where a parser turns slow or runs out of stack.
        yield "".join(pieces) * (1 if k % 100 else 1900 // (1 + len("".join(pieces))))


@pytest.mark.filterwarnings("error::SyntaxWarning", "error::RuntimeWarning")
def test_any_text_gives_a_value_or_a_value_error():
    parsers = [lambda text: Formula(text, NAMES)(NAMES), parameter_files.parse]
    parsers += [lambda text, kind=kind: kind("p", text) for kind in KINDS]
    read = np.zeros(len(parsers), int)
    for text in filter(str.strip, random_texts(4000)):
        for k, parse in enumerate(parsers):
            try:
                parse(text)
                read[k] += 1
            except ValueError:
                pass
    assert read.all()


def random_formula(choose, depth):
    if depth == 0:
        return choose.choice(["u", "u", "x", "t", "0", "1", "2", "0.5", "-1.5"])
    a, b, c = (f"({random_formula(choose, choose.randrange(depth))})" for _ in range(3))
    if choose.random() < 0.5:
        name = choose.choice(list(FUNCTIONS))
        return f"{name}({', '.join([a, b, c][: FUNCTIONS[name].arity])})"
    return f"{a} {choose.choice(['+', '-', '*', '/', '^', '%', '<', '>=', '!=', 'and', 'or'])} {b}"


@pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("compiled", [False, True], ids=["arrays", "compiled"])
def test_compiled_and_numpy_formulas_agree(seed, compiled, request):
    choose, grid = random.Random(seed), fr.Grid(fr.MappedChebyshev(7))
    u = np.array([0.25, 0.375, 0.75, 1.5, 2.5, 0.625, 1.25, 3.0])  # these fold without round-off
    inputs = {"u": u, "x": grid.coords[0], "t": 0.7}
    expected = {}
    while len(expected) < 20:
        text = random_formula(choose, 3)
        formula = Formula(text, inputs)
        steps = formula.results(range(len(formula.steps)), inputs)
        if all((np.abs(step) < 1e6).all() for step in steps):
            expected[text] = np.broadcast_to(steps[-1], u.shape)
    rates = {f"f{k}": text for k, text in enumerate(expected)}
    if compiled:
        request.getfixturevalue("compiling")
    # No rate changes, so one step of length 1 adds its value.
    rates = {name: re.sub(r"\bt\b", "(0.7 + 0*t)", text) for name, text in rates.items()}
    model, data = fr.Model(dict.fromkeys(["u", *rates]), rates), dict.fromkeys(rates, 0) | {"u": u}
    sol = fr.solve(model, grid, data, [0, 1], dt=1)
    for name, (text, wanted) in zip(rates, expected.items(), strict=True):
        found = sol.fields[name][-1]
        np.testing.assert_allclose(found, wanted, atol=1e-12 * abs(wanted).max(), err_msg=text)
