"""Parameter files and text, in YAML or JSON, read as plain data within fixed limits."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

import yaml

MAX_SIZE = 100_000  # bytes of a file, characters of a text
MAX_DEPTH = 10
MAX_VALUES = 20_000

_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[+-]?(0|[1-9]\d{0,17})")
_FLOAT = re.compile(r"[+-]?((\d+\.\d*|\.\d+)(e[+-]?\d+)?|\d+e[+-]?\d+)", re.IGNORECASE)


def read(path: Path) -> dict[str, Any]:
    """The parameters in a file. An error names the file and the line."""
    with path.open("rb") as file:
        data = file.read(MAX_SIZE + 1)
    if len(data) > MAX_SIZE:
        raise ValueError(f"{path}: larger than the limit of {MAX_SIZE:,} bytes")
    # In a legacy code page, what is not ASCII is marked as unknown. Comments may hold that.
    text = data.decode(json.detect_encoding(data), "replace").lstrip("\ufeff")
    if not text.strip():
        raise ValueError(f"{path}: the file is empty")
    return parse(text, str(path))


def parse(text: str, source: str = "the text") -> dict[str, Any]:
    """A mapping from YAML or JSON text. Keys stay text, so `on` and `no` are ordinary names.

    An error begins with `source`. The caller holds the text to `MAX_SIZE`.
    """
    try:
        root = _compose(_tidy(text))
        content = None if root is None else _to_data(root, 1, itertools.count(1))
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    if not isinstance(content, dict | None):
        raise ValueError(f"{source}: expected 'name: value' pairs, with a space after each colon")
    return content or {}


def scalar(text: str) -> Any:
    """Unquoted text as the number, boolean or null that it spells, or else unchanged."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if len(text) < 100 and _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def _tidy(text: str) -> str:
    """The same lines, without the tabs, no-break spaces and // comments that PyYAML trips on."""
    lines = [line.rstrip() for line in text.replace("\N{NO-BREAK SPACE}", " ").splitlines()]
    lines = ["" if line.lstrip().startswith("//") else line for line in lines]
    indentation_matters = not "".join(lines).lstrip().startswith("{")
    for number, line in enumerate(lines, start=1):
        if indentation_matters and line.lstrip(" ").startswith("\t"):
            raise ValueError(f"line {number}: indented with a tab; YAML needs spaces")
    return "\n".join(lines).replace("\t", " ")


def _compose(text: str) -> yaml.Node | None:
    try:
        return yaml.compose(text, yaml.BaseLoader)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"line {line}: holds a control character") from None
    except yaml.MarkedYAMLError as error:
        places = [(error.problem_mark, error.problem), (error.context_mark, error.context)]
        found = [f"line {mark.line + 1}: {words}" for mark, words in places if mark]
        raise ValueError("; ".join(found)) from None


def _to_data(node: yaml.Node, depth: int, counter: "itertools.count[int]") -> Any:
    # Both limits apply with aliases expanded, since a few lines of them can stand for gigabytes.
    if depth > MAX_DEPTH:
        raise _error(node, _TOO_DEEP)
    if next(counter) > MAX_VALUES:
        raise _error(node, f"more values than the limit of {MAX_VALUES:,}")
    if node.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "seq", "map"):
        raise _error(node, "YAML tags are not read; give a plain value")
    if isinstance(node, yaml.ScalarNode):
        return _text(node) if node.style else scalar(_text(node))
    if isinstance(node, yaml.SequenceNode):
        return [_to_data(item, depth + 1, counter) for item in node.value]
    assert isinstance(node, yaml.MappingNode)
    mapping = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _error(key, "a name must be plain text")
        if (name := _text(key)) in mapping:
            raise _error(key, f"{key.value!r} is given twice")
        if node.flow_style and value.value == "" and not value.style:
            raise _error(
                key,
                f"{key.value!r:.60} has no value. Write 'name: value' with a space, "
                "decimals with a point, and quotes around a formula that holds a comma",
            )
        mapping[name] = _to_data(value, depth + 1, counter)
    return mapping


def _text(node: yaml.ScalarNode) -> str:
    if "\N{REPLACEMENT CHARACTER}" in node.value:
        raise _error(node, "not UTF-8 or UTF-16; save the file as UTF-8")
    try:  # JSON escapes a character beyond the first 65,536 as two halves
        return str(node.value.encode("utf-16", "surrogatepass").decode("utf-16"))
    except UnicodeDecodeError:
        raise _error(node, "holds half of an escaped character") from None


def _error(node: yaml.Node, problem: str) -> ValueError:
    return ValueError(f"line {node.start_mark.line + 1}: {problem}")
