"""Read-only installs, strict floating point, and input that is very large."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import BUMP, L, peak_bytes, quiet, reactions_at

import fracrd_lib as fr
from fracrd_lib.kinds import parameter_files
from fracrd_lib.results.snapshots import Snapshots

KERNELS = {
    "helper.py": "from fracrd_lib._fast.compiled import compiled\n"
    "@compiled(inline='always')\ndef helper(): return {}\n",
    "kernel.py": "from fracrd_lib._fast.compiled import compiled\nfrom helper import helper\n"
    "@compiled()\ndef kernel(): return helper()\n"
    "print(kernel(), len(kernel.stats.cache_hits))\n",
}


def test_the_cache_of_compiled_code_is_only_ever_a_help(tmp_path):
    def run(value, before="", **variables):
        for name, text in KERNELS.items():
            if not (tmp_path / name).exists() or "{}" in text:
                (tmp_path / name).write_text(text.format(value))
        command = [sys.executable, "-B", "-c", f"{before}\nimport kernel"]
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
    for file in tmp_path.glob("__pycache__/*.nb*"):
        file.write_bytes(b"")
    assert [run(2), run(2)] == [["2", "0"], ["2", "1"]]
    full_disk = "import os\ndef fail(*_): raise OSError(28, 'No space left')\nos.replace = fail"
    assert run(3, full_disk) == ["3", "0"]
    read_only = (
        "import tempfile\ndef fail(**_): raise PermissionError\ntempfile.TemporaryFile = fail"
    )
    assert run(2, read_only) == ["2", "0"]


@pytest.mark.parametrize(
    "grid",
    [
        lambda: fr.Grid(fr.MappedFourier(8, 0.2)),
        lambda: fr.Grid.covering(8, 0.02),
        lambda: fr.Grid(fr.MappedCosine(200)),
        lambda: fr.Grid(fr.Radial(80, 1)),
        fr.AutoGrid,
    ],
)
def test_numpy_may_be_told_to_raise(grid, tmp_path):
    with np.errstate(all="raise"):
        sol = quiet(fr.models.fisher(1), grid(), BUMP, [0, 1], stop="u - 2")
        assert sol.grid.bases[0].eigenvalues.min() >= 0
        sol.grid.bases[0].interpolation_matrix(np.array([0.3, 1e9]))
        sol.sample("u", x=[0, 1e3], local=True), sol.plot(), fr.load(sol.save(tmp_path / "u.nc"))
        fr.measure.mass(sol), fr.measure.front_position(sol), L(0.5).apply(sol.grid, sol["u"][0])
        assert fr.estimate_error(sol).time < 1e-5
        assert np.geterr()["under"] == "raise"


def test_a_callback_keeps_its_callers_floating_point_modes():
    def divide(t, fields):
        return np.ones(1) / 0

    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        fr.solve(fr.models.fisher(1), fr.Grid(fr.MappedSinc(60)), BUMP, [0, 1], callback=divide)


def test_json_escapes_are_joined():
    text = json.dumps({"title": "fire 🔥", "𝛼": 1})
    assert parameter_files.parse(text) == json.loads(text)
    with pytest.raises(ValueError, match="line 1: holds half"):
        parameter_files.parse(json.dumps({"title": "\ud83d"}))


def test_memory_grows_in_proportion():
    times, ring = np.linspace(0, 1, 20000), fr.Grid(fr.Box(4, 0, 1))
    fields = {"u": np.outer(times, np.ones(4))}
    sol = Snapshots(fr.models.fisher(), ring, times, fields, settings={}, stats={}, readings=[])
    np.testing.assert_allclose(sol.sample("u", t=times[::-1], x=0), times[::-1], atol=1e-15)
    assert peak_bytes(lambda: sol.sample("u", t=times, x=0)) < 2e7
    assert peak_bytes(lambda: fr.random_field(1, 1000, 0.5)(np.linspace(0, 1000, 8192))) < 1e8


@pytest.mark.parametrize(
    "call",
    [
        lambda: fr.Box(10**9, 0, 1),
        lambda: fr.Radial(10**8, 2),
        lambda: fr.MappedCosine(10**8),
        lambda: fr.MappedChebyshev(10**9),
        lambda: fr.solve(fr.models.fisher(), fr.AutoGrid(), BUMP, np.arange(10**7)),
    ],
)
def test_what_cannot_fit_is_refused_before_it_is_built(call, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "16000")

    def refused():
        with pytest.raises(ValueError, match="memory"):
            call()

    assert peak_bytes(refused) < 4e8


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" + ".join(["u"] * 150), 300),
        ("u" + "-u+u-1" * 300, -298),
        ("dx(u)+u" + "*u/u/2*2" * 200, 2),
        (" and ".join(["u > 1"] * 150), 1),
    ],
    ids=["sum", "signs", "product", "and"],
)
def test_a_long_formula_is_not_a_deep_one(text, value):
    model = fr.Model({"u": None}, {"u": text})
    assert reactions_at(model, {"u": np.array(2.0)}, (np.zeros(1),))["u"] == value
