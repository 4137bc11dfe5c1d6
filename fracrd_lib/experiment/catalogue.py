"""The shipped notebooks, with their parameters and presets."""

import ast
import functools
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._checks import suggestion
from ..kinds import parameter_files
from ..kinds.declared import assignments

if TYPE_CHECKING:
    from nbformat import NotebookNode

SHIPPED_CELLS = "presets/defaults.yaml"
_PERCENT_CELL_START = re.compile(r"^# ?%%(.*)\n", re.MULTILINE)


class Notebook:
    """A notebook file: a jupytext `.py` or an `.ipynb`."""

    def __init__(self, path: Path, *, by_name: bool = False) -> None:
        self.path, self._by_name = path, by_name
        self.name = path.stem

    @functools.cached_property
    def content(self) -> "NotebookNode":
        import jupytext

        try:
            text = self.path.read_text(encoding="utf-8-sig")
            return jupytext.reads(text, "py:percent" if self.path.suffix == ".py" else "ipynb")
        except Exception as error:  # jupytext lets through the errors of several parsers
            raise ValueError(f"{self.path} cannot be read as a notebook: {error}") from None

    def check_twin(self) -> None:
        """Say so if the other file of this notebook's pair has other code.

        A name stands for both files, so a notebook chosen by name is refused if the other is newer.
        """
        twin = Notebook(self.path.with_suffix(".ipynb" if self.path.suffix == ".py" else ".py"))
        try:
            if not twin.path.is_file() or twin._code() == self._code():
                return
        except ValueError:  # whichever is to be run reports that itself
            return
        if self._by_name and twin.path.stat().st_mtime >= self.path.stat().st_mtime:
            raise ValueError(
                f"{twin.path} has edits that {self.path.name} lacks. Run it by its path, or "
                f"bring the two together with: jupytext --sync {twin.path}"
            )
        print(f"Note: {self.path} is run, and {twin.path.name} beside it differs.")

    def _code(self) -> list[str]:
        sources = (cell.source.strip() for cell in self.content.cells if cell.cell_type == "code")
        return list(filter(None, sources))

    @property
    def title(self) -> str:
        prose = "\n".join(cell.source for cell in self.content.cells if cell.cell_type != "code")
        heading = re.search(r"^# +(.+)", prose, re.MULTILINE)
        return heading[1] if heading else ""

    @functools.cached_property
    def parameters_cell(self) -> str:
        if self.path.suffix == ".py":
            # Kernels come here too, where importing jupytext takes many seconds.
            _, *parts = _PERCENT_CELL_START.split(self.path.read_text("utf-8-sig", "replace"))
            cells = zip(parts[::2], parts[1::2], strict=True)
            return next((code.strip() for marker, code in cells if '"parameters"' in marker), "")
        tagged = (c for c in self.content.cells if "parameters" in c.metadata.get("tags", ()))
        return next((cell.source for cell in tagged), "")

    @property
    def shipped_cell(self) -> str:
        """The parameters cell as it was shipped. Saving in JupyterLab rewrites the notebook's."""
        record = self.path.parent / SHIPPED_CELLS
        cells = parameter_files.read(record) if record.is_file() else {}
        return str(cells.get(self.name, self.parameters_cell)).strip()

    @property
    def defaults(self) -> dict[str, Any]:
        """The values in the parameters cell, apart from `out`."""
        return _values(self.parameters_cell)

    @property
    def presets(self) -> dict[str, Path]:
        """This notebook's parameter file in each preset that has one."""
        files = self.path.parent.glob("presets/*/*.yaml")
        return {file.parent.name: file for file in files if file.stem == self.name}

    def settings(self) -> list[dict[str, Any]]:
        """The shipped defaults, then each preset laid over them."""
        changes = [{}, *map(parameter_files.read, self.presets.values())]
        return [_values(self.shipped_cell) | change for change in changes]


def folder() -> Path:
    """Where the notebooks are: inside an installed package, or beside it in a checkout."""
    if chosen := os.environ.get("FRACRD_NOTEBOOKS"):
        return Path(chosen)
    package = Path(__file__).resolve().parents[1]
    return (package if (package / "notebooks").is_dir() else package.parent) / "notebooks"


def shipped(directory: Path | None = None) -> dict[str, Notebook]:
    paths = sorted((directory or folder()).glob("[0-9][0-9]_*.py"))
    return {path.stem: Notebook(path, by_name=True) for path in paths}


def find(name: str) -> Notebook:
    """The notebook with this path, name or unique start of a name."""
    path = Path(name)
    if path.suffix in (".py", ".ipynb"):
        if not path.is_file():
            raise ValueError(f"there is no file {name}. Name a shipped notebook without a suffix")
        return Notebook(path)
    notebooks = shipped()
    matches = [name] if name in notebooks else [n for n in notebooks if n.startswith(name)]
    if not matches:
        raise ValueError(f"there is no notebook {name!r}. {suggestion(name, notebooks)}")
    if len(matches) > 1:
        raise ValueError(f"{name!r} could be any of {', '.join(matches)}")
    return notebooks[matches[0]]


def recent_cells(name: str, namespace: Mapping[str, Any]) -> Iterator[str]:
    """Where the parameters cell may be: in a kernel's history, a script, or as it was shipped."""
    yield from reversed(namespace.get("_ih", ()))
    if (script := Path(namespace.get("__file__", ""))).is_file():
        yield Notebook(script).parameters_cell
    if notebook := shipped().get(name):
        yield notebook.shipped_cell


def _values(cell: str) -> dict[str, Any]:
    assigned = assignments(cell).items()
    return {name: _literal(line.value) for name, line in assigned if line.value and name != "out"}


def _literal(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except ValueError:
        return ast.unparse(node)  # such as 1/3, which the kinds read from text
