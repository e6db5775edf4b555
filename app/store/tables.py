"""The tables. A change here needs a migration.

Instants are seconds since 1970 by the database's clock, so that leases do not depend on the workers' clocks.
Documents are JSON text, since JSONB would reorder the keys of a user's `meta`.
"""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Index, Integer, MetaData, String, Table, Text

FORMAT = 2
"""The version of the stored documents. Format 2 only adds to format 1, so one reader serves both."""

metadata = MetaData()

jobs = Table(
    "jobs",
    metadata,
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", String(36), nullable=False),
    Column("owner", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("body_hash", String(64)),
    Column("name", Text),
    Column("model", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("phase", Text),
    Column("error", Text),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("attempts", Integer, nullable=False, default=0),
    Column("deaths", Integer, nullable=False, default=0),
    Column("lease_until", Double),
    Column("stop_requested", Boolean, nullable=False, default=False),
    Column("seconds_used", Double, nullable=False, default=0),
    Column("fraction", Double, nullable=False, default=0),
    Column("objective", Double),
    Column("bound", Double),
    Column("priority", Integer, nullable=False, server_default="0"),
    # Rises with each job of one owner. Cursors show it, as `number` would tell how many jobs others have posted.
    Column("ordinal", BigInteger, nullable=False, server_default="0"),
    # The ids of the stored plant and of the job that this one was made from. Either may be gone by now.
    Column("plant", Text),
    Column("parent", String(36)),
    # For searching. SQLite knows the case of ASCII letters only, and Postgres goes by its locale.
    Column("folded_name", Text),
    Index("jobs_by_id", "id", unique=True),
    Index("jobs_by_key", "owner", "idempotency_key", unique=True),
    Index("jobs_by_owner", "owner", "ordinal"),
    Index("jobs_by_owner_and_model", "owner", "model", "ordinal"),
    Index("jobs_by_owner_and_status", "owner", "status", "ordinal"),
    Index("jobs_by_owner_and_plant", "owner", "plant", "ordinal"),
    Index("jobs_by_owner_and_parent", "owner", "parent", "ordinal"),
    Index("jobs_by_status", "status", "number"),
    Index("jobs_by_end", "finished_at"),
    sqlite_autoincrement=True,
)
Index("jobs_in_line", jobs.c.owner, jobs.c.status, jobs.c.priority.desc(), jobs.c.number)

owners = Table(
    "owners",
    metadata,
    Column("name", Text, primary_key=True),
    Column("last_ordinal", BigInteger, nullable=False),
    # Rises with each claim of anyone's job, so the lowest has waited longest.
    Column("last_turn", BigInteger, nullable=False),
)

# The `plant` object of a stored plant. A row never changes, so a job keeps its own copy by referring to one.
snapshots = Table(
    "snapshots",
    metadata,
    Column("digest", String(64), primary_key=True),
    Column("format", Integer, nullable=False),
    # What checking orders needs of `body`. It stands first, since SQLite reads a row from its start.
    Column("outline", Text, nullable=False),
    Column("body", Text, nullable=False),
)

plants = Table(
    "plants",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("id", Text, primary_key=True),
    Column("version", String(32), nullable=False),
    Column("name", Text),
    Column("model", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    Column("snapshot", String(64), ForeignKey("snapshots.digest"), nullable=False),
    Column("format", Integer, nullable=False),
    # The document without its `plant`.
    Column("body", Text, nullable=False),
    Index("plants_by_snapshot", "snapshot"),
)


def _job_id() -> Column[Any]:
    return Column("job_id", String(36), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


problems = Table(
    "problems",
    metadata,
    _job_id(),
    Column("format", Integer, nullable=False),
    Column("body", Text, nullable=False),
)

# Where a job has a snapshot, the body of its problem lacks the `plant`.
job_snapshots = Table(
    "job_snapshots",
    metadata,
    _job_id(),
    Column("snapshot", String(64), ForeignKey("snapshots.digest"), nullable=False),
    Index("job_snapshots_by_snapshot", "snapshot"),
)

# What was noticed in making a job's problem, such as rows of a file that were left out. A JSON list of text.
job_warnings = Table(
    "job_warnings",
    metadata,
    _job_id(),
    Column("format", Integer, nullable=False),
    Column("body", Text, nullable=False),
)

# How a replan came of its parent: an `Origin`, as a JSON object.
job_origins = Table(
    "job_origins",
    metadata,
    _job_id(),
    Column("format", Integer, nullable=False),
    Column("body", Text, nullable=False),
)

results = Table(
    "results",
    metadata,
    _job_id(),
    Column("format", Integer, nullable=False),
    Column("body", Text, nullable=False),
)

pareto_points = Table(
    "pareto_points",
    metadata,
    _job_id(),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("format", Integer, nullable=False),
    Column("proved", Boolean, nullable=False),
    Column("body", Text, nullable=False),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("alive_until", Double, nullable=False),
)
