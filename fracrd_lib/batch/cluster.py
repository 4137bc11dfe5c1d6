"""Jobs on the workers of a Dask scheduler."""

import logging
from collections.abc import Callable, Sequence

from .jobs import Job, Outcome
from .kernels import Kernels


def execute(jobs: Sequence[Job], report: Callable[[Job, Outcome], None], address: str) -> None:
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

    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}", flush=True)
        tasks = {client.submit(_execute, job, pure=False): job for job in jobs}
        for task in distributed.as_completed(tasks, loop=client.loop):
            try:
                outcome = task.result()
            except Exception as error:  # such as a case that has killed several workers
                outcome = Outcome("failed", f"{type(error).__name__}: {error}")
            report(tasks[task], outcome)
            task.release()  # or Dask would run it again on losing the worker that holds its result


def _execute(job: Job) -> Outcome:
    # A worker runs as many tasks as it has cores.
    return job.execute(Kernels(threads=1))
