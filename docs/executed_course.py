"""The executed notebooks for the manual: reused from an earlier run where possible."""

import subprocess
import sys
from pathlib import Path

import nbformat

from fracrd_lib.experiment import catalogue, results_file
from fracrd_lib.kinds.declared import assignments

ROOT = Path(__file__).parents[1]
FIGURES_RUN, OWN_RUN = ROOT / "results", ROOT / "build" / "course"


def executed(book: catalogue.Notebook, folder: Path) -> nbformat.NotebookNode | None:
    """The run in `folder`, if it finished with today's code and the default parameters."""
    path = folder / book.name / f"{book.name}.ipynb"
    library = max(file.stat().st_mtime for file in ROOT.glob("fracrd_lib/**/*.py"))
    if not path.with_name(results_file.CURRENT).exists() or not path.exists():
        return None
    run = nbformat.read(path, as_version=4)
    injected = [
        cell for cell in run.cells if "injected-parameters" in cell.metadata.get("tags", ())
    ]
    changed = {name for cell in injected for name in assignments(cell.source)} - {"out"}
    run.cells = [cell for cell in run.cells if cell not in injected]
    same = [cell.source for cell in run.cells] == [cell.source for cell in book.content.cells]
    return run if same and not changed and path.stat().st_mtime > library else None


def write_course(target: Path) -> None:
    """Put each notebook into `target` with its outputs, running those that have none."""
    books = catalogue.shipped(ROOT / "notebooks").values()
    runs = {book: executed(book, FIGURES_RUN) or executed(book, OWN_RUN) for book in books}
    if missing := [book.path for book, run in runs.items() if run is None]:
        command = [sys.executable, "-m", "fracrd_lib", "run", "--jobs", "2", "--out", OWN_RUN]
        subprocess.run([*command, *missing], check=True)
    for book, run in runs.items():
        nbformat.write(for_sphinx(run or executed(book, OWN_RUN)), target / f"{book.name}.ipynb")


def for_sphinx(run: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Its anchors are in lower case, and it must be told what a folded cell shows."""
    for cell in run.cells:
        cell.source = cell.source.replace(".ipynb#Exercise-", ".ipynb#exercise-")
        if "hide-input" in cell.metadata.get("tags", ()):
            summary = cell.source.splitlines()[0].removeprefix("# ")
            cell.metadata["mystnb"] = {"code_prompt_show": summary, "code_prompt_hide": summary}
    return run
