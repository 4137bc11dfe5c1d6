"""Our warnings. A caller within the library can divert them, in its own thread alone.

`warnings.catch_warnings` cannot: it swaps the filters of the whole process, and two threads that
do so at once leave the wrong ones behind.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

repeated: set[type[Warning]] = set()  # to show each time, and not only once for a line of code

_INTERNAL = "fracrd_lib.", "contextlib"
_diversions: ContextVar[tuple[Any, ...]] = ContextVar("diversions", default=())


def warn(text: str, category: type[Warning] = UserWarning) -> None:
    """Warn, with the line of the user's code that called the library."""
    for kind, receive in _diversions.get():
        if issubclass(category, kind):
            receive(text)
            return
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_INTERNAL):
        frame = frame.f_back
    names, file = frame.f_globals, frame.f_code.co_filename
    seen = None if category in repeated else names.setdefault("__warningregistry__", {})
    warnings.warn_explicit(text, category, file, frame.f_lineno, names.get("__name__", ""), seen)


@contextmanager
def diverted(kind: type[Warning], receive: Callable[[str], object] = str) -> Iterator[None]:
    """Give the text of each such warning to `receive`. By default it is dropped."""
    token = _diversions.set(((kind, receive), *_diversions.get()))
    try:
        yield
    finally:
        _diversions.reset(token)
