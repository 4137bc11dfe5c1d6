import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest


def test_a_program_for_release_0_1_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        names = runpy.run_path(str(Path(__file__).with_name("program_0_1.py")))
    assert names["found"]["notebook"] == "study"


def test_a_program_for_release_0_2_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        names = runpy.run_path(str(Path(__file__).with_name("program_0_2.py")))
    assert names["found"]["nodes"] == 61


def test_a_program_for_release_0_3_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        names = runpy.run_path(str(Path(__file__).with_name("program_0_3.py")))
    assert names["found"]["notebook"] == "study"


def test_a_program_for_the_analysis_of_release_0_3_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        names = runpy.run_path(str(Path(__file__).with_name("program_0_3_analysis.py")))
    assert names["found"].values["s"] == pytest.approx(0.5, abs=1e-4)
