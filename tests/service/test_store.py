"""One contract, on both databases."""

import dataclasses
import json
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import select
from tests.service.schemas.restore import restore
from tests.service.tables import plan_of

from stiefel_service.downloads import Downloads
from stiefel_service.errors import Conflict, NotFound, SetupError, Unavailable
from stiefel_service.experiments.selection import Selection
from stiefel_service.store import Store, migrations, tables
from stiefel_service.store.database import database_url
from stiefel_service.store.datasets import describe_matrix
from stiefel_worker.matrix_cache import unpack_matrix
from stiefel_worker.messages import Outcome, Report

FIXTURES = Path(__file__).parent / "schemas"
PLAN = plan_of(["a", "b"], [5, 2**63 - 1], sizes=[10, 20])


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    sqlite = request.param == "sqlite"
    return database_url(
        f"sqlite:///{tmp_path}/a.db" if sqlite else request.getfixturevalue("postgres").new_database()
    )


@pytest.fixture
def store(url):
    with closing(Store(url)) as opened:
        yield opened


def create(store, plan=PLAN, **options):
    return store.experiments.create({"name": "x"}, plan, **options).id


def record(store, experiment, runs, fun=1.0, plan=PLAN):
    outcomes = [
        Outcome(run, "converged", True, fun=fun + run, nit=2**40, history=bytes([run])) for run in runs
    ]
    store.results.record(experiment, plan, [Report("w", outcomes, {"stiefel": "1"})])


def rows(store, experiment, **where):
    return [row for page in store.results.pages(experiment, Selection(**where)) for row in page]


def test_the_migrations_make_the_schema_that_the_code_expects(store):
    with store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_run_keeps_its_first_result_and_is_counted_once(store):
    experiment = create(store)
    record(store, experiment, [0, 3], fun=0.1)
    record(store, experiment, [3, 4], fun=100)
    assert [(row.run, row.fun, row.seed, row.nit) for row in rows(store, experiment)] == [
        (0, 0.1, 5, 2**40),
        (3, 3.1, 2**63 - 1, 2**40),
        (4, 104, 5, 2**40),
    ]
    stored = store.experiments.get(experiment)
    assert (stored.state, stored.done, stored.solved) == ("running", 3, 3)
    assert [row.run for row in rows(store, experiment, problems=[0], solvers=["b"], seeds=[2**63 - 1])] == [3]


def test_writers_that_race_leave_one_row_for_each_run(store):
    experiment = create(store)
    with ThreadPoolExecutor(6) as pool:
        list(
            pool.map(
                lambda k: record(store, experiment, np.random.default_rng(k).permutation(8).tolist()),
                range(12),
            )
        )
        keyed = set(pool.map(lambda _: create(store, idempotency_key="k"), range(12)))
    stored = store.experiments.get(experiment)
    assert (stored.state, stored.done, len(rows(store, experiment)), len(keyed)) == ("finished", 8, 8, 1)


def test_a_cancelled_experiment_takes_late_results_and_a_finished_one_stays_finished(store):
    experiment = create(store)
    assert store.experiments.cancel(experiment).state == "cancelled"
    record(store, experiment, range(7))
    assert (store.experiments.get(experiment).state, store.experiments.open_names()) == ("cancelled", {})
    assert store.experiments.resume(experiment).state == "queued"
    record(store, experiment, [7])
    assert store.experiments.cancel(experiment).state == "finished"


def test_deleting_removes_everything_and_the_id_is_not_used_again(store):
    experiment = create(store)
    record(store, experiment, [0])
    assert [store.results.strike(experiment, 1) for _ in range(2)] == [1, 2]
    store.experiments.delete(experiment)
    record(store, experiment, [1])
    with store.database.reading() as connection:
        assert not any(connection.execute(select(table)).first() for table in tables.metadata.tables.values())
    with pytest.raises(NotFound):
        store.experiments.get(experiment)
    assert create(store) > experiment


def test_an_extension_starts_with_the_old_results_under_their_new_numbers(store):
    old = create(store)
    record(store, old, range(8))
    longer = plan_of(["a", "b", "c"], [5, 2**63 - 1, 9], sizes=[10, 20])
    new = create(store, longer, reused=(old, PLAN))
    copied = rows(store, new)
    assert [row.run for row in copied] == [0, 1, 3, 4, 9, 10, 12, 13]
    assert [row[1:] for row in copied] == [row[1:] for row in rows(store, old)]
    assert all(longer.locate(row.run) == (row.problem, row.seed, row.solver) for row in copied)
    assert (store.results.artifact(new, 13, "history"), store.experiments.get(new).done) == (b"\7", 8)


def test_a_dataset_larger_than_a_chunk_comes_back_whole_and_is_kept_while_needed(store):
    A = np.random.default_rng(0).random((1100, 1000))
    dataset, content = describe_matrix("größe", A)
    store.datasets.add(dataset, content)
    assert np.array_equal(unpack_matrix(store.datasets.content(store.datasets.find("größe"))), A)
    experiment = create(store, dataclasses.replace(PLAN, datasets={"größe": dataset}))
    with pytest.raises(Conflict, match="still needs"):
        store.datasets.delete(dataset.id)
    record(store, experiment, range(8))
    store.datasets.delete(dataset.id)
    assert store.datasets.all() == []


def test_servers_that_start_together_migrate_once(postgres, tmp_path):
    script = "import sys; from stiefel_service.store import *"
    script += "; from stiefel_service.store.database import database_url as u"
    script += "; input(); Store(u(sys.argv[1])).experiments.page(1, 0)"
    url = postgres.new_database()
    servers = [subprocess.Popen([sys.executable, "-c", script, url], stdin=subprocess.PIPE) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda one: one.communicate(b"\n"), servers))
    assert [one.returncode for one in servers] == [0, 0, 0]


def test_a_database_from_a_newer_release_is_refused_untouched(store, url):
    experiment = create(store)
    with store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="schema 9999, from a newer release"):
        Store(url)
    with store.database.reading() as connection:
        assert connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() == "9999"
    assert store.experiments.get(experiment).name == "x"


LATER = """
import sqlalchemy as sa
from alembic import op
revision, down_revision = "later", {head!r}
def upgrade():
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("experiments", recreate=recreate) as table:
        table.add_column(sa.Column("added", sa.Integer))
    {then}
"""


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_that_copies_a_table_keeps_its_children_and_one_that_fails_changes_nothing(
    store, tmp_path, fails
):
    experiment = create(store)
    record(store, experiment, range(3))
    scripts = Path(shutil.copytree(Path(migrations.__file__).parent, tmp_path / "migrations"))
    head = max(path.name[:4] for path in scripts.glob("versions/0*.py"))
    (scripts / "versions/later.py").write_text(LATER.format(head=head, then="op.execute('NONSENSE')" * fails))
    if fails:
        with pytest.raises(Unavailable):
            migrations.migrate(store.database, scripts)
    else:
        migrations.migrate(store.database, scripts)
    with store.database.reading() as connection:
        assert ("added" in connection.exec_driver_sql("SELECT * FROM experiments").one()._fields) != fails
    assert len(rows(store, experiment)) == 3


def test_every_schema_has_a_fixture():
    revisions = {path.name[:4] for path in Path(migrations.__file__).parent.glob("versions/0*.py")}
    assert {path.stem for path in FIXTURES.glob("*.sql")} == revisions


@pytest.mark.parametrize("dump", sorted(FIXTURES.glob("*.sql")), ids=lambda path: path.stem)
def test_what_each_schema_stored_opens_whole(dump, url, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(dump.read_text())
    restore(tmp_path / "old.db", url, dump.stem)
    expected = json.loads(dump.with_suffix(".json").read_text())
    with closing(Store(url)) as store:
        downloads = Downloads(store, 1)
        now = json.loads(b"".join(downloads.results("json")))
        assert [
            {key: row[key] for key in then} for row, then in zip(now, expected["results"], strict=True)
        ] == expected["results"]
        assert downloads.experiment.specification == expected["spec"]
        assert downloads.history(0)["kkt"].tolist() == expected["history"]["kkt"]
        assert downloads.environments() == expected["environments"]
        assert unpack_matrix(store.datasets.content(store.datasets.find("small"))).tolist() == [
            [2, 1],
            [1, 3],
        ]
        assert downloads.verdict(downloads.criterion()).instances == 2
        assert [one.outline(downloads.plan.datasets).manifold.shape for one in downloads.plan.problems] == [
            (2, 1),
            (6, 2),
        ]


def test_one_server_holds_the_lease_until_it_lets_go_or_the_lease_expires(postgres):
    url = database_url(postgres.new_database())
    with closing(Store(url)) as first, closing(Store(url)) as second:
        assert (first.lease.hold(), second.lease.hold(), second.lease.is_held_elsewhere()) == (
            True,
            False,
            True,
        )
        first.lease.release()
        assert (second.lease.hold(), first.lease.hold()) == (True, False)
        with first.database.writing() as connection:
            connection.exec_driver_sql("UPDATE leases SET expires_at = expires_at - 60")
        assert first.lease.hold()
