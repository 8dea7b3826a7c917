"""A Dask cluster on this machine.

It lives in a process group of its own. So the scheduler and the dashboard do not share the API's GIL,
Ctrl-C reaches only the server, and one signal ends every process. It also ends when the server dies.
"""

import contextlib
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time

import psutil

from stiefel_service.errors import SetupError


class LocalCluster:
    security = None

    def __init__(
        self, workers: int | None, worker_memory: int | None, dashboard_port: int, plain_logs: bool
    ) -> None:
        self._arguments = [workers or 0, worker_memory or 0, dashboard_port, int(plain_logs)]
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False
        self._address = self.dashboard_url = ""

    def address(self) -> str:
        """The scheduler's. Starts the cluster, anew if its process has died."""
        with self._lock:
            if not self._closed and (self._process is None or self._process.poll() is not None):
                self._end()
                command = [sys.executable, "-P", "-m", __name__, *map(str, self._arguments)]
                pipe = subprocess.PIPE
                self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
                if not (line := self._process.stdout.readline() if self._process.stdout else b""):
                    raise SetupError("the Dask cluster failed to start; its error is above")
                self._address, self.dashboard_url = json.loads(line)
            return self._address

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._end()

    def _end(self) -> None:
        if self._process is not None:
            family = []
            if self._process.poll() is None:
                with contextlib.suppress(psutil.Error):
                    family = psutil.Process(self._process.pid).children(recursive=True)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.communicate(timeout=5)
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            _await_ends(family)


def _await_ends(processes: list[psutil.Process]) -> None:
    """A killed process takes a moment to go, and the caller may be a script that goes on."""
    deadline = time.monotonic() + 2
    for process in processes:
        with contextlib.suppress(psutil.Error):
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.01)


def _serve(workers: int, worker_memory: int, dashboard_port: int, plain_logs: int) -> None:
    import asyncio
    import warnings

    from distributed import Scheduler

    from stiefel_service.cluster.configuration import configure_dask
    from stiefel_service.cluster.crew import keep_workers
    from stiefel_service.logs import configure_logs
    from stiefel_worker.files import host_matrices

    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what solvers print goes to the terminal, not into the answer's pipe
    warnings.filterwarnings("ignore", "Port .* is already in use")
    configure_dask()
    configure_logs(logging.WARNING, bool(plain_logs))

    async def serve(scratch: str) -> None:
        scheduler = await Scheduler(
            host="127.0.0.1", port=0, dashboard=True, dashboard_address=f"127.0.0.1:{dashboard_port}"
        )
        crew = asyncio.create_task(
            keep_workers(
                scheduler.address,
                workers,
                worker_memory,
                scratch,
                on_loopback=True,
                numbered=True,
                plain_logs=bool(plain_logs),
            )
        )
        dashboard_url = f"http://127.0.0.1:{scheduler.http_server.port}/status"
        with contextlib.suppress(BrokenPipeError):
            print(json.dumps([scheduler.address, dashboard_url]), file=answer, flush=True)
        with host_matrices.removed_by_last_user():
            # If the scheduler ends, so does this process, and the server starts another.
            ends = [asyncio.to_thread(os.read, 0, 1), scheduler.finished()]
            await asyncio.wait([crew, *map(asyncio.ensure_future, ends)], return_when=asyncio.FIRST_COMPLETED)
        # Workers hold nothing that cannot be recomputed, and an orderly close takes seconds.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        logging.disable()
        os.killpg(0, signal.SIGTERM)
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)

    asyncio.run(serve(tempfile.mkdtemp(prefix="stiefel-dask-")))


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
