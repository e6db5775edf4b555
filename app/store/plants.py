"""Stored plants: put, find, list and delete."""

import uuid
from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    Insert,
    Update,
    and_,
    delete,
    func,
    insert,
    select,
    text,
    update,
)

from app.store.database import Now, transaction
from app.store.snapshots import Snapshot, drop_unused_snapshots, with_plant
from app.store.tables import FORMAT, plants, snapshots

Guard = Callable[[str | None], None]
"""Told the plant's version, or None if there is no such plant, while nobody else can change it. It may raise."""


class PlantRow(NamedTuple):
    id: str
    version: str
    """New with each write."""
    name: str | None
    model: str
    created_at: float
    updated_at: float

    @property
    def etag(self) -> str:
        return f'"{self.version}"'


class NewPlant(NamedTuple):
    """A plant that has passed validation."""

    model: str
    name: str | None
    rest: str
    """The document without its `plant`."""
    snapshot: Snapshot


class StoredPlant(NamedTuple):
    row: PlantRow
    rest: str
    """The document without its `plant`."""
    plant: str
    """The `plant`, or only its outline."""
    snapshot: str
    """The digest of the snapshot that holds it."""
    is_whole: bool = False

    @property
    def size(self) -> int:
        return len(self.rest) + len(self.plant)

    def as_json(self) -> str:
        return with_plant(self.rest, self.plant)


class TooManyPlants(Exception):
    """The owner has as many plants as one may."""


_COLUMNS = [plants.c[name] for name in PlantRow._fields]
_LOCK_OWNER = text(
    "INSERT INTO owners (name, last_ordinal, last_turn) VALUES (:owner, 0, 0) "
    "ON CONFLICT (name) DO UPDATE SET last_ordinal = owners.last_ordinal"
)


def _named(owner: str, plant_id: str) -> ColumnElement[bool]:
    return and_(plants.c.owner == owner, plants.c.id == plant_id)


def _locked_version(connection: Connection, owner: str, plant_id: str) -> str | None:
    """One owner's plants are written in turn. The lock is on the owner, as a new plant has no row to lock."""
    connection.execute(_LOCK_OWNER, {"owner": owner})
    return connection.execute(select(plants.c.version).where(_named(owner, plant_id))).scalar()


class Plants:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def put(self, owner: str, plant_id: str, new: NewPlant, guard: Guard, max_plants: int) -> tuple[PlantRow, bool]:
        """Add or replace a plant. Says whether it is new."""
        values = {
            "version": uuid.uuid4().hex,
            "name": new.name,
            "model": new.model,
            "updated_at": Now(),
            "snapshot": new.snapshot.digest,
            "format": FORMAT,
            "body": new.rest,
        }
        with transaction(self._engine) as connection:
            new.snapshot.write(connection)  # It is slow, so it comes before the lock, which claims need too.
            guard(version := _locked_version(connection, owner, plant_id))
            if version is not None:
                write: Update | Insert = update(plants).where(_named(owner, plant_id)).values(values)
            elif connection.execute(select(func.count()).where(plants.c.owner == owner)).scalar_one() < max_plants:
                write = insert(plants).values(owner=owner, id=plant_id, created_at=Now(), **values)
            else:
                raise TooManyPlants
            row = PlantRow(*connection.execute(write.returning(*_COLUMNS)).one())
        drop_unused_snapshots(self._engine)
        return row, version is None

    def find(self, owner: str, plant_id: str, whole: bool) -> StoredPlant | None:
        parts = plants.c.body, snapshots.c.body if whole else snapshots.c.outline, plants.c.snapshot
        query = select(*_COLUMNS, *parts).join_from(plants, snapshots).where(_named(owner, plant_id))
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        if row is None:
            return None
        *summary, rest, plant, snapshot = row
        return StoredPlant(PlantRow(*summary), rest, plant, snapshot, whole)

    def of_owner(self, owner: str) -> list[PlantRow]:
        """By id. They are sorted here, since Postgres would go by its locale."""
        query = select(*_COLUMNS).where(plants.c.owner == owner)
        with self._engine.connect() as connection:
            return sorted(PlantRow(*row) for row in connection.execute(query))

    def delete(self, owner: str, plant_id: str, guard: Guard) -> bool:
        """Says whether there was such a plant. Its jobs keep their copies."""
        with transaction(self._engine) as connection:
            if (version := _locked_version(connection, owner, plant_id)) is None:
                return False
            guard(version)
            connection.execute(delete(plants).where(_named(owner, plant_id)))
        drop_unused_snapshots(self._engine)
        return True
