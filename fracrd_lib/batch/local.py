"""Jobs side by side on this machine. Each kernel is a process, watched by one thread."""

from collections.abc import Callable, Sequence
from concurrent import futures

from .._machine import usable_cores
from .jobs import Job, Outcome
from .kernels import Kernels


def execute(jobs: Sequence[Job], report: Callable[[Job, Outcome], None], workers: int) -> None:
    """Run the jobs in order, `workers` at a time, and report each as it ends."""
    workers = max(1, min(workers, len(jobs)))
    kernels = Kernels(threads=max(1, usable_cores() // workers))
    with futures.ThreadPoolExecutor(workers) as pool:
        try:
            list(pool.map(lambda job: report(job, job.execute(kernels)), jobs))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
