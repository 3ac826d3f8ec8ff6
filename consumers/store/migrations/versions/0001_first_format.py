"""The first format."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "alerts",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("kind", sa.Text(), autoincrement=False),
        sa.Column("sensor", sa.Integer(), autoincrement=False),
        sa.Column("raised_us", sa.BigInteger(), autoincrement=False),
        sa.Column("since_us", sa.BigInteger(), nullable=False),
        sa.Column("cleared_us", sa.BigInteger()),
        sa.Column("size", sa.Double()),
        sa.Column("message", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id", "kind", "sensor", "raised_us"),
    )
    op.create_table(
        "calibrations",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("version", sa.Integer(), autoincrement=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id", "version"),
    )
    op.create_table(
        "claims",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("time_us", sa.BigInteger(), autoincrement=False),
        sa.Column("serial", sa.BigInteger(), autoincrement=False),
        sa.Column("reference_id", sa.Text(), autoincrement=False),
        sa.Column("matched_by", sa.Text(), nullable=False),
        sa.Column("won", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id", "time_us", "serial", "reference_id"),
        sqlite_with_rowid=False,
    )
    op.create_index("claims_by_reference", "claims", ["reference_id"])
    op.create_index(
        "claims_lost", "claims", ["reference_id"], sqlite_where=sa.text("won = 0"), postgresql_where=sa.text("won = 0")
    )
    op.create_table(
        "configs",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "counters",
        sa.Column("kind", sa.Text(), autoincrement=False),
        sa.Column("outcome", sa.Text(), autoincrement=False),
        sa.Column("cause", sa.Text(), autoincrement=False),
        sa.Column("total", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "outcome", "cause"),
    )
    op.create_table(
        "decisions",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("reference_id", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("decisions_of", "decisions", ["reference_id"])
    op.create_table(
        "identity", sa.Column("store_id", sa.Text(), autoincrement=False), sa.PrimaryKeyConstraint("store_id")
    )
    op.create_table(
        "lane_states",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("state", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id"),
    )
    op.create_table(
        "lanes",
        sa.Column("id", sa.Integer(), autoincrement=False),
        sa.Column("station", sa.Text(), nullable=False),
        sa.Column("lane", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("edition", sa.BigInteger(), nullable=False),
        sa.Column("passes_edition", sa.BigInteger(), nullable=False),
        sa.Column("reviews", sa.BigInteger(), nullable=False),
        sa.Column("touched_us", sa.BigInteger(), nullable=False),
        sa.Column("previewed", sa.BigInteger(), nullable=False),
        sa.Column("newest_us", sa.BigInteger(), nullable=False),
        sa.Column("past_us", sa.BigInteger(), nullable=False),
        sa.Column("latest_us", sa.BigInteger(), nullable=False),
        sa.Column("clock_us", sa.BigInteger(), nullable=False),
        sa.Column("chunks", sa.BigInteger(), nullable=False),
        sa.Column("vehicles", sa.BigInteger(), nullable=False),
        sa.Column("flagged", sa.BigInteger(), nullable=False),
        sa.Column("strays", sa.BigInteger(), nullable=False),
        sa.Column("matches", sa.BigInteger(), nullable=False),
        sa.Column("overweight", sa.BigInteger(), nullable=False),
        sa.Column("inspect", sa.BigInteger(), nullable=False),
        sa.Column("overloaded", sa.BigInteger(), nullable=False),
        sa.Column("revised_inspect", sa.BigInteger(), nullable=False),
        sa.Column("revised_overloaded", sa.BigInteger(), nullable=False),
        sa.Column("open_vehicles", sa.BigInteger(), nullable=False),
        sa.Column("open_accepted", sa.BigInteger(), nullable=False),
        sa.Column("open_duplicate", sa.BigInteger(), nullable=False),
        sa.Column("open_late", sa.BigInteger(), nullable=False),
        sa.Column("open_strays", sa.BigInteger(), nullable=False),
        sa.Column("reviewed_hour", sa.BigInteger(), nullable=False),
        sa.Column("silent_hour", sa.BigInteger(), nullable=False),
        sa.Column("judge_from_us", sa.BigInteger()),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("lanes_by_name", "lanes", ["station", "lane"], unique=True)
    op.create_table(
        "outbox",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("writer", sa.Text(), nullable=False),
        sa.Column("topic", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("body", sa.Text()),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "overweight",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("time_us", sa.BigInteger(), autoincrement=False),
        sa.Column("serial", sa.BigInteger(), autoincrement=False),
        sa.Column("calibration", sa.Integer(), nullable=False),
        sa.Column("gross_ratio", sa.Double(), nullable=False),
        sa.Column("single_ratio", sa.Double(), nullable=False),
        sa.Column("group_ratio", sa.Double(), nullable=False),
        sa.Column("gross_limit_kg", sa.Double(), nullable=False),
        sa.Column("verdict", sa.Integer()),
        sa.Column("margin", sa.Double()),
        sa.PrimaryKeyConstraint("lane_id", "time_us", "serial"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "positions",
        sa.Column("key", sa.Text(), autoincrement=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_table(
        "readings",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("chunk", sa.BigInteger(), autoincrement=False),
        sa.Column("strips", sa.BigInteger(), nullable=False),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id", "chunk"),
    )
    op.create_index("readings_by_age", "readings", ["stored_us"])
    op.create_table(
        "rejects",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("raw", sa.Text(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.Column("preview_of", sa.Integer()),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("rejects_by_age", "rejects", ["stored_us"])
    op.create_index(
        "rejects_in_preview",
        "rejects",
        ["preview_of"],
        sqlite_where=sa.text("preview_of IS NOT NULL"),
        postgresql_where=sa.text("preview_of IS NOT NULL"),
    )
    op.create_table(
        "replaced_weighings",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "strays",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("lane_id", sa.BigInteger(), nullable=False),
        sa.Column("time_us", sa.BigInteger(), nullable=False),
        sa.Column("strip", sa.BigInteger(), nullable=False),
        sa.Column("stored_us", sa.BigInteger(), nullable=False),
        sa.Column("load_kg", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("strays_by_age", "strays", ["stored_us"])
    op.create_index("strays_by_time", "strays", ["lane_id", "time_us"])
    op.create_table(
        "tallies",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("hour", sa.BigInteger(), autoincrement=False),
        sa.Column("sums", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id", "hour"),
    )
    op.create_table(
        "traffic",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("lane_id"),
    )
    op.create_table(
        "vehicles",
        sa.Column("lane_id", sa.Integer(), autoincrement=False),
        sa.Column("time_us", sa.BigInteger(), autoincrement=False),
        sa.Column("serial", sa.BigInteger(), autoincrement=False),
        sa.Column("axles", sa.Integer(), nullable=False),
        sa.Column("flags", sa.Integer(), nullable=False),
        sa.Column("calibration", sa.Integer(), nullable=False),
        sa.Column("speed_kmh", sa.Double()),
        sa.Column("temperature_c", sa.Double()),
        sa.Column("gross_kg", sa.Double()),
        sa.Column("gross_u_kg", sa.Double()),
        sa.Column("plate", sa.Text()),
        sa.Column("axle_data", sa.LargeBinary(), nullable=False),
        sa.Column("end_us", sa.BigInteger()),
        sa.Column("chunk", sa.BigInteger()),
        sa.Column("chunk_row", sa.BigInteger()),
        sa.Column("plate_stored_us", sa.BigInteger()),
        sa.PrimaryKeyConstraint("lane_id", "time_us", "serial"),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "vehicles_in_preview",
        "vehicles",
        ["lane_id"],
        sqlite_where=sa.text("chunk = -1"),
        postgresql_where=sa.text("chunk = -1"),
    )
    op.create_index(
        "vehicles_with_plates",
        "vehicles",
        ["plate_stored_us"],
        sqlite_where=sa.text("plate_stored_us IS NOT NULL"),
        postgresql_where=sa.text("plate_stored_us IS NOT NULL"),
    )
    op.create_table(
        "weighings",
        sa.Column("reference_id", sa.Text(), autoincrement=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("candidates", sa.Text(), nullable=False),
        sa.Column("station", sa.Text()),
        sa.Column("valid_from_us", sa.BigInteger(), nullable=False),
        sa.Column("valid_to_us", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("reference_id"),
    )
    op.create_index("weighings_by_state", "weighings", ["state", "valid_to_us"])
    op.create_index("weighings_by_time", "weighings", ["valid_to_us", "valid_from_us"])
    op.bulk_insert(sa.table("identity", sa.column("store_id")), [{"store_id": uuid.uuid4().hex}])
