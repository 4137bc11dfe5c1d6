"""The kinds that a parameters cell declares, in angle brackets at the end of its comments.

    s = [0.3, 0.5]  # one or several <many order from 0.2 to 1>
    basis = "sinc"  # <chebyshev | sinc>

They sit in comments because papermill reads only plain assignments, before any import.
"""

import ast
import contextlib
import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._checks import among
from . import SIMPLE, WRAPPERS, Kind, choice, flag, many, optional, parameter_files, real, text

_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_DECLARATION = re.compile(rf"#.*<(\w[\w |]*?)(?: from ({_NUMBER}) to ({_NUMBER}))?>\s*$")


class Declared(NamedTuple):
    """A parameter's kind, and the range of values that the notebook is written for."""

    kind: Kind[Any]
    limits: tuple[float, float] | None = None


def assignments(cell: str) -> dict[str, ast.Assign | ast.AnnAssign]:
    """The statement that assigns each plain name. Empty if the cell is not valid Python."""
    try:
        statements = ast.parse(cell).body
    except (SyntaxError, ValueError):
        return {}
    found: dict[str, ast.Assign | ast.AnnAssign] = {}
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                found[name] = statement
    return found


def declared_parameters(cells: Iterable[str]) -> dict[str, Declared]:
    """The parameters of the first of `cells` that assigns `out` and declares a kind, less `out`.

    A line that was typed again without its comment keeps what a later one of `cells` declares.
    """
    versions = [lines for cell in cells if "out" in cell and (lines := _lines(cell))]
    found = {}
    for name, (_, default) in versions[0].items() if versions else ():
        comments = (lines[name][0] for lines in versions if name in lines)
        if match := next(filter(None, comments), None):
            words, low, high = match.groups()
            found[name] = Declared(_named(name, words), (float(low), float(high)) if low else None)
        elif kind := _like(default):
            found[name] = Declared(kind)
    return found


def _lines(cell: str) -> dict[str, tuple[re.Match[str] | None, ast.expr | None]]:
    """The declaration and the default of each name. Empty unless this is a parameters cell."""
    assigned = assignments(cell)
    if not assigned.pop("out", None):
        return {}
    rows = cell.split("\n")
    found = {}
    for name, statement in assigned.items():
        ends = rows[statement.lineno - 1], rows[(statement.end_lineno or statement.lineno) - 1]
        found[name] = next(filter(None, map(_DECLARATION.search, ends)), None), statement.value
    return found if any(match for match, _ in found.values()) else {}


def _named(name: str, words: str) -> Kind[Any]:
    if "|" in words:
        options = [word.strip() for word in words.split("|")]
        kind = choice(*(parameter_files.scalar(o) for o in options if o != "none"))
        return optional(kind) if "none" in options else kind
    first, _, rest = words.strip().partition(" ")
    among(first, WRAPPERS if rest else SIMPLE, f"{name} has the unknown kind")
    return WRAPPERS[first](_named(name, rest)) if rest else SIMPLE[first]


def _like(default: ast.expr | None) -> Kind[Any] | None:
    """The kind that a default suggests, for a parameter that was added with no kind."""
    match default:
        case ast.Constant(bool()):
            return flag
        case ast.Constant(int() | float()) | ast.UnaryOp(_, ast.Constant(int() | float())):
            return _number
        case ast.Constant(str()):
            return text
        case ast.List([first, *_]) if kind := _like(first):
            return many(kind)
        case ast.Dict() | ast.List() | ast.Tuple() | ast.Constant(None):
            with contextlib.suppress(ValueError, TypeError):
                json.dumps(ast.literal_eval(default))
                return lambda name, value: value
    return None


def _number(name: str, value: Any) -> float:
    return value if type(value) is int else real(name, value)
