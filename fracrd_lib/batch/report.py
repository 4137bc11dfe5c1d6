"""What the command line prints as jobs end, and the table that closes a run."""

import textwrap
import threading
from collections.abc import Sequence

from tabulate import tabulate

from .jobs import Job, Outcome

_MAX_ERROR_LENGTH = 600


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
