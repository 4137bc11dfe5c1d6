"""Stores that release 0.1 left half finished, with a function as their reaction.

Each was stopped after t = 1.5, and holds the snapshots at 0 and 1 and a checkpoint.
"""

import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

FIXTURES = Path(__file__).parent / "fixtures"
TIMES = [0, 1, 3]


def problem(reaction=lambda u, x, t, r: r * u * (1 - u) + np.cos(t) * np.exp(-(x**2)) / 10):
    model = fr.Model({"u": fr.FractionalLaplacian(0.8, 0.1)}, {"u": reaction}, {"r": 0.5})
    return model, fr.Grid(fr.MappedSinc(80, reach=300)), {"u": "0.8*exp(-x^2)"}, TIMES


def assert_resumed(sol, made, **options):
    assert made == [3]
    np.testing.assert_allclose(sol["u"], fr.solve(*problem(), **options)["u"], rtol=0, atol=1e-9)


def test_a_store_resumes(tmp_path):
    store, made = shutil.copytree(FIXTURES / "format_1_function_store", tmp_path / "store"), []
    assert fr.load(store).times.tolist() == [0, 1]
    with pytest.raises(ValueError, match="another problem"):
        fr.solve(*problem(lambda u, x, t, r: r * u), tol=1e-9, store=store)
    sol = fr.solve(*problem(), tol=1e-9, store=store, callback=lambda t, _: made.append(t))
    assert_resumed(sol, made, tol=1e-9)
    assert fr.load(store)["u"].equals(sol["u"])


def test_a_notebook_finds_its_store(tmp_path):
    shutil.copytree(FIXTURES / "format_1_notebook_stores", tmp_path / "stores")
    with plt.rc_context():
        run, made = Experiment("study", {"out": tmp_path}), []
    sol = run.solve(*problem(), dt=0.1, resumable=True, callback=lambda t, _: made.append(t))
    assert_resumed(sol, made, dt=0.1)
    assert len(list((tmp_path / "stores").iterdir())) == 1
