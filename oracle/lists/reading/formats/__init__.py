"""From a file or a table in memory to a `Table`. What its cells mean is not decided here."""

from oracle.lists.reading.formats.opening import open_table

__all__ = ["open_table"]
