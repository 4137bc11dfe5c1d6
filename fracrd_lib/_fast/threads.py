"""Threads that work side by side in place of the threads of BLAS."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np

Job = Sequence[Callable[[], Any]]  # calls to make in turn
_BLAS_ON_LOAN = threading.Lock()


class Pieces(list[Callable[[], Any]]):
    """Calls that may be made in any order, or side by side. Calling this makes them in turn."""

    def __call__(self) -> None:
        for call in self:
            call()


@cache
def openblas() -> Any:
    """The controller of the loaded OpenBLAS libraries whose thread count is process-wide."""
    from threadpoolctl import ThreadpoolController

    pools = ThreadpoolController().select(internal_api="openblas")
    return pools.select(threading_layer="pthreads")


def blas_threads() -> int | None:
    """How many threads OpenBLAS may use, or None with another BLAS."""
    return min((pool["num_threads"] for pool in openblas().info()), default=None)


def run_in_turn(jobs: Sequence[Job]) -> list[Any]:
    """The result of each job's last call."""
    results = []
    for job in jobs:
        for call in job:
            result = call()
        results.append(result)
    return results


class Threads:
    """`size` threads, counting the caller's. Outside `working`, the caller does all the work.

    `run` gives each thread whole jobs, unless they are to share the `Pieces` of one job at a time.
    """

    def __init__(self, size: int = 1, *, by_pieces: bool = False) -> None:
        self.size, self._by_pieces = size, by_pieces
        self._pool: ThreadPoolExecutor | None = None

    @contextmanager
    def working(self) -> Iterator[None]:
        """Start the threads, and meanwhile hold BLAS to one thread for each."""
        # Two solves at once could each restore the other's limit.
        if self.size == 1 or not _BLAS_ON_LOAN.acquire(blocking=False):
            yield
            return
        try:
            # A new thread would otherwise warn of overflows that the step itself reports.
            with (
                openblas().limit(limits=1),
                ThreadPoolExecutor(self.size - 1, "fracrd", np.seterr, ("ignore",)) as self._pool,
            ):
                yield
        finally:
            self._pool = None
            _BLAS_ON_LOAN.release()

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """As `run_in_turn`, in no set order."""
        if self._pool is None or not self._by_pieces:
            return self.share(jobs)
        return run_in_turn([[partial(self._spread, call) for call in job] for job in jobs])

    def _spread(self, call: Callable[[], Any]) -> Any:
        return self.share([[piece] for piece in call]) if isinstance(call, Pieces) else call()

    def share(self, jobs: Sequence[Job]) -> list[Any]:
        """A thread takes the jobs k, k + size, and so on."""
        if self._pool is None:
            return run_in_turn(jobs)
        others = [self._pool.submit(run_in_turn, jobs[k :: self.size]) for k in range(1, self.size)]
        results = run_in_turn(jobs[:: self.size])
        for other in others:
            results += other.result()
        return results
