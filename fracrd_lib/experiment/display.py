"""Figures and the table of claims, as a notebook shows them."""

import html
import re
import sys
import textwrap
from pathlib import Path
from typing import Any

from IPython.display import Image, display
from tabulate import tabulate

from ..progress import in_live_kernel, running_shell

_PIXELS_PER_INCH = 100
_COLUMNS = 100  # as many as the code above has


def show_figure(path: Path, inches_wide: float, caption: str) -> None:
    if running_shell():
        display(Image(path.read_bytes(), width=round(inches_wide * _PIXELS_PER_INCH), alt=caption))
        markup = f'<p class="fracrd-caption"><em>{html.escape(caption)}</em></p>'
        display({"text/plain": caption, "text/html": markup}, raw=True)


def show_claims(claims: list[dict[str, Any]], verdicts: dict[str, str]) -> None:
    if not claims:
        return
    headers = ["claim", "measured", "expected", "holds", "verdict"]
    rows = [[*map(brief, claim.values()), verdicts[claim["claim"]]] for claim in claims]
    text = tabulate(rows, headers, disable_numparse=True)
    if running_shell():
        markup = tabulate(rows, headers, "html", disable_numparse=True)
        left = re.sub("<(t[dh])>", r'<\1 style="text-align: left">', markup)
        display({"text/plain": text, "text/html": left}, raw=True)
    else:
        say(text)


def note(text: str) -> None:
    """Print a note. It is wrapped for JupyterLab, which would break a long line in mid-word."""
    say(textwrap.fill(f"Note: {text}", _COLUMNS) if in_live_kernel() else f"Note: {text}")


def say(text: str) -> None:
    """Print, with escapes for what the output's encoding lacks, as a Windows pipe's lacks α."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def brief(value: Any) -> str:
    """A measured value as short text."""
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.4g}"
        case list():
            return f"[{', '.join(map(brief, value))}]"
        case dict() if all(isinstance(item, dict) for item in value.values()):
            return "; ".join(f"{key} ({brief(item)})" for key, item in value.items())
        case dict():
            return ", ".join(f"{key}: {brief(item)}" for key, item in value.items())
    return "n/a" if value is None else str(value)
