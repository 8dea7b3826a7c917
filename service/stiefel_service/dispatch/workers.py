"""Which workers may be used, and where a batch fits in memory."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Collection, Sequence

from distributed import Client

from stiefel_worker.environment import installation
from stiefel_worker.messages import WorkerFacts
from stiefel_worker.task import describe_worker

logger = logging.getLogger(__name__)

Pin = frozenset[str] | None  # the workers that may run a batch; None is any
Load = tuple[int, Pin]  # a batch in flight: its peak memory, and its workers


class Workers:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._threads: dict[str, int] = {}
        self._probes: dict[str, asyncio.Task[None]] = {}
        self.usable: dict[str, WorkerFacts] = {}
        self.refused: dict[str, str] = {}

    @property
    def slots(self) -> int:
        return sum(self._threads[address] for address in self.usable)

    async def refresh(self) -> None:
        async with asyncio.timeout(30):
            threads = await self._client.nthreads()
        for address in self._probes.keys() - threads.keys():
            self._probes.pop(address).cancel()
            self.usable.pop(address, None)
            self.refused.pop(address, None)
        self._threads = threads
        if new := {
            address: asyncio.create_task(self._probe(address))
            for address in threads.keys() - self._probes.keys()
        }:
            self._probes |= new
            await asyncio.wait(new.values(), timeout=0.2)  # a frozen worker must not hold up the rest

    def close(self) -> None:
        for probe in self._probes.values():
            probe.cancel()

    def place(self, peak_bytes: int, in_flight: Sequence[Load]) -> Pin:
        """Where a batch may go; an empty set if it has to wait."""
        hosts = defaultdict(list)
        for address, facts in self.usable.items():
            hosts[facts.host].append(address)
        share = min(facts.memory_bytes / self._threads[address] for address, facts in self.usable.items())
        if max([peak_bytes, *(peak for peak, _ in in_flight)]) <= share:
            roomy = list(hosts.values())
        else:
            roomy = [
                addresses
                for addresses in hosts.values()
                if has_room(peak_bytes, *self._state(addresses, in_flight))
            ]
            if peak_bytes > share:  # on one host, so that it counts against no other
                return frozenset(roomy[0] if roomy else ())
        everywhere = len(roomy) == len(hosts) and not self.refused
        return None if everywhere else frozenset(address for addresses in roomy for address in addresses)

    def _state(self, addresses: Collection[str], in_flight: Sequence[Load]) -> tuple[list[int], int, int]:
        peaks = [peak for peak, pin in in_flight if pin is None or not pin.isdisjoint(addresses)]
        memory = sum(self.usable[address].memory_bytes for address in addresses)
        return peaks, sum(self._threads[address] for address in addresses), memory

    async def _probe(self, address: str) -> None:
        while True:
            try:
                facts = (await self._client.run(describe_worker, workers=[address]))[address]
            except OSError:
                await asyncio.sleep(1)
                continue
            except Exception as error:
                found = f"no working stiefel-lab ({type(error).__name__})"
            else:
                if facts.installation == installation():
                    self.usable[address] = facts
                    return
                found = facts.installation
            self.refused[address] = (
                f"The worker {address} is not used: it has {found}, and the server {installation()}."
            )
            logger.warning(self.refused[address])
            return


def has_room(peak_bytes: int, others: Sequence[int], slots: int, memory_bytes: int) -> bool:
    """Whether the batch fits beside the largest that could run with it. One that fits nowhere runs alone."""
    beside = sum(sorted(others, reverse=True)[: slots - 1])
    return peak_bytes + beside <= memory_bytes or beside == 0
