"""The declared dependencies agree, and a built wheel works away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from tiny_notebooks import PLAIN, results_in, write_preset

from fracrd_lib.experiment import catalogue

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def by_name(requirements):
    parsed = map(Requirement, requirements)
    return {canonicalize_name(item.name): str(item.specifier) for item in parsed}


def test_the_conda_environment_matches_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python = "python" + PROJECT["requires-python"]
    editable, *others = pip["pip"]
    extras = PROJECT["optional-dependencies"]
    wanted = by_name([python, "pip", *PROJECT["dependencies"], *extras["dask"], *extras["dev"]])
    for linter in "import-linter", "mypy", "ruff", "types-pyyaml":
        del wanted[linter]
    assert (by_name([*conda, *others]), editable) == (wanted, "--editable .")


def test_everything_that_make_installs_is_pinned():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = by_name(line for line in lines if not line.startswith("#"))
    extras = PROJECT["optional-dependencies"]
    installed = [*PROJECT["dependencies"], *extras["dask"], *extras["docs"], *extras["dev"]]
    assert by_name(installed).keys() <= pins.keys()
    assert all(pin.startswith("==") for pin in pins.values())


def test_a_checkout_reads_its_own_notebooks(monkeypatch):
    monkeypatch.delenv("FRACRD_NOTEBOOKS", raising=False)
    assert catalogue.folder() == ROOT.resolve() / "notebooks"


@pytest.fixture
def wheel(tmp_path):
    """A wheel of this project, with one more notebook that is quick to run."""
    source = tmp_path / "source"
    needed = {"pyproject.toml", "README.md", ".gitignore", "fracrd_lib", "notebooks"}

    def unneeded(folder, names):
        if Path(folder) == ROOT:
            return set(names) - needed
        return {"__pycache__", *["results"] * (Path(folder) == ROOT / "notebooks")}

    shutil.copytree(ROOT, source, ignore=unneeded)
    write_preset(source / "notebooks", "paper", "99_plain", "tau: 9")
    (source / "notebooks/99_plain.py").write_text(PLAIN)
    (source / "notebooks/results").mkdir()
    (source / "notebooks/results/left_over.png").touch()
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True
    )
    return next((source / "dist").glob("*.whl"))


def test_an_installed_wheel_lists_runs_and_copies(wheel, tmp_path):
    assert not any("left_over" in name for name in zipfile.ZipFile(wheel).namelist())
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    # Named in a .pth file, our packages are found without the editable install among them.
    packages = sysconfig.get_path("purelib", "venv", {"base": home})
    Path(packages, "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    environment = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "FRACRD_NOTEBOOKS")
    }

    def run(program, *words):
        command = [home / "bin" / program, *words]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    run("python", "-m", "pip", "install", "--no-deps", "--no-index", "--ignore-installed", wheel)

    listed = [line.split()[0] for line in run("fracrd", "list").splitlines()]
    assert listed == [*catalogue.shipped(ROOT / "notebooks"), "99_plain"]
    run("fracrd", "run", "99", "--preset", "paper")
    found = results_in(tmp_path / "results/99_plain")
    assert (found["parameters"]["tau"], found["python"]) == (9, str(home / "bin/python"))
    run("fracrd", "copy", "work")
    assert (tmp_path / "work/presets/paper/99_plain.yaml").exists()
    for file in "answers/00_quickstart.ipynb", catalogue.SHIPPED_CELLS:
        assert (tmp_path / "work" / file).exists()
