"""Connect to Postgres or SQLite, so that both behave alike."""

from typing import Any

from sqlalchemy import URL, Double, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from app.settings import CannotStart, Settings

UNAVAILABLE = (OperationalError, InterfaceError, InternalError, PoolTimeout)
"""What SQLAlchemy raises when the database is away, rather than when we are wrong."""

_POSTGRES_DEFAULTS = {"connect_timeout": "3", "keepalives_idle": "10", "tcp_user_timeout": "20000"}


class Now(FunctionElement[float]):
    """The database's clock, in seconds since 1970."""

    type = Double()
    inherit_cache = True


@compiles(Now, "postgresql")
def _postgres_now(*_: Any, **__: Any) -> str:
    return "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS DOUBLE PRECISION)"


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


def connect(settings: Settings) -> Engine:
    if settings.database_url is None:
        return _sqlite(settings)
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (ArgumentError, ValueError):
        raise CannotStart("TAKTLINE_DATABASE_URL is not of the form postgresql://user:password@host/name") from None
    url = url.update_query_dict({name: value for name, value in _POSTGRES_DEFAULTS.items() if name not in url.query})
    engine = create_engine(url, pool_pre_ping=True, pool_timeout=5, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def limit_transactions(connection: Any, _: Any) -> None:
        # A process that freezes inside a transaction must not keep its job's row locked.
        connection.execute(f"SET idle_in_transaction_session_timeout = {int(max(5, settings.lease_seconds) * 1000)}")
        connection.commit()

    return engine


def _sqlite(settings: Settings) -> Engine:
    """SQLite ignores FOR UPDATE, so every transaction here begins with a write, which takes its one lock."""
    try:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotStart(f"The data folder {settings.data_dir} cannot be made: {error.strerror}") from None
    url = URL.create("sqlite", database=str(settings.data_dir / "taktline.db"))
    engine = create_engine(url, connect_args={"timeout": 20}, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def set_pragmas(connection: Any, _: Any) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
