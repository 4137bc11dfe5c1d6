"""Ctrl-C, or a notebook's Stop button: the work so far is kept, and nothing is left half-loaded."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

# An import or a compilation that is cut short leaves modules broken until Python restarts.
_FRAGILE = ("importlib._bootstrap", "_frozen_importlib", "numba.", "llvmlite.")
_RETRY_SECONDS = 0.05

_kept: Any = None


class StopNote(str):
    """The note on a `KeyboardInterrupt` that says how far the work had got."""


def interrupted() -> Any:
    """What the last `solve`, `continuation` or `fit` that was interrupted had finished.

    That is a `Solution` up to the time reached, a `Branch` of the states found, or a `Fit` with
    the best values so far. It is None if the work was stopped before it had any result.

    Example:
        >>> import fracrd_lib as fr
        >>> def press_stop(t, fields):
        ...     if t == 2:
        ...         raise KeyboardInterrupt
        >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
        >>> try:
        ...     fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2, 3], callback=press_stop)
        ... except KeyboardInterrupt:
        ...     print(fr.interrupted().times)
        [0. 1. 2.]
    """
    return _kept


@contextmanager
def keeping(so_far: Callable[[KeyboardInterrupt], tuple[Any, str] | None]) -> Iterator[None]:
    """If the block is interrupted, keep what `so_far` gives, with its words for how far it got."""
    global _kept
    try:
        with _between_imports(sys._getframe(2)):
            yield
    except KeyboardInterrupt as interrupt:
        _kept, words = so_far(interrupt) or (None, "")
        how = f"Stopped {words}. fr.interrupted() gives the {type(_kept).__name__} so far."
        # A fit's own note replaces that of the run within it.
        interrupt.__notes__ = [StopNote(how if words else "Stopped before there was a result.")]
        raise


@contextmanager
def _between_imports(caller: FrameType) -> Iterator[None]:
    """Put Ctrl-C off while anything that `caller` has called is importing or compiling."""
    if not (handler := _replaceable_handler()):
        yield
        return
    retries: list[threading.Timer] = []

    def patiently(number: int, frame: FrameType | None) -> None:
        while retries:
            retries.pop().cancel()
        inner = frame
        while inner and inner is not caller:
            if inner.f_globals.get("__name__", "").startswith(_FRAGILE):
                retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
                return retries[0].start()
            inner = inner.f_back
        handler(number, frame)

    signal.signal(signal.SIGINT, patiently)
    try:
        yield
        if retries:
            patiently(signal.SIGINT, None)
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, handler)


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Deliver Ctrl-C after the block. Python drops one that arrives inside a finaliser."""
    if not (handler := _replaceable_handler()):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(signal.SIGINT, None)


def _replaceable_handler() -> Any:
    handler = signal.getsignal(signal.SIGINT)
    return callable(handler) and threading.current_thread() is threading.main_thread() and handler
