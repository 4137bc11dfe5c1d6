"""Values that a failed cell has left from an earlier run, which must not pass for new ones.

Jupyter runs the cells below a failed one if it is asked to, and at times during "Run All" too.
"""

import ast
import re
from collections.abc import Collection
from functools import cache
from typing import Any

_ASSIGNED = re.compile(r"^(\w+) *=", re.MULTILINE)


class Leftovers:
    """Follows a shell's cells. A name is left over if the cell that should have set it failed,
    or if it was made from such a name.
    """

    def __init__(self, shell: Any) -> None:
        self._namespace = shell.user_ns
        self._causes: dict[str, str] = {}  # for each left-over name, why it is
        self._written: dict[str, int | None] = {}  # by the running cell: what each was before
        self._cause = ""
        self.parameters: Collection[str] = ()
        self.harness: object = None
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def refuse(self, names: Collection[str] = ()) -> None:
        """Raise `RuntimeError` if the running cell reads a left-over name, or `names` holds one."""
        causes = (self._causes[name] for name in names if name in self._causes)
        if cause := self._cause or next(causes, ""):
            raise RuntimeError(f"this would show old values as new, since {cause}.")

    def _before(self, cell: Any) -> None:
        read, written = _names(cell.raw_cell)
        self._written = {name: self._identity(name) for name in written}
        stale = sorted((read - written) & self._causes.keys())
        self._cause = self._causes[stale[0]] if stale else ""
        if stale:
            print(f"Careful: {stale[0]} is left from an earlier run, since {self._cause}.")

    def _after(self, result: Any) -> None:
        written, self._written = self._written, {}
        for name, before in written.items():
            self._causes.pop(name, None)
            if self._cause and name in self._namespace:
                self._causes[name] = self._cause
            elif not result.success and before and before == self._identity(name):
                self._causes[name] = "a cell failed. Mend it, and run on from there"
        if "out" in written and written.keys() & self.parameters:
            cause = "the parameters are new. Run the cells below them, from the set-up on"
            for name, value in self._namespace.items():
                if value is self.harness:
                    self._causes[name] = self._causes.get("out", cause)
        self._cause = ""

    def _identity(self, name: str) -> int | None:
        return id(self._namespace[name]) if name in self._namespace else None


@cache
def leftovers_of(shell: Any) -> Leftovers:
    return Leftovers(shell)


def _names(source: str) -> tuple[set[str], set[str]]:
    """The global names that a cell reads, and those that it sets."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return set(), set(_ASSIGNED.findall(source))
    written = set()
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            written.add(statement.name)
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            written |= {alias.asname or alias.name for alias in statement.names}
        else:
            written |= _used(statement, ast.Store)
    own = _used(tree, ast.Store) | {node.arg for node in ast.walk(tree) if type(node) is ast.arg}
    return _used(tree, ast.Load) - own, written


def _used(tree: ast.AST, use: type) -> set[str]:
    return {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, use)}
