import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import weakref
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import xarray as xr
from helpers import distance, peak_bytes

import fracrd_lib as fr
from fracrd_lib.storage import netcdf
from fracrd_lib.storage.store import StoreUnder

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
FIXTURES = Path(__file__).parents[1] / "released" / "fixtures"


def problem(**changes):
    diffusion = {"v": fr.Riesz([0.6, 0.9], [0.1, 0.2]), "u": None}
    model = fr.Model(diffusion, {"v": "a*(1 - v) - u*v", "u": "u*(v - u)"}, {"a": 0.3}, {"v": 1})
    grid = fr.Grid(fr.MappedChebyshev(10, 2), fr.MappedSinc(13, center=0.5, core=2))
    initial = {"v": 1, "u": "exp(-(x - 0.2)^2 - y^2)"}
    return {"model": model, "grid": grid, "initial": initial, "times": [0, 1, 2.5]} | changes


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_same(a, b):
    xr.testing.assert_allclose(a.dataset, b.dataset, rtol=0, atol=1e-12)
    assert a.stats["steps"] == b.stats["steps"]


def test_a_saved_file_describes_itself_and_loads_whole(tmp_path):
    sol = fr.solve(**problem(), dt=0.25, dtype=np.float32)
    path = sol.save(tmp_path / "new folder" / "run.nc")
    with xr.open_dataset(path) as plain:
        xr.testing.assert_equal(plain, sol.dataset)
        assert plain.attrs["format_version"] == 4
        assert json.loads(plain.attrs["model"])["parameters"] == {"a": 0.3}
        assert json.loads(plain.attrs["versions"])["numpy"] == np.__version__
    loaded = fr.load(path)
    assert loaded.resolution.identical(sol.resolution)
    assert loaded.sample("v", x=0.1, y=[0.2]).equals(sol.sample("v", x=0.1, y=[0.2]))
    assert (loaded.stats, loaded.settings) == (sol.stats, sol.settings)
    again = fr.solve(loaded.model, loaded.grid, sol.initial, loaded.times, **loaded.settings)
    assert again.dataset.equals(sol.dataset)


def test_a_function_is_not_stored_but_the_data_are(tmp_path):
    sol = fr.solve(**problem(model=fr.Model({"u": None, "v": None}, {"u": lambda u: -u})))
    loaded = fr.load(sol.save(tmp_path / "run.nc"))
    assert loaded.dataset.equals(sol.dataset)
    with pytest.raises(ValueError, match="was a Python function"):
        fr.solve(loaded.model, loaded.grid, loaded, [0, 1])


def test_format_1_still_opens_and_resumes(tmp_path):
    expected = fr.solve(**problem(), dt=0.25)
    assert_same(fr.load(FIXTURES / "format_1.nc"), expected)
    store = shutil.copytree(FIXTURES / "format_1_store", tmp_path / "store")
    assert fr.load(store).times.tolist() == [0, 1]
    assert_same(fr.solve(**problem(), dt=0.25, store=store), expected)


def test_foreign_and_newer_files_are_refused(tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with h5netcdf.File(shutil.copy(FIXTURES / "format_1.nc", tmp_path / "new.nc"), "a") as file:
        file.attrs["format_version"] = 99
    for name, message in ("text", "not a netCDF"), ("other", "not written by"), ("new", "newer"):
        with pytest.raises(ValueError, match=message):
            fr.load(tmp_path / f"{name}.nc")


@pytest.mark.parametrize("options", [{"dt": 0.3}, {"tol": 1e-6}])
def test_a_store_extends_and_returns_at_once_when_finished(tmp_path, options):
    seen = []
    options = options | {"callback": lambda t, _: seen.append(t)}
    for times in [0, 1], [0, 1, 2.5], [0, 1, 2.5]:
        sol = fr.solve(**problem(times=times), store=tmp_path, **options)
    assert seen == [0, 1, 2.5]
    whole = fr.solve(**problem(), **options)
    assert_same(sol, whole)
    assert_same(fr.load(tmp_path), whole)
    assert_same(fr.load(sol.save(tmp_path / "all.nc")), whole)
    assert fr.solve(**problem(times=[0, 1]), store=tmp_path, **options).times.tolist() == [0, 1]


@pytest.mark.parametrize("options", [{"dt": 0.1}, {"tol": 1e-7}])
def test_a_run_resumes_from_its_checkpoint(tmp_path, options, monkeypatch):
    times_seen, interrupt_after = [], [2.0]

    def decay(u, v, t):
        if np.ptp(u) < 0.99 and t > interrupt_after[0] and times_seen:  # not the store's probe
            raise KeyboardInterrupt
        return -u * v

    arguments = problem(model=fr.Model(problem()["model"].diffusion, {"u": decay}, None, {"v": 1}))
    with pytest.raises(KeyboardInterrupt):
        fr.solve(
            **arguments,
            store=tmp_path,
            checkpoint_seconds=0,
            callback=lambda t, _: times_seen.append(t),
            **options,
        )
    with xr.open_dataset(tmp_path / "checkpoint.nc") as checkpoint:
        assert 1.5 < checkpoint.t.item() <= 2 + 1e-9
    interrupt_after[0] = np.inf
    times_stepped, attempt = [], fr.Scheme.attempt
    monkeypatch.setattr(
        fr.Scheme, "attempt", lambda self, t, h: times_stepped.append(t) or attempt(self, t, h)
    )
    resumed, whole = (
        fr.solve(**arguments, store=tmp_path, **options),
        fr.solve(**arguments, **options),
    )
    np.testing.assert_allclose(resumed["u"][-1], whole["u"][-1], rtol=0, atol=1e-14)
    assert resumed.stats["steps"] == whole.stats["steps"]
    assert times_stepped[0] > 1.5


def with_rate(rate):
    return fr.Model({"v": None, "u": None}, {"u": lambda u: rate * u})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": problem()["model"]}, "model differs"),
        ({"model": with_rate(-1.001)}, "function that gave other values"),
        ({"grid": fr.Grid(fr.MappedChebyshev(10), dim=2)}, "grid differs"),
        ({"initial": {"u": "exp(-x^2)", "v": 1}}, "initial data for u differ"),
        ({"times": [0, 1, 2, 3]}, "times differ"),
        ({"tol": 1e-3}, "settings differs"),
    ],
)
def test_another_problems_store_is_left_untouched(tmp_path, change, message):
    arguments = problem(model=with_rate(-1))
    fr.solve(**arguments, store=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=message):
        fr.solve(**arguments | change, store=tmp_path)
    assert contents(tmp_path) == before
    for each in arguments, arguments | change, arguments:
        fr.solve(**each, store=StoreUnder(tmp_path / "stores"))
    assert len(list((tmp_path / "stores").iterdir())) == 2


def test_newer_stores_and_other_folders_are_left_untouched(tmp_path):
    newer = shutil.copytree(FIXTURES / "format_1_store", tmp_path / "newer")
    (newer / "problem.json").write_text('{"format_version": 99}')
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes.txt").write_text("mine")
    for folder, message in (newer, "newer"), (tmp_path / "mine", "not a fracrd store"):
        before = contents(folder)
        with pytest.raises(ValueError, match=message):
            fr.solve(**problem(), store=folder)
        assert contents(folder) == before
    with pytest.raises(ValueError, match="is a file"):
        fr.solve(**problem(), store=tmp_path / "mine" / "notes.txt")


def test_a_blow_up_in_a_store_keeps_the_last_state(tmp_path):
    model = fr.Model({"u": None, "v": None}, {"v": "v^2"})
    with pytest.raises(fr.BlowUpError) as caught:
        fr.solve(**problem(model=model, times=[0, 0.5, 2]), dt=0.01, store=tmp_path)
    assert caught.value.solution["v"][-1].min() > 100
    assert fr.load(tmp_path).times.tolist() == [0, 0.5]


def test_a_store_streams_in_bounded_memory(tmp_path, compiling):
    arguments = problem(grid=fr.Grid(fr.MappedChebyshev(150), dim=2), dt=0.5)

    def peak(count):
        run = arguments | {"times": np.arange(count)}
        return peak_bytes(lambda: fr.solve(**run, store=tempfile.mkdtemp(dir=tmp_path)), calls=2)

    fr.solve(**arguments, store=tmp_path / "first")  # compiles and imports
    assert peak(30) < peak(3) + 5 * 2 * 8 * 151**2


LONG = {"times": np.arange(41) / 4, "dt": 0.05}
CHILD = """
import resource, signal, sys, warnings
sys.path.insert(0, sys.argv[1])
from storage.test_storage import LONG, fr, problem
warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, signal.default_int_handler)

def saved(t, fields):
    print(t, flush=True)
    if sys.argv[3] == "full":  # from now on a write fails part of the way through
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

fr.solve(**problem(**LONG), store=sys.argv[2], checkpoint_seconds=0, callback=saved)
"""


def start_child(store, mode="normal"):
    command = [sys.executable, "-c", CHILD, str(Path(__file__).parents[1]), str(store), mode]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
@pytest.mark.slow
def test_kills_interrupts_and_a_full_disk_lose_nothing(tmp_path):
    whole, random = fr.solve(**problem(**LONG)), np.random.default_rng(0)
    for ending in signal.SIGKILL, signal.SIGINT, signal.SIGKILL, "full", signal.SIGKILL:
        with start_child(tmp_path, "full" if ending == "full" else "normal") as child:
            announced = float(child.stdout.readline() or pytest.fail(child.stderr.read()))
            if ending != "full":
                time.sleep(random.uniform(0, 0.2))
                child.send_signal(signal.SIGSTOP)
                with pytest.raises(ValueError, match="in use by another run"):
                    fr.solve(**problem(**LONG), store=tmp_path)
                child.send_signal(ending)
                child.send_signal(signal.SIGCONT)
            _, errors = child.communicate()
        assert child.returncode != 0
        assert ending != "full" or "File too large" in errors
        saved = fr.load(tmp_path)
        assert announced <= saved.times[-1] < 10
        xr.testing.assert_allclose(saved.dataset, whole.dataset.sel(t=saved.times), atol=1e-12)
    assert distance(fr.solve(**problem(**LONG), store=tmp_path), whole) < 1e-12
    assert not list(tmp_path.glob("*.partial"))


def test_ctrl_c_inside_a_finaliser_still_stops_a_stored_run(tmp_path, monkeypatch):
    write = netcdf.write

    def interrupted_write(*arguments, **options):
        # h5py runs such callbacks for each object that it drops.
        weakref.finalize(set(), signal.raise_signal, signal.SIGINT)
        write(*arguments, **options)

    monkeypatch.setattr(netcdf, "write", interrupted_write)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fr.solve(**problem(), store=tmp_path)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_save_that_fails_leaves_the_old_file(tmp_path):
    path = shutil.copy(FIXTURES / "format_1.nc", tmp_path / "run.nc")
    before = contents(tmp_path)
    code = (
        "import resource, sys, fracrd_lib as fr; sol = fr.load(sys.argv[1]); sol.dataset; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)); sol.save(sys.argv[1])"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, path], capture_output=True, encoding="utf-8"
    )
    assert result.returncode == 1
    assert "File too large" in result.stderr
    assert contents(tmp_path) == before
