"""Argument checks whose errors name the argument and what would be right."""

import contextlib
import difflib
import functools
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Fields = Mapping[str, Array]  # values at the nodes, by the name of their species
Numbers = Mapping[str, float]  # by name, as the parameters and the far fields are
Function = TypeVar("Function", bound=Callable[..., Any])


class NotStored(ValueError):
    """Something is needed that a file could not hold, such as a user's function or class."""


def rebuilt(base: Any, kind: str, arguments: Mapping[str, Any]) -> Any:
    """An instance of the newest subclass of `base` that is named `kind`, or else None.

    A user's class is found only if their program has defined it.
    """
    for subclass in reversed(base.__subclasses__()):
        if subclass.__name__ == kind:
            with contextlib.suppress(TypeError, ValueError):  # it takes other arguments
                return subclass(**arguments)
        if found := rebuilt(subclass, kind, arguments):
            return found
    return None


def instance(value: Any, kind: Any, rule: str) -> Any:
    """`value`, if it is of this kind. The `rule` begins the error, as in "grid must be a Grid"."""
    if not isinstance(value, kind):
        raise TypeError(f"{rule}, not {describe(value)}")
    return value


def real(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one real number, not {describe(value)}")
    if isinstance(value, int) and abs(value) > 1e308:
        raise ValueError(f"{name} is too large for a floating-point number")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}")
    return number


def nonnegative(name: str, value: object) -> float:
    number = real(name, value)
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number:g}")
    return number


def order(name: str, value: object, most: float = 2) -> float:
    """The order of a fractional derivative."""
    number = real(name, value)
    if not 0 < number <= most:
        raise ValueError(f"{name} must be above 0 and at most {most:g}, not {number:g}")
    return number


def integer(name: str, value: object, least: int, most: float = math.inf) -> int:
    number = real(name, value)
    if not number.is_integer() or number < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {number:g}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:g}, not {number:g}")
    return int(number)


def span(low: object, high: object) -> tuple[float, float]:
    ends = real("low", low), real("high", high)
    if ends[0] >= ends[1]:
        raise ValueError(f"low must lie below high, but they are {ends[0]:g} and {ends[1]:g}")
    return ends


def real_array(name: str, values: object, *, finite: bool = True) -> Array:
    if getattr(values, "_mask", None) is not None and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; give them a value with .filled()")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of real numbers") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex; it must be real")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {describe(values)}")
    if finite and not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity; it must be finite")
    return array.astype(np.float64, copy=False)


def describe(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape} and type {value.dtype}"
    return "a function" if callable(value) else f"{value!r:.60}"


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of an error message about an unknown name."""
    names = list(known)
    by_lower_case = {option.lower(): option for option in names}
    typed = str(name).lower()[:100]
    swapped = [option for option in by_lower_case if sorted(option) == sorted(typed)]
    nearest = swapped or difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=0.7)
    hint = f"Did you mean {by_lower_case[nearest[0]]!r}? " if nearest else ""
    return f"{hint}Known names: {', '.join(names) or 'none'}."


def among(name: object, known: Collection[str], problem: str) -> None:
    """Refuse a name that is not known. The `problem` precedes it, as in "there is no basis"."""
    if name not in known:
        raise ValueError(f"{problem} {name!r:.60}. {suggestion(name, known)}")


def ignoring_float_errors(function: Function, **modes: Any) -> Function:
    """Run a public `function` with NumPy's floating-point errors ignored, apart from these `modes`.

    Tails underflow all the time, and a trial step may overflow. What is not finite is looked for,
    and reported with its cause. So the code below such a function needs no `np.errstate`.
    """

    @functools.wraps(function)
    def quietly(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore", **modes):
            return function(*arguments, **keywords)

    return cast(Function, quietly)
