"""All that a formula can do, each operation for NumPy arrays and for compiled code."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Operation:
    """One operation, for arrays and as a template of scalar code in which `real` is the type."""

    on_arrays: Callable[..., Any]
    template: str
    arity: int = 1


@dataclass(frozen=True, eq=False)
class LinearMap(Operation):
    """A term for one grid. Given the operators, `on_arrays` returns its map of nodal values."""


def _numpy(name: str, arity: int = 1) -> Operation:
    return Operation(getattr(np, name), f"np.{name}({', '.join(['{}'] * arity)})", arity)


def _reciprocal(name: str) -> Operation:
    return Operation(lambda a: 1 / getattr(np, name)(a), f"real(1) / np.{name}({{}})")


def _special(name: str) -> Operation:
    def on_arrays(a: Any) -> Any:
        from scipy import special

        return getattr(special, name)(a)

    return Operation(on_arrays, f"math.{name}({{}})")


def _test(function: Callable[..., Any], template: str, arity: int = 2) -> Operation:
    return Operation(lambda *args: function(*args) * 1.0, f"real({template})", arity)


_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
DIVIDE, POWER = Operation(np.divide, "{} / {}", 2), Operation(np.power, "{} ** {}", 2)
FUNCTIONS = {
    name: _numpy(name)
    for name in (
        *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "square"),
        *("abs", "sign", "floor", "ceil", "sin", "cos", "tan", "arcsin", "arccos", "arctan"),
        *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
    )
} | {
    **{name: _reciprocal(of) for name, of in _RECIPROCALS.items()},
    **{f"{name}h": _reciprocal(f"{of}h") for name, of in _RECIPROCALS.items()},
    **{name: _special(name) for name in ("erf", "erfc", "gamma")},
    "heaviside": Operation(
        np.heaviside, "{1} if {0} == 0 else np.maximum(np.sign({0}), real(0))", 2
    ),
    "arctan2": _numpy("arctan2", 2),
    "hypot": _numpy("hypot", 2),
    "min": _numpy("minimum", 2),
    "max": _numpy("maximum", 2),
    "mod": _numpy("remainder", 2),
    "pow": POWER,
    "clip": Operation(np.clip, "np.minimum(np.maximum({}, {}), {})", 3),
    "where": Operation(np.where, "{1} if {0} != 0 else {2}", 3),
}


def _nonlocal(name: str, arity: int = 1) -> Operation:
    """An operation with no meaning at a point, which `Terms` takes out of a formula."""
    return Operation(NotImplemented, name, arity)


NONLOCAL = {name: _nonlocal(name) for name in ("dx", "dy", "dz", "lap", "integral")} | {
    name: _nonlocal(name, 2) for name in ("frac", "convolve", "skew", "dleft", "dright")
}
TERMS = set(NONLOCAL.values())
QUANTIFIERS = {name: _nonlocal(name) for name in ("all", "any")}
_COMPARING: dict[type, Operation] = {
    ast.Lt: _test(np.less, "{} < {}"),
    ast.LtE: _test(np.less_equal, "{} <= {}"),
    ast.Gt: _test(np.greater, "{} > {}"),
    ast.GtE: _test(np.greater_equal, "{} >= {}"),
    ast.Eq: _test(np.equal, "{} == {}"),
    ast.NotEq: _test(np.not_equal, "{} != {}"),
}
OPERATORS: dict[type, Operation] = _COMPARING | {
    ast.Add: Operation(np.add, "{} + {}", 2),
    ast.Sub: Operation(np.subtract, "{} - {}", 2),
    ast.Mult: Operation(np.multiply, "{} * {}", 2),
    ast.Div: DIVIDE,
    ast.Mod: FUNCTIONS["mod"],
    ast.Pow: POWER,
    ast.USub: Operation(np.negative, "-{}"),
    ast.UAdd: Operation(np.positive, "{}"),
    ast.And: _test(np.logical_and, "({} != 0) & ({} != 0)"),
    ast.Or: _test(np.logical_or, "({} != 0) | ({} != 0)"),
    ast.Not: _test(np.logical_not, "{} == 0", 1),
}
OPERATORS[ast.Invert] = OPERATORS[ast.Not]
# Repeated products are many times faster than pow().
WHOLE_POWERS: dict[float, Operation] = {
    n: Operation(lambda base, n=n: reduce(np.multiply, [base] * n), " * ".join(["{0}"] * n))
    for n in range(1, 17)
}
EVEN = {
    *(FUNCTIONS[name] for name in ("abs", "square", "cos", "cosh", "sech", "hypot")),
    *(power for n, power in WHOLE_POWERS.items() if n % 2 == 0),
}
ODD = {
    *(FUNCTIONS[name] for name in ("sin", "tan", "sinh", "tanh", "arctan", "erf", "sign", "cbrt")),
    *(power for n, power in WHOLE_POWERS.items() if n % 2),
    *(OPERATORS[kind] for kind in (ast.USub, ast.UAdd)),
}
PLUS, MINUS, TIMES = (OPERATORS[kind] for kind in (ast.Add, ast.Sub, ast.Mult))
SUMS = {PLUS, MINUS, OPERATORS[ast.USub], OPERATORS[ast.UAdd]}
# How many of the first operands make the result 0 by being 0.
FACTORS = {TIMES: 2, DIVIDE: 1} | dict.fromkeys(TERMS, 1)
COMPARISONS = {*_COMPARING.values()}
TESTS = {*COMPARISONS, *QUANTIFIERS.values(), *(OPERATORS[k] for k in (ast.And, ast.Or, ast.Not))}
