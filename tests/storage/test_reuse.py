"""A store, or a solution that reads from one, never answers for another problem."""

import shutil
import signal

import numpy as np
import pytest
from helpers import BUMP, LINE, L

import fracrd_lib as fr
from fracrd_lib.storage.store import StoreUnder

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")


def run(reaction, store, data=BUMP, times=(0, 1, 2), **options):
    return fr.solve(
        fr.Model({"u": L(0.5)}, {"u": reaction}), LINE, data, times, store=store, **options
    )


def test_a_function_that_changed_where_the_run_has_been(tmp_path):
    def solve(h, store):
        reaction = {"u": lambda u: u - u**3 - h * np.maximum(u, 0)}
        model = fr.Model({"u": L(0.8, 0.1)}, reaction, far_field={"u": -1})
        sol = fr.solve(model, LINE, {"u": "-1 + 2*exp(-(x/3)^2)"}, [0, 10], dt=0.05, store=store)
        return float(sol.sample("u", t=10, x=0))

    solve(0, tmp_path / "one")
    with pytest.raises(ValueError, match="function that gave other values"):
        solve(2, tmp_path / "one")
    found = [solve(h, StoreUnder(tmp_path / "many")) for h in (0, 2, 0)]
    assert found == [solve(h, None) for h in (0, 2, 0)]
    assert found[:2] == pytest.approx([0.992, -0.998], abs=1e-3)


@pytest.mark.parametrize(
    "family",
    [
        lambda h: lambda u, t: -u * (1 + h * (t > 3)),  # only at times that were added later
        lambda h: lambda u, t: -u * (1 + h * (2.71 < t < 2.7101)),  # a pulse that comes or goes
        lambda h: lambda u, t: -u * (1 + (1 + h) * (2.71 < t < 2.7101)),
        lambda h: lambda u, t: u * np.cos(t) * 3 - h * np.maximum(u - 3, 0),  # between snapshots
    ],
)
@pytest.mark.parametrize(("first", "second"), [(0, 1), (1, 0)])
def test_a_function_that_changed_at_some_time(family, first, second, tmp_path):
    for times in [0, 0.1], [0, 0.1, 4], [0, 0.1, 4]:
        sol = run(family(first), tmp_path, times=times)
    assert sol.reused == 2
    with pytest.raises(ValueError, match="function that gave other values"):
        run(family(second), tmp_path, times=[0, 0.1, 4])


def test_a_solution_whose_store_was_replaced_says_so(tmp_path):
    solutions = [run("-u", tmp_path / "store"), fr.load(tmp_path / "store")]
    shutil.rmtree(tmp_path / "store")
    for _ in range(2):
        for sol in solutions:
            with pytest.raises(ValueError, match="deleted or replaced"):
                sol.save(tmp_path / "run.nc")
        run("-2*u", tmp_path / "store")
    assert not (tmp_path / "run.nc").exists()


def test_a_store_with_missing_or_foreign_snapshots(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    expected = run("-u", ours)["u"].values
    (ours / "snapshot_000001.nc").unlink()
    np.testing.assert_allclose(run("-u", ours)["u"], expected, atol=1e-14)
    run("-u", theirs, {"u": "exp(-2*x^2)"})
    shutil.copy(theirs / "snapshot_000002.nc", ours)
    for call in lambda: run("-u", ours), lambda: fr.load(ours):
        with pytest.raises(ValueError, match="another run wrote"):
            call()
    (theirs / "snapshot_000000.nc").unlink()
    with pytest.raises(ValueError, match="first snapshot is missing"):
        run("-u", theirs)


def test_a_store_of_another_version_is_reused_openly(tmp_path, caplog, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("fracrd_lib.storage.netcdf.package_versions", lambda _: {"fracrd": "0.0.1"})
        run("-u", tmp_path)
    assert run("-u", tmp_path).reused == 2
    assert "to t = 2 that fracrd 0.0.1" in caplog.text


@pytest.mark.parametrize("options", [{"dt": 0.03}, {"tol": 1e-9}])
@pytest.mark.parametrize("calls", [60, 203])
def test_ctrl_c_keeps_the_work_so_far(options, calls, tmp_path):
    countdown = [np.inf]

    def reaction(u):
        countdown[0] -= 1
        if countdown[0] == 0:
            signal.default_int_handler(signal.SIGINT, None)
        return u * (1 - u)

    def start_counting(t, fields):
        countdown[0] = min(countdown[0], calls)

    with pytest.raises(KeyboardInterrupt) as caught:
        run(reaction, tmp_path, times=[0, 2], callback=start_counting, **options)
    assert 0 < caught.value.solution.times[-1] < 2
    assert (tmp_path / "checkpoint.nc").exists()
    resumed, whole = (run(reaction, where, times=[0, 2], **options) for where in (tmp_path, None))
    np.testing.assert_allclose(resumed["u"], whole["u"], rtol=0, atol=1e-13)
    assert resumed.stats["steps"] == whole.stats["steps"]
