"""One search for the cheapest settings that reach an accuracy, used for us and for the peers."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

# Given a size, a length (a box's half-width, or our reach) and a step count, prepares a run.
# Calling the run returns its error.
Method = Callable[[int, float, int], Callable[[], float]]


class OutOfReach(RuntimeError):
    """No setting reached the target."""


class Tuned(NamedTuple):
    size: int
    length: float
    steps: int


def tune(
    method: Method,
    target: float,
    sizes: Iterable[int],
    lengths: Callable[[int], Iterable[float]],
    steps: Sequence[int],
) -> Tuned:
    """The smallest size at which some length reaches `target`, and then the fewest steps.

    The size must reach it with the most steps, so that space and time errors cannot cancel.
    """
    for size in sizes:
        errors = {L: method(size, L, steps[-1])() for L in lengths(size)}
        reached = [(error, L) for L, error in errors.items() if error <= target]
        if reached:
            _, length = min(reached)
            attempt = partial(method, size, length)
            count = next(count for count in steps if attempt(count)() <= target)
            return Tuned(size, length, count)
    raise OutOfReach(f"no setting reached {target:g}")
