"""The rows of the results table. A ratio is judged by its median."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).parents[1] / "docs"


class Row(NamedTuple):
    case: str
    measured: str
    target: str = ""
    met: bool | None = None
    headline: bool = False

    def __str__(self) -> str:
        outcome = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.case} | {self.measured} | {self.target} | {outcome} |"


class Ratio(NamedTuple):
    """Of two times: the median over the repeats, and the extremes."""

    median: float
    least: float
    most: float

    def __str__(self) -> str:
        digits = 0 if self.median >= 20 else 1 if self.median >= 3 else 2
        return "{} × ({} to {})".format(*(f"{value:.{digits}f}" for value in self))


def ratio(above: Sequence[float], below: Sequence[float]) -> Ratio:
    each = [a / b for a, b in zip(above, below, strict=True)]
    return Ratio(statistics.median(each), min(each), max(each))


def speed_row(
    case: str, ours: Sequence[float], theirs: Sequence[float], name: str, least: float
) -> Row:
    """We should be at `least` so many times as fast as the contestant of that `name`."""
    gain = ratio(theirs, ours)
    text = f"{duration(ours)}: {gain} the speed of {name}"
    return Row(case, text, f"≥ {least:g}", gain.median >= least)


def cost_row(
    case: str, ours: Sequence[float], theirs: Sequence[float], name: str, most: float | None
) -> Row:
    """We should take at `most` so many times as long."""
    cost = ratio(ours, theirs)
    text = f"{duration(ours)}: {cost} the time of {name}"
    return Row(case, text, f"≤ {most:g}", cost.median <= most) if most else Row(case, text)


def duration(times: Sequence[float]) -> str:
    """Their median."""
    seconds = statistics.median(times)
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 999 else f"{seconds:.0f} s"
