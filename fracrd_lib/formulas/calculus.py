"""Making new formulas from old: substitution, sums, and derivatives in closed form."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache

import numpy as np

from .formula import Formula, Tree, bottom_up, replaced
from .operations import DIVIDE, FACTORS, MINUS, PLUS, SUMS, TERMS, TIMES, LinearMap, Operation
from .parser import joined

# An operation on a and b, and its derivative with respect to each. What can jump has no rule.
_RULES = {
    "a + b": ("1", "1"),
    "a - b": ("1", "-1"),
    "a*b": ("b", "a"),
    "a/b": ("1/b", "-a/b^2"),
    "a^b": ("b*a^(b - 1)", "log(a)*a^b"),
    "hypot(a, b)": ("a/max(hypot(a, b), 1e-300)", "b/max(hypot(a, b), 1e-300)"),
    "+a": ("1",),
    "-a": ("-1",),
    "a^1": ("1",),
    **{f"a^{n}": (f"{n}*a^{n - 1}",) for n in range(2, 17)},
    "exp(a)": ("exp(a)",),
    "expm1(a)": ("exp(a)",),
    "log(a)": ("1/a",),
    "log1p(a)": ("1/(1 + a)",),
    "sqrt(a)": ("0.5/sqrt(a)",),
    "square(a)": ("2*a",),
    "abs(a)": ("sign(a)",),
    "sin(a)": ("cos(a)",),
    "cos(a)": ("-sin(a)",),
    "tan(a)": ("1 + tan(a)^2",),
    "arctan(a)": ("1/(1 + a^2)",),
    "sinh(a)": ("cosh(a)",),
    "cosh(a)": ("sinh(a)",),
    "tanh(a)": ("1 - tanh(a)^2",),
    "sech(a)": ("-sech(a)*tanh(a)",),
    "arcsinh(a)": ("1/hypot(1, a)",),
    "erf(a)": ("2*exp(-a^2)/sqrt(pi)",),
    "erfc(a)": ("-2*exp(-a^2)/sqrt(pi)",),
}
# These hold only between the jumps and the kinks.
_PIECEWISE_RULES = {
    "where(a, b, c)": ("0", "a != 0", "a == 0"),
    "max(a, b)": ("a > b", "a <= b"),
    "min(a, b)": ("a < b", "a >= b"),
    **dict.fromkeys(["a < b", "a <= b", "a > b", "a >= b", "a == b", "a != b"], ("0", "0")),
    **dict.fromkeys(["a and b", "a or b", "heaviside(a, b)"], ("0", "0")),
    **dict.fromkeys(["not a", "sign(a)", "floor(a)", "ceil(a)"], ("0",)),
}


class NoRule(Exception):
    """A part that varies has no derivative in closed form."""


@cache
def template(text: str) -> Tree:
    return Formula(text, "abc", operators=True).tree


def filled(text: str, *operands: Tree) -> Tree:
    """The formula `text`, with `operands` for its a, b and c."""
    return replaced(template(text), dict(zip("abc", operands, strict=False)))


def total(trees: Sequence[Tree]) -> Tree:
    return joined(PLUS, trees) if trees else 0.0


def simplified(tree: Tree) -> Tree:
    """`tree`, with its numbers worked out, and with no summand 0 and no factor 0 or 1."""
    return bottom_up(tree, _simplest)


def _simplest(operation: Operation, operands: tuple[Tree, ...]) -> Tree:
    if 0.0 in operands[: FACTORS.get(operation, 0)]:
        return 0.0
    is_term = operation in TERMS or isinstance(operation, LinearMap)
    if not is_term and all(isinstance(operand, float) for operand in operands):
        with np.errstate(all="ignore"):
            return float(operation.on_arrays(*map(np.asarray, operands)))
    neutral = {PLUS: 0.0, MINUS: 0.0, TIMES: 1.0}.get(operation)
    if operands[-1] == neutral:
        return operands[0]
    if operands[0] == neutral and operation is not MINUS:
        return operands[1]
    return operation, operands


@cache
def _rules(piecewise: bool) -> dict[Operation, tuple[str, ...]]:
    rules = _RULES | _PIECEWISE_RULES if piecewise else _RULES
    return {template(text)[0]: slopes for text, slopes in rules.items()}  # type: ignore[index, misc]


def chain_rule(tree: Tree, of_leaf: Callable[[Tree], Tree], *, piecewise: bool = False) -> Tree:
    """The derivative of `tree`, given that of each name, number and term such as dx(·) in it."""
    if not isinstance(tree, tuple) or tree[0] in TERMS:
        return of_leaf(tree)
    (operation, operands), rules, parts = tree, _rules(piecewise), []
    for k, operand in enumerate(operands):
        if (inner := chain_rule(operand, of_leaf, piecewise=piecewise)) != 0.0:
            if operation not in rules:
                raise NoRule
            parts.append(filled("a*b", filled(rules[operation][k], *operands), inner))
    return total(parts)


def derivative(tree: Tree, variable: Tree, *, piecewise: bool = False) -> Tree:
    """The derivative in a name or a term, while all others are held fixed."""
    return simplified(chain_rule(tree, lambda leaf: float(leaf == variable), piecewise=piecewise))


@lru_cache(maxsize=4096)
def exact_slope(formula: Formula, name: str) -> Formula | None:
    try:
        return formula.rewritten(derivative(formula.tree, name))
    except (NoRule, ValueError):  # it can jump, or its derivative is too long
        return None


def linear_factors(tree: Tree, is_constant: Callable[[Tree], bool]) -> dict[int, Tree]:
    """If `tree` is a sum or a constant multiple of its operands: their factors, by place."""
    if not isinstance(tree, tuple) or tree[0] not in {*SUMS, TIMES, DIVIDE} or is_constant(tree):
        return {}
    slopes = (filled(rule, *tree[1]) for rule in _rules(False)[tree[0]])
    return {k: slope for k, slope in enumerate(slopes) if is_constant(slope)}


def summands(
    tree: Tree, is_constant: Callable[[Tree], bool], factor: Tree = 1.0
) -> Iterator[tuple[Tree, Tree]]:
    """`tree` as a sum of products: each a constant factor, and what cannot be split further."""
    if not (factors := linear_factors(tree, is_constant)):
        yield simplified(factor), tree
    for k, inner in factors.items():
        yield from summands(tree[1][k], is_constant, filled("a*b", factor, inner))  # type: ignore[index]
