"""A mistake, or a press of Stop, in a few lines: the user's own code, and the library's message."""

import dis
import linecache
import sys
import textwrap
import traceback
from types import FrameType, TracebackType
from typing import Any

from .._machine import INSTALLED
from ..interrupts import StopNote
from . import is_ours

_RED, _FAINT, _PLAIN = "\x1b[31m", "\x1b[90m", "\x1b[0m"
_MOST_FRAMES = 6  # a runaway recursion has a thousand
_LONGEST_SOURCE = 120  # characters of a call, which may span many lines


def install(shell: Any) -> None:
    whole = shell.InteractiveTB.structured_traceback

    def structured_traceback(kind: Any, error: Any, *arguments: Any, **keywords: Any) -> Any:
        # Under %tb no error is being handled, so that shows the last one whole.
        shorten = error is sys.exception() and shell.InteractiveTB.mode != "Verbose"
        lines = _short_form(shell, error) if shorten else []
        return lines or whole(kind, error, *arguments, **keywords)

    shell.InteractiveTB.structured_traceback = structured_traceback


def _short_form(shell: Any, error: BaseException) -> list[str]:
    """The few lines that stand for an error's traceback.

    There are none if the library has no part in the error, or has failed by a fault of its own.
    """
    notes = getattr(error, "__notes__", [])
    stopped = isinstance(error, KeyboardInterrupt)
    if stopped and (kept := [str(note) for note in notes if isinstance(note, StopNote)]):
        return kept
    frames = _frames(error)
    ours = [k for k, (frame, _) in enumerate(frames) if _is_ours(frame)]
    # Python refuses arguments that do not fit a function before that has a frame.
    if not (ours or str(error).partition("() ")[0] in sys.modules["fracrd_lib"].__all__):
        return []
    in_users_function = any(_is_users(frame) for frame, _ in frames[max(ours, default=0) :])
    if not (stopped or in_users_function or _is_deliberate(error)):
        return []
    users = [call for frame, call in frames + _frames(error.__cause__) if _is_users(frame)]
    lines = [_located(shell, call) for call in users[-_MOST_FRAMES:]]
    text = error.args[0] if isinstance(error, KeyError) and len(error.args) == 1 else error
    message = f"{_RED}{type(error).__name__}{_PLAIN}: {text}".removesuffix(": ")
    return [*lines, message, *notes, f"{_FAINT}Run %tb for the whole traceback.{_PLAIN}"]


def _frames(error: BaseException | None) -> list[tuple[FrameType, traceback.FrameSummary]]:
    trace = error.__traceback__ if error else None
    frames = (frame for frame, _ in traceback.walk_tb(trace))
    return list(zip(frames, traceback.extract_tb(trace), strict=False))


def _is_deliberate(error: BaseException) -> bool:
    """Whether a raise statement of the library made it, or Python or the system refused input."""
    last: Any = error.__traceback__
    while isinstance(last.tb_next, TracebackType):
        last = last.tb_next
    code = last.tb_frame.f_code
    if isinstance(error, OSError) and error.filename:
        return True
    if not _is_ours(last.tb_frame) or type(error) is AssertionError:
        return False
    # Arguments that do not fit a function fail in the wrapper that passes them on.
    wraps = isinstance(error, TypeError) and "function" in code.co_freevars
    return wraps or dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


def _is_ours(frame: FrameType) -> bool:
    return is_ours(frame.f_globals.get("__name__"))


def _is_users(frame: FrameType) -> bool:
    """Whether a frame runs the user's source. Compiled and generated code have none to show."""
    file = frame.f_code.co_filename
    has_source = bool(linecache.getlines(file))
    return has_source and not (_is_ours(frame) or file.startswith((*INSTALLED, "<frozen")))


def _located(shell: Any, call: Any) -> str:
    place = " ".join(shell.compile.format_code_name(call.filename) or ("File", call.filename))
    within = "" if call.name == "<module>" else f", in {call.name}"
    rows = linecache.getlines(call.filename)[call.lineno - 1 : call.end_lineno or call.lineno]
    source = textwrap.shorten("".join(rows), _LONGEST_SOURCE, placeholder=" …")
    return f"{_FAINT}{place}, line {call.lineno}{within}{_PLAIN}\n    {source}"
