"""Dispatching over one connection to the scheduler."""

import asyncio
import contextlib
import logging
import time
from collections import Counter, defaultdict, deque
from dataclasses import dataclass

from distributed import Client

from stiefel_service.dispatch.feed import Feed
from stiefel_service.dispatch.flight import Flight, send
from stiefel_service.dispatch.progress_bar import ProgressBar, bar_prefix
from stiefel_service.errors import NotFound, Unavailable
from stiefel_service.store import Store
from stiefel_worker.messages import Report

logger = logging.getLogger(__name__)

_REFRESH_SECONDS = 0.5
_FINISHED_BARS = 4


@dataclass
class Active:
    """An open experiment."""

    feed: Feed
    bar: ProgressBar
    started: bool = False
    last_served: float = 0.0
    paused_until: float = 0.0
    trouble: str | None = None
    reported: object = None


class Session:
    def __init__(self, store: Store, client: Client) -> None:
        self._store = store
        self._client = client
        self._active: dict[int, Active] = {}
        self._flights: list[Flight] = []
        self._finished_bars: deque[ProgressBar] = deque(maxlen=_FINISHED_BARS)
        self._woken = asyncio.Event()
        self._next_refresh = 0.0
        self._slots = 0
        self.worker_count = 0

    def wake(self) -> None:
        self._next_refresh = 0.0
        self._woken.set()

    async def run(self) -> None:
        bars = asyncio.create_task(self._draw_bars())
        try:
            while self._client.status == "running":
                self._woken.clear()
                try:
                    await self._step()
                except Unavailable as error:  # finished batches stay in hand until they are stored
                    logger.warning("the database failed, and will be tried again: %s", error)
                    await asyncio.sleep(1)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_REFRESH_SECONDS):
                        await self._woken.wait()
            raise ConnectionError("the connection was lost")
        finally:
            for task in [bars, *(flight.trip for flight in self._flights)]:
                task.cancel()

    async def _step(self) -> None:
        await self._record()
        refresh = time.monotonic() >= self._next_refresh
        if refresh:
            self._next_refresh = time.monotonic() + _REFRESH_SECONDS
            await self._count_workers()
            await self._follow_store()
        self._launch()
        if refresh:
            await self._report()

    async def _count_workers(self) -> None:
        async with asyncio.timeout(30):
            threads = await self._client.nthreads()
        self.worker_count, self._slots = len(threads), sum(threads.values())

    async def _follow_store(self) -> None:
        names = await asyncio.to_thread(self._store.experiments.open_names)
        for experiment_id in self._active.keys() - names.keys():
            self._drop(experiment_id)
        for experiment_id, name in names.items():
            if experiment_id not in self._active:
                with contextlib.suppress(NotFound):
                    feed = await asyncio.to_thread(self._load, experiment_id)
                    bars = [*self._finished_bars, *(active.bar for active in self._active.values())]
                    prefix = bar_prefix(name, experiment_id, [bar.prefix for bar in bars])
                    self._active[experiment_id] = Active(feed, ProgressBar(self._client, prefix))

    def _load(self, experiment_id: int) -> Feed:
        plan = self._store.experiments.plan(experiment_id)
        status, _ = self._store.results.columns(experiment_id, plan.run_count, [])
        return Feed(plan, status >= 0)

    def _drop(self, experiment_id: int) -> None:
        active = self._active.pop(experiment_id)
        for flight in self._flights:
            if flight.experiment_id == experiment_id:
                flight.trip.cancel()
        self._flights = [flight for flight in self._flights if flight.experiment_id != experiment_id]
        if active.feed.remaining == 0:
            self._finished_bars.append(active.bar)
        else:
            active.bar.remove()

    def _launch(self) -> None:
        """Keep a second batch waiting for each thread. The experiment with the fewest in flight goes next."""
        now = time.monotonic()
        load = Counter(flight.experiment_id for flight in self._flights)
        while len(self._flights) < 2 * self._slots:
            ready = [
                key for key, one in self._active.items() if one.feed.has_unsent and one.paused_until <= now
            ]
            if not ready:
                return
            experiment_id = min(ready, key=lambda key: (load[key], self._active[key].last_served))
            load[experiment_id] += 1
            self._send(experiment_id, self._active[experiment_id])

    def _send(self, experiment_id: int, active: Active) -> None:
        instances, batch = active.feed.take(self._slots)
        datasets = {dataset.digest: dataset for dataset in active.feed.plan.datasets.values()}
        trip = asyncio.create_task(
            send(
                self._client, active.bar, batch, lambda digest: self._store.datasets.content(datasets[digest])
            )
        )
        trip.add_done_callback(lambda _: self._woken.set())
        self._flights.append(Flight(experiment_id, instances, batch, trip))
        active.started, active.last_served = True, time.monotonic()

    async def _record(self) -> None:
        landed: dict[int, list[Flight]] = defaultdict(list)
        for flight in self._flights:
            if flight.trip.done():
                landed[flight.experiment_id].append(flight)
        for experiment_id, flights in landed.items():
            active = self._active[experiment_id]
            reports = [self._report_of(flight, active) for flight in flights]
            stored = [report for report in reports if report is not None]
            await asyncio.to_thread(self._store.results.record, experiment_id, active.feed.plan, stored)
            for flight, report in zip(flights, reports, strict=True):
                active.feed.settle(flight.instances, report)
                self._flights.remove(flight)
            if active.feed.remaining == 0:
                self._drop(experiment_id)

    def _report_of(self, flight: Flight, active: Active) -> Report | None:
        """A failure here is the cluster's and not a solver's, so it leaves no row, and the batch goes again."""
        error = "cancelled by the scheduler" if flight.trip.cancelled() else flight.trip.exception()
        if error is None:
            active.trouble = None
            return flight.trip.result()
        active.trouble = f"a batch failed, and will be sent again: {error!r:.300}"
        active.paused_until = time.monotonic() + 1
        logger.warning("experiment %d: %s", flight.experiment_id, active.trouble)
        return None

    async def _report(self) -> None:
        for experiment_id, active in list(self._active.items()):
            notice = active.trouble if self._slots else "waiting for workers: none is connected"
            state = active.started, active.feed.eta_seconds() if self._slots else None, notice
            if state != active.reported:
                await asyncio.to_thread(self._store.experiments.report, experiment_id, *state)
                active.reported = state

    async def _draw_bars(self) -> None:
        while True:
            await asyncio.sleep(_REFRESH_SECONDS)
            load = Counter(flight.experiment_id for flight in self._flights)
            try:
                for experiment_id, active in list(self._active.items()):
                    if self._slots and experiment_id in self._active:
                        await active.bar.show(active.feed.share_done, load[experiment_id])
                for bar in list(self._finished_bars) if self._slots else []:
                    await bar.show(1.0, 0)
            except Exception as error:  # a bar is never worth an experiment
                logger.debug("a dashboard bar was not drawn: %r", error)
