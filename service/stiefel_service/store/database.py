"""Connections and transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Insert, Table, create_engine, event
from sqlalchemy.dialects import sqlite
from sqlalchemy.exc import DBAPIError

from stiefel_service.errors import Unavailable


class Database:
    def __init__(self, url: URL) -> None:
        self.engine = create_engine(url, pool_size=8, max_overflow=48)
        self._writer = threading.Lock()
        event.listen(self.engine, "connect", _configure_sqlite)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise Unavailable(str(error.orig).strip()) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, committed at the end."""
        with self._writer, self.reading() as connection:
            # A read that turns into a write can fail at once, whatever the busy timeout.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def insert_new(self, table: Table) -> Insert:
        """An INSERT that skips rows whose key is taken."""
        return sqlite.insert(table).on_conflict_do_nothing()

    def check(self) -> None:
        with self.reading() as connection:
            connection.exec_driver_sql("SELECT 1 FROM experiments LIMIT 1")

    def close(self) -> None:
        self.engine.dispose()


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # transactions begin where we say
    # FULL, because with NORMAL a power cut can undo an acknowledged submission.
    for pragma in ["busy_timeout = 30000", "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"]:
        connection.execute(f"PRAGMA {pragma}")
