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

_INTERNAL = "fracrd_lib.", "contextlib"
_diversions: ContextVar[tuple[Any, ...]] = ContextVar("diversions", default=())


class Receiver:
    """For `warnings.showwarning`: it gives the text of each such warning to `receive`.

    Only a filter that is added later can keep one from it.
    """

    def __init__(self, kind: type[Warning], receive: Callable[[str], object]) -> None:
        self._kind, self._receive, self._earlier = kind, receive, list(warnings.filters)
        self.show_others: Any = getattr(warnings.showwarning, "show_others", warnings.showwarning)

    def takes(self, category: type[Warning]) -> bool:
        later = (rule for rule in warnings.filters if all(rule is not k for k in self._earlier))
        return category is self._kind and not any(issubclass(category, rule[2]) for rule in later)

    def __call__(self, message: Warning | str, category: type[Warning], *where: Any) -> None:
        if issubclass(category, self._kind):
            self._receive(str(message))
        else:
            self.show_others(message, category, *where)


def warn(text: str, category: type[Warning] = UserWarning) -> None:
    """Warn, with the line of the user's code that called the library."""
    for kind, receive in _diversions.get():
        if issubclass(category, kind):
            receive(text)
            return
    if isinstance(hook := warnings.showwarning, Receiver) and hook.takes(category):
        hook(text, category)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_INTERNAL):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


@contextmanager
def diverted(kind: type[Warning], receive: Callable[[str], object] = str) -> Iterator[None]:
    """Give the text of each such warning to `receive`. By default it is dropped."""
    token = _diversions.set(((kind, receive), *_diversions.get()))
    try:
        yield
    finally:
        _diversions.reset(token)
