"""Upgrade the database, and refuse one that this release cannot use."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import DBAPIError

from app.settings import CannotStart
from solvers.core.version import VERSION

_MIGRATION_LOCK = 0x74616B74


def migrate(engine: Engine, revision: str = "head") -> None:
    """Upgrade in one transaction. Several processes may try at once."""
    with _connected(engine) as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        else:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        _known_revision(connection)
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
        connection.commit()


def require_current(engine: Engine) -> None:
    with _connected(engine) as connection:
        found, wanted = _known_revision(connection), ScriptDirectory.from_config(_config()).get_current_head()
    if found != wanted:
        state = f"is at revision {found}, and this release needs {wanted}" if found else "has no Taktline tables yet"
        raise CannotStart(f"The database {state}. Run `taktline migrate` first.")


def _known_revision(connection: Connection) -> str | None:
    found = MigrationContext.configure(connection).get_current_revision()
    if found and found not in {each.revision for each in ScriptDirectory.from_config(_config()).walk_revisions()}:
        raise CannotStart(
            f"The database is at revision {found}, which is newer than Taktline {VERSION} knows. "
            "Upgrade Taktline, or restore a backup made by this release."
        )
    return found


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


@contextmanager
def _connected(engine: Engine) -> Iterator[Connection]:
    try:
        with engine.connect() as connection:
            yield connection
    except DBAPIError as error:
        raise CannotStart(f"The database cannot be used: {str(error.orig).splitlines()[0]}") from None
