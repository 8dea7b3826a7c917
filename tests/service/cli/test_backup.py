"""The manual's commands for backing up and restoring, under load."""

import os
import re
import subprocess

import pytest
from tests.rigs.manual import INSTALLED
from tests.rigs.paths import FAULTY_PLUGINS, ROOT
from tests.rigs.postgres import Postgres
from tests.rigs.processes import Server, stiefel_command, wait_until
from tests.rigs.specifications import specification


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["SQLite", "PostgreSQL"])
def test_a_backup_made_while_results_stream_in_is_whole_and_its_open_experiment_goes_on(kind, tmp_path):
    [row] = re.findall(rf"^\| {kind} \|.*", (ROOT / "docs/operating.md").read_text(), re.MULTILINE)
    back_up, restore = re.findall(r"`(.*?)`", row)[:2]
    with Postgres("user", "p@ss/word") as postgres:
        env = os.environ | {"PATH": f"{postgres.programs}{os.pathsep}{INSTALLED['PATH']}"}

        def shell(command):
            command = re.sub(r"postgresql://user@db/(\w+)", lambda found: postgres.url(found[1]), command)
            subprocess.run(["bash", "-ec", command], cwd=tmp_path, env=env, check=True, timeout=120)

        def serve(directory, database):
            place = ["--data-dir", tmp_path / directory] if kind == "SQLite" else ["--database", database]
            return Server(tmp_path, *place, "--plugin", FAULTY_PLUGINS, workers=1)

        with serve("stiefel-data", postgres.new_database("stiefel")) as server:
            kept = server.submit(
                specification("long-vector", {"length": 3_000_000}, ["rgd"], keep={"solution": True})
            )
            server.finish(kept)
            solution = server.get(kept, "/runs/0/solution").content
            running = server.submit(specification(seeds=10**6))
            before = wait_until(lambda: server.done(running))
            shell(back_up)
        empty = postgres.new_database("restored")
        shell(restore)
        with serve("restored", empty) as server:
            assert server.get(kept, "/runs/0/solution").content == solution
            saved = server.done(running)
            assert saved >= before
            wait_until(lambda: server.done(running) > saved)


def test_a_backup_overwrites_nothing_and_makes_no_database_where_there_is_none(tmp_path):
    (tmp_path / "mine").write_text("mine")
    for name, words in [("mine", "overwrites nothing"), ("new", "there is no database")]:
        ended = stiefel_command("backup", name, cwd=tmp_path)
        assert (ended.returncode, words in ended.stderr) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine": "mine"}
