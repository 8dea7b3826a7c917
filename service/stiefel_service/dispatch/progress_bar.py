"""An experiment's bar on Dask's status page.

Dask draws one bar for each key prefix, from the tasks that it knows. It knows only our few batches in
flight, so the bar is filled up with markers under the same prefix: tiny pieces of data for the share
that is done, and tasks that wait for ever for the share that is not.
"""

import asyncio
import itertools
import math
import re
import uuid
from collections.abc import Collection

from dask.utils import key_split
from distributed import Client, Future

_SHOWN = 12  # characters of a long prefix that the dashboard shows


def bar_prefix(name: str, experiment_id: int, taken: Collection[str]) -> str:
    """The name, changed as little as possible for Dask to keep it whole and apart from other bars."""
    prefix = re.sub(r"[^\w-]+", "_", name).strip("_-")[:60].rstrip("_-")
    if key_split(prefix) != prefix:
        prefix = prefix.replace("-", "_")
    if not prefix or key_split(prefix) != prefix or prefix[:_SHOWN] in {other[:_SHOWN] for other in taken}:
        prefix = f"{experiment_id}_{prefix.replace('-', '_')}".rstrip("_")
    return prefix


class ProgressBar:
    def __init__(self, client: Client, prefix: str) -> None:
        self.prefix = prefix
        self._client = client
        self._nonce = uuid.uuid4().hex[:12]  # a key that is still alive would return its old result
        self._serial = itertools.count()
        self._gate: Future[int] | None = None
        self._done: list[Future[int]] = []
        self._waiting: list[Future[int]] = []
        self._hold_back(100)

    def batch_key(self) -> tuple[str, int]:
        return self._key("batch")

    async def show(self, share: float, in_flight: int) -> None:
        total = 100 * max(1, math.ceil(in_flight / 10))  # so that batches in flight hardly distort the share
        done = math.floor(share * total)
        self._hold_back(max(0, total - done - in_flight) if share < 1 else 0)
        self._done = [marker for marker in self._done if marker.status == "finished"][
            :done
        ]  # a worker may die
        if keys := [self._key("done") for _ in range(done - len(self._done))]:
            # Unlike a task, scattered data needs no free thread.
            async with asyncio.timeout(5):
                markers = await self._client.scatter(dict.fromkeys(keys, 0), direct=False, timeout=2)
            self._done.extend(markers.values())

    def remove(self) -> None:
        self._hold_back(0)
        self._done.clear()

    def _hold_back(self, count: int) -> None:
        if count == 0:
            self._waiting.clear()
            self._gate = None
            return
        if self._gate is None or self._gate.status != "pending":  # a new scheduler has forgotten it
            self._waiting.clear()
            self._gate = self._client.submit(int, key=self._key("gate"), resources={"no-worker-has-this": 1})
        del self._waiting[count - 1 :]
        if keys := [self._key("waiting") for _ in range(count - 1 - len(self._waiting))]:
            self._waiting.extend(self._client.map(int, [self._gate] * len(keys), key=keys))

    def _key(self, kind: str) -> tuple[str, int]:
        # Dask ends the prefix at the first word with a digit. Each kind is a task group of its own,
        # which lets the scheduler queue the batches.
        return f"{self.prefix}-0{kind}{self._nonce}", next(self._serial)
