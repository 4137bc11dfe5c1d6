"""The code in the README and the manual runs, and the gallery matches its results."""

import copy
import json
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml

from fracrd_lib.experiment import catalogue
from fracrd_lib.gallery.files import build
from fracrd_lib.gallery.text import featured, resolving

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "figures"
PAGES = [
    p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if "```python" in p.read_text("utf-8")
]
run_page = runpy.run_path(str(ROOT / "docs/page_pictures.py"))["run"]


@pytest.mark.filterwarnings("error::fracrd_lib.ResolutionWarning")
@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    drawn = run_page(page, namespace)
    assert [*drawn] == re.findall(r"\]\((pictures/.*)\)", page.read_text("utf-8"))
    assert all((page.parent / picture).exists() for picture in drawn)
    assert "sol" in namespace


def test_the_manuals_notebook_runs(tmp_path):
    page = (ROOT / "docs/notebooks.md").read_text("utf-8")
    notebook = tmp_path / "my_study.py"
    notebook.write_text(re.search(r"python\n(# %%.*?)```", page, re.S)[1], "utf-8")
    command = [sys.executable, "-m", "fracrd_lib", "run", notebook, "-p", "s", "0.4,0.5,0.7"]
    subprocess.run(command, cwd=tmp_path, check=True)
    results = json.loads((tmp_path / "results/my_study/results.json").read_text("utf-8"))
    assert results["measurements"] == {"orders": 3}


def test_the_manual_is_short_enough_to_read():
    written = [page for page in ROOT.glob("docs/*.md") if not page.name.endswith("-table.md")]
    assert sum(len(page.read_text("utf-8").split()) for page in written) < 16_000


def test_the_gallery_page_is_generated_from_its_results(tmp_path):
    build(FIGURES, tmp_path)
    assert (tmp_path / "README.md").read_text("utf-8") == (FIGURES / "README.md").read_text("utf-8")
    assert {p.name for p in tmp_path.rglob("*")} == {p.name for p in FIGURES.rglob("*")}
    assert sum(path.stat().st_size for path in FIGURES.rglob("*")) < 30e6


def test_the_gallery_gives_each_of_the_papers_claims_a_verdict():
    table = (FIGURES / "README.md").read_text("utf-8").split("\n## ")[1]
    assert table.count("| grid-dependent | **") == table.count("| grid-dependent |") > 0
    assert "not run" not in table


def test_an_unfinished_run_makes_no_gallery(tmp_path):
    with pytest.raises(ValueError, match=r"has no results\.json"):
        build(tmp_path, tmp_path / "gallery")
    assert not (tmp_path / "gallery").exists()


@pytest.mark.parametrize("book", [*featured(), *resolving()], ids=lambda book: book.name)
def test_the_gallery_was_run_at_the_shipped_preset(book):
    folder = FIGURES / "resolved" if "resolved" in book.presets else FIGURES
    run = json.loads((folder / book.name / "results.json").read_text("utf-8"))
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


def test_the_manual_reuses_only_a_finished_default_run_of_todays_notebook(tmp_path):
    executed = runpy.run_path(str(ROOT / "docs/executed_course.py"))["executed"]
    book = catalogue.find("00")
    (tmp_path / book.name).mkdir()

    def reused(injected, edit=""):
        run = copy.deepcopy(book.content)
        run.cells[-1].source += edit
        cell = nbformat.v4.new_code_cell(injected, metadata={"tags": ["injected-parameters"]})
        run.cells.insert(2, cell)
        nbformat.write(run, tmp_path / book.name / f"{book.name}.ipynb")
        return executed(book, tmp_path)

    assert not reused("out = 'here'")
    (tmp_path / book.name / "results.json").touch()
    assert len(reused("out = 'here'").cells) == len(book.content.cells)
    assert not reused("out = 'here'\ns = 0.5")
    assert not reused("out = 'here'", edit="!")


def test_the_contents_page_and_the_links_to_the_next_notebook_give_one_order():
    contents = runpy.run_path(str(ROOT / "docs/course_contents.py"))
    order, books = contents["reading_order"](), catalogue.shipped()
    assert sorted(order) == list(books)
    assert nbformat.read(ROOT / "notebooks/contents.ipynb", 4).cells == contents["notebook"]().cells
    for name, following in zip(order, [*order[1:], None], strict=True):
        links = re.findall(r"\]\((\w+)\.ipynb\)", books[name].content.cells[-1].source)
        assert links == [*filter(None, [following]), "contents"]
        assert (ROOT / f"notebooks/pictures/{name}.png").exists()
