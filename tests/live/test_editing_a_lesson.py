"""Edit, save and run again, in a live kernel and in the layout of a checkout."""

import json
import subprocess
import sys

import jupytext
import pytest
from kernel import kernel
from lab import checkout, retyped

FISHER, OWN = "04_fisher_1d", "12_your_own_model"
SMALL = "N = 200  # <size>", "dt = 1  # <positive>"


class Lesson:
    def __init__(self, live, folder, environment):
        self.live, self.folder, self.environment = live, folder, environment

    def open(self, name):
        self.name, self.notebook = name, jupytext.read(self.folder / f"{name}.py")
        self.cells = [cell for cell in self.notebook.cells if cell.cell_type == "code"]
        return self

    def edit(self, *lines):
        """Retype those parameters and save, which rewrites both files of the pair."""
        self.cells[0].source = retyped(self.cells[0].source, lines)
        for suffix in "ipynb", "py":
            jupytext.write(self.notebook, self.folder / f"{self.name}.{suffix}")

    def run(self, cells=slice(None)):
        """Errors or not, as with Shift-Enter."""
        chosen = list(enumerate(self.cells))[cells]
        return [self.live.run(cell.source, cell=f"{self.name}-{k}") for k, cell in chosen]

    def run_without_errors(self):
        outputs = self.run()
        assert [output.traceback for output in outputs if output.error] == []
        assert not any("Careful" in output.stdout for output in outputs)
        return outputs

    def in_batch(self):
        command = [sys.executable, "-m", "fracrd_lib", "run", self.name, "--out", "batch"]
        options = {"cwd": self.folder, "env": self.environment, "capture_output": True}
        return subprocess.run(command, encoding="utf-8", **options)

    @property
    def results(self):
        return json.loads((self.folder / "results" / self.name / "results.json").read_bytes())


@pytest.fixture
def lesson(tmp_path):
    environment = checkout(tmp_path)
    with kernel(tmp_path / "notebooks", environment) as live:
        yield Lesson(live, tmp_path / "notebooks", environment)


def test_saved_parameters_are_not_the_shipped_ones(lesson):
    lesson.open(FISHER).edit("s = 0.5", "D = 1", *SMALL)
    assert "False with these parameters" in lesson.run_without_errors()[-1].stdout
    assert (lesson.results["parameters"]["s"], lesson.results["parameters"]["D"]) == ([0.5], 1)
    batch = lesson.in_batch()
    assert batch.returncode == 0, batch.stdout


def test_a_false_claim_at_the_shipped_parameters_fails_only_a_batch_run(lesson):
    lesson.open("13_method_in_one_page")
    false = "run.claim('Pigs fly', measured=0, expected=1, holds=False)\nrun.finish()"
    lesson.cells[-1].source = lesson.cells[-1].source.replace("run.finish()", false)
    lesson.edit()
    assert "False with these parameters: Pigs fly" in lesson.run_without_errors()[-1].stdout
    batch = lesson.in_batch()
    assert (batch.returncode, "FalseClaimError" in batch.stdout) == (1, True)


def test_a_bad_parameter_gets_a_few_lines(lesson):
    lesson.open(FISHER)
    for line, words in [
        ("s = -1", "above 0"),
        ("s = 0,7", "write 0.7"),
        ("s = 0.1", "from 0.3 to 1, not 0.1"),
    ]:
        lesson.edit(line)
        _, set_up = lesson.run(slice(2))
        assert (set_up.error, len(set_up.traceback.splitlines())) == ("ValueError", 4)
        assert words in set_up.traceback
    lesson.edit("s = 0.1  # <many order from 0.1 to 1>")
    assert not lesson.run(slice(2))[1].error


def test_old_values_are_never_shown_as_a_new_result(lesson):
    lesson.open(OWN).edit("T = 2", "snapshots = 2", "movie = None")
    lesson.edit('reaction = {"u": "u*(1 - u)", "v": "-v"}')
    lesson.run_without_errors()
    assert lesson.results["parameters"]["reaction"]["v"] == "-v"

    for slip in '"v": "-v}', '"v": "-perd"}', '"v": v}':
        lesson.edit('reaction = {"u": "u*(1 - u)", ' + slip)
        outputs = lesson.run()
        assert "old values" in outputs[-1].traceback, slip
        assert not any("reproduced" in output.text for output in outputs)

    lesson.edit('reaction = {"u": "u*(1 - u)", "v": "-2*v"}')
    lesson.run_without_errors()
    assert lesson.results["parameters"]["reaction"]["v"] == "-2*v"

    # A slip in a cell of the reader's own spoils only what that cell sets.
    lesson.live.run("scratch = 1")
    assert lesson.live.run("import numpy as np, fracrd_lib as fr\nscratch = oops").error
    assert not lesson.run(slice(-1, None))[0].error
    assert "scratch is left from an earlier run" in lesson.live.run("scratch + 1").stdout
    lesson.live.run("%time scratch = 2")
    assert lesson.live.run("scratch + 1").stdout == ""

    lesson.run(slice(1))
    assert "the parameters are new" in lesson.run(slice(-1, None))[0].traceback
