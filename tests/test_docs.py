"""The code in the README and the manual runs, and the gallery matches its results."""

import json
import re
import tomllib
from pathlib import Path

import pytest
import yaml

from fracrd_lib import gallery

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "figures"
BLOCK = re.compile(r"^```(?:\{code-cell\} )?python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if BLOCK.search(p.read_text("utf-8"))
]


@pytest.mark.filterwarnings("error::fracrd_lib.ResolutionWarning")
@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in BLOCK.findall(page.read_text("utf-8")):
        exec(block, namespace)
    assert "sol" in namespace or "run" in namespace or "late" in namespace


def test_the_gallery_page_is_generated_from_its_results(tmp_path):
    gallery.build(FIGURES, tmp_path)
    assert (tmp_path / "README.md").read_text("utf-8") == (FIGURES / "README.md").read_text("utf-8")
    assert {p.name for p in tmp_path.rglob("*")} == {p.name for p in FIGURES.rglob("*")}
    assert sum(path.stat().st_size for path in FIGURES.rglob("*")) < 25e6


def test_an_unfinished_run_makes_no_gallery(tmp_path):
    with pytest.raises(ValueError, match=r"has no results\.json"):
        gallery.build(tmp_path, tmp_path / "gallery")
    assert not (tmp_path / "gallery").exists()


@pytest.mark.parametrize("book", gallery.featured(), ids=lambda book: book.name)
def test_the_gallery_was_run_at_the_shipped_preset(book):
    run = json.loads((FIGURES / book.name / "results.json").read_text("utf-8"))
    assert run["parameters"] == book.settings()[-1]
    assert all(claim["holds"] for claim in run["claims"])


def test_the_papers_notes_name_tests_that_exist():
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs/paper-notes.md").read_text("utf-8"))
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py"))
    assert named
    assert [name for name in named if f"def {name}(" not in source] == []


def test_the_citation_has_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == project["version"]
