"""Every command and flag of release 0.1."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest
from tiny_notebooks import PLAIN, fracrd, install, results_in, write_preset

ROOT = Path(__file__).parents[2]


@pytest.fixture
def plain(tmp_path, monkeypatch):
    folder = install(tmp_path, monkeypatch, **{"01_plain": PLAIN})
    write_preset(folder, "paper", "01_plain", "tau: 5\ns: 1\n")
    Path("mine.yaml").write_text("s: 0.25\nmode: fail\n")


OVERRIDES = ["--preset", "paper", "-f", "mine.yaml", "-p", "mode", "finish", "--out", "here"]


@pytest.mark.usefixtures("plain")
def test_list_run_and_copy(capfd):
    assert "01_plain" in fracrd(capfd, "list")[1]
    assert "tau = 1" in fracrd(capfd, "list", "01")[1]
    assert fracrd(capfd, "run", "01", *OVERRIDES, "--jobs", 2)[0] == 0
    assert results_in("here/01_plain")["parameters"] == {"s": 0.25, "tau": 5, "mode": "finish"}
    assert Path("here/01_plain/01_plain.ipynb").exists()
    assert fracrd(capfd, "copy", "work")[0] == 0
    assert fracrd(capfd, "run", "work/01_plain.py", "-p", "mode", "fail")[0] == 1
    assert fracrd(capfd, "run", "-p", "unknown", 1)[0] == 2


@pytest.mark.usefixtures("plain")
def test_sweep(capfd):
    assert fracrd(capfd, "sweep", "01", "--over", "s", "0.5,2", *OVERRIDES, "--workers", 2)[0] == 0
    with Path("here/01_plain/sweep.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert [(row["s"], row["twice"], row["status"]) for row in rows] == [
        ("0.5", "1.0", "ok"),
        ("2", "4", "ok"),
    ]
    assert rows[0].keys() >= {"measured_tau", "false_claims", "seconds", "folder", "error"}
    status, output = fracrd(capfd, "sweep", "01", "--over", "s", "1", "--scheduler", "no://where")
    assert (status, "no Dask scheduler answers" in output) == (2, True)


def test_the_modules_that_run_as_programs(tmp_path):
    def python(*words):
        return subprocess.check_output([sys.executable, "-m", *words], text=True)

    assert python("fracrd_lib", "--version")[0].isdigit()
    python("fracrd_lib.gallery", ROOT / "figures", tmp_path)
    assert (tmp_path / "README.md").exists()


@pytest.mark.usefixtures("plain")
def test_the_flag_that_release_0_2_added(capfd):
    assert fracrd(capfd, "run", "01", "--force")[0] == 0
    assert fracrd(capfd, "sweep", "01", "--over", "s", "0.5", "--force")[0] == 0
