"""The cases of a sweep, and the table that gathers them."""

import csv
import io
import itertools
import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._files import write_bytes
from ..experiment.catalogue import Notebook
from ..kinds import lists, parameter_files
from .jobs import Job, Outcome
from .plan import Overrides, changed, check_names
from .receipts import digest

TABLE = "sweep.csv"
MAX_CASES = 10_000
_FORMULA = re.compile(r"\s*[=+@-]")


def cases(
    notebook: Notebook, over: Sequence[tuple[str, str]], overrides: Overrides, folder: Path
) -> list[Job]:
    """A job for each combination of the `over` values."""
    names = [name for name, _ in over]
    check_names("--over", names, [notebook])
    for name in names:
        if names.count(name) > 1 or name in dict(overrides.pairs):
            raise ValueError(f"{name} is given twice; list all its values in one --over")
    axes = [_values(name, text) for name, text in over]
    if (count := math.prod(map(len, axes))) > MAX_CASES:
        raise ValueError(f"the sweep has {count:,} cases; the limit is {MAX_CASES:,}")

    shared = overrides.for_each([notebook])[notebook.name]
    defaults = notebook.defaults
    jobs = []
    for values in itertools.product(*axes):
        varied = dict(zip(names, values, strict=True))
        label = " ".join(f"{name}={value}" for name, value in varied.items())
        # The digest keeps cases with other parameters apart, so that none is overwritten.
        readable = re.sub(r"[^\w.=+-]+", "_", label, flags=re.ASCII)[:80]
        parameters = changed(notebook, shared, varied)
        case = f"{readable}_{digest(defaults | parameters)[:10]}"
        jobs.append(Job(label, notebook, parameters, folder / case, once=True, varied=varied))
    return jobs


def write_table(path: Path, outcomes: Mapping[Job, Outcome]) -> None:
    """One row a case: parameters, measurements, and how the run went."""
    parameters = [_parameters(job, outcome) for job, outcome in outcomes.items()]
    measurements = [outcome.results.get("measurements", {}) for outcome in outcomes.values()]
    runs = [_how_it_went(job, outcome) for job, outcome in outcomes.items()]

    columns: dict[str, list[Any]] = {}
    # An earlier group keeps a contested name.
    groups = {"": parameters, "measured_": measurements, "run_": runs}
    for prefix, rows in groups.items():
        for name in dict.fromkeys(name for row in rows for name in row):
            heading = name
            while heading in columns:
                heading = prefix + heading
            columns[heading] = [_cell(row.get(name)) for row in rows]

    text = io.StringIO()
    csv.writer(text).writerows([map(_cell, columns), *zip(*columns.values(), strict=True)])
    write_bytes(path, text.getvalue().encode(errors="backslashreplace"))


def _values(name: str, text: str) -> list[Any]:
    values = [parameter_files.scalar(item) for item in lists.split(f"--over {name}", text)]
    if not values:
        raise ValueError(f"--over {name} needs at least one value")
    if len(set(values)) < len(values):
        raise ValueError(f"--over {name} lists a value twice: {text:.60}")
    return values


def _parameters(job: Job, outcome: Outcome) -> dict[str, Any]:
    entries = {path: value for path, value in job.varied.items() if "." in path}
    return job.notebook.defaults | job.parameters | outcome.results.get("parameters", {}) | entries


def _how_it_went(job: Job, outcome: Outcome) -> dict[str, Any]:
    return {
        "status": "ok" if outcome.succeeded else outcome.status,
        "false_claims": outcome.claims_hold.count(False) if outcome.results else None,
        "seconds": outcome.results.get("seconds"),
        "folder": job.folder.name,
        "error": outcome.error,
    }


def _cell(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 1:
        return _cell(value[0])  # so that a swept `s` makes a column of numbers
    if isinstance(value, str) and _FORMULA.match(value) and parameter_files.scalar(value) == value:
        return f"'{value}"  # or a spreadsheet would evaluate it
    return json.dumps(value) if isinstance(value, list | dict) else value
