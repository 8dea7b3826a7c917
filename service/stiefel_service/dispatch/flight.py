"""One batch's trip to a worker and back."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass

from distributed import Client

from stiefel_service.dispatch.progress_bar import ProgressBar
from stiefel_service.dispatch.workers import Pin
from stiefel_worker.messages import Batch, Report
from stiefel_worker.task import run_batch

_FETCH_SECONDS = 20


@dataclass(frozen=True)
class Flight:
    experiment_id: int
    instances: list[int]
    batch: Batch
    pin: Pin
    trip: asyncio.Task[Report]


async def send(
    client: Client, bar: ProgressBar, batch: Batch, pin: Pin, load_matrix: Callable[[str], bytes]
) -> Report:
    """Run a batch. If the worker lacks a matrix, send the batch again with it."""
    workers = None if pin is None else list(pin)
    report = await _submit(client, bar, batch, workers, {})
    if report.missing_matrices and not report.outcomes:
        # All of them, so that whichever worker gets the batch can run it.
        contents = {digest: await asyncio.to_thread(load_matrix, digest) for digest in batch.digests}
        async with asyncio.timeout(_FETCH_SECONDS + sum(map(len, contents.values())) / 1e6):
            parcel = await client.scatter(
                {bar.batch_key(): contents}, workers=workers, direct=False, timeout=10
            )
        report = await _submit(client, bar, batch, workers, *parcel.values())
    return report


async def _submit(
    client: Client, bar: ProgressBar, batch: Batch, workers: list[str] | None, matrices: object
) -> Report:
    future = client.submit(run_batch, batch, matrices, key=bar.batch_key(), workers=workers)
    fetch = asyncio.ensure_future(future)
    try:
        # Dask waits for ever for a result that lies on a frozen worker.
        patience = _FETCH_SECONDS + (batch.peak_bytes / 1e7 if batch.keep_solution else 0)
        was_done = False
        while not (await asyncio.wait([fetch], timeout=patience))[0]:
            if was_done and future.done():
                raise TimeoutError("its worker does not hand over the results")
            was_done = future.done()
        report: Report = fetch.result()
        return report
    finally:
        fetch.cancel()
        future.release()
