"""How far an experiment has come."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from stiefel_service.experiments.standstill import Standstill

_END_SECONDS = 1.5  # the dispatcher's estimate is up to a second old, and the usual pause comes on top
_CLOSE_LOOK_SECONDS = 0.08
_SMOKE_TEST = (
    "This quick run is a smoke test on fewer or smaller instances, which can reverse a ranking, so it tests no claim; "
    "for that, run it in full, or run a sample of the full-size grid with all its seeds."
)


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"

    @property
    def is_open(self) -> bool:
        return self in OPEN_STATES


OPEN_STATES = (State.QUEUED, State.RUNNING)  # those with work left
SUBMITTED = "submitted"  # the origin of an experiment that extends none


@dataclass(frozen=True)
class Experiment:
    id: int
    name: str
    state: State
    specification: dict[str, Any]
    total: int
    done: int
    solved: int
    eta_seconds: float | None
    notes: str
    created_at: float
    finished_at: float | None
    origin: str | None  # the request that made it; unknown for those of the first release
    idle_seconds: float  # since it last got a result, or was opened
    standstill: Standstill | None

    @property
    def notice(self) -> str | None:
        return None if self.standstill is None else self.standstill.notice

    @property
    def is_smoke_test(self) -> bool:
        return bool(self.specification.get("smoke_test"))

    @property
    def caveats(self) -> list[str]:
        """What a reader of the results must be told."""
        return [_SMOKE_TEST] * self.is_smoke_test + self.notes.splitlines()

    @property
    def is_open(self) -> bool:
        return self.state.is_open


def pause_between_looks(eta_seconds: float | None, usual_seconds: float) -> float:
    """Each look takes a few milliseconds from the solvers, so only the end is watched closely."""
    return _CLOSE_LOOK_SECONDS if eta_seconds is not None and eta_seconds < _END_SECONDS else usual_seconds
