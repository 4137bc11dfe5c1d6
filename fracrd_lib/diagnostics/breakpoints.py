"""Breakpoints: the places where a narrow feature can hide from even a fine sampling.

One sits where some part of its formula vanishes, as x − 3 does in exp(−((x − 3)/w)²). A function
shows its parts when it is given coordinates that note what is done to them. What it hands to other
libraries stays hidden, so every number and every table that it can see stands in for such a place.
"""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from .._checks import Array, Numbers
from ..formulas.formula import Formula, NamedCall, sign_changes, zeros_of_parts
from ..grid import AXES
from ..integration.profile import Profile

_MOST_CONSTANTS = 40
_MOST_PARTS, _MOST_KNOTS = 200, 4000
_TESTS = np.less, np.less_equal, np.greater, np.greater_equal, np.maximum, np.minimum
_HALO = np.concatenate([[0], 0.25 ** np.arange(24), -(0.25 ** np.arange(24))])


def breakpoints(term: object, variable: str, points: Array, fixed: Numbers) -> Array:
    """The breakpoints of `term` in `variable`. A formula's lie between the sorted `points`."""
    if not isinstance(term, Formula):
        seen = dict.fromkeys([*(a for a in _numbers(term) if np.ndim(a) == 0), *fixed.values()])
        constants = np.array(list(seen)[:_MOST_CONSTANTS], float)
        return np.unique(np.concatenate([constants, -constants]))
    return zeros_of_parts(term, variable, points, fixed)


def breakpoints_along(profile: Profile, axis: int, dim: int, points: Array) -> Array:
    """A profile's breakpoints on `axis`: the surest first, then by distance from the origin."""

    def traced_parts(at: Array) -> list[Array]:
        coordinates, found = [np.zeros(1)] * dim, list[Array]()
        coordinates[axis] = _Traced.of(at, found)
        with contextlib.suppress(Exception):  # a function that minds has no parts to show
            profile.at(coordinates)
        return [part.ravel() for part in found if part.size == at.size]

    groups = [breakpoints(profile.term, AXES[axis], points, profile.constants)]
    maps = getattr(profile.term, "maps", ())
    groups += [each.peaks(AXES[axis]) for each in maps if AXES[axis] in each.axes]
    if callable(profile.term) and not isinstance(profile.term, Formula):
        with contextlib.suppress(ValueError, IndexError):  # its parts may depend on the points
            groups.insert(0, sign_changes(traced_parts, points)[:_MOST_PARTS])
    ordered = np.concatenate([places[np.argsort(np.abs(places))] for places in groups])
    return ordered[np.sort(np.unique(ordered, return_index=True)[1])]


def knots(profile: Profile) -> Array:
    """The entries of each sorted table that a profile can see, which may be its coordinates."""
    tables = [a for a in _numbers(profile.term) if np.ndim(a)]
    tables += [along for each in getattr(profile.term, "maps", ()) for along in each.table.knots]
    found = np.unique(np.concatenate([[], *tables]))
    return found[:: 1 + found.size // _MOST_KNOTS]


class _Traced(np.ndarray):
    """An array that adds to `parts` all that NumPy computes from it."""

    parts: list[Array]

    @classmethod
    def of(cls, values: Any, parts: list[Array]) -> "_Traced":
        traced = np.asarray(values).view(cls)
        traced.parts = parts
        return traced

    def __array_finalize__(self, source: Any) -> None:
        self.parts = getattr(source, "parts", [])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(a) if isinstance(a, _Traced) else a for a in inputs]
        options.pop("out", None)  # `a += b` takes the result all the same
        result = getattr(ufunc, method)(*plain, **options)
        if method != "__call__" or ufunc.nout > 1:
            return result
        if len(self.parts) < _MOST_PARTS:
            part = np.subtract(*plain, dtype=float) if ufunc in _TESTS else result
            if part.dtype.kind == "f":
                self.parts.append(part)
        return _Traced.of(result, self.parts)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.interp and len(arguments) > 2:
            x, places, values = map(np.asarray, arguments[:3])
            self.parts += [x - places[k] for k in (0, np.abs(values).argmax(), -1)]
        return super().__array_function__(function, types, arguments, options)


def around(places: Array, widths: Array | float) -> Array:
    """Points that close in on each of `places` from `widths` away, down to round-off."""
    return (places + _HALO[:, None] * widths).ravel()


def _numbers(item: Any, depth: int = 3) -> Iterator[Any]:
    """The numbers in a function's code, and in the variables and helpers that it refers to.

    A long sorted array comes whole, after its ends.
    """
    if isinstance(item, int | float | np.integer | np.floating):
        with contextlib.suppress(OverflowError):
            yield from filter(math.isfinite, [float(item)])
    elif isinstance(item, NamedCall):
        yield from _numbers(item.function)
    elif (table := _long_array(item)) is not None:
        if np.isfinite(table).all() and abs(np.sign(np.diff(table)).sum()) == table.size - 1:
            yield from (float(table[0]), float(table[-1]), table)
    elif depth and not isinstance(item, str | ModuleType | type | Formula):
        for inner in list(_contents(item))[:_MOST_CONSTANTS]:
            yield from _numbers(inner, depth if isinstance(item, CodeType | tuple) else depth - 1)


def _long_array(item: Any) -> Array | None:
    is_array = isinstance(item, list) or getattr(item, "ndim", None) == 1
    if is_array and len(item) > _MOST_CONSTANTS:
        with contextlib.suppress(ValueError, TypeError):
            return np.asarray(item, float).reshape(len(item))
    return None


def _contents(item: Any) -> Iterator[Any]:
    if isinstance(item, CodeType):
        yield from item.co_consts
    elif isinstance(item, Mapping):
        yield from item.values()
    elif isinstance(item, list | tuple):
        yield from item
    elif isinstance(item, np.ndarray):
        yield from item.flat if item.size <= _MOST_CONSTANTS else ()
    elif isinstance(item, functools.partial):
        yield from (item.func, item.args, item.keywords)
    elif code := getattr(item, "__code__", None):
        yield from (code, item.__defaults__, getattr(item, "__self__", None))
        yield from (item.__globals__.get(name) for name in code.co_names)
        for cell in item.__closure__ or ():
            with contextlib.suppress(ValueError):  # it is not bound yet
                yield cell.cell_contents
    else:
        yield from getattr(item, "__dict__", {}).values()
