"""The store of live changes: its records, and the tables that hold them in any database.

There is a row for each id, stamped with the revision that last changed it. So a van that moves
adds nothing, and a reader asks only for what is newer than it has. A dropped id leaves a row with
no record for a while. Rows travel as one JSON text, since a thread that fetched them one by one
would wait its turn behind the queries for each.
"""

import secrets
import time
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple, Protocol

import orjson
from xxhash import xxh3_128_hexdigest

from oracle import Oracle, OracleError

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


class StoreError(OracleError):
    """The store cannot be read or written now. A later try can succeed.

    No message may hold the store's password.
    """

    code = "store_unavailable"


class UnusableStoreError(StoreError):
    """Waiting would not help, so a service does not start with it."""


Record = dict[str, Any]
ById = dict[str, Record | None]


class Records(NamedTuple):
    """What the store holds, or what one step changes in it. It is never altered.

    In a step, None drops an id. The field names are stored, as `kind`.
    """

    facilities: ById
    roads: ById
    labels: ById
    """All that live facilities have carried, so that one that has emptied stays known."""

    def then(self, step: "Records") -> "Records":
        """Join two steps."""
        return Records._make(own | new if new else own for own, new in zip(self, step, strict=True))

    def after(self, step: "Records") -> "Records":
        whole = self.then(step)
        for by_id, changed in zip(whole, step, strict=True):
            for id_ in (id_ for id_, record in changed.items() if record is None):
                del by_id[id_]
        return whole

    def since(self, earlier: "Records") -> "Records":
        """Give the step that leads here."""
        return Records._make(
            dict.fromkeys(old.keys() - new.keys())
            | {id_: record for id_, record in new.items() if record != old.get(id_)}
            for new, old in zip(self, earlier, strict=True)
        )

    def laid_over(self, oracle: Oracle) -> Oracle:
        if not any(self):
            return oracle
        # Road changes that have lapsed would count towards the limit.
        roads = self.roads | dict.fromkeys(self.lapsed())
        labels = [record["label"] for record in self.labels.values() if record]
        return oracle.with_records(self.facilities, roads, labels)

    def lapsed(self) -> list[str]:
        """Give the ids of the road changes whose time is up, the latest first."""
        ends = [
            (datetime.fromisoformat(record["until"]).timestamp(), id_)
            for id_, record in self.roads.items()
            if record and "until" in record
        ]
        now = time.time()
        return [id_ for end, id_ in sorted(ends, reverse=True) if end <= now]

    def new_labels(self, labels: Iterable[str]) -> ById:
        # A label may be longer than PostgreSQL lets a key be.
        keyed = {xxh3_128_hexdigest(label.encode()): label for label in labels}
        return {key: {"label": label} for key, label in keyed.items() if key not in self.labels}


NO_RECORDS = Records({}, {}, {})


class Database(Protocol):
    """One connection, opened when it is needed. Its methods raise StoreError."""

    rows_as_json: str
    """SQL that gathers `kind`, `id` and `record` of all rows into one text, a JSON array."""
    json_as_rows: str
    """SQL that selects those three from such a text, which is its one parameter."""

    def has_tables(self) -> bool: ...

    def begin_writing(self) -> None:
        """Start a transaction, and wait until no other writer has one."""

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        """Parameters are marked by `?`."""

    def close(self) -> None:
        """Roll back what is not committed. The next call connects again."""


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
