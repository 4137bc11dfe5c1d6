"""What each `fracrd` command does. Each returns the exit status."""

import shlex
import sys
from argparse import Namespace
from pathlib import Path

from tabulate import tabulate

from .._files import write_bytes
from .._machine import usable_cores
from ..experiment import catalogue
from . import cluster, local, plan, sweep
from .jobs import Job
from .report import Report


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
        local.execute(queue, report.add, arguments.jobs)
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
            cluster.execute(waiting, report.add, arguments.scheduler)
        else:
            local.execute(waiting, report.add, arguments.workers or usable_cores())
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


def _begin(jobs: list[Job], noun: str, folder: Path, *, force: bool) -> Report:
    folder.mkdir(parents=True, exist_ok=True)
    for job in jobs if force else ():
        job.forget()
    print(f"Running {_count(len(jobs), noun)} into {folder}", flush=True)
    return Report(jobs)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
