"""Dask's own scheduler and workers, with our settings. Both run until a signal stops them."""

import asyncio
import contextlib
import logging
import signal
import tempfile
from collections.abc import Callable, Coroutine
from typing import Any

from dask.system import CPU_COUNT
from distributed import Nanny, Scheduler
from distributed.system import MEMORY_LIMIT

from stiefel_service.cluster.configuration import OutsideCluster, configure_dask, security_for
from stiefel_service.errors import SetupError
from stiefel_service.network import is_loopback, listen
from stiefel_service.settings import Settings

logger = logging.getLogger(__name__)


def run_scheduler(
    settings: Settings, host: str, port: int, dashboard_host: str, announce: Callable[[str], None]
) -> None:
    security = security_for(settings, host)
    if not is_loopback(dashboard_host) and not settings.private_network:
        raise SetupError("the dashboard has no login; keep it on loopback, or give --private-network")
    listen(host, port, "--port").close()
    listen(dashboard_host, settings.dashboard_port, "--dashboard-port").close()
    configure_dask()

    async def serve() -> None:
        dashboard = f"{dashboard_host}:{settings.dashboard_port}"
        protocol = "tls" if security else "tcp"
        async with Scheduler(
            host=host,
            port=port,
            protocol=protocol,
            security=security,
            dashboard_address=dashboard,
            dashboard=True,
        ) as scheduler:
            announce(
                f"Scheduler:      {scheduler.address}\nDask dashboard: http://{dashboard_host}:{scheduler.http_server.port}/status"
            )
            await scheduler.finished()

    _until_signalled(serve())


def run_workers(settings: Settings, address: str) -> None:
    cluster, count = OutsideCluster.at(address, settings), settings.workers or CPU_COUNT
    configure_dask()

    async def keep_one(scratch: str) -> None:
        """Dask's workers end for good when their scheduler goes. Ours wait for the next."""
        while True:
            nanny = Nanny(
                cluster.scheduler,
                nthreads=1,
                memory_limit=settings.worker_memory or MEMORY_LIMIT // count,
                host="127.0.0.1" if is_loopback(cluster.host) else None,
                dashboard=False,
                dashboard_address="127.0.0.1:0",
                security=cluster.security,
                local_directory=scratch,
                silence_logs=logging.WARNING,
            )
            try:
                await nanny
                logger.info("a worker has joined %s", cluster.scheduler)
                await nanny.finished()
            except (OSError, RuntimeError) as error:
                logger.warning(
                    "waiting for the scheduler at %s: %s", cluster.scheduler, error.__cause__ or error
                )
            finally:
                with contextlib.suppress(Exception):
                    await asyncio.wait_for(nanny.close(timeout=2), 5)
            await asyncio.sleep(1)

    async def serve(scratch: str) -> None:
        await asyncio.gather(*(keep_one(scratch) for _ in range(count)))

    with tempfile.TemporaryDirectory(prefix="stiefel-dask-", ignore_cleanup_errors=True) as scratch:
        _until_signalled(serve(scratch))


def _until_signalled(work: Coroutine[Any, Any, None]) -> None:
    async def main() -> None:
        task = asyncio.ensure_future(work)
        for number in [signal.SIGINT, signal.SIGTERM]:
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with contextlib.suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())
