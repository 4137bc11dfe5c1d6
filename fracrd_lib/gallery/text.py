"""The gallery's page: its sections, their claims, and their Markdown."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..experiment import catalogue, results_file
from ..experiment.display import brief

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


_WORDS = {
    "not reproduced": "does not hold",
    "reproduced but grid-dependent": "grid-dependent",
    "reproduced": "holds",
}
_TITLE = "# Gallery: what the paper claims, and what its equations do"
_COVER = f"{RESOLVED}/19_spirals_resolved/fitzhugh_nagumo_K_0.0001.png"


def _prose(name: str, **fields: str) -> str:
    return Path(__file__).with_name(f"{name}.md").read_text("utf-8").strip().format(**fields)


def page_text(sections: Sequence[Section]) -> str:
    rows = [
        [section.number, each.says, _verdict(each.on_grid), _resolved_verdict(each)]
        for section in sections
        for each in section.statements
    ]
    runs = [run for section in sections for run in section.runs]
    claims = _prose(
        "claims",
        table=_table(["§", "the paper says", "on the paper's grid", "resolved"], rows),
        **{p: _took([run for run in runs if run.preset == p]) for p in ("paper", RESOLVED)},
    )
    findings = [_prose("findings", cover=_COVER) for run in runs if _COVER.startswith(run.place)]
    paragraphs = [_TITLE, *findings, claims, *(p for s in sections for p in _section(s))]
    return "\n\n".join(paragraphs) + "\n"


def _verdict(claims: Sequence[dict[str, Any]]) -> str:
    """The worst verdict among the `claims`."""
    verdicts = {claim["verdict"] for claim in claims}
    return next((word for verdict, word in _WORDS.items() if verdict in verdicts), "not run")


def _resolved_verdict(statement: Statement) -> str:
    if statement.resolved:
        return f"**{_verdict(statement.resolved)}**"
    return "not run" if _verdict(statement.on_grid) == "grid-dependent" else "–"


def _took(runs: Sequence[Run]) -> str:
    seconds = sum(run.results["seconds"] for run in runs)
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def _section(section: Section) -> Iterator[str]:
    """The paragraphs of a section."""
    yield f"## {section.title} ({f'§{section.number}' if section.number else 'beyond the paper'})"
    yield from filter(None, [section.finding.strip()])
    yield from _pictures(section.runs)
    papers = [claim for each in section.statements for claim in (*each.resolved, *each.on_grid)]
    if papers:
        yield "### The paper's claims"
    for each in section.statements:
        places = [("Resolved", each.resolved), ("On the paper's grid", each.on_grid)]
        for place, claims in places:
            for claim in claims:
                verdict = _WORDS[claim["verdict"]]
                label = f"{place}: {verdict}" if each.resolved else verdict.capitalize()
                # A refuting claim states what we find in place of the paper's.
                ending = ". We find:" if claim["verdict"] == "not reproduced" else "."
                yield from _claim(label + ending, claim)
    if own := [(run, c) for run in section.runs for c in run.claims() if c not in papers]:
        yield "### Our own checks"
    for run, claim in own:
        yield from _claim(f"`{run.book.name[:2]}`" + (":" if claim["holds"] else " fails:"), claim)
    yield "### The runs"
    for run in section.runs:
        yield from _settings(run)


def _pictures(runs: Sequence[Run]) -> Iterator[str]:
    """The paragraphs that show the runs' figures. Those of the same name follow each other."""
    groups: dict[str, list[tuple[Run, str]]] = {}
    for run in runs:
        for figure in run.results["figures"]:
            groups.setdefault(figure["file"], []).append((run, figure["caption"]))
    for file, group in groups.items():
        for run, caption in group:
            grid = "**Resolved.** " if run.preset == RESOLVED else "**On the paper's grid.** "
            yield f"![{file.removesuffix('.png').replace('_', ' ')}]({run.place}/{file})"
            yield f"{grid}*{caption}*" if len(group) > 1 else f"*{caption}*"


def _claim(label: str, claim: dict[str, Any]) -> Iterator[str]:
    measured, text = claim["measured"], f"**{label}** {claim['claim']}."
    if not isinstance(measured, dict):
        yield f"{text} Measured: {brief(measured)}. Expected: {brief(claim['expected'])}."
        return
    yield f"{text} Expected: {brief(claim['expected'])}."
    rows = _rows(measured)
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    body = [[name, *(row.get(column, "") for column in columns)] for name, row in rows.items()]
    if list(rows) == [""]:  # one row, which needs no name
        yield _table(columns, [body[0][1:]])
    else:
        yield _table(["", *columns], body)


def _rows(measured: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Values by row and column. A name such as "K = 1, s = 2" gives both."""
    if all(isinstance(value, dict) for value in measured.values()):
        return measured
    rows: dict[str, dict[str, Any]] = {}
    paired = all(name.count(" = ") == 2 and ", " in name for name in measured)
    for name, value in measured.items():
        row, column = name.split(", ", 1) if paired else ("", name)
        rows.setdefault(row, {})[column] = value
    return rows


def _table(heads: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    cells = ([brief(cell).replace("|", r"\|") for cell in row] for row in (heads, *rows))
    head, *body = (f"| {' | '.join(row)} |" for row in cells)
    return "\n".join([head, "|---" * len(heads) + "|", *body])


def _settings(run: Run) -> Iterator[str]:
    notes, preset = run.results["resolution_notes"], run.book.presets.get(run.preset)
    warnings = f"{len(notes)}, in `{run.place}/{results_file.CURRENT}`" if notes else "none"
    summary = f"`{run.book.name}` takes {_took([run])}. Resolution warnings: {warnings}."
    if preset:
        yield f"{summary} Its settings, where they differ from the quick defaults:"
        yield f"```yaml\n{preset.read_text('utf-8').strip()}\n```"
    else:
        yield summary
