"""The store's schema: a row for each id, stamped with the revision that last changed it.

So a van that moves adds nothing, and a reader asks only for what is newer than it has. A dropped
id leaves a row with no record for a while. Rows travel as one JSON text, since a thread that
fetched them one by one would wait its turn behind the queries for each.
"""

import secrets

import orjson

from nearmost.app.serving.store.database import Database
from nearmost.app.serving.store.errors import UnusableStoreError
from nearmost.app.serving.store.records import Records

SCHEMA_VERSION = 1
REVISIONS_KEPT = 1_000
"""A reader that is further behind may have missed a dropped id, and reads everything again."""

_CREATE = (
    "CREATE TABLE nearmost_schema (version INTEGER NOT NULL)",
    f"INSERT INTO nearmost_schema VALUES ({SCHEMA_VERSION})",
    "CREATE TABLE nearmost_head (origin TEXT NOT NULL, revision BIGINT NOT NULL)",
    "CREATE TABLE nearmost_changes (kind TEXT NOT NULL, id TEXT NOT NULL, record TEXT, "
    "revision BIGINT NOT NULL, PRIMARY KEY (kind, id))",
    "CREATE INDEX nearmost_newer ON nearmost_changes (revision)",
    "CREATE INDEX nearmost_dropped ON nearmost_changes (revision) WHERE record IS NULL",
)


class Tables:
    """Remembers how far it has read. After any failure, call `close`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._origin: str | None = None
        """Tells this store from one that was made in its place. None until it has been read."""
        self._revision = 0

    def read(self, held: Records) -> Records:
        """Give the step from `held`, which all earlier steps have led to, to what is stored."""
        if self._origin is not None:
            origin, revision = self._origin, self._revision
            step = self._newer_than(revision)
            if origin == self._origin and 0 <= self._revision - revision < REVISIONS_KEPT:
                return step
        stored = Records({}, {}, {})
        if self.exist():
            stored = stored.after(self._newer_than(0))
        return stored.since(held)

    def exist(self) -> bool:
        """Refuses those of a later release."""
        if not self._database.has_tables():
            return False
        _check(self._database.execute("SELECT max(version) FROM nearmost_schema")[0][0])
        return True

    def begin_writing(self) -> None:
        """Take the lock. Then `read`, and `commit`."""
        self._database.begin_writing()
        if self._origin is None and not self.exist():
            for statement in _CREATE:
                self._database.execute(statement)
            origin = secrets.token_hex(16)
            self._database.execute("INSERT INTO nearmost_head VALUES (?, 0)", [origin])

    def commit(self, step: Records) -> None:
        execute = self._database.execute
        rows = [
            (kind, id_, record and orjson.dumps(record).decode())
            for kind, by_id in step._asdict().items()
            for id_, record in by_id.items()
        ]
        if rows:
            self._revision += 1
            execute(
                "INSERT INTO nearmost_changes SELECT kind, id, record, ? "
                f"FROM ({self._database.json_as_rows}) AS given WHERE true ON CONFLICT (kind, id) "
                "DO UPDATE SET record = excluded.record, revision = excluded.revision",
                [self._revision, orjson.dumps(rows).decode()],
            )
            execute("UPDATE nearmost_head SET revision = ?", [self._revision])
            execute(
                "DELETE FROM nearmost_changes WHERE record IS NULL AND revision < ?",
                [self._revision - REVISIONS_KEPT],
            )
        execute("COMMIT")

    def close(self) -> None:
        """The next read is of everything: a backup may be restored in the meantime."""
        self._origin = None
        self._database.close()

    def _newer_than(self, revision: int) -> Records:
        # One statement, so that all of it is of one moment.
        ((version, origin, latest, rows),) = self._database.execute(
            "SELECT (SELECT max(version) FROM nearmost_schema), origin, revision, "
            f"(SELECT {self._database.rows_as_json} FROM nearmost_changes WHERE revision > ?) "
            "FROM nearmost_head",
            [revision],
        )
        _check(version)
        step = Records({}, {}, {})
        for kind, id_, record in orjson.loads(rows or "[]"):
            getattr(step, kind)[id_] = record and orjson.loads(record)
        self._origin, self._revision = origin, latest
        return step


def _check(version: int) -> None:
    if version != SCHEMA_VERSION:
        raise UnusableStoreError(
            f"The store has schema version {version}, and this Nearmost reads {SCHEMA_VERSION}. "
            "Upgrade Nearmost, or name another store in NEARMOST_STORE."
        )
