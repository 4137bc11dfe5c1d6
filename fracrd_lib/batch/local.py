"""Jobs side by side on this machine. Each kernel is a process, watched by one thread."""

from collections.abc import Callable, Sequence
from concurrent import futures

from .._machine import usable_cores
from .jobs import Job, Outcome
from .kernels import Kernels

_SECONDS_TO_SAVE = 30


def execute(jobs: Sequence[Job], report: Callable[[Job, Outcome], None], workers: int) -> None:
    """Run the jobs in order, `workers` at a time, and report each as it ends."""
    workers = max(1, min(workers, len(jobs)))
    kernels = Kernels(threads=max(1, usable_cores() // workers))

    def execute_and_report(job: Job) -> None:
        report(job, job.execute(kernels))

    with futures.ThreadPoolExecutor(workers) as pool:
        submitted: list[futures.Future[None]] = []
        try:
            submitted.extend(pool.submit(execute_and_report, job) for job in jobs)
            for future in submitted:
                future.result()
        except BaseException:
            try:
                pool.shutdown(wait=False, cancel_futures=True)
                kernels.interrupt()
                futures.wait([f for f in submitted if not f.cancelled()], _SECONDS_TO_SAVE)
            finally:  # a second Ctrl-C comes straight here
                kernels.kill()
            raise
