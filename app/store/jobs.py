"""Jobs as their owners see them: add, find, list, stop and delete."""

import json
import unicodedata
import uuid
from collections.abc import Collection, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Engine, bindparam, case, delete, func, insert, select, text, update
from sqlalchemy.exc import IntegrityError

from app.store.database import Now, transaction
from app.store.snapshots import drop_unused_snapshots, hold_snapshot
from app.store.tables import FORMAT, job_origins, job_snapshots, job_warnings, jobs, problems

Status = Literal["queued", "running", "succeeded", "infeasible", "unsolved", "cancelled", "failed"]
Phase = Literal["preparing", "compiling", "solving"]

OPEN = ("queued", "running")


class JobRow(NamedTuple):
    ordinal: int
    id: str
    owner: str
    name: str | None
    model: str
    status: Status
    phase: Phase | None
    error: str | None
    created_at: float
    started_at: float | None
    finished_at: float | None
    attempts: int
    fraction: float
    objective: float | None
    bound: float | None
    plant: str | None
    parent: str | None

    @property
    def ended(self) -> bool:
        return self.status not in OPEN


class MachineWindow(NamedTuple):
    """Downtime, as it was posted."""

    machine: str
    start: float | str
    end: float | str


class Origin(NamedTuple):
    """What a job's request does not say of how it was made."""

    point: int | None = None
    """The parent's Pareto point, if another than its own schedule was asked for."""
    done: Sequence[str] = ()
    """The parent's orders that were left out as done."""
    snapshot: str | None = None
    """The digest of the version of the stored plant that its `plant` goes back to, which may be gone by now."""
    downtime: Sequence[MachineWindow] = ()
    """What its `plant` has besides that version's."""
    removed: Sequence[str] = ()
    """Its orders that were removed, and stay only for the work that they share with others."""


class Submission(NamedTuple):
    """A request that has passed validation."""

    model: str
    name: str | None
    text: str
    body_hash: str | None
    priority: int = 0
    plant: str | None = None
    """The id of the stored plant that it was made from."""
    snapshot: str | None = None
    """The digest of the snapshot that holds its `plant`, which `text` then lacks."""
    parent: str | None = None
    """The id of the job that it was made from."""
    warnings: Sequence[str] = ()
    origin: Origin | None = None


class JobFilter(NamedTuple):
    status: str | None = None
    model: str | None = None
    plant: str | None = None
    parent: str | None = None
    part_of_name: str | None = None


class KeyReused(Exception):
    """The idempotency key belongs to a job with another body."""


class QueueFull(Exception):
    """The owner has as many jobs waiting as one may."""


_COLUMNS = [jobs.c[name] for name in JobRow._fields]
_BY_IDS = select(*_COLUMNS).where(jobs.c.id.in_(bindparam("ids", expanding=True)))
_QUEUED = select(func.count()).where(jobs.c.owner == bindparam("owner"), jobs.c.status == "queued")
_NEXT_ORDINAL = text(
    "INSERT INTO owners (name, last_ordinal, last_turn) VALUES (:owner, 1, 0) "
    "ON CONFLICT (name) DO UPDATE SET last_ordinal = owners.last_ordinal + 1 RETURNING last_ordinal"
)


def ending(status: Status, error: str | None = None) -> dict[str, Any]:
    """The values that end a job."""
    return {"status": status, "error": error, "finished_at": Now(), "phase": None, "lease_until": None, "fraction": 1}


def ending_as_saved(otherwise: Status, error: str | None = None) -> dict[str, Any]:
    """End a job with its saved schedule. `objective` is set together with that schedule, and only then."""
    return ending(otherwise, error) | {"status": case((jobs.c.objective.is_(None), otherwise), else_="succeeded")}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _write_problem(connection: Connection, job_id: str, submission: Submission) -> None:
    document = {"job_id": job_id, "format": FORMAT}
    connection.execute(insert(problems), document | {"body": submission.text})
    if submission.warnings:
        connection.execute(insert(job_warnings), document | {"body": json.dumps(submission.warnings)})
    if submission.origin:
        connection.execute(insert(job_origins), document | {"body": json.dumps(submission.origin._asdict())})
    if submission.snapshot:
        hold_snapshot(connection, submission.snapshot)
        connection.execute(insert(job_snapshots), {"job_id": job_id, "snapshot": submission.snapshot})


class Jobs:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def add(self, owner: str, submission: Submission, key: str | None, max_queued: int) -> tuple[JobRow, bool]:
        """Commit a job, or find the one that has this idempotency key. Says whether the job is new."""
        values = {
            "id": str(uuid.uuid4()),
            "owner": owner,
            "idempotency_key": key,
            "body_hash": submission.body_hash,
            "name": submission.name,
            "folded_name": submission.name and _folded(submission.name),
            "model": submission.model,
            "plant": submission.plant,
            "parent": submission.parent,
            "priority": submission.priority,
            "status": "queued",
            "created_at": Now(),
        }
        while True:
            if key is not None and (first := self.by_key(owner, key, submission.body_hash)):
                return first, False
            try:
                return self._insert(values, submission, max_queued), True
            except IntegrityError:
                if key is None:
                    raise
                # Another request with this key was quicker. Go round to find its job.

    def _insert(self, values: dict[str, Any], submission: Submission, max_queued: int) -> JobRow:
        with transaction(self._engine) as connection:
            connection.execute(insert(jobs).values(values))
            _write_problem(connection, values["id"], submission)
            # This locks the owner's row, which claims need too, so it follows the slow write of the problem.
            ordinal = connection.execute(_NEXT_ORDINAL, {"owner": values["owner"]}).scalar_one()
            if connection.execute(_QUEUED, {"owner": values["owner"]}).scalar_one() > max_queued:
                raise QueueFull
            numbered = update(jobs).where(jobs.c.id == values["id"]).values(ordinal=ordinal).returning(*_COLUMNS)
            return JobRow(*connection.execute(numbered).one())

    def by_key(self, owner: str, key: str, body_hash: str | None) -> JobRow | None:
        """The job that this idempotency key made. Raises `KeyReused` if that was from another body."""
        query = select(*_COLUMNS, jobs.c.body_hash).where(jobs.c.owner == owner, jobs.c.idempotency_key == key)
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        if row and row.body_hash != body_hash:
            raise KeyReused(row.id)
        return JobRow(*row[:-1]) if row else None

    def find(self, ids: Collection[str]) -> dict[str, JobRow]:
        with self._engine.connect() as connection:
            return {row.id: JobRow(*row) for row in connection.execute(_BY_IDS, {"ids": list(ids)})}

    def newest(self, owner: str, limit: int, only: JobFilter | None = None, before: int | None = None) -> list[JobRow]:
        query = select(*_COLUMNS).where(jobs.c.owner == owner).order_by(jobs.c.ordinal.desc()).limit(limit)
        exact = (only or JobFilter())._asdict()
        if part := exact.pop("part_of_name"):
            query = query.where(jobs.c.folded_name.contains(_folded(part), autoescape=True))
        query = query.where(*(jobs.c[name] == value for name, value in exact.items() if value is not None))
        if before is not None:
            query = query.where(jobs.c.ordinal < before)
        with self._engine.connect() as connection:
            return [JobRow(*row) for row in connection.execute(query)]

    def ask_to_stop(self, job_id: str) -> None:
        """A job that is being solved is left to its worker to end. Any other open job ends here."""
        job = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(OPEN))
        with transaction(self._engine) as connection:
            connection.execute(job.values(stop_requested=True))
            not_solving = job.where(jobs.c.phase.is_distinct_from("solving"))
            connection.execute(not_solving.values(ending_as_saved("cancelled")))

    def end_now(self, job_id: str) -> None:
        """End a job whose worker does not answer. Whatever that worker writes later is refused."""
        job = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(OPEN))
        with transaction(self._engine) as connection:
            connection.execute(job.values(ending_as_saved("cancelled")))

    def delete(self, job_id: str) -> None:
        with transaction(self._engine) as connection:
            plant = connection.execute(delete(jobs).where(jobs.c.id == job_id).returning(jobs.c.plant)).scalar()
        if plant is not None:
            drop_unused_snapshots(self._engine)
