"""`fracrd list`, `run` and `copy`."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import filelock
import jupytext
import nbformat
import psutil
import pytest
from tiny_notebooks import (
    EXPERIMENT,
    PLAIN,
    fracrd,
    install,
    results_in,
    starts_in,
    wait_for,
    write_preset,
)

from fracrd_lib.batch import plan


@pytest.fixture(autouse=True)
def shipped(tmp_path, monkeypatch):
    folder = install(tmp_path, monkeypatch, **{"01_plain": PLAIN, "02_claims": EXPERIMENT})
    write_preset(folder, "paper", "02_claims", "N: 64\ntau: 5\n")
    write_preset(folder, "models", "brusselator", "tau: 2\n")
    return folder


def test_list_gives_titles_and_parameters(capfd):
    status, output = fracrd(capfd, "list")
    assert status == 0
    assert output.splitlines() == [
        "01_plain   A plain notebook",
        "02_claims  A notebook with claims",
    ]
    assert "s = 0.5  # order" in fracrd(capfd, "list", "01")[1]


def test_run_leaves_notebook_figure_and_results(capfd):
    out = Path("my {résults}")
    words = ["-p", "s", "0.6,0.9", "-p", "N", "500.0", "-p", "tau", "-1e-4", "--out", out]
    status, output = fracrd(capfd, "run", "02", *words)

    assert status == 0, output
    assert "0 of 1" in output
    folder = out / "02_claims"
    assert results_in(folder)["parameters"] == {"s": [0.6, 0.9], "N": 500, "tau": -1e-4}
    assert (folder / "orders.png").read_bytes().startswith(b"\x89PNG")
    executed = nbformat.read(folder / "02_claims.ipynb", as_version=4)
    shown = [shown.get("data", {}) for shown in executed.cells[-1].outputs]
    assert sum("image/png" in data for data in shown) == 1
    assert any("N is small" in data.get("text/html", "") for data in shown)


def test_a_false_claim_at_a_preset_fails_and_the_others_go_on(capfd):
    status, output = fracrd(capfd, "run", "02", "01", "--preset", "paper")
    assert status == 1
    assert "false at the shipped parameters: N is small" in output
    assert [line.split()[:2] for line in output.splitlines()[-2:]] == [
        ["02_claims", "failed"],
        ["01_plain", "ok"],
    ]
    assert results_in("results/01_plain")["parameters"]["tau"] == 1


def test_pairs_override_files_override_presets_in_the_notebooks_that_have_them():
    Path("mine.json").write_text('{"tau": 7, "s": 0.7}')
    overrides = plan.Overrides("paper", [Path("mine.json")], [("s", "0.9"), ("mode", "fail")])
    plain, claims = plan.jobs_to_run([], overrides, Path("results"))
    assert plain.parameters == {"s": 0.9, "tau": 7, "mode": "fail"}
    assert claims.parameters == {"s": 0.9, "tau": 7, "N": 64}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run 01 -p tua 0.1", "01_plain has no parameter 'tua'. Did you mean 'tau'?"),
        ("run -p tua 0.1", "no notebook has the parameter 'tua'"),
        ("run 01 -p N 8", "no parameter 'N'"),
        ("run 01 -p out here", "--out"),
        ("run 01_plane", "Did you mean '01_plain'?"),
        ("run 0", "could be any of 01_plain, 02_claims"),
        ("run missing.ipynb", "no file missing.ipynb"),
        ("run broken.ipynb", "broken.ipynb cannot be read as a notebook"),
        ("run --preset papr", "Did you mean 'paper'?"),
        ("run --preset models", "no preset 'models'"),
        ("run -f missing.yaml", "missing.yaml: No such file"),
        ("run -f broken.yaml", "broken.yaml: line 2"),
        ("run -f misspelt.yaml", "misspelt.yaml: no notebook has the parameter 'tua'"),
        ("run --out broken.yaml", "broken.yaml: File exists"),
        ("copy broken.yaml", "broken.yaml: File exists"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(capfd, command, message):
    Path("broken.yaml").write_text("s: 0.5\ntau: 1: 2\n")
    Path("misspelt.yaml").write_text("tua: 1\n")
    Path("broken.ipynb").write_text("{")
    status, output = fracrd(capfd, *command.split())
    assert status == 2
    assert message in output
    assert len(output.splitlines()) == 1
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("mode", "message"), [("forget", "wrote no results.json"), ("die", "the kernel died")]
)
def test_old_results_are_set_aside_and_never_pass_for_new(capfd, mode, message):
    folder = Path("results/01_plain")
    folder.mkdir(parents=True)
    (folder / "results.json").write_text('{"old": true}')
    status, output = fracrd(capfd, "run", "01", "-p", "mode", mode)
    assert status == 1
    assert message in output
    assert not (folder / "results.json").exists()
    assert (folder / "results.previous.json").read_text() == '{"old": true}'


def test_a_folder_in_use_is_left_alone(capfd):
    folder = Path("results/01_plain")
    folder.mkdir(parents=True)
    (folder / "results.json").write_text('{"theirs": true}')
    with filelock.FileLock(folder / ".lock"):
        status, output = fracrd(capfd, "run", "01")
    assert status == 1
    assert "another run is using" in output
    assert results_in(folder) == {"theirs": True}


def test_a_notebook_is_not_overwritten_by_its_own_run(capfd):
    Path("mine").mkdir()
    nbformat.write(nbformat.v4.new_notebook(), "mine/mine.ipynb")
    status, output = fracrd(capfd, "run", "mine/mine.ipynb", "--out", ".")
    assert status == 2
    assert "would overwrite" in output


def test_jobs_share_the_cores_on_this_interpreter(capfd, tmp_path, monkeypatch):
    spec = tmp_path / "jupyter/kernels/python3/kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("PATH", "")
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        monkeypatch.delenv(f"{library}_NUM_THREADS", raising=False)
    monkeypatch.setattr("fracrd_lib.batch.workers.usable_cores", lambda: 6)
    Path("own.py").write_text(PLAIN)

    status, output = fracrd(capfd, "run", "01", "own.py", "--jobs", "2")

    assert status == 0, output
    for name in ("01_plain", "own"):
        found = results_in(f"results/{name}")
        assert (found["python"], found["measurements"]["threads"]) == (sys.executable, "3")


def test_the_longest_notebook_starts_first():
    jobs = plan.jobs_to_run([], plan.Overrides(None, [], []), Path("results"))
    for job, seconds in zip(jobs, [1, 100], strict=True):
        job.folder.mkdir(parents=True)
        (job.folder / "results.json").write_text(json.dumps({"seconds": seconds}))
    assert [job.label for job in plan.longest_first(jobs)] == ["02_claims", "01_plain"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_lets_the_cell_save_and_leaves_no_kernel(stop):
    folder = Path("results/01_plain")
    command = [sys.executable, "-m", "fracrd_lib", "run", "-p", "mode", "wait"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        # A shell starts background commands with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for((folder / "waiting").exists)
        process.send_signal(stop)
        output = process.communicate()[0]

    assert process.returncode == 130
    assert "interrupted" in output
    assert "Traceback" not in output
    assert (folder / "saved").exists()
    assert not (folder / "results.json").exists()
    assert not Path("results/02_claims").exists()
    assert not psutil.pid_exists(starts_in(folder)[0][0])


def test_copy_fills_gaps_and_keeps_edits(capfd, shipped):
    (shipped / "01_plain.ipynb").write_text("{}")
    assert fracrd(capfd, "copy", "work")[0] == 0
    assert Path("work/presets/paper/02_claims.yaml").exists()

    Path("work/01_plain.ipynb").write_text("my edit")
    Path("work/01_plain.py").unlink()
    Path("work/02_claims.py").unlink()
    status, output = fracrd(capfd, "copy", "work")

    assert status == 0
    assert "Kept your 01_plain.ipynb" in output
    assert Path("work/01_plain.ipynb").read_text() == "my edit"
    assert not Path("work/01_plain.py").exists()
    assert Path("work/02_claims.py").read_text() == EXPERIMENT


def test_a_run_never_overwrites_a_notebook_that_someone_wrote(capfd):
    Path("study").mkdir()
    jupytext.write(jupytext.reads(PLAIN + "edit = 1", "py:percent"), "study/study.ipynb")
    before = Path("study/study.ipynb").read_bytes()
    for source in Path("study/study.py"), Path("study.py"):
        source.write_text(PLAIN)
        status, output = fracrd(capfd, "run", source, "--out", ".")
        assert (status, "would overwrite" in output) == (2, True)
        source.unlink()
    assert Path("study/study.ipynb").read_bytes() == before


def test_a_name_does_not_pass_over_an_edit_to_the_paired_file(capfd, shipped):
    edited = shipped / "01_plain.ipynb"
    jupytext.write(jupytext.reads(PLAIN.replace("tau = 1", "tau = 100"), "py:percent"), edited)
    status, output = fracrd(capfd, "run", "01")
    assert (status, "01_plain.ipynb has edits" in output) == (2, True)
    status, output = fracrd(capfd, "run", edited)
    assert (status, "01_plain.py beside it differs" in output) == (0, True)
    assert results_in("results/01_plain")["parameters"]["tau"] == 100
