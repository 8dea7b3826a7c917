"""The thread that keeps a connection to the scheduler, and a session on it."""

import asyncio
import contextlib
import logging
import threading

from distributed import Client

from stiefel_service.dispatch.session import Session
from stiefel_service.store import Store

logger = logging.getLogger(__name__)


class Dispatcher:
    """Holds nothing that the database does not. After any failure it starts over from there."""

    def __init__(self, store: Store, scheduler: str) -> None:
        self._store = store
        self._scheduler = scheduler
        self._session: Session | None = None
        self._loop = asyncio.new_event_loop()
        self._main = self._loop.create_task(self._keep_connected())
        self._thread = threading.Thread(target=self._run, name="dispatcher", daemon=True)
        self._thread.start()

    @property
    def worker_count(self) -> int:
        session = self._session
        return 0 if session is None else session.worker_count

    def wake(self) -> None:
        """Look at the database now."""
        if (session := self._session) is not None:
            self._loop.call_soon_threadsafe(session.wake)

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._main.cancel)
        self._thread.join(timeout=10)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop), contextlib.suppress(asyncio.CancelledError):
            asyncio.set_event_loop(self._loop)
            self._loop.run_until_complete(self._main)

    async def _keep_connected(self) -> None:
        while True:
            try:
                await self._connect_and_dispatch()
            except OSError as error:
                logger.warning("no connection to the Dask scheduler: %s", error)
            except Exception:
                logger.exception("the dispatcher failed, and starts over")
            await asyncio.sleep(1)

    async def _connect_and_dispatch(self) -> None:
        client = Client(self._scheduler, asynchronous=True, set_as_default=False, timeout=5, name="stiefel")
        try:
            await client
            self._session = Session(self._store, client)
            await self._session.run()
        finally:
            self._session = None
            with contextlib.suppress(Exception):
                await asyncio.wait_for(client.close(), 2)
