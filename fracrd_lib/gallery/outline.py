"""The gallery's sections: which runs they show, and which claims in those are the paper's."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..experiment import catalogue

RESOLVED = "resolved"
_SECTION = re.compile(r"\((paper §.*|beyond the paper)\)$")


class Run(NamedTuple):
    book: catalogue.Notebook
    preset: str
    folder: Path
    results: dict[str, Any]

    @property
    def place(self) -> str:
        """The run's folder in the gallery."""
        return f"{RESOLVED}/{self.book.name}" if self.preset == RESOLVED else self.book.name

    def claims(self, pattern: str = "") -> list[dict[str, Any]]:
        verdicts = self.results["verdicts"]
        found = (claim for claim in self.results["claims"] if re.search(pattern, claim["claim"]))
        return [claim | {"verdict": verdicts[claim["claim"]]} for claim in found]


class Statement(NamedTuple):
    """What the paper `says`, and the notebooks' claims that test it."""

    says: str
    on_grid: list[dict[str, Any]]
    resolved: list[dict[str, Any]]


class Section(NamedTuple):
    number: str  # in the paper; empty for an extension
    title: str
    finding: str
    runs: list[Run]  # the resolved one first
    statements: list[Statement]


def featured() -> list[catalogue.Notebook]:
    """The notebooks whose titles name a section of the paper, or go beyond it."""
    return [book for book in catalogue.shipped().values() if _SECTION.search(book.title)]


def resolving() -> list[catalogue.Notebook]:
    return [book for book in catalogue.shipped().values() if RESOLVED in book.presets]


def sections(runs: Sequence[Run]) -> list[Section]:
    """The sections of `paper.yaml`, then one for each run that it does not name."""
    by_name, found = {run.book.name: run for run in runs}, []
    for entry in yaml.safe_load(Path(__file__).with_name("paper.yaml").read_text("utf-8")):
        if shown := [by_name.pop(name) for name in entry["notebooks"] if name in by_name]:
            statements = [_statement(shown, **claim) for claim in entry["claims"]]
            finding = entry.get("finding", "") if shown[0].preset == RESOLVED else ""
            found.append(Section(entry["section"], entry["title"], finding, shown, statements))
    for run in by_name.values():
        found.append(Section("", _SECTION.sub("", run.book.title).strip(), "", [run], []))
    return found


def _statement(runs: Sequence[Run], says: str, grid: str, resolved: str = "") -> Statement:
    def matching(preset: str, pattern: str) -> list[dict[str, Any]]:
        return [c for run in runs if pattern and run.preset == preset for c in run.claims(pattern)]

    return Statement(says, matching("paper", grid), matching(RESOLVED, resolved))
