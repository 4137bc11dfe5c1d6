"""A `Model` is what the user wrote, and another with new numbers derives nothing again."""

import pytest
from helpers import L, quiet

import fracrd_lib as fr
from fracrd_lib.formulas import formula
from fracrd_lib.stepping.reactions import compiled_reaction

ROD = fr.Grid(fr.Interval(12, 0, 1))
PLANE = fr.Grid(fr.Box(16, 0, 1, "neumann"), dim=2)


def test_a_model_cannot_be_changed():
    model = fr.Model({"u": L(1)}, {"u": "-r*u"}, {"r": 1}, walls={"u": {"x-": {"value": 1}}})
    with pytest.raises(AttributeError, match="Make another, with the new parameters"):
        model.parameters = {"r": 2}
    with pytest.raises(TypeError):
        model.parameters["r"] = 2
    model.walls["u"]["x-"]["value"] = "2"
    assert (model.parameters, model.walls) == ({"r": 1}, {"u": {"x-": {"value": "1.0"}}})


def test_a_solution_has_the_model_that_was_given():
    model = fr.Model({"u": None}, {"u": "lap(u)"}, walls={"u": {"x-": {"value": 1}}})
    assert quiet(model, ROD, {"u": 1}, [0, 1]).model is model
    assert fr.steady_state(model, ROD, {"u": 1}).model is model
    assert model.diffusion == {"u": None}


def with_terms(p):
    reactions = {"u": "-frac(u, s) - frac(u^2, s)/99 + r*lap(v)/99", "v": p}
    operators = {"u": fr.Symbol("a*k^2", a=p), "v": L(p, 2 * p)}
    return fr.Model(operators, reactions, {"r": p, "s": p / 2}, {"v": p}), PLANE


def with_walls(p):
    walls = {"u": {"x-": {"value": 1 + p}, "x+": {"flux": "-r*u"}}, "v": {"x+": {"flux": p}}}
    reactions = {"u": "(r + x)*lap(u) + dx(u)", "v": lambda u, v: p * (u - v)}
    return fr.Model({"u": L(1, p), "v": L(1)}, reactions, {"r": p}, walls=walls), ROD


@pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
@pytest.mark.usefixtures("compiling")
@pytest.mark.parametrize("family", [with_terms, with_walls])
def test_new_numbers_parse_derive_and_compile_nothing(family, monkeypatch):
    def run(p):
        data = {"u": "1 + r*cos(pi*x)", "v": 1}
        return fr.solve(*family(p), data, [0, 0.01], stop="any(u < -r)", method="etdrk4")

    first, compiled = run(0.6), compiled_reaction._compile.cache_info().misses

    def refuse(*_):
        raise AssertionError("it was done again")

    with monkeypatch.context() as patch:
        patch.setattr(formula, "Parser", refuse)
        patch.setattr("fracrd_lib.equations.normal_form.split", refuse)
        patch.setattr("fracrd_lib.equations.boundaries.split", refuse)
        patch.setattr(compiled_reaction.ReactionCode, "__init__", refuse)
        patch.setattr(fr.Box, "transform", refuse)
        patch.setattr(fr.Interval, "transform", refuse)
        second = run(0.7)
    assert compiled_reaction._compile.cache_info().misses == compiled
    assert abs(second["v"] - first["v"]).max() > 1e-4
    assert (run(0.6)["v"] == first["v"]).all()
