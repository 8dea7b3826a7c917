"""The function that Dask calls. It needs nothing from a worker but this package."""

import math
import socket
import threading

import psutil
from distributed import Worker, get_worker
from distributed.worker import thread_state

from stiefel_worker.environment import installation
from stiefel_worker.messages import Batch, Report, WorkerFacts
from stiefel_worker.supervisor import Supervisor

_threads = threading.local()  # each of a worker's threads has a child of its own


def describe_worker(dask_worker: Worker) -> WorkerFacts:
    memory = dask_worker.memory_manager.memory_limit or psutil.virtual_memory().total
    return WorkerFacts(socket.gethostname(), int(memory), installation())


def run_batch(batch: Batch, matrices: dict[str, bytes]) -> Report:
    if batch.installation not in [None, installation()]:
        raise RuntimeError(f"the worker has {installation()}, but the server has {batch.installation}")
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
