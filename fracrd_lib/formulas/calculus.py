"""Making new formulas from old: substitution, and derivatives in closed form."""

from functools import cache

from .formula import Formula, Tree, replaced
from .operations import Operation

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
    **{
        f"{function}(a)": (slope,)
        for function, slope in {
            "exp": "exp(a)",
            "expm1": "exp(a)",
            "log": "1/a",
            "log1p": "1/(1 + a)",
            "sqrt": "0.5/sqrt(a)",
            "square": "2*a",
            "abs": "sign(a)",
            "sin": "cos(a)",
            "cos": "-sin(a)",
            "tan": "1 + tan(a)^2",
            "arctan": "1/(1 + a^2)",
            "sinh": "cosh(a)",
            "cosh": "sinh(a)",
            "tanh": "1 - tanh(a)^2",
            "sech": "-sech(a)*tanh(a)",
            "arcsinh": "1/hypot(1, a)",
            "erf": "2*exp(-a^2)/sqrt(pi)",
            "erfc": "-2*exp(-a^2)/sqrt(pi)",
        }.items()
    },
}


class NoRule(Exception):
    """A part that varies has no derivative in closed form."""


@cache
def _template(text: str) -> Tree:
    return Formula(text, "ab", operators=True).tree


def filled(text: str, *operands: Tree) -> Tree:
    """The formula `text`, with `operands` for its a and b."""
    return replaced(_template(text), dict(zip("ab", operands, strict=False)))


@cache
def _rules() -> dict[Operation, tuple[str, ...]]:
    return {_template(text)[0]: slopes for text, slopes in _RULES.items()}  # type: ignore[index, misc]


def derivative(tree: Tree, variable: str) -> Tree:
    if not isinstance(tree, tuple):
        return float(tree == variable)
    operation, operands = tree
    total: Tree = 0.0
    for k, operand in enumerate(operands):
        if (inner := derivative(operand, variable)) != 0.0:
            if operation not in _rules():
                raise NoRule
            part = filled("a*b", filled(_rules()[operation][k], *operands), inner)
            total = part if total == 0.0 else filled("a + b", total, part)
    return total
