"""What the tables need of a database."""

from collections.abc import Sequence
from typing import Any, Protocol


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
