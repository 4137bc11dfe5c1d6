"""What the command line prints as jobs end, and the table that closes a run."""

import textwrap
import threading
from collections.abc import Sequence
from pathlib import Path

from tabulate import tabulate

from .jobs import Job, Outcome

_MAX_ERROR_LENGTH = 600


class Report:
    """Gathers the outcomes of `jobs`. One that never ends counts as interrupted."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._jobs = jobs
        self._ended: dict[Path, Outcome] = {}
        self._lock = threading.Lock()

    def add(self, job: Job, outcome: Outcome) -> None:
        with self._lock:
            self._ended[job.folder] = outcome
            print(
                f"[{len(self._ended)}/{len(self._jobs)}] {job.label}: {outcome.status}", flush=True
            )
            if outcome.error:
                print("   ", textwrap.shorten(outcome.error, _MAX_ERROR_LENGTH), flush=True)

    @property
    def outcomes(self) -> list[Outcome]:
        return [self._ended.get(job.folder, Outcome("interrupted")) for job in self._jobs]

    @property
    def exit_status(self) -> int:
        return 0 if all(outcome.succeeded for outcome in self.outcomes) else 1

    def print_summary(self) -> None:
        rows = [
            [job.label, outcome.status, _claims(outcome), f"{outcome.seconds:.1f}", _note(outcome)]
            for job, outcome in zip(self._jobs, self.outcomes, strict=True)
        ]
        headers = ["run", "status", "claims hold", "seconds", "note"]
        reused = [o.status == "skipped" or o.results.get("reused") for o in self.outcomes]
        if count := sum(map(bool, reused)):
            print(
                f"\n{count} of {len(reused)} reused earlier results; --force computes them afresh."
            )
        print("\n" + tabulate(rows, headers, disable_numparse=True), flush=True)


def _claims(outcome: Outcome) -> str:
    holds = outcome.claims_hold
    return f"{sum(holds)} of {len(holds)}" if holds else ""


def _note(outcome: Outcome) -> str:
    if outcome.error:
        return textwrap.shorten(outcome.error, 60)
    if outcome.status == "skipped":
        return "reused"
    return "see its resolution notes" if outcome.results.get("resolution_notes") else ""
