"""The store in PostgreSQL, for replicas on several machines."""

import re
from collections.abc import Sequence
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from nearmost.app.serving.tables import StoreError, UnusableStoreError

# Without these, a server that has fallen silent would be waited for through many minutes.
_UNLESS_GIVEN = {
    "application_name": "nearmost",
    "connect_timeout": 3,
    "keepalives_idle": 5,
    "keepalives_interval": 1,
    "tcp_user_timeout": 10_000,
}
_WRITE_LOCK = int.from_bytes(b"nearmost")
_BEGIN = f"""
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL synchronous_commit = on;
    SET LOCAL lock_timeout = '20s';
    SET LOCAL idle_in_transaction_session_timeout = '60s';
    SELECT pg_advisory_xact_lock({_WRITE_LOCK})
"""


class Postgres:
    rows_as_json = "json_agg(json_build_array(kind, id, record))::text"
    json_as_rows = (
        "SELECT value->>0 AS kind, value->>1 AS id, value->>2 AS record "
        "FROM json_array_elements(?::json)"
    )

    def __init__(self, url: str) -> None:
        self._options: dict[str, Any] = _UNLESS_GIVEN | _parsed(url) | {"client_encoding": "utf8"}
        self._connection: psycopg.Connection[Any] | None = None

    def has_tables(self) -> bool:
        visible = "relname = 'nearmost_schema' AND pg_table_is_visible(oid)"
        return bool(self.execute(f"SELECT 1 FROM pg_class WHERE {visible}"))

    def begin_writing(self) -> None:
        self.execute(_BEGIN)

    def execute(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        try:
            if self._connection is None:
                # A pooler may hand each transaction another session, so nothing is kept in one.
                self._connection = psycopg.connect(
                    autocommit=True, prepare_threshold=None, **self._options
                )
            cursor = self._connection.execute(sql.replace("?", "%s"), parameters or None)
            return cursor.fetchall() if cursor.description else []
        except psycopg.Error as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            if password := self._options.get("password"):
                reason = reason.replace(password, "***")
            raise StoreError(f"Cannot use the store in PostgreSQL: {reason}.") from None

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None


def _parsed(url: str) -> dict[str, Any]:
    """A password with a bare @ or / spills into other parts, which errors would quote."""
    try:
        parts = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        parts = None
    if (
        parts is None
        or "@" in f"{parts.get('host')}{parts.get('dbname')}"
        or not re.fullmatch(r"[\d,]*", str(parts.get("port", "")))
    ):
        raise UnusableStoreError(
            "NEARMOST_STORE must look like postgresql://user:password@host:5432/database, "
            "with any @, / or % in the password written as %40, %2F or %25."
        )
    return parts
