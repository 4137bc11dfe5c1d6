"""Text such as r*u*(1-u), in any usual notation, read into a tree of allowed operations.

The text itself is never evaluated. Only entries of `operations`, numbers and numbered inputs
reach the interpreter in `program` or the compiler in `stepping.reactions.compiled_reaction`.
"""

import ast
import difflib
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Sequence

from .._checks import suggestion
from .operations import FUNCTIONS, NONLOCAL, OPERATORS, POWER, QUANTIFIERS, WHOLE_POWERS, Operation

OTHER_SPELLINGS = {
    **{f"a{name[3:]}": name for name in FUNCTIONS if name.startswith("arc")},
    **{"minimum": "min", "maximum": "max", "ln": "log", "power": "pow", "sgn": "sign"},
    **{"fabs": "abs", "absolute": "abs", "remainder": "mod"},
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_PLAIN = str.maketrans(_SUPERSCRIPTS, "0123456789+-")
_REWRITES = [
    (r"[\u200b\u2060\u2061\ufeff]|[ ;]+$", ""),
    (r"\.\.\. ", " "),  # MATLAB's line continuation
    (r"(?<![\w.])(np|numpy|math|jnp|(scipy\.)?special)\.(?=[A-Za-z])", ""),
    (r"\.(?=[*/^])", ""),
    (f"[{_SUPERSCRIPTS}]+", lambda match: f"^({match[0].translate(_PLAIN)})"),
    (r"\^\{([^{}]*)\}", r"^(\1)"),
    (r"\^", "**"),
    ("[·⋅∙•×∗]", "*"),
    ("[÷∕⁄]", "/"),
    ("[−–‐‑]", "-"),
    ("[≤⩽]", "<="),
    ("[≥⩾]", ">="),
    ("≠|~=", "!="),
    (r"√ ?([\w.]++)(?! ?\()", r" sqrt(\1)"),
    (r"√ ?(?=\()", " sqrt"),
    ("&&?", " and "),
    (r"\|\|?", " or "),
]
_CAUSES = [
    (r"\d,\d", "a number takes a decimal point, as in 0.5, and no commas"),
    (r"(?<![<>=!~])=(?!=)", "give only the right-hand side, with no ="),
    (r"\|[^|]+\|", "write |a| as abs(a)"),
    (r"\\", "LaTeX is not read; write it as in a*u/(1 + u^2)"),
    (r"\*\*\(?[-\d]+\)? ?\(|[a-z]{3}[²³] ?\(", "put the power after the bracket: sin(u)^2"),
    ("", "write products with *, as in 2*u, and check its brackets and signs"),
]
MAX_LENGTH = 2000
MAX_DEPTH = 100
TOO_DEEP = f"is nested too deeply; the limit is {MAX_DEPTH} levels"
_LONGEST_CHAIN = 32  # a longer sum or product is halved, so that its length is not taken for depth
_CHAINS = {ast.Add: ast.Sub, ast.Mult: ast.Div}  # each with its inverse
KEYWORDS = ("and", "or", "not")
_CONSTANTS = {"pi": math.pi, "Pi": math.pi, "π": math.pi}
_WORD = re.compile(
    r"(?P<number>(\d+\.?\d*|\.\d+)(_\d+)*([eE][+-]?\d+)?(j\b)?)|[^\W\d]\w*", re.UNICODE
)

# An input's name, a number, or an operation with its operands. Equal parts compare equal.
Tree = str | float | tuple[Operation, tuple["Tree", ...]]
WAVENUMBER = "|k|"  # what k means in the second argument of convolve


def plain_notation(text: str) -> str:
    text = " ".join(text.split())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    return text.strip()


def joined(operation: Operation, trees: Sequence[Tree]) -> Tree:
    """`operation` between all the `trees`, by halves, which keeps a long chain shallow."""
    if not (half := len(trees) // 2):
        return trees[0]
    return operation, (joined(operation, trees[:half]), joined(operation, trees[half:]))


def _balanced(node: ast.expr) -> ast.expr:
    """A long chain a ± b ± c … as the sum of its two halves; and likewise a product."""
    for join, inverse in _CHAINS.items():
        links, first = [], node
        while isinstance(first, ast.BinOp) and isinstance(first.op, join | inverse):
            links.append(first)
            first = first.left
        if len(links) > _LONGEST_CHAIN:
            *later, middle = links[: len(links) // 2]
            second = middle.right
            for link in reversed(later):
                alike = type(link.op) is type(middle.op)
                second = ast.BinOp(second, join() if alike else inverse(), link.right)
            return ast.BinOp(middle.left, middle.op, second)
    return node


class Parser:
    """Reads `text` into a `tree`. It may hold the `known` names, and these `operators`."""

    def __init__(self, text: str, known: tuple, operators: dict, error: Callable) -> None:
        self._text, self._known, self._error = text, known, error
        self._operators, self._in_transform = operators, False
        self._words: list[str] = []
        if len(text) > MAX_LENGTH:
            raise self._error(f"has {len(text)} characters; the limit is {MAX_LENGTH}")
        if "#" in text or "//" in text:
            raise self._error("contains '#' or '//'; a formula has no comments")
        if "'" in text or '"' in text:
            raise self._not_allowed()
        # Aliases free users' names, such as `lambda`, from Python's keywords.
        source = _WORD.sub(self._alias, plain_notation(text)).strip()
        try:
            root = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as cause:
            depths = itertools.accumulate((sign == "(") - (sign == ")") for sign in source)
            exhausted = isinstance(cause, RecursionError | MemoryError)
            if exhausted or max(depths, default=0) > MAX_DEPTH:
                raise self._error(TOO_DEEP) from None
            raise self._unreadable() from None
        self.tree = self._visit(root, depth=0)

    def _alias(self, match: re.Match[str]) -> str:
        if match["number"] or match[0] in KEYWORDS:
            return f" {match[0]} "
        self._words.append(match[0])
        return f" _{len(self._words) - 1} "

    def _word(self, node: ast.Name) -> str:
        if not re.fullmatch(r"_\d+", node.id):
            raise self._error(f"has a character that is not allowed in {node.id!r}")
        return self._words[int(node.id[1:])]

    def _unreadable(self) -> ValueError:
        """With the likely mistake. Commas between a function's arguments are none."""
        if sum(map(self._text.count, "([{")) != sum(map(self._text.count, ")]}")):
            return self._error("cannot be read: its brackets do not match")
        text = re.sub(r"[^\W\d]\w*\([^()]*\)", lambda call: call[0].replace(",", " "), self._text)
        cause = next(cause for pattern, cause in _CAUSES if re.search(pattern, text))
        return self._error(f"cannot be read: {cause}")

    def _not_allowed(self) -> ValueError:
        return self._error(
            "uses syntax that is not allowed. A formula may hold real numbers, names, round "
            f"brackets, + - * / ^ %, comparisons, and, or, not, and {', '.join(FUNCTIONS)}"
        )

    def _visit(self, node: ast.expr, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise self._error(TOO_DEEP)

        def trees(*nodes: ast.expr) -> tuple[Tree, ...]:
            return tuple(self._visit(each, depth + 1) for each in nodes)

        def apply(operation: Operation, *operands: ast.expr) -> Tree:
            match operands if operation is POWER else ():
                case ast.Name() as e, power if self._word(e) == "e" and "e" not in self._known:
                    return FUNCTIONS["exp"], trees(power)
                case base, ast.Constant(int() | float() as n) if n in WHOLE_POWERS:
                    return WHOLE_POWERS[n], trees(base)
            return operation, trees(*operands)

        match _balanced(node):
            case ast.Constant(int() | float() as number):
                if not abs(number) < 1e308:
                    raise self._error("holds a number that is too large")
                return float(number)
            case ast.Name() as name:
                return self._input(self._word(name))
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return apply(OPERATORS[type(op)], left, right)
            case ast.UnaryOp(unary, operand) if type(unary) in OPERATORS:
                return apply(OPERATORS[type(unary)], operand)
            case ast.BoolOp(logic, values):
                return joined(OPERATORS[type(logic)], trees(*values))
            case ast.Compare(left, tests, others) if all(type(test) in OPERATORS for test in tests):
                links = zip(tests, itertools.pairwise(trees(left, *others)), strict=True)
                return joined(OPERATORS[ast.And], [(OPERATORS[type(t)], ab) for t, ab in links])
            case ast.Call(ast.Name() as function, arguments, []):
                operation = self._function(self._word(function))
                if operation is FUNCTIONS["heaviside"] and len(arguments) == 1:
                    arguments = [*arguments, ast.Constant(0.5)]
                if len(arguments) != operation.arity:
                    raise self._wrong_count(self._word(function), len(arguments), operation.arity)
                if operation is NONLOCAL["convolve"]:
                    spread, self._in_transform = trees(arguments[0]), True
                    transform, self._in_transform = trees(arguments[1]), False
                    return operation, spread + transform
                return apply(operation, *arguments)
            case ast.Tuple() | ast.Call(_, _, []):
                raise self._unreadable()
        raise self._not_allowed()

    def _input(self, name: str) -> str | float:
        if name == "k" and self._in_transform:
            return WAVENUMBER
        if name in self._known:
            return name
        # Such as the micro sign for μ, or the italic letters of a PDF.
        plain = unicodedata.normalize("NFKC", name)
        if alike := [k for k in self._known if unicodedata.normalize("NFKC", k) == plain]:
            return alike[0]
        if plain in _CONSTANTS:
            return _CONSTANTS[plain]
        hint = suggestion(name, self._known)
        if name in FUNCTIONS or name in NONLOCAL:
            hint = f"A function needs round brackets, as in {name}(u)^2."
        elif len(name) > 1 and set(name) <= {*self._known, "π"}:
            hint = f"For a product write {'*'.join(name)}."
        raise self._error(f"has the unknown name {name!r}. {hint}")

    def _function(self, name: str) -> Operation:
        spelling = name if name in self._known else name.lower()
        if operation := FUNCTIONS.get(OTHER_SPELLINGS.get(spelling, spelling)):
            return operation
        if spelling in self._operators:
            return self._operators[spelling]
        if spelling in NONLOCAL | QUANTIFIERS:
            place = "a reaction" if spelling in NONLOCAL else "stop"
            raise self._error(f"uses {name}(…), which only {place} may hold")
        hint = f"The functions are {', '.join([*FUNCTIONS, *self._operators])}."
        # Most near misses, such as sinc or acoth, are other functions and no slips of the pen.
        for near in difflib.get_close_matches(spelling, FUNCTIONS, n=1, cutoff=0.65):
            if set(near) == set(spelling):
                hint = f"Did you mean {near!r}?"
        if name in self._known:
            hint = f"For a product write {name}*(...)."
        raise self._error(f"calls the unknown function {name!r}. {hint}")

    def _wrong_count(self, name: str, count: int, arity: int) -> ValueError:
        hint = ". A number takes a decimal point" if re.search(r"\d,\d", self._text) else ""
        return self._error(f"gives {name} {count} arguments; it takes {arity}{hint}")
