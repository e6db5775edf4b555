"""A job's large parts, as JSON text: its problem with any warnings and origin, its result and its Pareto points."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Engine, Table, delete, insert, select

from app.store.jobs import MachineWindow, Origin
from app.store.snapshots import with_plant
from app.store.tables import (
    FORMAT,
    job_origins,
    job_snapshots,
    job_warnings,
    pareto_points,
    problems,
    results,
    snapshots,
)
from solvers.core.front import Front, Point
from solvers.core.result import Result
from solvers.core.solving import Solution


class StoredFront(NamedTuple):
    proved: bool
    points: list[str]

    def as_json(self) -> str:
        return f'{{"proved":{json.dumps(self.proved)},"points":[{",".join(self.points)}]}}'


class Saved(NamedTuple):
    """A solution, ready to write. It is serialised before the transaction, which so stays short."""

    objective: float
    bound: float
    result: str
    front: StoredFront | None

    @classmethod
    def of(cls, solution: Solution, warnings: Sequence[str] = ()) -> "Saved":
        """`warnings` are those of the job's problem, and go before the solve's own."""
        result, front = solution
        result = result.model_copy(update={"warnings": [*warnings, *result.warnings]})
        stored = StoredFront(front.proved, [point.model_dump_json() for point in front.points]) if front else None
        return cls(result.objective, result.bound, result.model_dump_json(), stored)

    def write(self, connection: Connection, job_id: str) -> None:
        connection.execute(delete(results).where(results.c.job_id == job_id))
        connection.execute(insert(results), {"job_id": job_id, "format": FORMAT, "body": self.result})
        if self.front:
            shared = {"job_id": job_id, "format": FORMAT, "proved": self.front.proved}
            rows = [shared | {"position": place, "body": body} for place, body in enumerate(self.front.points)]
            connection.execute(delete(pareto_points).where(pareto_points.c.job_id == job_id))
            connection.execute(insert(pareto_points), rows)


class Documents:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def problem(self, job_id: str) -> str | None:
        parts = problems.outerjoin(job_snapshots, job_snapshots.c.job_id == problems.c.job_id).outerjoin(snapshots)
        query = select(problems.c.body, snapshots.c.body).select_from(parts).where(problems.c.job_id == job_id)
        with self._engine.connect() as connection:
            body, plant = connection.execute(query).first() or (None, None)
        return with_plant(body, plant) if body and plant else body

    def warnings(self, job_id: str) -> list[str]:
        return json.loads(self._body(job_warnings, job_id) or "[]")

    def origin(self, job_id: str) -> Origin:
        if text := self._body(job_origins, job_id):
            stored = json.loads(text)
            return Origin(**stored | {"downtime": [MachineWindow(*each) for each in stored["downtime"]]})
        with self._engine.connect() as connection:
            digest = select(job_snapshots.c.snapshot).where(job_snapshots.c.job_id == job_id)
            return Origin(snapshot=connection.execute(digest).scalar())

    def result(self, job_id: str) -> str | None:
        return self._body(results, job_id)

    def front(self, job_id: str) -> StoredFront | None:
        points = pareto_points.c
        query = select(points.proved, points.body).where(points.job_id == job_id).order_by(points.position)
        with self._engine.connect() as connection:
            rows = connection.execute(query).all()
        return StoredFront(rows[0].proved, [row.body for row in rows]) if rows else None

    def solution(self, job_id: str) -> Solution | None:
        """What an earlier attempt saved."""
        text, stored = self.result(job_id), self.front(job_id)
        if text is None:
            return None
        result = Result.model_validate_json(text)
        if stored is None:
            return Solution(result)
        points = [Point.model_validate_json(point) for point in stored.points]
        chosen = min(range(len(points)), key=lambda place: points[place].schedule != result.schedule)
        return Solution(result, Front(proved=stored.proved, points=points, chosen=chosen))

    def _body(self, table: Table, job_id: str) -> str | None:
        with self._engine.connect() as connection:
            return connection.execute(select(table.c.body).where(table.c.job_id == job_id)).scalar()
