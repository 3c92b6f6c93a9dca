"""Plans, with their stages, results, diagnoses and audit trail."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")
TIMESTAMP = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_plans()
    _create_contents()
    _create_results()
    _create_diagnoses()
    _create_events()


def _required(**types: sa.types.TypeEngine | type) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _owner(*, index: bool = False) -> sa.Column:
    owner = sa.ForeignKey("plans.serial", ondelete="CASCADE")
    return sa.Column("plan", sa.BigInteger, owner, nullable=False, index=index)


def _create_plans() -> None:
    op.create_table(
        "plans",
        sa.Column("serial", SERIAL, primary_key=True),
        sa.Column("id", sa.String, nullable=False, unique=True),
        sa.Column("name", sa.String),
        *_required(
            state=sa.String, created_at=TIMESTAMP, results_revision=sa.Integer, stage_count=sa.Integer
        ),
        sa.Column("samples_checksum", sa.String),
        *_required(spec=sa.JSON, layout=sa.JSON, ct_rules=sa.JSON, forecast=sa.JSON),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_plans_state_serial", "plans", ["state", "serial"])
    op.create_index("ix_plans_name_serial", "plans", ["name", "serial"])


def _create_contents() -> None:
    op.create_table(
        "sample_index",
        *_required(key=sa.BigInteger),
        _owner(index=True),
        sa.PrimaryKeyConstraint("key", "plan"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "blobs",
        _owner(),
        *_required(checksum=sa.String, data=sa.LargeBinary),
        sa.PrimaryKeyConstraint("plan", "checksum"),
    )
    op.create_table(
        "stages",
        _owner(),
        *_required(number=sa.Integer),
        sa.Column("method", sa.String),
        *_required(created_at=TIMESTAMP, first_revision=sa.Integer, tests=sa.Integer),
        *_required(max_pool_size=sa.Integer, max_pools_per_sample=sa.Integer),
        *_required(results_received=sa.Integer, design_checksum=sa.String),
        sa.PrimaryKeyConstraint("plan", "number"),
    )


def _create_results() -> None:
    op.create_table(
        "uploads",
        _owner(),
        *_required(revision=sa.Integer, stage=sa.Integer, actor=sa.String, created_at=TIMESTAMP),
        sa.Column("reason", sa.String),
        *_required(changed=sa.Integer, corrected=sa.Integer),
        sa.Column("file", sa.JSON),
        sa.Column("report_checksum", sa.String),
        sa.PrimaryKeyConstraint("plan", "revision"),
    )
    op.create_table(
        "results",
        _owner(),
        *_required(stage=sa.Integer, revision=sa.Integer, pool=sa.Integer, result=sa.String),
        sa.Column("ct", sa.Double),
        sa.Column("previous", sa.String),
        sa.PrimaryKeyConstraint("plan", "stage", "revision", "pool"),
        sqlite_with_rowid=False,
    )


def _create_diagnoses() -> None:
    op.create_table(
        "diagnoses",
        _owner(),
        *_required(decoder=sa.String, revision=sa.Integer, created_at=TIMESTAMP, software_version=sa.String),
        *_required(final=sa.Boolean, report_status=sa.String, tests_used=sa.Integer),
        *_required(calls_checksum=sa.String, findings=sa.JSON),
        sa.PrimaryKeyConstraint("plan", "decoder", "revision"),
    )


def _create_events() -> None:
    op.create_table(
        "events",
        sa.Column("serial", SERIAL, primary_key=True),
        *_required(plan_id=sa.String, kind=sa.String, actor=sa.String, created_at=TIMESTAMP, details=sa.JSON),
    )
    op.create_index("ix_events_plan_id_serial", "events", ["plan_id", "serial"])
