"""The right to dispatch, when several servers share a PostgreSQL database.

It only saves work: a run has one result by its key, whoever records it. A SQLite file has one server.
"""

import time
import uuid

from sqlalchemy import Double, cast, extract, func, or_, select, update

from stiefel_service.store.database import Database
from stiefel_service.store.tables import leases

SECONDS = 8
_NOW = cast(
    extract("epoch", func.clock_timestamp()), Double
)  # the database's clock, since the servers' may differ


class Lease:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._holder = uuid.uuid4().hex
        self._renew_at = 0.0

    def hold(self) -> bool:
        """Take or renew the lease, unless another server has it."""
        if self._database.is_sqlite or time.monotonic() < self._renew_at:
            return True
        mine = {"holder": self._holder, "expires_at": _NOW + SECONDS}
        available = or_(leases.c.holder == self._holder, leases.c.expires_at < _NOW)
        with self._database.writing() as connection:
            connection.execute(self._database.insert_new(leases).values(name="dispatch", **mine))
            held = connection.execute(update(leases).where(available).values(mine)).rowcount == 1
        self._renew_at = time.monotonic() + SECONDS / 4 if held else 0.0
        return held

    def release(self) -> None:
        if self._renew_at:
            self._renew_at = 0.0
            with self._database.writing() as connection:
                connection.execute(update(leases).where(leases.c.holder == self._holder).values(expires_at=0))

    def is_held_elsewhere(self) -> bool:
        if self._database.is_sqlite:
            return False
        query = select(leases.c.name).where(leases.c.holder != self._holder, leases.c.expires_at >= _NOW)
        with self._database.reading() as connection:
            return connection.execute(query).first() is not None
