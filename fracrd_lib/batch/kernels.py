"""Jupyter kernels on this interpreter, with a limit on their threads and a way to stop them."""

import contextlib
import os
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from .receipts import listing_imports

LOG = "kernel.log"
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_MAX_SOCKET_PATH = 90
_SECONDS_TO_SAVE = 30
_START_UP = "--IPKernelApp.exec_lines=exec(__import__('os').environ['FRACRD_START_UP'], dict())"


class Kernels:
    """Starts kernels of at most `threads` threads each, and keeps track of those that run."""

    def __init__(self, threads: int) -> None:
        asked = (os.environ.get(variable, "") for variable in _THREAD_VARIABLES)
        self.threads = min([threads, *(int(n) for n in asked if n.isdecimal() and int(n) > 0)])
        self.stopping = threading.Event()
        self._running: dict[Path, psutil.Process] = {}

    @contextlib.contextmanager
    def papermill_options(self, folder: Path, cwd: Path) -> Iterator[dict[str, Any]]:
        """The options that make papermill use such a kernel in `cwd`, with a log in `folder`."""
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(self.threads))
        environment["FRACRD_START_UP"] = listing_imports(folder)
        running, log_path = self._running, folder / LOG

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # With no folders to search, "python3" can only be this interpreter.
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                if os.name == "posix" and len(sockets) < _MAX_SOCKET_PATH:
                    # Kernels that start together race for the same TCP ports.
                    self.transport, self.ip = "ipc", os.path.join(sockets, "k")
                options["extra_arguments"] = [*options.get("extra_arguments", ()), _START_UP]
                options["cwd"] = str(cwd)
                await super().start_kernel(env=environment, stdout=log, stderr=log, **options)
                running[folder] = psutil.Process(self.provisioner.pid)  # type: ignore[union-attr]

        try:
            with tempfile.TemporaryDirectory() as sockets, log_path.open("wb") as log:
                yield {
                    "kernel_name": "python3",
                    "kernel_manager_class": Manager,
                    "on_cell_start": self._refuse_if_stopping,
                }
        finally:
            running.pop(folder, None)
            if log_path.is_file() and not log_path.stat().st_size:
                log_path.unlink()

    def stop(self) -> None:
        """Run no more cells. Those that run get a KeyboardInterrupt, and some time to save."""
        self.stopping.set()
        try:
            self._send(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            psutil.wait_procs(list(self._running.values()), _SECONDS_TO_SAVE)
        finally:  # a second Ctrl-C comes straight here
            self._send(signal.SIGKILL if os.name == "posix" else signal.SIGTERM)

    def _send(self, number: signal.Signals) -> None:
        for process in list(self._running.values()):
            with contextlib.suppress(psutil.Error):
                process.send_signal(number)

    def _refuse_if_stopping(self, **_: Any) -> None:
        if self.stopping.is_set():
            raise InterruptedError
