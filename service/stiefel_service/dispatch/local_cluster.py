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
from typing import Any

from stiefel_service.errors import SetupError

DASK_SETTINGS: dict[str, Any] = {
    # Solvers run in a child that Dask does not count, and a paused worker can stay paused.
    **{f"distributed.worker.memory.{action}": False for action in ["target", "spill", "pause", "terminate"]},
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-saturation": 1.0,  # a batch waits on the scheduler, not behind a long one
    "distributed.scheduler.worker-ttl": "60s",
    "distributed.admin.tick.interval": "250ms",
}


class LocalCluster:
    def __init__(self, workers: int | None, dashboard_port: int) -> None:
        """Begins to start. `addresses` waits for it."""
        arguments = [str(workers or 0), str(dashboard_port)]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )

    def addresses(self) -> tuple[str, str]:
        """The scheduler's and the dashboard's."""
        line = self._process.stdout.readline() if self._process.stdout else b""
        if not line:
            raise SetupError("the Dask cluster failed to start; its error is above")
        scheduler, dashboard = json.loads(line)
        return scheduler, dashboard

    def close(self) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=5)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


def _serve(workers: int, dashboard_port: int) -> None:
    import asyncio
    import warnings

    import dask
    import distributed
    from dask.system import CPU_COUNT

    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what solvers print goes to the terminal, not into the answer's pipe
    warnings.filterwarnings("ignore", "Port .* is already in use")
    dask.config.set(DASK_SETTINGS)

    async def serve(scratch: str) -> None:
        cluster = await distributed.LocalCluster(
            n_workers=workers or CPU_COUNT,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=f"127.0.0.1:{dashboard_port}",
            worker_dashboard_address="127.0.0.1:0",
            local_directory=scratch,
            silence_logs=logging.ERROR,
            asynchronous=True,
        )
        with contextlib.suppress(BrokenPipeError):
            print(json.dumps([cluster.scheduler_address, cluster.dashboard_link]), file=answer, flush=True)
        await asyncio.to_thread(os.read, 0, 1)
        # Workers hold nothing that cannot be recomputed, and an orderly close takes seconds.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        logging.disable()
        os.killpg(0, signal.SIGTERM)
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)

    asyncio.run(serve(tempfile.mkdtemp(prefix="stiefel-dask-")))


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
