"""Values that a failed cell has left from an earlier run, which must not pass for new ones.

Jupyter runs the cells below a failed one if it is asked to, and at times during "Run All" too.
"""

import re
import symtable
from collections.abc import Collection
from functools import cache
from typing import Any

_ASSIGNED = re.compile(r"^\w[\w, ]*=(?!=)|(?<=^def )\w+", re.MULTILINE)
_FAILED = "a cell failed. Mend it, and run on from there"
_NEW_PARAMETERS = "the parameters are new. Run the cells below them, from the set-up on"


class Leftovers:
    """The names in a shell whose cell has failed, and all that was made from those.

    The `harness` is left over too, once the cell with its `parameters` has run again.
    """

    def __init__(self, shell: Any) -> None:
        self.parameters: Collection[str] = ()
        self.harness: object = None
        self._namespace = shell.user_ns
        self._left: dict[str, tuple[int | None, str]] = {}  # each name's old value, and the cause
        # Of the running cell: what the names that it sets were before, and why it reads an old one.
        self._written: dict[str, int | None] = {}
        self._cause = ""
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def refuse(self, names: Collection[str] = ()) -> None:
        """Raise `RuntimeError` if the running cell reads a left-over name, or `names` holds one."""
        if cause := self._cause or next(filter(None, map(self._why, names)), ""):
            raise RuntimeError(f"this would show old values as new, since {cause}.")

    def _why(self, name: str) -> str:
        identity, cause = self._left.get(name, (None, ""))
        return cause if identity and identity == self._identity(name) else ""

    def _before(self, cell: Any) -> None:
        self._left = {name: old for name, old in self._left.items() if self._why(name)}
        read, written = _names(cell.raw_cell)
        self._written = {name: self._identity(name) for name in written}
        if stale := min((read - written) & self._left.keys(), default=""):
            print(f"Careful: {stale} is left from an earlier run, since {self._why(stale)}.")
        self._cause = self._why(stale)

    def _after(self, result: Any) -> None:
        for name, before in self._written.items():
            if self._cause:
                self._left[name] = self._identity(name), self._cause
            elif result.success:
                self._left.pop(name, None)
            else:
                self._left[name] = before, _FAILED
        if "out" in self._written and self._written.keys() & self.parameters:
            for name, value in self._namespace.items():
                if value is self.harness:
                    self._left[name] = id(value), _NEW_PARAMETERS if result.success else _FAILED
        self._written, self._cause = {}, ""

    def _identity(self, name: str) -> int | None:
        return id(self._namespace[name]) if name in self._namespace else None


leftovers_of = cache(Leftovers)  # one for each shell


def _names(source: str) -> tuple[set[str], set[str]]:
    """The global names that a cell reads, and those that it sets. No import is ever old."""
    try:
        cell = symtable.symtable(source, "<cell>", "exec")
    except (SyntaxError, ValueError):
        return set(), set(re.findall(r"\w+", " ".join(_ASSIGNED.findall(source))))
    return _read(cell), {name.get_name() for name in cell.get_symbols() if name.is_assigned()}


def _read(scope: symtable.SymbolTable) -> set[str]:
    """The global names that a scope reads, with the functions and classes in it."""
    names = (name for name in scope.get_symbols() if name.is_global() and name.is_referenced())
    return {name.get_name() for name in names}.union(*map(_read, scope.get_children()))
