"""Shift-Tab: a signature of a few lines, so that the prose below it is in sight."""

import inspect
import re
import textwrap
from typing import Any

from . import is_ours

_WIDTH = 80  # of JupyterLab's tooltip


def install(shell: Any) -> None:
    describe = shell.inspector.info

    def info(item: Any, *arguments: Any, **keywords: Any) -> Any:
        found = describe(item, *arguments, **keywords)
        if inspect.isroutine(item) or inspect.isclass(item):
            for key in "definition", "init_definition":
                if found.get(key) and is_ours(getattr(item, "__module__", "")):
                    found[key] = _short_signature(found[key].partition("(")[0], item)
        return found

    shell.inspector.info = info


def _short_signature(name: str, function: Any) -> str:
    """A signature with several arguments to a line, and no types: the prose explains those."""
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    text = re.sub(r"<class 'numpy\.(\w+)'>", r"np.\1", f"{name}{bare}")
    return textwrap.fill(text, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
