"""`fracrd sweep`, on local processes and on a Dask cluster on loopback."""

import contextlib
import csv
import importlib.metadata
import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.config
import distributed
import pytest
from tiny_notebooks import PLAIN, fracrd, install, starts_in, wait_for

from fracrd_lib.batch import plan, sweep
from fracrd_lib.batch.jobs import Outcome
from fracrd_lib.batch.workers import worker_check
from fracrd_lib.experiment import catalogue

FOLDER = Path("results/sweeps/01_plain")


@pytest.fixture(autouse=True)
def shipped(tmp_path, monkeypatch):
    return install(tmp_path, monkeypatch, **{"01_plain": PLAIN})


def table():
    with (FOLDER / "sweep.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cases(*over, pairs=()):
    return sweep.cases(catalogue.find("01"), over, plan.Overrides(None, [], pairs), FOLDER)


def test_a_failed_case_is_reported_and_only_it_runs_again(capfd):
    command = ["sweep", "01", "--over", "s", "0.6", "--over", "mode", "fail,finish", "--workers", 2]
    status, output = fracrd(capfd, *command)
    assert status == 1
    assert "ValueError: asked to fail" in output
    failed, finished = first_table = table()
    assert (failed["s"], failed["status"], failed["twice"]) == ("0.6", "failed", "")
    assert (finished["status"], finished["twice"], finished["error"]) == ("ok", "1.2", "")
    assert (finished["tau"], finished["measured_tau"]) == ("1", "-1")

    status, output = fracrd(capfd, *command)
    assert status == 1
    assert "mode=finish: skipped" in output
    assert table() == first_table
    assert [len(starts_in(FOLDER / row["folder"])) for row in table()] == [2, 1]


def test_a_case_is_finished_only_with_the_same_parameters_code_and_results(capfd, shipped):
    def finished(**options):
        return cases(("s", "0.60"), **options)[0].finished() is not None

    assert fracrd(capfd, "sweep", "01", "--over", "s", "0.6")[0] == 0
    assert finished()
    assert not finished(pairs=[("tau", "2")])

    (shipped / "01_plain.py").write_text(PLAIN.replace("2 * s", "3 * s"))
    assert not finished()
    (shipped / "01_plain.py").write_text(PLAIN.replace("A plain", "A reworded"))
    assert finished()

    next(FOLDER.glob("*/results.json")).write_text('{"parameters": {"s": 0.9}}')
    assert not finished()


def test_cases_are_the_product_and_each_has_its_own_folder():
    jobs = cases(("s", "[0.3,0.5],1/3"), ("mode", "max(u,0),../a/b,../a*b"))
    assert [tuple(job.parameters.values()) for job in jobs] == [
        (s, mode) for s in ("[0.3,0.5]", "1/3") for mode in ("max(u,0)", "../a/b", "../a*b")
    ]
    assert len({job.folder for job in jobs}) == 6
    assert {job.folder.parent for job in jobs} == {FOLDER.absolute()}


def test_the_table_gives_converted_values_and_one_item_lists_as_numbers():
    FOLDER.mkdir(parents=True)
    found = {"parameters": {"s": [0.25], "tau": [1, 2]}, "claims": [{"holds": False}]}
    (case,) = cases(("s", "1/4"))
    sweep.write_table(FOLDER / "sweep.csv", {case: Outcome("ok", results=found)})
    (row,) = table()
    assert (row["s"], row["tau"], row["false_claims"]) == ("0.25", "[1, 2]", "1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--over tua 1,2", "Did you mean 'tau'?"),
        ("--over s 0,8", "ambiguous"),
        ("--over s 0,6,0,8", "ambiguous"),
        ("--over s 0.6,0.60", "a value twice"),
        ("--over s 0.6,,0.8", "empty item"),
        ("--over s []", "at least one value"),
        ("--over s 0.6 --over s 0.8", "s is given twice"),
        ("--over s 0.6 -p s 0.8", "s is given twice"),
        ("--over s MANY --over tau MANY", "the limit is 10,000"),
    ],
)
def test_mistakes_are_refused_before_any_case_runs(capfd, options, message):
    options = options.replace("MANY", ",".join(map(str, range(1, 200))))
    status, output = fracrd(capfd, "sweep", "01", *options.split())
    assert (status, message in output) == (2, True), output
    assert not FOLDER.exists()


@pytest.mark.parametrize("scheme", ["tcp", "http"])
def test_a_scheduler_that_does_not_answer_gets_a_short_message(capfd, scheme):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}"
        status, output = fracrd(capfd, "sweep", "01", "--over", "s", "1", "--scheduler", address)
    assert status == 2
    assert f"no Dask scheduler answers at {address}" in output


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The address of a scheduler, and its two worker processes by id."""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    listen = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with contextlib.ExitStack() as stack:
        scheduler = distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False, **listen}, **listen
        )
        address = stack.enter_context(scheduler).scheduler_address
        options = {"nthreads": 1, "dashboard": False, "local_directory": str(tmp_path), **listen}
        spec = json.dumps({"cls": "distributed.Worker", "opts": options})
        command = [sys.executable, "-m", "distributed.cli.dask_spec", address, "--spec", spec]
        workers = {}
        for _ in range(2):
            worker = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(worker.kill)
            workers[worker.pid] = worker
        wait_for(lambda: len(scheduler.scheduler.workers) == 2)
        yield address, workers


@pytest.mark.slow
def test_a_dask_sweep_survives_a_killed_worker(capfd, cluster):
    address, workers = cluster

    def kill_the_waiting_worker():
        folder = wait_for(lambda: next(FOLDER.glob("*/waiting"), None)).parent
        ((_, worker),) = starts_in(folder)
        workers[worker].kill()
        wait_for(lambda: len(starts_in(folder)) == 2)
        (folder / "go").touch()
        return folder

    with ThreadPoolExecutor() as pool:
        killer = pool.submit(kill_the_waiting_worker)
        over = ["--over", "mode", "wait,finish,fail"]
        status, output = fracrd(capfd, "sweep", "01", *over, "--scheduler", address)

    assert status == 1, output
    assert [(row["status"], row["threads"]) for row in table()] == [
        ("ok", "1"),
        ("ok", "1"),
        ("failed", ""),
    ]
    assert {worker for _, worker in starts_in(killer.result())} == set(workers)


@pytest.mark.parametrize("leaving", ["SIGTERM", "retire"])
@pytest.mark.slow
def test_a_case_finishes_elsewhere_when_its_worker_leaves(capfd, cluster, leaving):
    address, workers = cluster

    def dismiss_the_waiting_worker():
        folder = wait_for(lambda: next(FOLDER.glob("*/waiting"), None)).parent
        ((_, worker),) = starts_in(folder)
        with distributed.Client(address, set_as_default=False) as client:
            if leaving == "SIGTERM":
                workers[worker].terminate()
            else:
                (name,) = (name for name, pid in client.run(os.getpid).items() if pid == worker)
                client.retire_workers([name], close_workers=True)
            wait_for(lambda: len(client.scheduler_info()["workers"]) == 1)
            wait_for(lambda: any(client.processing().values()))
        time.sleep(1)  # for the other worker to meet the lock
        (folder / "go").touch()

    with ThreadPoolExecutor() as pool:
        dismissal = pool.submit(dismiss_the_waiting_worker)
        status, output = fracrd(
            capfd, "sweep", "01", "--over", "mode", "wait", "--scheduler", address
        )
    dismissal.result()
    assert (status, table()[0]["status"]) == (0, "ok"), output


def test_workers_are_checked_before_anything_runs(capfd, cluster, monkeypatch, tmp_path):
    monkeypatch.setattr("importlib.metadata.version", lambda _: "9.9")
    status, output = fracrd(capfd, "sweep", "01", "--over", "s", "1", "--scheduler", cluster[0])
    assert (status, "needs 9.9" in output, list(FOLDER.iterdir())) == (2, True, [])
    monkeypatch.undo()
    check = worker_check(importlib.metadata.version("fracrd"), str(tmp_path / "unseen"))
    assert "does not share the folder" in check()


def test_a_case_is_reused_openly_and_only_while_its_code_is_the_same(capfd, shipped, monkeypatch):
    (shipped / "01_plain.py").write_text(PLAIN.replace("2 * s", "__import__('mine').FACTOR * s"))

    def sweep_gives(*options):
        _, output = fracrd(capfd, "sweep", "01", "--over", "s", "1", *options)
        return table()[0]["twice"], "--force" in output

    Path("mine.py").write_text("FACTOR = 2")
    assert [sweep_gives(), sweep_gives()] == [("2", False), ("2", True)]
    Path("mine.py").write_text("FACTOR = 30")
    assert sweep_gives() == ("30", False)
    stores = FOLDER / table()[0]["folder"] / "stores"
    stores.mkdir()
    assert (sweep_gives("--force"), stores.exists()) == (("30", False), False)
    monkeypatch.setattr("fracrd_lib.batch.receipts.library_digest", lambda: "another fracrd")
    assert sweep_gives() == ("30", False)


def test_any_label_is_printed_and_tabled_as_text_in_a_windows_pipe():
    over = ["--over", "mode", "α,-0.1*exp(-x^2),=1+1", "-p", "s", "-0.5"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "fracrd_lib"]
    subprocess.run([*command, "sweep", "01", *over], env=environment, check=True)
    assert [(row["mode"], row["s"]) for row in table()] == [
        ("α", "-0.5"),
        ("'-0.1*exp(-x^2)", "-0.5"),
        ("'=1+1", "-0.5"),
    ]
    del environment["FRACRD_NOTEBOOKS"]
    assert b"u03bb" in subprocess.check_output([*command, "list", "02"], env=environment)


def test_a_module_that_is_edited_while_its_case_runs_counts_as_it_was_imported(capfd, shipped):
    edit = "__import__('pathlib').Path('mine.py').write_text('FACTOR = 30')"
    code = f"(__import__('mine').FACTOR, {edit})[0] * s"
    (shipped / "01_plain.py").write_text(PLAIN.replace("2 * s", code))
    Path("mine.py").write_text("FACTOR = 2")
    for expected in "2", "30":
        fracrd(capfd, "sweep", "01", "--over", "s", "1")
        assert table()[0]["twice"] == expected


READER = PLAIN.replace("tau = 1", 'tau = {"a": 1, "b": {"c": 2}}').replace(
    '"twice": 2 * s',
    '"twice": pathlib.Path(mode).read_text() if "." in mode else 2 * tau["b"]["c"]',
)


def test_a_sweep_varies_one_entry_of_a_mapping(capfd, shipped):
    (shipped / "01_plain.py").write_text(READER)
    assert fracrd(capfd, "sweep", "01", "--over", "tau.b.c", "3,4", "-p", "tau.a", "7")[0] == 0
    assert [(row["tau.b.c"], row["twice"]) for row in table()] == [("3", "6"), ("4", "8")]
    assert json.loads(table()[0]["tau"]) == {"a": 7, "b": {"c": 3}}
    (case,) = cases(("tau.a", "5"), pairs=[("tau", "{a: 0, z: 1}")])
    assert case.parameters == {"tau": {"a": 5, "z": 1}}
    for path, message in ("tau.q", "tau has no entry 'q'"), ("s.u", "s is 0.5, which has no entry"):
        with pytest.raises(ValueError, match=message):
            cases((path, "1"))


def test_a_case_runs_again_if_a_file_that_it_names_has_changed(capfd, shipped):
    (shipped / "01_plain.py").write_text(READER)
    for text in "old", "new":
        Path("d.csv").write_text(text)
        assert fracrd(capfd, "sweep", "01", "--over", "mode", "d.csv")[0] == 0
        assert table()[0]["twice"] == text


@pytest.mark.slow
def test_dask_workers_read_the_callers_files_and_not_their_own(
    capfd, cluster, shipped, monkeypatch
):
    (shipped / "01_plain.py").write_text(READER)
    Path("d.csv").write_text("the workers'")
    Path("mine").mkdir()
    monkeypatch.chdir("mine")
    Path("d.csv").write_text("the caller's")
    status, output = fracrd(
        capfd, "sweep", "01", "--over", "mode", "d.csv", "--scheduler", cluster[0]
    )
    assert (status, table()[0]["twice"]) == (0, "the caller's"), output
