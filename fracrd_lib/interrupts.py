"""Ctrl-C, or a notebook's Stop button: the work so far is kept, and nothing is left half-loaded."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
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
        with ctrl_c_deferred(partial(_is_loading, sys._getframe(2))):
            yield
    except KeyboardInterrupt as interrupt:
        _kept, words = so_far(interrupt) or (None, "")
        how = f"Stopped {words}. fr.interrupted() gives the {type(_kept).__name__} so far."
        # A fit's own note replaces that of the run within it.
        interrupt.__notes__ = [StopNote(how if words else "Stopped before there was a result.")]
        raise


def _is_loading(caller: FrameType, frame: FrameType | None) -> bool:
    """Whether anything between `caller` and `frame` is importing or compiling."""
    while frame and frame is not caller:
        if frame.f_globals.get("__name__", "").startswith(_FRAGILE):
            return True
        frame = frame.f_back
    return False


@contextmanager
def ctrl_c_deferred(busy: Callable[[FrameType | None], bool] = lambda _: True) -> Iterator[None]:
    """Put Ctrl-C off while the running frame is `busy`, and at most to the end of the block.

    By default that is throughout, since Python drops a Ctrl-C that arrives inside a finaliser.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    retries: list[threading.Timer] = []

    def patiently(number: int, frame: FrameType | None) -> None:
        while retries:
            retries.pop().cancel()
        if busy(frame):
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[0].start()
        else:
            handler(number, frame)

    signal.signal(signal.SIGINT, patiently)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if retries:
            retries.pop().cancel()
            handler(signal.SIGINT, None)
