"""A flipped bit is named, never changes a result, and in a store is mended."""

import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from helpers import L

import fracrd_lib as fr

FIXTURES = Path(__file__).parents[1] / "released" / "fixtures"
RING = fr.Grid(fr.Box(8, 0, 2 * np.pi))


def flip(path, bit):
    content = bytearray(path.read_bytes())
    content[bit // 8] ^= 1 << bit % 8
    path.write_bytes(content)


def results():
    def family(p):
        return fr.Model({"u": L(1)}, {"u": "p - u^2"}, {"p": p})

    state = fr.steady_state(family(1), RING, {"u": 1})
    yield fr.solve(family(1), RING, {"u": 2}, [0, 1])
    yield state
    yield fr.continuation(family, state, 1, (0.9, 1))


@pytest.fixture(scope="module", params=range(3), ids=["solution", "state", "branch"])
def saved(request, tmp_path_factory):
    result = list(results())[request.param]
    return result, result.save(tmp_path_factory.mktemp("saved") / "whole.nc")


def test_every_flip_in_a_file_is_named(saved, tmp_path):
    result, whole = saved
    mark = 8 * (whole.stat().st_size - 21)  # a flip in the seal's own name spoils nothing
    for bit in np.random.default_rng(0).integers(mark, size=300).tolist():
        flip(path := Path(shutil.copy(whole, tmp_path)), bit)
        with pytest.raises(ValueError, match=r"whole\.nc is damaged"):
            fr.load(path)
    flip(path := Path(shutil.copy(whole, tmp_path)), mark + 3)
    assert fr.load(path).dataset.equals(result.dataset)


def test_a_copy_by_another_program_opens_until_it_is_changed(saved, tmp_path):
    result, whole = saved
    with xr.open_dataset(whole) as plain:
        assert plain.equals(result.dataset)
        plain.to_netcdf(path := tmp_path / "copy.nc", engine="h5netcdf")
    assert fr.load(path).dataset.equals(result.dataset)
    with h5py.File(path, "a") as file:
        file["u"][0, 0] += 1e-12
    with pytest.raises(ValueError, match="u has changed"):
        fr.load(path)
    with h5py.File(path := shutil.copy(whole, tmp_path), "a") as file:
        file.attrs["model"] = file.attrs["model"].replace("p - u", "p + u")
    with pytest.raises(ValueError, match="model has changed"):
        fr.load(path)


def test_a_wrong_length_in_an_old_file_does_not_hang(tmp_path):
    content = (FIXTURES / "format_2_box.nc").read_bytes()
    first_length = content.index(b"GCOL") + 24
    for bit in range(16):
        (tmp_path / f"{bit}.nc").write_bytes(content)
        flip(tmp_path / f"{bit}.nc", 8 * first_length + bit)
    code = """
import pathlib, sys, fracrd_lib as fr
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        fr.load(path)
    except ValueError as error:
        print("is damaged" in str(error))
"""
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, timeout=120)
    assert (done.returncode, set(done.stdout.split())) == (0, {b"True"})


@pytest.mark.parametrize("grid", [RING, fr.AutoGrid()], ids=["box", "auto"])
def test_any_file_of_a_store_is_named_and_made_again(grid, tmp_path):
    model = fr.Model({"u": L(1)}, {"u": "-u"}, time_order=0.7 if grid is RING else 1)

    def run(times, store, height=1):
        data = {"u": f"{height}*{'sin(x)' if grid is RING else 'exp(-x^2)'}"}
        return fr.solve(model, grid, data, times, tol=1e-3, store=store)

    run([0, 1, 2], tmp_path / "whole")
    unharmed = shutil.copytree(tmp_path / "whole", tmp_path / "unharmed")
    expected = run([0, 1, 2, 3], unharmed).sample("u", x=0.7)
    names = [path.name for path in (tmp_path / "whole").glob("*.*")]
    assert {"problem.json", "review.json", "snapshot_000000.nc"} < {*names}
    for name in names:
        store = shutil.copytree(tmp_path / "whole", tmp_path / f"with {name}")
        flip(store / name, 4 * (store / name).stat().st_size)
        with (
            pytest.raises(ValueError, match="another problem"),
            warnings.catch_warnings(action="ignore"),
        ):
            run([0, 1, 2, 3], store, height=1.001)
        with pytest.warns(UserWarning, match=f"{name} is damaged"):
            sol = run([0, 1, 2, 3], store)
        with warnings.catch_warnings(action="error", category=UserWarning):
            for each in sol, fr.load(store):
                np.testing.assert_allclose(each.sample("u", x=0.7), expected, atol=1e-4)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_branch_on_a_full_disk_raises(tmp_path):
    code = (
        "import resource, sys, fracrd_lib as fr; branch = fr.load(sys.argv[1]); "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); branch.save(sys.argv[2])"
    )
    command = [sys.executable, "-c", code, FIXTURES / "format_3_branch.nc", tmp_path / "new.nc"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (done.returncode, "OSError" in done.stderr, [*tmp_path.iterdir()]) == (1, True, [])
