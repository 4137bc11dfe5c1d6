"""Each lesson and its answers, read as text: the mathematics in the open, the harness folded."""

import re
import runpy
import warnings
from pathlib import Path

import jupytext
import matplotlib
import pytest

from fracrd_lib.experiment import catalogue

FOLDER = Path(__file__).parents[1] / "notebooks"
NAMES = sorted(path.stem for path in FOLDER.glob("*.py"))
SOLVE_NO_MODEL = {"01_basis_and_operator", "02_stability"}
HARNESS = re.compile(r"Experiment|\brun\.(claim|measure|finish|figure|advise|require)")
each_lesson = pytest.mark.parametrize("name", NAMES)


def cells_of(name):
    """Of the .py, which must agree with the .ipynb."""
    source, paired = (jupytext.read(FOLDER / f"{name}.{kind}") for kind in ("py", "ipynb"))
    for notebook in source, paired:
        assert notebook.metadata.kernelspec.name == "python3"
        assert not any(cell.get("outputs") for cell in notebook.cells)
    assert [(c.source, is_folded(c)) for c in source.cells] == [
        (c.source, is_folded(c)) for c in paired.cells
    ]
    return source.cells


def is_folded(cell):
    in_lab = cell.metadata.get("jupyter", {}).get("source_hidden", False)
    assert in_lab == ("hide-input" in cell.metadata.get("tags", ()))
    return in_lab


def one_line(text):
    return " ".join(text.split())


@each_lesson
def test_a_lesson_opens_with_a_question_and_writes_out_its_equations(name):
    cells = cells_of(name)
    assert re.search(r"\?\*\*\s+\*\*You will learn", cells[0].source)
    assert "$$" in cells[0].source
    assert name in (FOLDER / "README.md").read_text("utf-8")


@each_lesson
def test_the_harness_is_folded_and_the_model_is_not(name):
    parameters, set_up, *others = (cell for cell in cells_of(name) if cell.cell_type == "code")
    for line in parameters.source.splitlines():
        assert line.endswith(">") or line.startswith("out =")
        assert "=" not in line.rpartition("  # ")[2]  # papermill would miss the line
    assert "Experiment.from_parameters" in set_up.source
    open_code = ""
    for cell in set_up, *others:
        if is_folded(cell):
            assert re.match(r"# [A-Z].*\.\n(?!#)", cell.source), cell.source
        else:
            assert len(cell.source.splitlines()) <= 25, cell.source
            open_code += cell.source + "\n"
    assert not HARNESS.findall(open_code)
    assert "import fracrd_lib as fr" in open_code
    assert "fr.Model(" in open_code or name in SOLVE_NO_MODEL


@each_lesson
def test_each_exercise_links_to_an_answer_that_repeats_it(name):
    last = cells_of(name)[-1].source
    link = rf"\s+\[Answer\]\(answers/{name}\.ipynb#Exercise-\1\)"
    exercises = re.findall(rf"^(\d)\. (.*?){link}", last, re.MULTILINE | re.DOTALL)
    assert "## Exercises" in last
    assert len(exercises) == len(re.findall(r"^\d\. ", last, re.MULTILINE)) >= 2
    prose = "\n".join(c.source for c in cells_of(f"answers/{name}") if c.cell_type == "markdown")
    for number, question in exercises:
        quoted = re.search(rf"## Exercise {number}\n\n((>.*\n?)+)", prose)[1]
        assert one_line(re.sub("^>", "", quoted, flags=re.MULTILINE)) == one_line(question)
    assert f"](../{name}.ipynb)" in prose


@each_lesson
def test_the_answers_hold_and_label_their_numbers(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    path = FOLDER / "answers" / f"{name}.py"
    with warnings.catch_warnings(action="error", category=UserWarning), matplotlib.rc_context():
        runpy.run_path(str(path))
    lines = list(filter(str.strip, capsys.readouterr().out.splitlines()))
    assert len(lines) >= 2
    assert [line for line in lines if not re.search("[a-z]{3}", line)] == []
    checks = cells_of(f"answers/{name}")[-1]
    assert is_folded(checks)
    assert checks.source.count("\nassert ") >= 2


def test_the_shipped_defaults_are_on_record():
    """After a change to a parameters cell, `make course` renews the record."""
    assert (FOLDER / catalogue.SHIPPED_CELLS).is_file()
    for book in catalogue.shipped(FOLDER).values():
        assert book.shipped_cell == book.parameters_cell
