"""Experiments, their results, and datasets."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "experiments",
        sa.Column("id", sa.Integer),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("state", sa.String(16), nullable=False),
        sa.Column("specification", sa.Text, nullable=False),
        sa.Column("plan", sa.Text, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ["total", "done", "solved"]),
        sa.Column("eta_seconds", sa.Double),
        sa.Column("notice", sa.Text),
        sa.Column("notes", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("finished_at", sa.Double),
        sa.PrimaryKeyConstraint("id", name="pk_experiments"),
        sa.UniqueConstraint("idempotency_key", name="uq_experiments_idempotency_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "datasets",
        sa.Column("id", sa.String(32)),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("facts", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_datasets"),
        sa.UniqueConstraint("name", name="uq_datasets_name"),
    )
    op.create_table(
        "dataset_chunks",
        sa.Column("dataset_id", sa.String(32), _to_dataset("dataset_chunks", "CASCADE")),
        sa.Column("position", sa.Integer),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("dataset_id", "position", name="pk_dataset_chunks"),
    )
    op.create_table(
        "results",
        *_keyed_by_experiment("results", sa.Column("run", sa.BigInteger)),
        sa.Column("problem", sa.Integer, nullable=False),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("solver", sa.Text, nullable=False),
        sa.Column("status", sa.String(24), nullable=False),
        sa.Column("solved", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Double) for name in ["fun", "optimum", "initial_fun", "kkt", "feasibility"]),
        *(sa.Column(name, sa.BigInteger) for name in ["nit", "nfev"]),
        *(sa.Column(name, sa.Double) for name in ["cpu_seconds", "wall_seconds"]),
        *(sa.Column(name, sa.Text) for name in ["worker", "error"]),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "artifacts",
        *_keyed_by_experiment("artifacts", sa.Column("run", sa.BigInteger), sa.Column("kind", sa.String(16))),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table("environments", *_keyed_by_experiment("environments", sa.Column("description", sa.Text)))
    dataset_id = sa.Column("dataset_id", sa.String(32), _to_dataset("dataset_uses", None))
    op.create_table("dataset_uses", *_keyed_by_experiment("dataset_uses", dataset_id))
    op.create_table(
        "strikes",
        *_keyed_by_experiment("strikes", sa.Column("run", sa.BigInteger)),
        sa.Column("count", sa.Integer, nullable=False),
    )
    op.create_table(
        "leases",
        sa.Column("name", sa.String(32)),
        sa.Column("holder", sa.String(32), nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_leases"),
    )


def _to_dataset(table: str, ondelete: str | None) -> sa.ForeignKey:
    return sa.ForeignKey("datasets.id", name=f"fk_{table}_dataset_id", ondelete=ondelete)


def _keyed_by_experiment(table: str, *rest: sa.Column[int] | sa.Column[str]) -> list[sa.schema.SchemaItem]:
    reference = sa.ForeignKey("experiments.id", name=f"fk_{table}_experiment_id", ondelete="CASCADE")
    key = sa.PrimaryKeyConstraint("experiment_id", *(column.name for column in rest), name=f"pk_{table}")
    return [sa.Column("experiment_id", sa.Integer, reference), *rest, key]
