"""Timing, and the rows of the results table."""

import statistics
import time
import timeit
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple


class Row(NamedTuple):
    case: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        outcome = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.case} | {self.measured} | {self.target} | {outcome} |"


def best_times(*functions: Callable[[], object], rounds: int) -> list[float]:
    """The shortest time of each, taking turns so that all meet the same machine.

    A first, untimed call leaves compilation out.
    """
    for function in functions:
        function()
    return [min(times) for times in all_times(*functions, rounds=rounds)]


class Ratio(NamedTuple):
    """Of two times: the median over the rounds, and the extremes."""

    median: float
    least: float
    most: float

    def __str__(self) -> str:
        return "{} × ({} to {})".format(*(f"{v:.0f}" if v >= 10 else f"{v:.2g}" for v in self))


def ratio(above: list[float], below: list[float]) -> Ratio:
    each = [a / b for a, b in zip(above, below, strict=True)]
    return Ratio(statistics.median(each), min(each), max(each))


def all_times(*functions: Callable[[], object], rounds: int) -> list[list[float]]:
    """The times of each, taking turns. They must have run before, if they compile."""
    table = [[timeit.timeit(f, number=1) for f in functions] for _ in range(rounds)]
    return [list(column) for column in zip(*table, strict=True)]


class Step(NamedTuple):
    """A call to time, and the context that it runs in during a solve."""

    call: Callable[[], object]
    context: Callable[[], AbstractContextManager[object]] = nullcontext


def best_steps(*steps: Step, rounds: int, burst: int) -> list[float]:
    """As `best_times`, but each turn is a burst of calls, as in a solve."""

    def turn(step: Step) -> float:
        time.sleep(0.2)  # the idle threads of the last contestant spin for about half of this
        with step.context():
            return min(timeit.repeat(step.call, number=1, repeat=burst))

    for step in steps:
        step.call()
    table = [[turn(step) for step in steps] for _ in range(rounds)]
    return [min(column) for column in zip(*table, strict=True)]


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 999 else f"{seconds:.0f} s"
