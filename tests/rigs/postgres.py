"""A throwaway PostgreSQL server on loopback, from the programs that the system has installed."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path
from urllib.parse import quote

import psycopg

from tests.rigs.processes import free_port
from tests.rigs.programs import missing_program


def server_programs():
    """Their folder. Debian keeps it off the PATH, and has one for each version."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    if not (found := list(Path("/usr/lib/postgresql").glob("*/bin/initdb"))):
        missing_program("PostgreSQL's initdb is not on the PATH")
    return max(found, key=lambda initdb: float(initdb.parts[-3])).parent


class Postgres:
    def __init__(self, user="postgres", password=None, port=None):
        self.programs = server_programs()
        self.port, self._user, self._password = port or free_port(), user, password
        self._home = Path(tempfile.mkdtemp(prefix="stiefel-postgres-"))
        self._owner = {}
        if os.geteuid() == 0:  # PostgreSQL refuses root
            self._owner = {"user": "nobody"}
            shutil.chown(self._home, "nobody")
        (self._home / "password").write_text(password or "unused")
        method = "scram-sha-256" if password else "trust"
        self._run(
            "initdb", "-U", user, "-A", method, "--pwfile=password", "-E", "UTF8", "--locale=C", "--no-sync"
        )
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.crash()
        finally:
            shutil.rmtree(self._home)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -c unix_socket_directories="
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "-w", "-m", "immediate")

    def url(self, database):
        secret = ":" + quote(self._password, safe="") if self._password else ""
        return f"postgresql://{self._user}{secret}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        name = name or f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program, *arguments):
        command = [self.programs / program, *arguments, "-D", "data"]
        subprocess.run(command, check=True, cwd=self._home, stdout=subprocess.DEVNULL, **self._owner)
