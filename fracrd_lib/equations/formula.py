"""Formulas such as "r*u*(1-u)", parsed into a list of allowed operations.

The text itself is never evaluated. Only operations from the tables below, numbers and
numbered inputs reach the interpreter here or the compiler in `compiled_reaction`.
"""

import ast
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, suggestion

MAX_LENGTH = 2000
MAX_DEPTH = 100
_MAX_WHOLE_POWER = 16


@dataclass(frozen=True)
class Operation:
    """One operation, for arrays and as a template of scalar code in which `real` is the type."""

    on_arrays: Callable[..., Any]
    template: str
    arity: int = 1


def _test(function: Callable[..., Any], template: str, arity: int = 2) -> Operation:
    return Operation(lambda *args: function(*args) * 1.0, f"real({template})", arity)


FUNCTIONS = {
    name: Operation(getattr(np, name), f"np.{name}({{}})")
    for name in (
        *("exp", "expm1", "log", "log1p", "log10", "sqrt", "abs", "sign", "floor"),
        *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
    )
} | {
    "arctan2": Operation(np.arctan2, "np.arctan2({}, {})", 2),
    "min": Operation(np.minimum, "np.minimum({}, {})", 2),
    "max": Operation(np.maximum, "np.maximum({}, {})", 2),
    "where": Operation(np.where, "{1} if {0} != 0 else {2}", 3),
}
FUNCTIONS |= {"minimum": FUNCTIONS["min"], "maximum": FUNCTIONS["max"]}
_OPERATORS: dict[type, Operation] = {
    ast.Add: Operation(np.add, "{} + {}", 2),
    ast.Sub: Operation(np.subtract, "{} - {}", 2),
    ast.Mult: Operation(np.multiply, "{} * {}", 2),
    ast.Div: Operation(np.divide, "{} / {}", 2),
    ast.Pow: Operation(np.power, "{} ** {}", 2),
    ast.USub: Operation(np.negative, "-{}"),
    ast.UAdd: Operation(np.positive, "{}"),
    ast.Lt: _test(np.less, "{} < {}"),
    ast.LtE: _test(np.less_equal, "{} <= {}"),
    ast.Gt: _test(np.greater, "{} > {}"),
    ast.GtE: _test(np.greater_equal, "{} >= {}"),
    ast.And: _test(np.logical_and, "({} != 0) & ({} != 0)"),
    ast.Or: _test(np.logical_or, "({} != 0) | ({} != 0)"),
    ast.Not: _test(np.logical_not, "{} == 0", 1),
}
# Repeated products are many times faster than pow().
_WHOLE_POWERS = {
    n: Operation(lambda base, n=n: base**n, " * ".join(["{0}"] * n))
    for n in range(1, _MAX_WHOLE_POWER + 1)
}
KEYWORDS = ("and", "or", "not")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")

# An input's name, a number, or an operation on the results of earlier steps.
Step = str | float | tuple[Operation, tuple[int, ...]]


class Formula:
    """`text` as a list of steps; `known` are the names it may use, `role` labels its errors."""

    def __init__(self, text: str, known: Collection[str], role: str = "the formula") -> None:
        self.text = text
        self.steps: list[Step] = []
        self._known = known
        self._role = role
        self._words: list[str] = []
        if len(text) > MAX_LENGTH:
            raise self._error(f"has {len(text)} characters; the limit is {MAX_LENGTH}")
        if "#" in text:
            raise self._error("contains '#'; a formula has no comments")
        # Aliases free users' names, such as `lambda`, from Python's keywords.
        source = _NAME.sub(self._alias, " ".join(text.split())).replace("^", "**").replace("−", "-")
        try:
            tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            if "nested" in str(error) or not isinstance(error, SyntaxError | ValueError):
                raise self._too_deep() from None
            raise self._error(
                "cannot be read: check its brackets, and write products with *, as in 2*u"
            ) from None
        self._visit(tree, depth=0)
        self.names = frozenset(step for step in self.steps if isinstance(step, str))

    def __call__(self, inputs: Mapping[str, Any]) -> Array:
        results: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for index, step in enumerate(self.steps):
                if isinstance(step, tuple):
                    results[index] = step[0].on_arrays(*map(results.pop, step[1]))
                else:
                    results[index] = np.asarray(inputs[step] if isinstance(step, str) else step)
        return np.asarray(results.popitem()[1])

    def _alias(self, match: re.Match[str]) -> str:
        if match[0] in KEYWORDS:
            return match[0]
        self._words.append(match[0])
        return f"_{len(self._words) - 1}"

    def _word(self, node: ast.Name) -> str:
        if not re.fullmatch(r"_\d+", node.id):
            raise self._error(f"has a character that is not allowed in {node.id!r}")
        return self._words[int(node.id[1:])]

    def _error(self, problem: str) -> ValueError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return ValueError(f"{self._role}, {shown!r}, {problem}")

    def _too_deep(self) -> ValueError:
        return self._error(f"is nested too deeply; the limit is {MAX_DEPTH} levels")

    def _add(self, step: Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def _visit(self, node: ast.expr, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise self._too_deep()

        def apply(operation: Operation, *operands: ast.expr) -> int:
            return self._add((operation, tuple(self._visit(o, depth + 1) for o in operands)))

        match node:
            case ast.Constant(int() | float() as number):
                if not abs(number) < 1e308:
                    raise self._error("holds a number that is too large")
                return self._add(float(number))
            case ast.Name():
                return self._add(self._input(self._word(node)))
            case ast.BinOp(base, ast.Pow(), ast.Constant(int() as n)) if n in _WHOLE_POWERS:
                return apply(_WHOLE_POWERS[n], base)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(unary, operand) if type(unary) in _OPERATORS:
                return apply(_OPERATORS[type(unary)], operand)
            case ast.BoolOp(logic, [*rest, last]):
                first = rest[0] if len(rest) == 1 else ast.BoolOp(logic, rest)
                return apply(_OPERATORS[type(logic)], first, last)
            case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
                return apply(_OPERATORS[type(test)], left, right)
            case ast.Compare(left, [test, *tests], [middle, *others]) if tests:
                chain = ast.Compare(left, [test], [middle]), ast.Compare(middle, tests, others)
                # Nested chains would double the steps at every level.
                if len(self.steps) > 4 * MAX_LENGTH:
                    raise self._too_deep()
                return apply(_OPERATORS[ast.And], *chain)
            case ast.Call(ast.Name() as function, arguments, []):
                return apply(self._function(self._word(function), len(arguments)), *arguments)
        raise self._error(
            "uses syntax that is not allowed. A formula may hold real numbers, names, "
            f"+ - * / ^, < <= > >=, and, or, not, and the functions {', '.join(FUNCTIONS)}"
        )

    def _input(self, name: str) -> str | float:
        if name in self._known:
            return name
        if name == "pi":
            return math.pi
        raise self._error(f"has the unknown name {name!r}. {suggestion(name, self._known)}")

    def _function(self, name: str, count: int) -> Operation:
        if name not in FUNCTIONS:
            hint = f"For a product write {name}*(...)." if name in self._known else None
            raise self._error(
                f"calls the unknown function {name!r}. {hint or suggestion(name, FUNCTIONS)}"
            )
        if count != FUNCTIONS[name].arity:
            raise self._error(f"gives {name} {count} arguments; it takes {FUNCTIONS[name].arity}")
        return FUNCTIONS[name]
