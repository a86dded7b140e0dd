"""Which database holds the store of live changes, and SQLite, which is the default."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from nearmost.app.serving.tables import Database, StoreError, Tables, UnusableStoreError
from nearmost.app.settings import Settings

_SUFFIX = ".live.sqlite"

_PATIENCE_S = 20
_TRY_S = 0.01
"""SQLite's own pauses between tries grow to 0.1 s, in which others would take the lock again."""
_DAMAGED = ("SQLITE_NOTADB", "SQLITE_CORRUPT")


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
        from nearmost.app.serving.postgres import Postgres
    except ImportError:
        raise UnusableStoreError(
            "A store in PostgreSQL needs an extra: pip install 'nearmost[postgres]'"
        ) from None
    return Postgres(url)


class Sqlite:
    """The store as one file, which the first write makes.

    It keeps the rollback journal: unlike WAL, that can be read in a read-only folder, and needs no
    memory that all who share the volume share too.
    """

    rows_as_json = "json_group_array(json_array(kind, id, record))"
    json_as_rows = (
        "SELECT json_extract(value, '$[0]') AS kind, json_extract(value, '$[1]') AS id, "
        "json_extract(value, '$[2]') AS record FROM json_each(?)"
    )

    def __init__(self, candidates: Sequence[Path]) -> None:
        """The store is the one of these that exists, or else will be the first."""
        self._candidates, self._path = candidates, candidates[0]
        self._connection: sqlite3.Connection | None = None
        self._inode: int | None = None

    def has_tables(self) -> bool:
        if self._connection is None and not self._find():
            return False
        return bool(self.execute("SELECT 1 FROM sqlite_master WHERE name = 'nearmost_schema'"))

    def begin_writing(self) -> None:
        if self._connection is None:
            self._find()
        self.execute("PRAGMA synchronous = EXTRA")
        self.execute("BEGIN IMMEDIATE")

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        deadline = time.monotonic() + _PATIENCE_S
        with self._explained():
            connection = self._connected()
            while True:
                try:
                    return connection.execute(sql, parameters).fetchall()
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                        raise

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None

    def _find(self) -> bool:
        with self._explained():
            found = [path for path in self._candidates if path.exists()]
        if len(found) > 1:
            raise UnusableStoreError(
                f"Both {found[0]} and {found[1]} hold live changes. Name one in NEARMOST_STORE."
            )
        if found:
            self._path = found[0]
        elif self._inode is not None:
            raise StoreError(f"The store {self._path} is gone. Put it back, or restart.")
        return bool(found)

    def _connected(self) -> sqlite3.Connection:
        if self._connection is None:
            self._connection = sqlite3.connect(
                self._path, timeout=_TRY_S, isolation_level=None, check_same_thread=False
            )
            self._inode = self._path.stat().st_ino
        # An open file stays readable when it has been deleted, and nobody else would see it.
        elif self._path.stat().st_ino != self._inode:
            raise StoreError(f"The store {self._path} has been replaced.")
        return self._connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            damaged = getattr(error, "sqlite_errorname", None) in _DAMAGED
            raise (UnusableStoreError if damaged else StoreError)(
                f"Cannot use the store {self._path}: {getattr(error, 'strerror', error)}. "
                "NEARMOST_STORE chooses another."
            ) from None
