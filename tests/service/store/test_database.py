import os
import socket
from contextlib import closing, suppress

import psycopg
import pytest
from sqlalchemy.exc import PendingRollbackError
from tests.rigs.hosts import Network
from tests.rigs.postgres import Postgres

from stiefel_service.store.database import Database, database_url


@pytest.mark.slow
def test_a_writer_that_is_cut_off_amid_many_rows_does_not_keep_its_locks(tmp_path):
    """PostgreSQL does not count that session as idle, and by default waits two hours for the rest."""
    with Network(tmp_path, ["head"]) as network, Postgres() as postgres:
        url = postgres.new_database()
        with (
            closing(Database(database_url(url))) as database,
            psycopg.connect(url, autocommit=True) as other,
        ):
            other.execute("CREATE TABLE numbers (k int)")
            with suppress(PendingRollbackError), database.writing() as connection:
                wire = connection.connection.driver_connection.pgconn
                wire.enter_pipeline_mode()  # as psycopg does to insert many rows
                wire.send_query_params(b"INSERT INTO numbers VALUES (1)", None)
                wire.send_flush_request()
                wire.flush()
                assert wire.get_result().command_tuples == 1
                with socket.socket(fileno=os.dup(wire.socket)) as twin:
                    port = twin.getsockname()[1]
                with network.dropping("head", f"tcp sport {port}", f"tcp dport {port}"):
                    other.execute("SET lock_timeout = '40s'")
                    try:
                        other.execute("DROP TABLE numbers")
                    finally:
                        connection.invalidate()
            assert other.execute("SELECT to_regclass('numbers')").fetchone() == (None,)
