"""What each `fracrd` command does and prints. Each returns the exit status."""

import shlex
import sys
import textwrap
import threading
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from tabulate import tabulate

from .._files import write_bytes
from .._machine import usable_cores
from ..experiment import catalogue
from . import plan, sweep, workers
from .jobs import Job, Outcome

_MAX_ERROR_LENGTH = 600


def list_notebooks(arguments: Namespace) -> int:
    if arguments.name:
        notebook = catalogue.find(arguments.name)
        print(f"{notebook.name}: {notebook.title}\n\n{notebook.parameters_cell}")
    else:
        rows = [[name, notebook.title] for name, notebook in catalogue.shipped().items()]
        print(tabulate(rows, tablefmt="plain", disable_numparse=True))
    return 0


def run(arguments: Namespace) -> int:
    jobs = plan.jobs_to_run(arguments.names, _overrides(arguments), arguments.out)
    report = _begin(jobs, "notebook", arguments.out, force=arguments.force)
    try:
        queue = plan.longest_first(jobs) if arguments.jobs > 1 else jobs
        workers.run_here(queue, report.add, arguments.jobs)
    finally:
        report.print_summary()
    return report.exit_status


def run_sweep(arguments: Namespace) -> int:
    notebook = catalogue.find(arguments.name)
    folder = arguments.out / notebook.name
    jobs = sweep.cases(notebook, arguments.over, _overrides(arguments), folder)
    report = _begin(jobs, "case", folder, force=arguments.force)
    try:
        for job in jobs:
            if outcome := job.finished():
                report.add(job, outcome)
        waiting = [job for job in jobs if not report.outcomes[job].succeeded]
        if arguments.scheduler and waiting:
            workers.run_on_dask(waiting, report.add, arguments.scheduler)
        else:
            workers.run_here(waiting, report.add, arguments.workers or usable_cores())
    finally:
        # After a mistake nothing ran, and an earlier table still holds.
        if not isinstance(sys.exception(), ValueError):
            sweep.write_table(folder / sweep.TABLE, report.outcomes)  # first, as printing can fail
            report.print_summary()
            print(f"\nThe table is {folder / sweep.TABLE}")
    return report.exit_status


def copy(arguments: Namespace) -> int:
    """Copy the notebooks and presets that the user's folder lacks, and keep those that differ."""
    source, target = catalogue.folder(), arguments.folder
    patterns = ("*.ipynb", "*.py", "*.md", "pictures/*", "presets/**/*.*", "answers/[0-9]*")
    files = [file.relative_to(source) for pattern in patterns for file in source.glob(pattern)]
    present = {file for file in files if (target / file).exists()}
    kept = sorted(f for f in present if (target / f).read_bytes() != (source / f).read_bytes())
    # Jupytext would take a fresh half of a pair as newer than the edited half, and overwrite that.
    edited = {file.with_suffix("") for file in kept}
    copied = [f for f in files if f not in present and f.with_suffix("") not in edited]
    for file in copied:
        write_bytes(target / file, (source / file).read_bytes())
    print(f"Copied {_count(len(copied), 'file')} to {target}")
    for file in kept:
        print(f"Kept your {file}, which differs from the shipped one")
    if (contents := target / "contents.ipynb").exists():
        print(f"Start with: jupyter lab {shlex.quote(str(contents))}")
    return 0


def _overrides(arguments: Namespace) -> plan.Overrides:
    return plan.Overrides(arguments.preset, arguments.files, arguments.pairs)


class Report:
    """Gathers the outcomes of `jobs`. One that never ends counts as interrupted."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.outcomes = dict.fromkeys(jobs, Outcome("interrupted"))
        self._ended, self._lock = 0, threading.Lock()

    def add(self, job: Job, outcome: Outcome) -> None:
        with self._lock:
            self.outcomes[job] = outcome
            self._ended += 1
            print(f"[{self._ended}/{len(self.outcomes)}] {job.label}: {outcome.status}", flush=True)
            if outcome.error:
                print("   ", textwrap.shorten(outcome.error, _MAX_ERROR_LENGTH), flush=True)

    @property
    def exit_status(self) -> int:
        return 0 if all(outcome.succeeded for outcome in self.outcomes.values()) else 1

    def print_summary(self) -> None:
        rows = [_row(job, outcome) for job, outcome in self.outcomes.items()]
        headers = ["run", "status", "claims hold", "seconds", "note"]
        reused = (o.status == "skipped" or o.results.get("reused") for o in self.outcomes.values())
        if count := sum(map(bool, reused)):
            print(f"\n{count} of {len(rows)} reused earlier results; --force computes them afresh.")
        print("\n" + tabulate(rows, headers, disable_numparse=True), flush=True)


def _row(job: Job, outcome: Outcome) -> list[str]:
    holds = outcome.claims_hold
    claims = f"{sum(holds)} of {len(holds)}" if holds else ""
    return [job.label, outcome.status, claims, f"{outcome.seconds:.1f}", _note(outcome)]


def _note(outcome: Outcome) -> str:
    if outcome.error:
        return textwrap.shorten(outcome.error, 60)
    if outcome.status == "skipped":
        return "reused"
    return "see its resolution notes" if outcome.results.get("resolution_notes") else ""


def _begin(jobs: list[Job], noun: str, folder: Path, *, force: bool) -> Report:
    folder.mkdir(parents=True, exist_ok=True)
    for job in jobs if force else ():
        job.forget()
    print(f"Running {_count(len(jobs), noun)} into {folder}", flush=True)
    return Report(jobs)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
