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


def someone_is_watching() -> bool:
    """Whether output goes to a terminal or to a live notebook."""
    kernel = getattr(running_shell(), "kernel", None)
    if kernel is None:
        return sys.stderr is not None and sys.stderr.isatty()
    # papermill and nbclient forbid input; JupyterLab allows it.
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


@contextmanager
def progress_bar(
    wanted: bool | None, start: float, end: float
) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the time after each step."""
    if not (someone_is_watching() if wanted is None else wanted):
        yield lambda t: None
        return
    from tqdm import tqdm

    with tqdm(
        total=1.0,
        desc=f"solving to t = {end:g}",
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
        delay=0 if wanted else _DELAY_SECONDS,
        mininterval=0.5,
        miniters=0,
        leave=False,
    ) as bar:
        yield lambda t: bar.update((t - start) / (end - start) - bar.n)


@contextmanager
def counter(wanted: bool | None, title: str) -> Iterator[Callable[[str], object]]:
    """For work of unknown length: gives a function to call with a remark on each piece."""
    if not (someone_is_watching() if wanted is None else wanted):
        yield lambda remark: None
        return
    from tqdm import tqdm

    with tqdm(
        desc=title, unit=" points", delay=0 if wanted else _DELAY_SECONDS, leave=False
    ) as bar:
        yield lambda remark: (bar.set_postfix_str(remark, refresh=False), bar.update())
