"""Jobs side by side: on this machine, or on the workers of a Dask scheduler."""

import importlib.metadata
import logging
import os
import tempfile
from collections.abc import Callable, Sequence
from concurrent import futures
from pathlib import Path

from .._machine import usable_cores
from .jobs import Job, Outcome
from .kernels import Kernels


def run_here(jobs: Sequence[Job], report: Callable[[Job, Outcome], None], count: int) -> None:
    """Run the jobs in order, `count` at a time, and report each as it ends.

    Each kernel is a process, watched by one thread.
    """
    count = max(1, min(count, len(jobs)))
    kernels = Kernels(threads=max(1, usable_cores() // count))
    with futures.ThreadPoolExecutor(count) as pool:
        try:
            list(pool.map(lambda job: report(job, job.execute(kernels)), jobs))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()


def run_on_dask(jobs: Sequence[Job], report: Callable[[Job, Outcome], None], address: str) -> None:
    """Run each job as one task, and report each as it ends. Dask reruns a lost worker's tasks."""
    try:
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install distributed") from None
    # A lost scheduler is reported by the cases that it fails, not by the client's tracebacks.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        distributed.comm.resolve_address(address)  # a client hangs on an unknown scheme
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None

    with client, tempfile.NamedTemporaryFile(prefix=".shared", dir=jobs[0].folder.parent) as marker:
        check = worker_check(importlib.metadata.version("fracrd"), marker.name)
        for worker, fault in client.run(check).items():
            if fault:
                raise ValueError(f"the Dask worker {worker} {fault}. Nothing was run.")
        if not client.nthreads():
            print(f"Waiting for workers to join {address}", flush=True)
        tasks = {client.submit(_execute, job, check, pure=False, retries=1): job for job in jobs}
        for task in distributed.as_completed(tasks, loop=client.loop):
            try:
                outcome = task.result()
            except Exception as error:  # such as a case that has killed several workers
                outcome = Outcome("failed", f"{type(error).__name__}: {error}")
            report(tasks[task], outcome)
            task.release()  # or Dask would run it again on losing the worker that holds its result


def worker_check(version: str, marker: str) -> Callable[[], str]:
    """A function that says what is wrong with a worker. Dask sends its code, so needs no fracrd."""

    def check() -> str:
        found = next((d.version for d in importlib.metadata.distributions(name="fracrd")), None)
        if found != version:
            return f"has {f'fracrd {found}' if found else 'no fracrd'}, and needs {version}"
        folder, name = Path(marker).parent, Path(marker).name
        # Listing the folder makes a network file system look again.
        if not folder.is_dir() or name not in os.listdir(folder):
            return f"does not share the folder {folder}"
        return ""

    return check


def _execute(job: Job, check: Callable[[], str]) -> Outcome:
    if fault := check():  # it may have joined after the start
        return Outcome("failed", f"its Dask worker {fault}")
    if unlike := dict(job.files.items() ^ job.named_files().items()):
        return Outcome("failed", f"its Dask worker does not see the caller's {min(unlike)}")
    # A worker runs as many tasks as it has cores. One that is leaving may still hold the case.
    outcome = job.execute(Kernels(threads=1), wait=True)
    if outcome.kernel_died:  # as at a walltime, so Dask should try again
        raise RuntimeError(outcome.error)
    return outcome
