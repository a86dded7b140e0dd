"""Which database the settings name."""

from contextlib import closing
from pathlib import Path

from nearmost.app.serving.store.database import Database
from nearmost.app.serving.store.errors import StoreError, UnusableStoreError
from nearmost.app.serving.store.sqlite import Sqlite
from nearmost.app.serving.store.tables import Tables
from nearmost.app.settings import Settings

_SUFFIX = ".live.sqlite"


def chosen_database(settings: Settings) -> Database:
    if settings.store is None:
        # A link is not resolved, so that the changes stay when it is switched.
        # The demo's files change their names with each release, so its store has one of its own.
        beside = [file.absolute() for file in settings.files or [settings.cache_dir / "demo"]]
        return Sqlite([file.with_name(file.name + _SUFFIX) for file in beside])
    given = settings.store.get_secret_value().strip()
    if given.startswith(("postgresql://", "postgres://")):
        return _postgres(given)
    given = given.removeprefix("sqlite:///")
    if ":/" in given[2:] or "password=" in given:
        raise UnusableStoreError("NEARMOST_STORE must be a file's path or a postgresql:// URL.")
    path = Path(given).expanduser().absolute()
    if path.is_dir() or not path.parent.is_dir():
        raise UnusableStoreError("NEARMOST_STORE must name a file in a folder that exists.")
    return Sqlite([path])


def refuse_unusable(database: Database) -> None:
    """One that is only down passes: the workers wait for it, and say so."""
    with closing(Tables(database)) as tables:
        try:
            tables.exist()
        except UnusableStoreError:
            raise
        except StoreError:
            return


def _postgres(url: str) -> Database:
    try:
        from nearmost.app.serving.store.postgres import Postgres
    except ImportError:
        raise UnusableStoreError(
            "A store in PostgreSQL needs an extra: pip install 'nearmost[postgres]'"
        ) from None
    return Postgres(url)
