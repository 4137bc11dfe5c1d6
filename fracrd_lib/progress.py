"""A progress bar for people, which stays out of logs and executed notebooks."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

Show = Callable[[Any], object]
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

    _handle: Any = None  # of the line, once there is one

    def write(self, text: str) -> None:
        from IPython.display import display

        content = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle:
            self._handle.update(content, raw=True)
        elif content:
            self._handle = display(content, raw=True, display_id=True)


@contextmanager
def _bar(wanted: bool | None, advance: Callable[..., object], **options: Any) -> Iterator[Show]:
    """Gives a function that calls `advance(bar, news)`, or that does nothing if there is no bar."""
    if not (someone_is_watching() if wanted is None else wanted):
        yield lambda news: None
        return
    from tqdm import tqdm

    file = _CellLine() if hasattr(running_shell(), "kernel") else None
    delay = 0 if wanted else _DELAY_SECONDS
    with tqdm(file=file, delay=delay, leave=False, position=0 if file else None, **options) as bar:
        yield lambda news: advance(bar, news)


def progress_bar(wanted: bool | None, start: float, end: float) -> AbstractContextManager[Show]:
    """Gives a function to call with the time after each step."""

    def advance(bar: Any, t: float) -> None:
        bar.update((t - start) / (end - start) - bar.n)

    layout = f"solving to t = {end:g} " + "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return _bar(wanted, advance, total=1.0, bar_format=layout, mininterval=0.5, miniters=0)


def counter(wanted: bool | None, title: str, unit: str) -> AbstractContextManager[Show]:
    """For work of unknown length: gives a function to call with a remark on each piece."""

    def advance(bar: Any, remark: str) -> None:
        bar.set_postfix_str(remark, refresh=False)
        bar.update()

    return _bar(wanted, advance, desc=title, unit=f" {unit}")
