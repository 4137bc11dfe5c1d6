"""One notebook, executed by papermill into one folder."""

import copy
import dataclasses
import logging
import shutil
import time
from pathlib import Path
from typing import Any, Literal

import filelock
import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from .._files import write_bytes
from ..experiment import cases, results_file
from ..experiment.catalogue import Notebook
from . import receipts
from .kernels import LOG, Kernels

_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}

# Each failure is reported once, by its Outcome.
logging.getLogger("papermill").addHandler(logging.NullHandler())


class _AtomicFiles(papermill.iorw.LocalHandler):
    """Atomic writes for papermill, which would rewrite the notebook in place after each cell."""

    def write(self, text: str, path: str) -> None:
        write_bytes(Path(path), text.encode())


@dataclasses.dataclass
class Outcome:
    """How a job ended. `results` is the content of its results.json."""

    status: Literal["ok", "skipped", "failed", "interrupted"]
    error: str = ""
    results: dict[str, Any] = dataclasses.field(default_factory=dict)
    seconds: float = 0.0
    kernel_died: bool = False

    @property
    def succeeded(self) -> bool:
        return self.status in ("ok", "skipped")

    @property
    def claims_hold(self) -> list[bool]:
        return [claim["holds"] for claim in self.results.get("claims", [])]


@dataclasses.dataclass(eq=False)
class Job:
    """A notebook with the `parameters` to inject. A job that runs `once` is skipped if finished."""

    label: str
    notebook: Notebook
    parameters: dict[str, Any]
    folder: Path
    once: bool = False
    varied: dict[str, Any] = dataclasses.field(default_factory=dict)  # by a sweep

    def __post_init__(self) -> None:
        # A worker may have another working folder, and no sight of the notebook's file.
        self.folder = self.folder.absolute()
        self._content, self._cwd = self.notebook.content, Path.cwd()
        self.files = self.named_files()
        self.executed = self.folder / f"{self.notebook.name}.ipynb"
        source = self.notebook.path.resolve().with_suffix(".ipynb")
        if self.executed.resolve() == source or _is_a_source(self.executed):
            raise ValueError(f"the run would overwrite {self.executed}; choose another --out")

    @property
    def cwd(self) -> Path:
        """The caller's working folder, unless this is a worker that has no such folder."""
        return self._cwd if self._cwd.is_dir() else Path.cwd()

    def named_files(self) -> dict[str, str]:
        """The digest of each file that a parameter names, such as a table of data."""
        values = results_file.leaves(self.notebook.defaults | self.parameters)
        names = [value for _, value in values if isinstance(value, str)]
        return receipts.file_digests(names, self.cwd)

    def finished(self) -> Outcome | None:
        """The outcome of an earlier run with the same parameters and code, if it may be reused."""
        found = results_file.read(self.folder / results_file.CURRENT)
        if self.once and found and receipts.holds(self.folder, self._inputs(found)):
            return Outcome("skipped", results=found)
        return None

    def forget(self) -> None:
        """Drop all that a run could reuse: the receipt, the stores and the kept cases."""
        if self.folder.is_dir():
            try:
                with filelock.FileLock(self.folder / ".lock", timeout=0):
                    (self.folder / receipts.RECEIPT).unlink(missing_ok=True)
                    for kept in self.folder / "stores", self.folder / cases.FOLDER:
                        if kept.is_dir():
                            shutil.rmtree(kept)
            except filelock.Timeout:
                raise ValueError(f"another run is using {self.folder}") from None

    def execute(self, kernels: Kernels, *, wait: bool = False) -> Outcome:
        """Run the notebook, after any other run in its folder if we may `wait`.

        A failure is returned, not raised, so that other jobs go on.
        """
        started = time.perf_counter()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(self.folder / ".lock", timeout=-1 if wait else 0):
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
        (self.folder / receipts.RECEIPT).unlink(missing_ok=True)
        library = receipts.library_digest()
        error, kernel_died = "", False
        try:
            self._run_papermill(kernels)
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except DeadKernelError:
            error, kernel_died = "the kernel died, perhaps out of memory", True
            if (log := self.folder / LOG).exists():
                error += f"; see {log}"
        found = results_file.read(self.folder / results_file.CURRENT)
        if not error and not found:
            error = f"it wrote no {results_file.CURRENT}; a notebook must end with run.finish()"
        if not error and self.once:
            receipts.write(self.folder, self._inputs(found), library)
        (self.folder / receipts.IMPORTS).unlink(missing_ok=True)
        return Outcome("failed" if error else "ok", error, found, kernel_died=kernel_died)

    def _run_papermill(self, kernels: Kernels) -> None:
        content = copy.deepcopy(self._content)
        content.metadata.pop("jupytext", None)
        content.metadata["kernelspec"] = _KERNELSPEC
        content.metadata["papermill"] = {}  # which marks it as ours to overwrite
        write_bytes(self.executed, nbformat.writes(content).encode())
        # papermill picks a handler by the start of a path, and treats the path as a format string.
        papermill.iorw.papermill_io.register(str(self.executed), _AtomicFiles())
        path = str(self.executed).replace("{", "{{").replace("}", "}}")
        parameters = self.parameters | {"out": str(self.folder)}
        with kernels.papermill_options(self.folder, self.cwd) as options:
            papermill.execute_notebook(path, path, parameters, progress_bar=False, **options)

    def _inputs(self, found: dict[str, Any]) -> dict[str, str]:
        code = [cell.source for cell in self._content.cells if cell.cell_type == "code"]
        return {
            "parameters": receipts.digest(self.parameters),
            "code": receipts.digest(code),
            "results": receipts.digest(found),
        } | ({"files": receipts.digest(self.files)} if self.files else {})


def _is_a_source(path: Path) -> bool:
    """Whether `path` is a notebook that someone wrote, and not the output of an earlier run."""
    if not isinstance(metadata := results_file.read(path).get("metadata"), dict):
        return False
    return "papermill" not in metadata or path.with_suffix(".py").exists()
