"""Timing contestants in turns, so that all meet the same machine. Each gets a list of times."""

import math
import multiprocessing
import time
import timeit
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import fracrd_lib as fr
from fracrd_lib._fast import payoff

PROCESSES = 5
_TURN_SECONDS = 0.15  # a shorter call is repeated, up to `_LONGEST_BURST` times
_LONGEST_BURST = 8
_PAUSE_SECONDS = 0.12  # the idle threads of the last contestant spin for less than this


class Step(NamedTuple):
    """A call to time, and the context that it runs in during a solve."""

    call: Callable[[], object]
    context: Callable[[], AbstractContextManager[object]] = nullcontext


Contestant = Step | Callable[[], object]


def in_turns(*contestants: Contestant, rounds: int) -> list[list[float]]:
    """In each round, each one's shortest time in a burst of calls. Compiling is left out."""
    steps = [each if isinstance(each, Step) else Step(each) for each in contestants]
    for step in steps:
        warm_up(step.call)
    return _columns([[_turn(step) for step in steps] for _ in range(rounds)])


def in_new_processes(
    prepare: Callable[..., Sequence[Contestant]], *arguments: Any, rounds: int = 3
) -> list[list[float]]:
    """For short runs, whose speed differs from one process to the next: the best in each.

    Each process gets its contestants from `prepare(*arguments)`.
    """
    return _columns([apart(_best, prepare, arguments, rounds) for _ in range(PROCESSES)])


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Its result in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _quiet) as process:
        return process.submit(function, *arguments).result()


def _quiet() -> None:
    warnings.simplefilter("ignore", fr.ResolutionWarning)


def _best(prepare: Callable[..., Any], arguments: Sequence[Any], rounds: int) -> list[float]:
    return list(map(min, in_turns(*prepare(*arguments), rounds=rounds)))


def warm_up(call: Callable[[], object]) -> None:
    """A peer compiles in its first call. We would after many, so pretend that they were made."""
    call()
    if waiting := [code for code, loss in payoff.lost.items() if loss < math.inf]:
        payoff.lost.update(dict.fromkeys(waiting, math.inf))
        call()


def _turn(step: Step) -> float:
    time.sleep(_PAUSE_SECONDS)
    times: list[float] = []
    with step.context():
        while sum(times) < _TURN_SECONDS and len(times) < _LONGEST_BURST:
            times.append(timeit.timeit(step.call, number=1))
    return min(times)


def _columns(table: Sequence[Sequence[float]]) -> list[list[float]]:
    return [list(column) for column in zip(*table, strict=True)]
