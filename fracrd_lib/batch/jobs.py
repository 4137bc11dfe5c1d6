"""One notebook, executed by papermill into one folder."""

import copy
import dataclasses
import hashlib
import json
import logging
import time
from pathlib import Path
from typing import Any, Literal

import filelock
import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from ..experiment import results_file
from ..experiment.catalogue import Notebook
from .kernels import LOG, Kernels

_FINISHED = "finished.json"
_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}

# Each failure is reported once, by its Outcome.
logging.getLogger("papermill").addHandler(logging.NullHandler())


@dataclasses.dataclass
class Outcome:
    status: Literal["ok", "skipped", "failed", "interrupted"]
    error: str = ""
    results: dict[str, Any] = dataclasses.field(default_factory=dict)
    seconds: float = 0.0

    @property
    def succeeded(self) -> bool:
        return self.status in ("ok", "skipped")


@dataclasses.dataclass
class Job:
    """A notebook with the `parameters` to inject. A job that runs `once` is skipped if finished."""

    label: str
    notebook: Notebook
    parameters: dict[str, Any]
    folder: Path
    once: bool = False

    def __post_init__(self) -> None:
        # A worker may have another working folder, and no sight of the notebook's file.
        self.folder = self.folder.absolute()
        self._content = self.notebook.content
        if self.executed.resolve() == self.notebook.path.resolve():
            raise ValueError(f"the run would overwrite {self.notebook.path}; choose another --out")

    @property
    def executed(self) -> Path:
        return self.folder / f"{self.notebook.name}.ipynb"

    def finished(self) -> Outcome | None:
        """The outcome of an earlier run with the same parameters and code, if it may be reused."""
        if not self.once:
            return None
        found = results_file.read(self.folder / results_file.CURRENT)
        if found and results_file.read(self.folder / _FINISHED) == self._receipt(found):
            return Outcome("skipped", results=found)
        return None

    def execute(self, kernels: Kernels) -> Outcome:
        """Run the notebook. A failure is returned, not raised, so that other jobs go on."""
        started = time.perf_counter()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(self.folder / ".lock", blocking=False):
                outcome = self.finished() or self._execute(kernels)
        except filelock.Timeout:
            outcome = Outcome("failed", f"another run is using {self.folder}")
        except Exception as error:
            outcome = Outcome("failed", f"{type(error).__name__}: {error}")
        if kernels.stopping.is_set() and not outcome.succeeded:
            outcome = Outcome("interrupted")
        return dataclasses.replace(outcome, seconds=time.perf_counter() - started)

    def _execute(self, kernels: Kernels) -> Outcome:
        results_file.retire(self.folder)
        (self.folder / _FINISHED).unlink(missing_ok=True)
        error = self._run_papermill(kernels)
        found = results_file.read(self.folder / results_file.CURRENT)
        if not error and not found:
            error = f"it wrote no {results_file.CURRENT}; a notebook must end with run.finish()"
        if not error and self.once:
            results_file.write(self.folder / _FINISHED, self._receipt(found))
        return Outcome("failed" if error else "ok", error, found)

    def _run_papermill(self, kernels: Kernels) -> str:
        """The error that ended the notebook, or nothing."""
        content = copy.deepcopy(self._content)
        content.metadata.pop("jupytext", None)
        content.metadata["kernelspec"] = _KERNELSPEC
        nbformat.write(content, self.executed)
        # papermill treats a path as a format string.
        path = str(self.executed).replace("{", "{{").replace("}", "}}")
        parameters = self.parameters | {"out": str(self.folder)}
        try:
            with kernels.papermill_options(self.folder) as options:
                papermill.execute_notebook(path, path, parameters, progress_bar=False, **options)
        except papermill.PapermillExecutionError as error:
            return f"{error.ename}: {error.evalue}"
        except DeadKernelError:
            log = self.folder / LOG
            return "the kernel died, perhaps out of memory" + (f"; see {log}" * log.exists())
        return ""

    def _receipt(self, found: dict[str, Any]) -> dict[str, str]:
        code = [cell.source for cell in self._content.cells if cell.cell_type == "code"]
        return {
            "parameters": digest(self.parameters),
            "code": digest(code),
            "results": digest(found),
        }


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
