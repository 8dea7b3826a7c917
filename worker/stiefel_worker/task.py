"""The function that Dask calls. It needs nothing from a worker but this package."""

import math
import socket
import threading

from distributed import get_worker
from distributed.worker import thread_state

from stiefel_worker.messages import Batch, Report
from stiefel_worker.supervisor import Supervisor

_threads = threading.local()  # each of a worker's threads has a child of its own


def run_batch(batch: Batch, matrices: dict[str, bytes]) -> Report:
    worker, key = get_worker(), thread_state.key
    if not hasattr(_threads, "supervisor"):
        share = (worker.memory_manager.memory_limit or math.inf) / worker.state.nthreads
        name = worker.address if worker.name == worker.address else f"{socket.gethostname()}/{worker.name}"
        _threads.supervisor = Supervisor(name, share)
    supervisor: Supervisor = _threads.supervisor

    def abandoned() -> bool:
        """Dask cannot stop a running task; it only marks it."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name in ["closing", "closed"]

    return supervisor.run(batch, matrices, abandoned)
