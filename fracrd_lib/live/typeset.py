"""A `Model` as its equations, in LaTeX. Users' names are set as text, and never read as LaTeX."""

import ast
import math
import re
from collections.abc import Iterator
from typing import Any

from ..equations.model import Model
from ..equations.operators import FractionalLaplacian, Operator, Riesz
from ..equations.symbol import Symbol
from ..formulas.formula import NamedCall, Tree, parsed
from ..formulas.operations import FUNCTIONS, NONLOCAL, OPERATORS, POWER, WHOLE_POWERS, Operation
from ..formulas.parser import WAVENUMBER
from ..grid import AXES

# How tightly each form binds. An operand that binds less than its place needs gets brackets.
_OR, _AND, _TEST, _SUM, _PRODUCT, _POWER, _ATOM = range(7)
_NAMES = {operation: name for name, operation in (FUNCTIONS | NONLOCAL).items()}
# For each operation: its pattern, how tightly it binds, and what its operands' places need.
_FORMS: dict[Operation, tuple[str, int, tuple[int, ...]]] = {
    OPERATORS[ast.Add]: ("{} + {}", _SUM, (_SUM, _SUM)),
    OPERATORS[ast.Sub]: ("{} - {}", _SUM, (_SUM, _PRODUCT)),
    OPERATORS[ast.USub]: ("-{}", _PRODUCT, (_PRODUCT,)),
    OPERATORS[ast.UAdd]: ("{}", _PRODUCT, (_PRODUCT,)),
    OPERATORS[ast.Mult]: (r"{}\,{}", _PRODUCT, (_PRODUCT, _PRODUCT)),
    OPERATORS[ast.Div]: (r"\frac{{{}}}{{{}}}", _POWER, (_OR, _OR)),
    OPERATORS[ast.And]: (r"{} \text{{ and }} {}", _AND, (_AND, _AND)),
    OPERATORS[ast.Or]: (r"{} \text{{ or }} {}", _OR, (_OR, _OR)),
    OPERATORS[ast.Not]: (r"\text{{not }} {}", _AND, (_SUM,)),
    OPERATORS[ast.Lt]: (r"{} \lt {}", _TEST, (_SUM, _SUM)),
    OPERATORS[ast.LtE]: (r"{} \le {}", _TEST, (_SUM, _SUM)),
    OPERATORS[ast.Gt]: (r"{} \gt {}", _TEST, (_SUM, _SUM)),
    OPERATORS[ast.GtE]: (r"{} \ge {}", _TEST, (_SUM, _SUM)),
    OPERATORS[ast.Eq]: ("{} = {}", _TEST, (_SUM, _SUM)),
    OPERATORS[ast.NotEq]: (r"{} \ne {}", _TEST, (_SUM, _SUM)),
    POWER: ("{}^{{{}}}", _POWER, (_ATOM, _OR)),
    **{power: (f"{{}}^{{{{{n}}}}}", _POWER, (_ATOM,)) for n, power in WHOLE_POWERS.items()},
    FUNCTIONS["sqrt"]: (r"\sqrt{{{}}}", _POWER, (_OR,)),
    FUNCTIONS["abs"]: (r"\left|{}\right|", _ATOM, (_OR,)),
    **{NONLOCAL[f"d{x}"]: (rf"\partial_{x} {{}}", _POWER, (_ATOM,)) for x in AXES},
    NONLOCAL["lap"]: (r"\Delta {}", _POWER, (_ATOM,)),
    NONLOCAL["frac"]: (r"(-\Delta)^{{{1}}} {0}", _POWER, (_ATOM, _OR)),
}
# Or 2*3 would read as 23, and gain*u as a function of u.
_NEEDS_A_DOT = re.compile(r"\*(\d|\\frac|\\mathrm\{[^}]*\}(?!\\!))|\\mathrm\{[^}]*\}\*")
_DERIVATIVES = {operation for operation in NONLOCAL.values() if operation in _FORMS}


def bundle(model: Model) -> dict[str, str]:
    rows = [_equation(model, name) for name in model.species] + list(_conditions(model))
    lines = r" \\ ".join(rows)
    return {"text/latex": rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"}


def _equation(model: Model, species: str) -> str:
    u, alpha, operator = _name(species), model.time_order[species], model.diffusion[species]
    parts = getattr(operator, "parts", [operator]) if operator and operator.acts else []
    terms = [term + u for part in parts for term in _operator(part)]
    if species in model.reaction:
        terms.append(_given(model, model.reaction[species], _SUM))
    rate = r"\partial_t" if alpha == 1 else rf"\partial_t^{{{_number(alpha)}}}"
    return f"{rate}\\,{u} &= {' + '.join(terms).replace('+ -', '- ') or 0}"


def _given(model: Model, given: Any, place: int = _OR) -> str:
    """A reaction or a wall's condition."""
    if not callable(given):
        return _latex(parsed(str(given), model.names, operators=True).tree, place)
    function = _name(getattr(given, "__name__", "f").replace("<lambda>", "f"))
    names = NamedCall(given, model.names, "").names
    return f"{function}({', '.join(_name(name) for name in model.names if name in names)})"


def _operator(operator: Operator) -> list[str]:
    """An operator's terms on the right-hand side, each signed, to stand before the species."""

    def term(D: float, second_derivative: str, s: float) -> str:
        factor = "" if D == 1 else rf"{_number(D)}\,"
        if s == 1:
            return f"{factor}{second_derivative} "
        return rf"-{factor}(-{second_derivative})^{{{_number(s)}}}\,"

    if isinstance(operator, FractionalLaplacian):
        return [term(operator.D, r"\Delta", operator.s)]
    if isinstance(operator, Riesz):
        axes = zip(AXES, operator.s, operator.D, strict=False)
        return [term(D, rf"\partial_{x}^2", s) for x, s, D in axes]
    if isinstance(operator, Symbol):
        symbol = _latex(parsed(operator.formula, ("k", *operator.parameters)).tree)
        values = _values(operator.parameters)
        return [rf"-\left[{symbol}\right]_{{{values}{', ' if values else ''}k = |\nabla|}}\,"]
    return [rf"-{_name(type(operator).__name__)}\,"]


def _conditions(model: Model) -> Iterator[str]:
    for wall in model.form.walls:
        condition = _given(model, model.walls[wall.species][wall.side][wall.kind])
        subject = r"\text{inflow of }" if wall.kind == "flux" else ""
        place = rf"\text{{ at the wall {wall.side}}}"
        yield f"{subject}{_name(wall.species)} &= {condition} {place}"
    if model.parameters:
        yield rf"\text{{with }} & {_values(model.parameters)}"
    if any(model.far_field.values()):
        yield rf"\text{{far away }} & {_values(model.far_field)}"


def _values(numbers: Any) -> str:
    return r",\; ".join(f"{_name(name)} = {_number(value)}" for name, value in numbers.items())


def _latex(tree: Tree, place: int = _OR) -> str:
    if isinstance(tree, str):
        return "k" if tree == WAVENUMBER else _name(tree)
    if isinstance(tree, float):
        text = _number(tree)
        binding = _PRODUCT if "^" in text else _ATOM
    elif tree[0] in _FORMS:
        pattern, binding, places = _FORMS[tree[0]]
        operands = list(map(_latex, tree[1], places))
        if places[1:] == (_PRODUCT,) and operands[1].startswith("-"):
            operands[1] = rf"\left({operands[1]}\right)"
        if tree[0] is OPERATORS[ast.Mult] and _ends_in_a_derivative(tree[1][0]):
            operands[0] = rf"\left({operands[0]}\right)"  # or it would act on the next factor too
        if tree[0] is OPERATORS[ast.Mult] and _NEEDS_A_DOT.search("*".join(operands)):
            pattern = r"{} \cdot {}"
        text = pattern.format(*operands)
    else:
        arguments = ", ".join(map(_latex, tree[1]))
        text, binding = rf"{_name(_NAMES[tree[0]])}\!\left({arguments}\right)", _POWER
    return text if binding >= place else rf"\left({text}\right)"


def _ends_in_a_derivative(tree: Tree) -> bool:
    while isinstance(tree, tuple) and tree[0] in (OPERATORS[ast.Mult], OPERATORS[ast.USub]):
        tree = tree[1][-1]
    return isinstance(tree, tuple) and tree[0] in _DERIVATIVES


def _name(name: str) -> str:
    safe = re.sub(r"\W", "", name).replace("_", r"\_")
    return safe if len(safe) == 1 else rf"\mathrm{{{safe}}}"


def _number(value: Any) -> str:
    if hasattr(value, "dims"):
        return rf"\text{{a map over }} {', '.join(value.dims)}"
    digits, _, exponent = f"{value:.6g}".partition("e")
    if exponent:
        return ("" if digits == "1" else rf"{digits} \cdot ") + f"10^{{{int(exponent)}}}"
    return r"\pi" if value == math.pi else digits
