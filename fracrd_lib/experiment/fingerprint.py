"""All that a call of a notebook's function depends on, as a short name."""

import ast
import dis
import hashlib
import importlib
import inspect
import json
import math
import sys
import textwrap
import types
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .._machine import INSTALLED
from ..bases import Basis
from ..grid import Grid
from ..noise import RandomField

_PLAIN_DTYPES = "float64", "int64", "bool"  # Python's own numbers hold these exactly
_HEAP_TYPE = 1 << 9  # the flag of a class that a class statement made
# What Python itself keeps in a class or a module.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "__orig_bases__"),
    *("_abc_impl", "__builtins__", "__loader__", "__spec__", "__file__", "__cached__", "__path__"),
}


class Unknowable(Exception):
    """Something that the function uses cannot be told from another of its kind."""


def fingerprint(function: Callable[..., Any], arguments: Mapping[str, Any], harness: object) -> str:
    """A hash of a call: its arguments, its code and all that this uses, apart from installed code.

    `harness` is an object that the function may use, and that does not change its result.
    """
    identity = _Identity(getattr(inspect.unwrap(function), "__globals__", {}), harness)
    text = json.dumps([identity("", function), {k: identity(k, v) for k, v in arguments.items()}])
    return hashlib.sha256(text.encode()).hexdigest()[:12]


class _Identity:
    """Turns anything into plain data. That stays as it is, so that old cases keep their names."""

    def __init__(self, notebook: Mapping[str, Any], harness: object) -> None:
        self._notebook, self._harness = notebook, harness
        self._seen: dict[int, Any] = {}  # which keeps each alive, and so its id its own

    def __call__(self, name: str, item: Any) -> Any:
        try:
            return self._of(name, item)
        except (TypeError, ValueError, OSError, ImportError, RecursionError) as error:
            subject = name or "its code"
            raise Unknowable(f"{subject} cannot be told from another ({error})") from None

    def _of(self, name: str, item: Any) -> Any:
        if item is self._harness:
            return None
        if isinstance(item, np.generic | np.ndarray) and item.dtype.name in _PLAIN_DTYPES:
            item = item.tolist()
        if isinstance(item, float) and not math.isfinite(item):
            return {"float": repr(item)}
        if type(item) in (str, int, float, bool, type(None)):
            return item
        if type(item) in (list, tuple, range):
            return [self(name, each) for each in item]
        if type(item) in (dict, types.MappingProxyType) and all(type(key) is str for key in item):
            return {key: self(name, value) for key, value in item.items()}
        if isinstance(item, RandomField):
            item = item.__wrapped__
        if isinstance(item, Path):
            return str(item)
        if isinstance(item, np.ufunc | types.BuiltinFunctionType) and _is_named(item):
            return item.__name__
        if isinstance(item, ModuleType | type | FunctionType) and not self._is_own(item):
            return self._installed(name, item)
        if id(item) in self._seen:
            return (
                None if isinstance(item, FunctionType) else {"again": [*self._seen].index(id(item))}
            )
        self._seen[id(item)] = item
        if isinstance(item, FunctionType):
            return self._function(item)
        return {"object": self(name, _parts(item))}

    def _is_own(self, item: Any) -> bool:
        if isinstance(item, FunctionType):
            names = item.__globals__
        else:
            module = item if isinstance(item, ModuleType) else sys.modules.get(item.__module__)
            if isinstance(item, type) and not hasattr(module, item.__qualname__.split(".")[0]):
                return bool(item.__flags__ & _HEAP_TYPE)
            names = vars(module)
        if names is self._notebook or names.get("__name__") == "__main__":
            return True
        file = names.get("__file__") or next(iter(names.get("__path__", [""])))
        ours = str(names.get("__name__")).split(".")[0] == __name__.split(".")[0]
        return bool(file) and not (ours or file.startswith(INSTALLED) or "site-packages" in file)

    def _installed(self, name: str, item: Any) -> Any:
        if isinstance(item, FunctionType) and hasattr(item, "__wrapped__"):
            return self(name, item.__wrapped__)
        if "<" in getattr(item, "__qualname__", ""):  # made on the way, as by random_field
            return [item.__qualname__, self(name, inspect.getclosurevars(item).nonlocals)]
        return item.__name__

    def _function(self, function: FunctionType) -> Any:
        code, names = function.__code__, function.__globals__
        used = {k: names[k] for k in _operands(code, "LOAD_GLOBAL") if k in names}
        used |= inspect.getclosurevars(function).nonlocals
        used |= {"defaults": [function.__defaults__, function.__kwdefaults__]}
        for module in filter(None, _operands(code, "IMPORT_NAME")):
            if self._is_own(imported := importlib.import_module(module)):
                used[f"import {module}"] = imported
        # A module's file may have been edited since it was imported, so only its bytecode tells.
        text = _source(code) if names is self._notebook else None
        return [text or self("", _parts(code)), {k: self(k, used[k]) for k in sorted(used)}]


def _parts(item: Any) -> Any:
    """What an object is made of."""
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names, item.co_varnames]
    if isinstance(item, bytes | complex | type(...)):
        return hashlib.sha256(repr(item).encode()).hexdigest()
    if isinstance(item, set | frozenset):
        return sorted(item, key=repr)
    if isinstance(item, Mapping):
        return [type(item), list(item.items())]
    if isinstance(item, ModuleType | type):
        members = {key: value for key, value in vars(item).items() if key not in _BOOKKEEPING}
        if str(getattr(item, "__file__", "")).endswith((".so", ".pyd")):
            raise ValueError("it is a compiled module")
        return [getattr(item, "__bases__", ()), members]
    if isinstance(item, Grid | Basis):  # which gather modes as they are used
        return item.description() if isinstance(item, Grid) else item.description
    if isinstance(item, types.MethodType):
        return [item.__func__, item.__self__]
    if isinstance(item, property):
        return [item.fget, item.fset]
    if isinstance(item, cached_property):
        return item.func
    if hasattr(item, "__wrapped__"):  # as by functools.cache, numba.njit or staticmethod
        return item.__wrapped__
    reduced = item.__reduce_ex__(2)  # what pickle would keep
    if isinstance(reduced, str):
        return reduced
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_named(function: Any) -> bool:
    """Whether a compiled function is a module's own, and not a method of some object."""
    owner = getattr(function, "__self__", None)
    return isinstance(owner, ModuleType | None) and "(" not in function.__name__


def _source(code: CodeType) -> str | None:
    try:
        return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(code))))
    except (OSError, SyntaxError):
        return None


def _operands(code: CodeType, instruction: str) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == instruction)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _operands(inner, instruction)
