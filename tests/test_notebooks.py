"""Every shipped notebook, run as users run it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import matplotlib
import numpy as np
import pytest
import yaml
from papermill import execute_notebook
from PIL import Image

import fracrd_lib as fr
from fracrd_lib.gallery import verify
from fracrd_lib.gallery.text import featured

FOLDER = Path(__file__).parents[1] / "notebooks"
FIGURES = FOLDER.parent / "figures"
FULL_SIZE = {book.name for book in featured() if "paper" not in book.presets}
NAMES = sorted(path.stem for path in FOLDER.glob("*.py"))
SCRIPTS = Path(sys.executable).parent


def papermill(name, folder, *arguments):
    """Plain papermill, from another working folder. Returns the process and results.json."""
    environment = os.environ | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
    command = [SCRIPTS / "papermill", FOLDER / f"{name}.ipynb", "out.ipynb", *arguments]
    process = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    path = folder / "results" / name / "results.json"
    return process, json.loads(path.read_text("utf-8")) if path.exists() else None


def your_own_model(folder, parameters):
    """Its solution and its notes. It runs in this process, which saves starting a kernel."""
    cells = jupytext.read(FOLDER / "12_your_own_model.py").cells
    defaults, *rest = (cell.source for cell in cells if cell.cell_type == "code")
    exec(defaults, namespace := {})
    namespace |= parameters | {"movie": "none", "out": str(folder)}
    with matplotlib.rc_context():
        exec("\n".join(rest), namespace)
    results = json.loads((folder / "results.json").read_text("utf-8"))
    return fr.load(folder / "solution.nc"), results["resolution_notes"]


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_runs_and_its_claims_hold(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(SCRIPTS), prepend=os.pathsep)
    execute_notebook(FOLDER / f"{name}.ipynb", tmp_path / "out.ipynb", cwd=tmp_path)
    results = json.loads((tmp_path / "results" / name / "results.json").read_text("utf-8"))
    if name in FULL_SIZE:  # the quick part of `make verify`
        committed = json.loads((FIGURES / name / "results.json").read_text("utf-8"))
        assert list(verify.differences(committed, results)) == []
    assert results["claims"]
    assert all(claim["holds"] for claim in results["claims"])
    assert results["figures"]
    for figure in results["figures"]:
        pixels = np.asarray(Image.open(tmp_path / "results" / name / figure["file"]).convert("RGB"))
        assert (np.ptp(pixels, axis=-1) > 30).mean() > 0.003, figure
    cells = json.loads((tmp_path / "out.ipynb").read_text("utf-8"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output["text"] for output in outputs if output.get("name") == "stderr"] == []
    printed = "".join(line for output in outputs for line in output.get("text", []))
    notes = [re.sub(r"[\d.]+", "", line) for line in re.findall("^Note: .*", printed, re.M)]
    prose = " ".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert len(set(notes)) == len(notes) <= prose.count("**Expect a note"), notes
    assert printed.count("more notes like") <= 1
    assert not re.search(r"Mapped[A-Z]|far_field to|move center", " ".join(notes))
    shown = {"".join(output.get("data", {}).get("text/plain", "")) for output in outputs}
    assert {figure["caption"] for figure in results["figures"]} <= shown
    if kept := os.environ.get("KEEP_NOTEBOOK_RUNS"):
        shutil.copytree(tmp_path / "results" / name, Path(kept, name), dirs_exist_ok=True)
        shutil.copy(tmp_path / "out.ipynb", Path(kept, name, f"{name}.ipynb"))


def test_own_parameters_may_make_a_claim_false(tmp_path):
    process, results = papermill(
        "04_fisher_1d",
        tmp_path,
        "-p",
        "s",
        "0.7",
        "-p",
        "N",
        "200.0",
        "-p",
        "T",
        "10/3",
        "-p",
        "basis",
        "sinc",
    )
    assert process.returncode == 0, process.stderr[-3000:]
    assert (results["parameters"]["s"], results["parameters"]["N"]) == ([0.7], 200)
    assert not all(claim["holds"] for claim in results["claims"])


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("presets/models/*")), ids=lambda path: path.stem
)
@pytest.mark.slow
def test_the_example_models_run_and_are_resolved(path, tmp_path):
    sol, notes = your_own_model(tmp_path, yaml.safe_load(path.read_text("utf-8")))
    assert notes == []
    first = sol.model.species[0]
    assert abs(sol[first][-1] - sol[first][0]).max() > 0.5


@pytest.mark.parametrize(
    ("given", "middle"),
    [
        ({"s": 1, "box": [-1, 1], "walls": {"u": {"x-": {"value": 3}, "x+": {"flux": "-u"}}}}, 2),
        ({"s": 0.5, "basis": "ball", "radius": 2, "reaction": {"u": 1}}, 2),
        (
            {"s": 1, "basis": "radial", "dim": 3, "radius": 2, "reaction": {"u": 3}}
            | {"walls": {"u": {"x+": {"value": 0}}}},
            2,
        ),
    ],
    ids=["interval", "ball", "sphere"],
)
def test_your_own_model_takes_walls(given, middle, tmp_path):
    rest = {"species": ["u"], "D": 1, "reaction": {}, "initial": {"u": 0}, "times": [0, 50]}
    sol, _ = your_own_model(tmp_path, rest | given)
    assert abs(sol.sample("u", t=50, x=0) - middle) < 1e-5


@pytest.mark.parametrize(
    "grid",
    [
        {"basis": "cosine", "N": 200, "reach": 1e4},
        {"basis": "fourier", "core": 6, "spacing": 0.2},
        {"basis": "radial", "N": 80, "reach": 1e4},
        {"time_order": 0.5},
    ],
    ids=str,
)
def test_your_own_model_takes_each_basis_and_a_time_order(grid, tmp_path):
    heat = {"species": ["u"], "s": 0.5, "D": 1, "reaction": {}, "initial": {"u": "1/(1 + x^2)"}}
    sol, notes = your_own_model(tmp_path, heat | grid | {"times": [0, 1]})
    assert notes == []
    assert grid.get("basis", "sinc") in repr(sol.grid).lower()
    peak = 0.54363077582792 if "time_order" in grid else 0.5
    assert abs(sol.sample("u", t=1, x=0) - peak) < 1e-5
