"""Converters from what people type, and papermill passes on, to checked Python values.

A kind is a function `kind(name, value)`. It returns the converted value, or raises `ValueError` or
`TypeError` with the name and the cause. Converting twice changes nothing, and no text is executed.
"""

import itertools
import numbers
import os
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .. import _checks
from . import lists, parameter_files

T = TypeVar("T")
Kind = Callable[[str, Any], T]

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
_NUMPY_REPR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d+\((.*)\)")
_ONE_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")


class _UnfitText(ValueError, TypeError):
    """Text that holds the wrong type of value."""


def real(name: str, value: Any) -> float:
    """A finite number, or its text: `0.5`, `1e-4`, `1/3`.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.real("s", "1/4")
        0.25
    """
    value = _unwrap(name, value)
    if isinstance(value, str):
        value = _parse_number(name, value)
    return _checks.real(name, value)


def positive(name: str, value: Any) -> float:
    """A number above 0.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.positive("D", "1e-4")
        0.0001
    """
    return _checks.positive(name, real(name, value))


def nonnegative(name: str, value: Any) -> float:
    """A number of at least 0.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.nonnegative("core", "0")
        0.0
    """
    return _checks.nonnegative(name, real(name, value))


def order(name: str, value: Any) -> float:
    """The order of a fractional Laplacian, 0 < s ≤ 2.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.order("s", "0.8")
        0.8
    """
    return _checks.order(name, real(name, value))


def integer(name: str, value: Any) -> int:
    """A whole number of at least 0; `500.0` and `1e3` are whole.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.integer("seed", "1e3")
        1000
    """
    number = _checks.integer(name, real(name, value), 0)
    # A long seed would lose digits on its way through a float.
    return int(value) if str(value).isdecimal() else number


def size(name: str, value: Any) -> int:
    """A whole number of at least 4, such as N.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.size("N", 500.0)
        500
    """
    return _checks.integer(name, real(name, value), 4)


def flag(name: str, value: Any) -> bool:
    """True or false; also `yes`, `no`, `on`, `off`, 1 and 0.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.flag("movie", "no")
        False
    """
    word = str(_unwrap(name, value)).lower()
    if word not in _YES + _NO:
        raise ValueError(f"{name} must be true or false, not {_checks.describe(value)}")
    return word in _YES


def text(name: str, value: Any) -> str:
    """Text. A number or a path becomes text.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.text("title", 12)
        '12'
    """
    value = _unwrap(name, value)
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | os.PathLike):
        raise TypeError(f"{name} must be text, not {_checks.describe(value)}")
    return str(value)


def formula(name: str, value: Any) -> str:
    """A formula or a number, kept as text for the library to parse.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.formula("initial", 0.5)
        '0.5'
    """
    value = _unwrap(name, value)
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real) or value == "":
        raise _UnfitText(f"{name} must be a formula or a number, not {_checks.describe(value)}")
    if _ONE_COMMA.fullmatch(str(value)):
        raise lists.ambiguous(name, str(value))
    return str(value)


def choice(*names: T) -> Kind[T]:
    """One of `names`, in any letter case.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.choice("gif", "mp4")("movie", "GIF")
        'gif'
    """
    spellings = {str(option): option for option in names}
    by_lower_case = {word.lower(): option for word, option in spellings.items()}

    def convert(name: str, value: Any) -> T:
        word = str(_unwrap(name, value))
        if word.lower() not in by_lower_case:
            hint = _checks.suggestion(word, spellings)
            raise ValueError(f"{name} cannot be {word!r:.60}. {hint}")
        return spellings.get(word, by_lower_case[word.lower()])

    return convert


def optional(kind: Kind[T]) -> Kind[T | None]:
    """A value of `kind`, or None, which may be typed as `none`, `null` or nothing.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.optional(kinds.positive)("dt", "none") is None
        True
    """

    def convert(name: str, value: Any) -> T | None:
        return None if _is_nothing(name, value) else kind(name, value)

    return convert


def many(kind: Kind[T]) -> Kind[list[T]]:
    """A non-empty list of `kind`. One value is a list of one.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.many(kinds.order)("s", "[0.6, 0.9]")
        [0.6, 0.9]
    """

    def convert(name: str, value: Any) -> list[T]:
        value = _unwrap(name, value)
        if isinstance(value, str):
            if _ONE_COMMA.fullmatch(value) and _accepts(kind, value.replace(",", ".")):
                raise lists.ambiguous(name, value)
            value = lists.split(name, value)
        if not isinstance(value, list | tuple | range):
            return [kind(name, value)]
        if not value:
            raise ValueError(f"{name} is empty; it needs at least one value")
        return [kind(name, item) for item in value]

    return convert


def times(name: str, value: Any) -> list[float]:
    """A strictly increasing list of numbers.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.times("times", "[0, 5, 10]")
        [0.0, 5.0, 10.0]
    """
    moments = many(real)(name, value)
    for earlier, later in itertools.pairwise(moments):
        if later <= earlier:
            raise ValueError(f"{name} must increase, but {later:g} follows {earlier:g}")
    return moments


def mapping(kind: Kind[T]) -> Kind[dict[str, T]]:
    """A dict of `kind` by name, or its YAML or JSON text. It may be empty.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.mapping(kinds.real)("parameters", "{r: 2}")
        {'r': 2.0}
    """

    def convert(name: str, value: Any) -> dict[str, T]:
        rule = f"{name} must look like {{u: 1, v: 2}}"
        if _is_nothing(name, value):
            return {}
        if isinstance(value, str):
            parsed = parameter_files.parse(value, rule)
            try:
                return convert(name, parsed)
            except TypeError as error:
                raise _UnfitText(str(error)) from None
        _checks.instance(value, Mapping, rule)
        for key in map(str, value):
            if key in ("True", "False"):
                raise ValueError(
                    f"{name} has the key {key}: papermill reads the names on, off, yes and no as "
                    "booleans. Put the name in quotes, or use `fracrd run -f`"
                )
        return {str(key): kind(f"{name}[{key}]", item) for key, item in value.items()}

    return convert


def one_or_mapping(kind: Kind[T]) -> Kind[T | dict[str, T]]:
    """One value of `kind` for all names, or a `mapping` with one for each.

    Example:
        >>> from fracrd_lib import kinds
        >>> kinds.one_or_mapping(kinds.order)("s", "0.5")
        0.5
    """

    def convert(name: str, value: Any) -> T | dict[str, T]:
        by_name = isinstance(value, Mapping) or (isinstance(value, str) and ":" in value)
        return mapping(kind)(name, value) if by_name else kind(name, value)

    return convert


# The kinds that a parameters cell may name: those that stand alone, and those that take another.
SIMPLE: dict[str, Kind[Any]] = {
    kind.__name__: kind
    for kind in (real, positive, nonnegative, order, integer, size, flag, text, formula, times)
}
WRAPPERS: dict[str, Callable[[Kind[Any]], Kind[Any]]] = {
    wrapper.__name__: wrapper for wrapper in (optional, many, mapping, one_or_mapping)
}
__all__ = ["Kind", "choice", *SIMPLE, *WRAPPERS]


def _unwrap(name: str, value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if not isinstance(value, str):
        return value
    if len(value) > (limit := parameter_files.MAX_SIZE):
        raise ValueError(f"{name} is longer than the limit of {limit:,} characters")
    return value.strip()


def _parse_number(name: str, typed: str) -> float:
    if _ONE_COMMA.fullmatch(typed):
        raise lists.ambiguous(name, typed)
    # A tuple of NumPy numbers reaches the notebook as its repr.
    bare = _NUMPY_REPR.sub(r"\1", typed).replace("−", "-")
    numerator, slash, denominator = bare.partition("/")
    try:
        return float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        rule = f"{name} must be one number, such as 0.5, 1e-4 or 1/3"
        raise ValueError(f"{rule}, not {typed!r:.60}") from None


def _is_nothing(name: str, value: Any) -> bool:
    value = _unwrap(name, value)
    return value is None or (isinstance(value, str) and value.lower() in ("", "none", "null"))


def _accepts(kind: Kind[Any], value: str) -> bool:
    try:
        kind("", value)
    except (ValueError, TypeError):
        return False
    return True
