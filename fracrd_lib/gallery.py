"""`python -m fracrd_lib.gallery RESULTS GALLERY`: the paper-size figures and their page."""

import argparse
import re
from collections import Counter
from pathlib import Path
from typing import Any

from PIL import Image

from ._files import replacing, user_path, write_bytes
from .experiment import catalogue, results_file
from .experiment.display import brief

PAGE = "README.md"
_SECTION = re.compile(r"\((paper §.*|beyond the paper)\)$")
_INTRODUCTION = """\
# Gallery: the paper at full size

`make paper` computes these figures and writes this page from each folder's `results.json`. The
paper is H. Yuan, [arXiv:2010.11429](https://arxiv.org/abs/2010.11429). Its images were not
available to us, so **every verdict compares with its text**, not with its pictures.

| verdict | meaning | claims |
|---|---|---|
| reproduced | The statement holds. | {reproduced} |
| reproduced but grid-dependent | It holds on this grid, which does not resolve the solution: \
another grid gives other numbers or pictures. | {dependent} |
| not reproduced | The row states what we find in place of the paper's statement. | {refuted} |

The run times add up to {minutes:.0f} minutes, with one core for each notebook. `make paper` runs
two notebooks at a time. Under each heading are the settings that differ from the quick defaults,
with the reasons for our choices. Where a notebook takes adaptive steps, `-p dt 0.1` gives the
paper's own step.
"""


def featured() -> list[catalogue.Notebook]:
    """The notebooks whose titles name a section of the paper, or go beyond it."""
    return [book for book in catalogue.shipped().values() if _SECTION.search(book.title)]


def page(folder: Path) -> str:
    """The gallery's text, from the results in `folder`."""
    runs = {book: _results(folder, book.name) for book in featured()}
    verdicts = Counter(verdict for run in runs.values() for verdict in run["verdicts"].values())
    introduction = _INTRODUCTION.format(
        reproduced=verdicts["reproduced"],
        dependent=verdicts["reproduced but grid-dependent"],
        refuted=verdicts["not reproduced"],
        minutes=sum(run["seconds"] for run in runs.values()) / 60,
    )
    return "\n".join([introduction, *(_section(book, run) for book, run in runs.items())])


def _results(folder: Path, name: str) -> dict[str, Any]:
    if not (run := results_file.read(folder / name / results_file.CURRENT)):
        raise ValueError(
            f"{folder / name} has no {results_file.CURRENT}; run `make paper` to its end"
        )
    return run


def _section(book: catalogue.Notebook, run: dict[str, Any]) -> str:
    seconds = run["seconds"]
    took = f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
    lines = [f"## {book.title}", "", f"Notebook `{book.name}`. Run time: {took}.", ""]
    if preset := book.presets.get("paper"):
        lines += ["```yaml", preset.read_text("utf-8").strip(), "```", ""]
    for figure in run["figures"]:
        lines += [
            f"![{figure['caption']}]({book.name}/{figure['file']})",
            "",
            figure["caption"],
            "",
        ]
    lines += ["| claim | measured | expected | verdict |", "|---|---|---|---|"]
    for claim in run["claims"]:
        cells = (
            claim["claim"],
            claim["measured"],
            claim["expected"],
            run["verdicts"][claim["claim"]],
        )
        lines.append("| " + " | ".join(brief(cell).replace("|", r"\|") for cell in cells) + " |")
    if notes := run["resolution_notes"]:
        lines += [
            "",
            f"Resolution warnings: {len(notes)}, in `{book.name}/{results_file.CURRENT}`.",
        ]
    return "\n".join(lines) + "\n"


def build(source: Path, gallery: Path) -> None:
    """Copy the figures and results from `source`, and write the page."""
    text, index = page(source), gallery / PAGE
    if index.exists() and not index.read_bytes().startswith(b"# Gallery"):
        raise ValueError(f"{index} is no gallery's page, and was left untouched")
    for book in featured():
        results = Path(book.name, results_file.CURRENT)
        write_bytes(gallery / results, (source / results).read_bytes())
        for figure in _results(source, book.name)["figures"]:
            picture = Path(book.name, figure["file"])
            # Without its unused alpha channel a picture is smaller, and loses nothing.
            with Image.open(source / picture) as image, replacing(gallery / picture) as file:
                image.convert("RGB").save(file, "PNG", dpi=image.info["dpi"])
    write_bytes(index, text.encode())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m fracrd_lib.gallery", description=__doc__)
    parser.add_argument("results", type=user_path)
    parser.add_argument("gallery", type=user_path)
    arguments = parser.parse_args()
    try:
        build(arguments.results, arguments.gallery)
    except (ValueError, OSError) as error:
        parser.error(str(error))
