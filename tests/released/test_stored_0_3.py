"""What release 0.3 stored opens whole, is found again, and goes on to the right answer."""

import json
import shutil

import h5py
import matplotlib.pyplot as plt
import numpy as np
import pytest

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

from .stored_0_3 import FOLDER, IN_A_NOTEBOOK, KEPT, PROBLEMS, TIMES, kept, solved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LONG = 1e6  # seconds
PARTS = "species", "diffusion", "parameters", "far_field", "time_order", "walls"


def mark_checkpoints(folder):
    """A run that ignored its checkpoint would be right too. Only its `seconds` can tell."""
    for path in folder.rglob("checkpoint.nc"):
        with h5py.File(path, "r+") as file:
            file.attrs["clock"] = json.dumps(json.loads(file.attrs["clock"]) | {"seconds": LONG})


def assert_right(name, t, fields):
    _, options, truth = PROBLEMS[name]
    for species, field in fields.items():
        exact = truth(t, *np.ix_(*(field[axis].values for axis in field.dims)))[species]
        assert np.abs(field.values - exact).max() < 10 * (options.get("tol") or 1e-5)


def assert_resumed(name, sol):
    assert (sol.reused, sol.times.tolist(), sol.stats["seconds"] >= LONG) == (1, TIMES, True)
    for t in TIMES[1:]:
        assert_right(name, t, sol.dataset.sel(t=t))


def assert_same_model(loaded, model):
    for part in PARTS:
        assert getattr(loaded, part) == getattr(model, part)
    assert loaded.description() == model.description()


@pytest.fixture
def run(tmp_path):
    shutil.copytree(FOLDER / "notebook", tmp_path / "out")
    with plt.rc_context():
        return Experiment("study", {"out": tmp_path / "out"})


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_store_opens_whole_and_resumes_from_its_checkpoint(name, tmp_path):
    store = shutil.copytree(FOLDER / name, tmp_path / "store")
    before = fr.load(store)
    assert before.times.tolist() == TIMES[:2]
    assert_same_model(before.model, PROBLEMS[name][0][0])
    assert_right(name, 1, before.dataset.sel(t=1))
    mark_checkpoints(store)
    sol = solved(name, store=store)
    assert_resumed(name, sol)
    assert sol.settings.items() >= before.settings.items()
    assert fr.load(store).dataset.equals(sol.dataset)


@pytest.mark.parametrize(
    ("name", "methods"),
    [
        ("explicit_walls", ["etdrk4"]),
        ("implicit", ["implicit"]),
        ("turned_implicit", ["etdrk4", "implicit"]),
    ],
)
def test_a_store_remembers_its_schemes(name, methods):
    assert [entry["method"] for entry in fr.load(FOLDER / name).stats["methods"]] == methods


@pytest.mark.parametrize("name", IN_A_NOTEBOOK)
def test_a_notebook_finds_its_store(name, run):
    mark_checkpoints(run.out)
    assert_resumed(name, solved(name, run.solve, resumable=True))
    assert len(list((run.out / "stores").iterdir())) == len(IN_A_NOTEBOOK)


@pytest.mark.parametrize("name", KEPT)
def test_a_notebook_finds_its_kept_case(name, run):
    found = kept(run, name)
    assert len(list((run.out / "cases").iterdir())) == len(KEPT)
    assert (found["notes"], found["steps"] > 0, found["u"].t) == ([], True, TIMES[-1])
    assert_right(name, TIMES[-1], {"u": found["u"]})
    run.finish()
    assert json.loads((run.out / "results.json").read_text("utf-8"))["reused"]


def test_a_file_with_walls_opens_whole_and_starts_a_run():
    sol = fr.load(FOLDER / "walls.nc")
    (model, grid, _), _, truth = PROBLEMS["explicit_walls"]
    assert_same_model(sol.model, model)
    assert sol.grid.description() == grid.description()
    assert (sol.times.tolist(), sol.settings["method"], sol.initial) == (TIMES, "etdrk4", None)
    assert (sol.resolution.status == "ok").all()
    x = np.linspace(0, 1, 5)
    np.testing.assert_allclose(sol.sample("u", t=4, x=x), truth(4, x)["u"], atol=1e-4)
    later = fr.solve(sol.model, sol.grid, sol, [4, 4.5], tol=1e-5)
    assert_right("explicit_walls", 4.5, later.dataset.sel(t=4.5))
