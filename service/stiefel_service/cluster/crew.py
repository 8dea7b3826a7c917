"""The Dask workers of one machine, each of which is started again whenever it ends."""

import asyncio
import contextlib
import logging
from typing import Any

from dask.system import CPU_COUNT
from distributed import Nanny, Security, Worker
from distributed.system import MEMORY_LIMIT

from stiefel_service.logs import configure_logs

logger = logging.getLogger(__name__)


class LoggingWorker(Worker):
    """A worker's process is new, and knows nothing of how the command logs."""

    def __init__(self, *arguments: Any, plain_logs: bool, **options: Any) -> None:
        configure_logs(plain=plain_logs)
        super().__init__(*arguments, **options)


async def keep_workers(
    scheduler: str,
    count: int | None,
    memory_bytes: int | None,
    scratch: str,
    *,
    on_loopback: bool,
    security: Security | None = None,
    numbered: bool = False,
    plain_logs: bool = False,
) -> None:
    """Dask's workers end for good when their scheduler goes, or when a restart is slow. Ours come back."""
    count = count or CPU_COUNT

    async def keep_one(number: int) -> None:
        while True:
            nanny = Nanny(
                scheduler,
                name=number if numbered else None,
                nthreads=1,
                memory_limit=memory_bytes or MEMORY_LIMIT // count,
                host="127.0.0.1" if on_loopback else None,
                dashboard=False,
                dashboard_address="127.0.0.1:0",
                security=security,
                local_directory=scratch,
                worker_class=LoggingWorker,
                plain_logs=plain_logs,
            )
            try:
                await nanny
                logger.info("a worker has joined %s", scheduler)
                await nanny.finished()
            except Exception as error:
                logger.warning("waiting for the scheduler at %s: %s", scheduler, error.__cause__ or error)
            finally:
                with contextlib.suppress(Exception):
                    await asyncio.wait_for(nanny.close(timeout=2), 5)
            await asyncio.sleep(1)

    await asyncio.gather(*map(keep_one, range(count)))
