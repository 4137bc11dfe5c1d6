"""The kinds that a parameters cell declares, in angle brackets at the end of its comments.

    s = [0.3, 0.5]  # one or several <many order>
    basis = "sinc"  # <chebyshev | sinc>

They sit in comments because papermill reads only plain assignments, before any import.
"""

import ast
import io
import re
import tokenize
from collections.abc import Callable
from typing import Any

from .._checks import suggestion
from . import parameter_files, values
from .values import Kind

_DECLARATION = re.compile(r"<(\w[\w |]*)>\s*$")
_SIMPLE: dict[str, Kind[Any]] = {
    name: getattr(values, name)
    for name in (
        *("real", "positive", "nonnegative", "order", "integer", "size"),
        *("flag", "text", "formula", "times"),
    )
}
_WRAPPERS: dict[str, Callable[[Kind[Any]], Kind[Any]]] = {
    name: getattr(values, name) for name in ("optional", "many", "mapping", "one_or_mapping")
}


def declared_kinds(cell: str) -> dict[str, Kind[Any]]:
    """The kind of each parameter but `out`. Empty unless `cell` assigns `out` and declares one."""
    try:
        statements = ast.parse(cell).body
    except (SyntaxError, ValueError):
        return {}
    tokens = tokenize.generate_tokens(io.StringIO(cell).readline)
    comments = {token.start[0]: token.string for token in tokens if token.type == tokenize.COMMENT}
    found = {}
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name(name)], default) | ast.AnnAssign(ast.Name(name), _, default):
                lines = statement.lineno, statement.end_lineno or 0
                matches = (_DECLARATION.search(comments.get(line, "")) for line in lines)
                found[name] = next((match[1] for match in matches if match), ""), default
    if not found.pop("out", None) or not any(words for words, _ in found.values()):
        return {}
    kinds = {k: _named(k, words) if words else _like(node) for k, (words, node) in found.items()}
    return {name: kind for name, kind in kinds.items() if kind}


def _named(name: str, words: str) -> Kind[Any]:
    if "|" in words:
        options = [word.strip() for word in words.split("|")]
        kind = values.choice(*(parameter_files.scalar(o) for o in options if o != "none"))
        return values.optional(kind) if "none" in options else kind
    first, _, rest = words.strip().partition(" ")
    table = _WRAPPERS if rest else _SIMPLE
    if first not in table:
        raise ValueError(f"{name} has the unknown kind <{words}>. {suggestion(first, table)}")
    return _WRAPPERS[first](_named(name, rest)) if rest else _SIMPLE[first]


def _like(default: ast.expr | None) -> Kind[Any] | None:
    """For a parameter that was added with no kind: the one that its default suggests, if any."""
    match default:
        case ast.Constant(bool()):
            return values.flag
        case ast.Constant(int() | float()) | ast.UnaryOp(_, ast.Constant(int() | float())):
            return _number
        case ast.Constant(str()):
            return values.text
        case ast.List([first, *_]) if kind := _like(first):
            return values.many(kind)
    return None


def _number(name: str, value: Any) -> float:
    return value if type(value) is int else values.real(name, value)
