"""A store changes no result, keeps every warning, and outlives damage."""

import contextlib
import errno
import shutil
import warnings

import filelock
import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet, warned

import fracrd_lib as fr
from fracrd_lib import _files

FRONT = fr.Model({"u": L(0.75)}, {"u": "u*(1 - u)*(u - 0.25)"})
PROBLEMS = {
    "a front": (FRONT, {"u": "x < 0"}, [0, 20, 40], {"tol": 1e-4}),
    "round-off decides": (fr.models.fisher(1, 1, 1), BUMP, [0, 8, 16], {"tol": 1e-6}),
    "memory and an event": (
        fr.Model({"u": L(1)}, FRONT.reaction, time_order=0.9),
        {"u": "exp(-(x/8)^4)"},
        [0, 1, 200],
        {"tol": 1e-3, "stop": "x > 25 and u > 0.5"},
    ),
}


class Killed(BaseException):
    """Unlike Ctrl-C, it leaves no time to save."""


def kill_after(monkeypatch, count):
    replacing, written = _files.replacing_path, []

    @contextlib.contextmanager
    def dying(path):
        with replacing(path) as partial:
            yield partial
        written.append(path)
        if len(written) % count == 0:
            raise Killed

    monkeypatch.setattr(_files, "replacing_path", dying)
    return written


@pytest.mark.parametrize(("model", "data", "times", "options"), PROBLEMS.values(), ids=PROBLEMS)
def test_neither_checkpoints_nor_kills_change_a_bit(
    model, data, times, options, tmp_path, monkeypatch
):
    problem = model, fr.AutoGrid(), data, times
    plain, sol, written = quiet(*problem, **options), None, kill_after(monkeypatch, 4)
    while sol is None:
        try:
            sol = quiet(*problem, store=tmp_path, checkpoint_seconds=0, **options)
        except Killed:
            assert len(written) < 400
    assert len(written) > 8
    assert len(plain.stats["grids"]) > 1
    assert sol.stats | {"seconds": 0} == plain.stats | {"seconds": 0}
    np.testing.assert_array_equal(sol.snapshot(-1)["u"], plain.snapshot(-1)["u"])


def test_a_store_keeps_the_warning_that_its_run_sped_up(tmp_path):
    problem = fr.Model({"u": L(1, 0.01)}, {"u": "u^2"}), fr.AutoGrid(), BUMP
    first, again = (warned(*problem, [0, 1], tol=1e-4, store=tmp_path)[1] for _ in range(2))
    assert "sped up" in first
    assert first == again == fr.load(tmp_path).resolution.attrs["warning"]


def test_it_keeps_them_when_it_is_cut_short_or_asked_for_less(tmp_path):
    def stop_at_2(t, _):
        if t == 2:
            raise Killed

    problem = FRONT, fr.AutoGrid(max_nodes=40), {"u": "tanh(x)"}
    with pytest.raises(Killed):
        fr.solve(*problem, [0, 1, 2, 3], store=tmp_path, callback=stop_at_2)
    assert "max_nodes = 40" in fr.load(tmp_path).resolution.attrs["warning"]
    whole = warned(*problem, [0, 1, 2, 3], store=tmp_path)[1]
    warned(*problem, [0, 1], store=tmp_path)
    assert fr.load(tmp_path).resolution.attrs["warning"] == whole


def test_it_keeps_a_warning_of_stiffness(tmp_path):
    stiff, ring = fr.Model({"u": None}, {"u": "dx(u*dx(u))"}), fr.Grid(fr.Box(64, 0, 2 * np.pi))
    for _ in range(2):
        with pytest.warns(fr.StiffnessWarning) as caught:
            fr.solve(stiff, ring, {"u": "exp(sin(x))"}, [0, 20], store=tmp_path, method="etdrk4")
        assert len(caught) == 1
    assert fr.load(tmp_path).stats["stiffness"] == str(caught[0].message)


@pytest.mark.parametrize("kept", [0, 0.5, 0.99])
@pytest.mark.parametrize("name", ["checkpoint.nc", "snapshot_000001.nc"])
def test_a_damaged_file_costs_only_its_own_work(name, kept, tmp_path, monkeypatch):
    problem, options = (FRONT, LINE, BUMP, [0, 0.3, 2]), {"dt": 0.1}
    with monkeypatch.context() as patch, pytest.raises(Killed):  # noqa: PT012
        kill_after(patch, 8)
        fr.solve(*problem, store=tmp_path, checkpoint_seconds=0, **options)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(kept * len(content))])
    with pytest.warns(UserWarning, match=f"{name} is damaged"):
        sol = fr.solve(*problem, store=tmp_path, **options)
    np.testing.assert_allclose(sol["u"], quiet(*problem, **options)["u"], atol=1e-13)
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert fr.load(tmp_path).times.size == 3


def test_a_finished_store_opens_where_nothing_can_be_written(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    problem = FRONT, fr.AutoGrid(), BUMP
    sol = quiet(*problem, [0, 1], store=tmp_path / "run")
    copy = shutil.copytree(tmp_path / "run", tmp_path / "archive")
    (copy / "review.json").unlink()
    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    monkeypatch.setattr(_files, "replacing_path", refuse)
    assert quiet(*problem, [0, 1], store=copy).dataset.equals(sol.dataset)
    with pytest.raises(OSError, match="Read-only"):
        fr.solve(*problem, [0, 1, 2], store=copy)
