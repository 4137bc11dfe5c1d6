"""A progress bar for people, which stays out of logs and executed notebooks."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY_SECONDS = 2.0


def running_shell() -> Any:
    """The IPython shell that runs this code, or None in a plain script."""
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()


def in_live_kernel() -> bool:
    """Whether a person is running this cell. papermill forbids input, and JupyterLab allows it."""
    kernel = getattr(running_shell(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def someone_is_watching() -> bool:
    """Whether output goes to a terminal or to a live notebook."""
    if hasattr(running_shell(), "kernel"):
        return in_live_kernel()
    return sys.stderr is not None and sys.stderr.isatty()


class _CellLine:
    """A file for tqdm that is one line under a cell. On stderr a bar would leave a red strip."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        content = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle:
            self._handle.update(content, raw=True)
        elif content:
            self._handle = display(content, raw=True, display_id=True)


def _bar(wanted: bool | None, **options: Any) -> Any:
    from tqdm import tqdm

    file = _CellLine() if hasattr(running_shell(), "kernel") else None
    delay = 0 if wanted else _DELAY_SECONDS
    return tqdm(file=file, delay=delay, leave=False, position=0 if file else None, **options)


@contextmanager
def progress_bar(
    wanted: bool | None, start: float, end: float
) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the time after each step."""
    if not (someone_is_watching() if wanted is None else wanted):
        yield lambda t: None
        return
    with _bar(
        wanted,
        total=1.0,
        desc=f"solving to t = {end:g}",
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
        mininterval=0.5,
        miniters=0,
    ) as bar:
        yield lambda t: bar.update((t - start) / (end - start) - bar.n)


@contextmanager
def counter(wanted: bool | None, title: str) -> Iterator[Callable[[str], object]]:
    """For work of unknown length: gives a function to call with a remark on each piece."""
    if not (someone_is_watching() if wanted is None else wanted):
        yield lambda remark: None
        return
    with _bar(wanted, desc=title, unit=" points") as bar:
        yield lambda remark: (bar.set_postfix_str(remark, refresh=False), bar.update())
