"""One batch's trip to a worker and back."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass

from distributed import Client

from stiefel_service.dispatch.progress_bar import ProgressBar
from stiefel_worker.messages import Batch, Report
from stiefel_worker.task import run_batch


@dataclass(frozen=True)
class Flight:
    experiment_id: int
    instances: list[int]
    batch: Batch
    trip: asyncio.Task[Report]


async def send(client: Client, bar: ProgressBar, batch: Batch, load_matrix: Callable[[str], bytes]) -> Report:
    """Run a batch. If the worker lacks a matrix, send the batch again with it."""
    report = await _submit(client, bar, batch, {})
    if report.missing_matrices and not report.outcomes:
        contents = {digest: await asyncio.to_thread(load_matrix, digest) for digest in batch.digests}
        # All of them, so that whichever worker gets the batch can run it.
        parcel = await client.scatter({bar.batch_key(): contents}, direct=False, timeout=10)
        report = await _submit(client, bar, batch, *parcel.values())
    return report


async def _submit(client: Client, bar: ProgressBar, batch: Batch, matrices: object) -> Report:
    future = client.submit(run_batch, batch, matrices, key=bar.batch_key())
    try:
        report: Report = await future
        return report
    finally:
        future.release()
