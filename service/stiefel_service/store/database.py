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

from stiefel_service.errors import Refused, SetupError, Unavailable

_OLDEST_SQLITE = (3, 35)  # for RETURNING
# Errors that lie in the statement or in what is stored, and not in the moment.
_LASTING_IN_SQLITE = {"ERROR", "TOOBIG", "CONSTRAINT", "MISMATCH", "RANGE", "CORRUPT", "NOTADB"}
_LASTING_IN_POSTGRESQL = {"0A", "22", "23", "42", "54", "P0", "XX"}  # classes of SQLSTATE
# These end the wait for a server that is gone or cut off, which TCP alone would keep up for a quarter of an hour.
_CONNECTING = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 15_000,
    "client_encoding": "utf8",
}
# These free the locks of a server that froze or was cut off. Amid a write of many rows a session is not idle,
# and only TCP finds it gone. PgBouncer would refuse them as startup parameters.
_LIMIT_IDLING = (
    "SET LOCAL idle_in_transaction_session_timeout = '20s'; "
    "SET LOCAL tcp_keepalives_idle = 5; SET LOCAL tcp_keepalives_interval = 2"
)
_LIMIT_RESENDING = "; SET LOCAL tcp_user_timeout = '20s'"  # known since PostgreSQL 12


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


def require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (".".join(map(str, one)) for one in [sqlite3.sqlite_version_info, _OLDEST_SQLITE])
        raise SetupError(
            f"this Python has SQLite {found}, and {needed} or later is needed; "
            "use a Python with a newer one, such as conda's or uv's, or give a PostgreSQL --database"
        )


class Database:
    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.write_failure: str | None = None  # until a write succeeds again
        self._writer: AbstractContextManager[object] = threading.Lock() if self.is_sqlite else nullcontext()
        if self.is_sqlite:
            require_recent_sqlite()
            self.engine = create_engine(url, pool_size=8, max_overflow=48)
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            arguments = {key: value for key, value in _CONNECTING.items() if key not in url.query}
            arguments["prepare_threshold"] = (
                None  # behind PgBouncer, the next transaction has another session
            )
            self.engine = create_engine(
                url, pool_size=4, max_overflow=16, pool_pre_ping=True, connect_args=arguments
            )

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (DBAPIError, TimeoutError) as error:
            cause = getattr(error, "orig", error)
            raise (Refused if _is_lasting(cause) else Unavailable)(" ".join(str(cause).split())) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, committed at the end."""
        try:
            with self._writer, self.reading() as connection:
                connection.exec_driver_sql(self._opening(connection))
                yield connection
                connection.commit()
        except Refused:  # which says nothing about other writes
            raise
        except Unavailable as error:
            self.write_failure = str(error)
            raise
        self.write_failure = None

    def _opening(self, connection: Connection) -> str:
        if self.is_sqlite:  # where a read that turns into a write can fail at once, whatever the busy timeout
            return "BEGIN IMMEDIATE"
        is_recent = (connection.dialect.server_version_info or ()) >= (12,)
        return _LIMIT_IDLING + _LIMIT_RESENDING if is_recent else _LIMIT_IDLING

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


def _is_lasting(error: object) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorname", "SQLITE_ERROR").split("_")[1] in _LASTING_IN_SQLITE
    return (getattr(error, "sqlstate", None) or "")[:2] in _LASTING_IN_POSTGRESQL


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # transactions begin where we say
    # FULL, because with NORMAL a power cut can undo an acknowledged submission.
    for pragma in ["busy_timeout = 30000", "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"]:
        connection.execute(f"PRAGMA {pragma}")
