"""Which parameters each notebook gets, checked before any of them starts."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import kinds
from .._checks import among
from ..experiment import catalogue, results_file
from ..experiment.catalogue import Notebook
from ..kinds import parameter_files
from .jobs import Job


@dataclasses.dataclass
class Overrides:
    """What replaces the defaults: a preset, then files, then `-p` pairs."""

    preset: str | None
    files: Sequence[Path]
    pairs: Sequence[tuple[str, str]]

    def for_each(self, notebooks: Sequence[Notebook]) -> dict[str, dict[str, Any]]:
        """The parameters to inject, by notebook. A name goes to the notebooks that have it."""
        for notebook in notebooks:
            notebook.check_twin()
        given: dict[str, Any] = {}
        for file in self.files:
            given |= _read(file, notebooks)
        check_names("-p", [name for name, _ in self.pairs], notebooks)
        given |= {name: parameter_files.scalar(value.strip()) for name, value in self.pairs}
        return {book.name: changed(book, self._from_preset(book), given) for book in notebooks}

    def _from_preset(self, notebook: Notebook) -> dict[str, Any]:
        if self.preset is None:
            return {}
        if self.preset in notebook.presets:
            return _read(notebook.presets[self.preset], [notebook])
        neighbours = [notebook, *catalogue.shipped(notebook.path.parent).values()]
        known = sorted({preset for neighbour in neighbours for preset in neighbour.presets})
        among(self.preset, known, "there is no preset")
        return {}


def changed(
    notebook: Notebook, parameters: dict[str, Any], changes: dict[str, Any]
) -> dict[str, Any]:
    """`parameters`, with the `changes` that suit the notebook. "a.b" is the entry b of a."""
    found, defaults = dict(parameters), notebook.defaults
    for path in sorted(changes, key=lambda path: path.count(".")):  # a whole before its entries
        name, *keys = path.split(".")
        if name in defaults:
            found[name] = _with_entry(name, (defaults | found)[name], keys, changes[path])
    return found


def _with_entry(name: str, whole: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    try:
        entries = kinds.mapping(lambda _, entry: entry)(name, whole)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {whole!r:.60}, which has no entry {keys[0]!r}") from None
    if entries:
        among(keys[0], entries, f"{name} has no entry")
    inner = _with_entry(f"{name}.{keys[0]}", entries.get(keys[0]), keys[1:], value)
    return entries | {keys[0]: inner}


def jobs_to_run(names: Sequence[str], overrides: Overrides, out: Path) -> list[Job]:
    """A job for each named notebook, or for every shipped one."""
    chosen: dict[str, Notebook] = {}
    for notebook in map(catalogue.find, names) if names else catalogue.shipped().values():
        first = chosen.setdefault(notebook.name, notebook)
        if not first.path.samefile(notebook.path):
            raise ValueError(f"{first.path} and {notebook.path} would share {out / notebook.name}")
    if not chosen:
        raise ValueError(f"there are no notebooks in {catalogue.folder()}")
    parameters = overrides.for_each(list(chosen.values()))
    return [Job(name, notebook, parameters[name], out / name) for name, notebook in chosen.items()]


def longest_first(jobs: Iterable[Job]) -> list[Job]:
    """The jobs by the falling time of their last runs. One that never ran comes first."""
    last = {job: results_file.read(job.folder / results_file.CURRENT) for job in jobs}
    return sorted(last, key=lambda job: last[job].get("seconds", math.inf), reverse=True)


def check_names(source: str, names: Collection[str], notebooks: Sequence[Notebook]) -> None:
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.defaults)
    owner = f"{notebooks[0].name} has no" if len(notebooks) == 1 else "no notebook has the"
    for name in (path.partition(".")[0] for path in names):
        if name == "out":
            raise ValueError(f"{source}: choose the folder with --out, not with the parameter out")
        among(name, known, f"{source}: {owner} parameter")


def _read(file: Path, notebooks: Sequence[Notebook]) -> dict[str, Any]:
    parameters = parameter_files.read(file)
    check_names(str(file), parameters, notebooks)
    return parameters
