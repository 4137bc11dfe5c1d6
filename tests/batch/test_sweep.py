"""`fracrd sweep`, on local processes and on a Dask cluster on loopback."""

import contextlib
import csv
import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.config
import distributed
import pytest
from tiny_notebooks import PLAIN, fracrd, install, starts_in, wait_for

from fracrd_lib.batch import plan, sweep
from fracrd_lib.batch.jobs import Outcome
from fracrd_lib.experiment import catalogue

FOLDER = Path("results/sweeps/01_plain")


@pytest.fixture(autouse=True)
def shipped(tmp_path, monkeypatch):
    return install(tmp_path, monkeypatch, **{"01_plain": PLAIN})


def table():
    with (FOLDER / "sweep.csv").open(newline="") as file:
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
    sweep.write_table(FOLDER / "sweep.csv", cases(("s", "1/4")), [Outcome("ok", results=found)])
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
