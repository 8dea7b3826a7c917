"""Connections and transactions."""

import importlib.util
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import URL, Connection, Insert, Table, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError, TimeoutError

from stiefel_service.errors import SetupError, Unavailable


def database_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is not None and url.get_backend_name() in ["postgresql", "postgres"]:
        if importlib.util.find_spec("psycopg") is None:
            raise SetupError("PostgreSQL needs its driver; install this package with the extra [postgres]")
        return url.set(drivername="postgresql+psycopg")
    if url is None or url.get_backend_name() != "sqlite" or url.database in [None, "", ":memory:"]:
        raise SetupError("--database must look like postgresql://user:password@host/name or sqlite:///file")
    return url


class Database:
    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.write_failure: str | None = None  # until a write succeeds again
        self._writer: AbstractContextManager[object] = threading.Lock() if self.is_sqlite else nullcontext()
        if self.is_sqlite:
            self.engine = create_engine(url, pool_size=8, max_overflow=48)
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            # The timeouts end waits on a server that is gone, and on a peer that froze while holding a lock.
            connecting = {"connect_timeout": 5, "keepalives_idle": 20, "client_encoding": "utf8"}
            connecting |= {"options": "-c idle_in_transaction_session_timeout=60000"}
            arguments = {key: value for key, value in connecting.items() if key not in url.query}
            self.engine = create_engine(
                url, pool_size=4, max_overflow=16, pool_pre_ping=True, connect_args=arguments
            )

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (DBAPIError, TimeoutError) as error:
            raise Unavailable(" ".join(str(getattr(error, "orig", error)).split())) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, committed at the end."""
        try:
            with self._writer, self.reading() as connection:
                if (
                    self.is_sqlite
                ):  # a read that turns into a write can fail at once, whatever the busy timeout
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
                connection.commit()
        except Unavailable as error:
            self.write_failure = str(error)
            raise
        self.write_failure = None

    def insert_new(self, table: Table) -> Insert:
        """An INSERT that skips rows whose key is taken."""
        return (sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)).on_conflict_do_nothing()

    def check(self) -> None:
        """Raise unless it answers and, if the last write failed, unless it takes a write now."""
        with (self.writing if self.write_failure else self.reading)() as connection:
            connection.exec_driver_sql("SELECT 1 FROM experiments LIMIT 1")
            if self.write_failure:
                connection.exec_driver_sql("UPDATE alembic_version SET version_num = version_num || '+'")
                connection.exec_driver_sql("UPDATE alembic_version SET version_num = rtrim(version_num, '+')")

    def close(self) -> None:
        self.engine.dispose()


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # transactions begin where we say
    # FULL, because with NORMAL a power cut can undo an acknowledged submission.
    for pragma in ["busy_timeout = 30000", "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"]:
        connection.execute(f"PRAGMA {pragma}")
