"""Every writer is atomic, raises on failure, and treats paths as xarray does."""

import contextlib
import os
import signal
import stat

import matplotlib.pyplot as plt
import numpy as np
import pytest
import pyvista as pv

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
PROBLEM = (
    fr.models.fisher(),
    fr.Grid(fr.MappedChebyshev(14), dim=3),
    {"u": "exp(-x^2 - y^2 - 2*z^2)"},
)
WRITERS = {
    ".nc": lambda sol, path: sol.save(path),
    ".vtr": lambda sol, path: sol.to_vtk(path),
    ".vtk": lambda sol, path: sol.to_vtk(path),
    ".gif": lambda sol, path: sol.animate(path),
    ".mp4": lambda sol, path: sol.animate(path),
}


@pytest.fixture(scope="module")
def sol():
    return fr.solve(*PROBLEM, [0, 1], dt=1)


@contextlib.contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_writer_keeps_links_modes_and_the_old_file(suffix, sol, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    target, link = tmp_path / f"-07:30{suffix}", tmp_path / f"link{suffix}"
    target.write_bytes(b"old")
    target.chmod(0o640)
    link.symlink_to(target)
    with pytest.raises(OSError, match=r"too large|could not write"), full_disk():
        WRITERS[suffix](sol, target.name)
    assert target.read_bytes() == b"old"
    for name in f"~/{link.name}", target.name:
        target.write_bytes(b"old")
        WRITERS[suffix](sol, name)
        assert target.stat().st_size > 1000
    assert (link.is_symlink(), stat.S_IMODE(target.stat().st_mode)) == (True, 0o640)
    assert sorted(os.listdir()) == [target.name, link.name]
    if suffix.startswith(".vt"):
        np.testing.assert_array_equal(pv.read(target)["u"], sol["u"][-1].values.ravel("F"))


def test_a_store_expands_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    fr.solve(*PROBLEM, [0, 1], dt=1, store="~/store")
    assert (tmp_path / "store" / "problem.json").exists()
    assert fr.load("~/store").times.tolist() == [0, 1]


def test_a_notebooks_figure_is_atomic(tmp_path):
    with plt.rc_context():
        run = Experiment("mine", {"out": tmp_path})
    (tmp_path / "a.png").write_bytes(b"old")
    with pytest.raises(OSError, match="too large"), full_disk():
        run.figure(plt.figure(), "a", "")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
