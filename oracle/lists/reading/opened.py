"""A list that is open, and where its rows keep their positions. This loads pyarrow."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from oracle.lists.facility_list import POSITION_ROLES, FacilityList
from oracle.lists.reading.bounds import Bounds
from oracle.lists.reading.columns import check_unrepeated, missing, named_columns
from oracle.lists.reading.formats import open_table
from oracle.lists.reading.locating import NAME_THEM, check_system, found_position, given_position
from oracle.lists.reading.positions import Position
from oracle.lists.reading.table import Rows, Table


class Opened(NamedTuple):
    table: Table
    position: Position | None
    node: int | None
    """Set where `position` is not."""
    given: dict[str, int | None]
    """The columns that the user named, by role."""
    first: Rows | None
    by_geometry: bool = False
    """The position's columns are not the list's own: they were made from its shapes."""

    @property
    def headings(self) -> dict[str, str]:
        """The columns that give the position, by role."""
        if self.by_geometry:
            return {"position": "geometry"}
        columns = self.position.columns if self.position else {"node": self.node}
        return {role: self.table.schema.names[column] for role, column in columns.items()}


def open_list(
    listed: FacilityList, bounds: Bounds | None, *, nodes: bool, row_groups: range | None = None
) -> Opened:
    """`nodes` lets a column of node ids stand for the position."""
    table = open_table(
        listed.source,
        encoding=listed.encoding,
        sheet=listed.sheet,
        crs=listed.crs,
        row_groups=row_groups,
    )
    names, roles = table.schema.names, table.roles
    given = named_columns(names, listed.columns or {})
    has_shapes = table.unit == "feature"
    if has_shapes and any(given.get(role) is not None for role in POSITION_ROLES):
        table, has_shapes = _without_shapes(table), False
    first = next((rows for rows in table.rows() if len(rows.line)), None)
    if has_shapes:
        assert roles.lat is not None and roles.lon is not None
        return Opened(
            table, Position({"lat": roles.lat, "lon": roles.lon}), None, given, first, True
        )
    cells = first.cells if first else pa.RecordBatch.from_pylist([], table.schema)
    position = given_position(cells, given, listed.crs)
    node = given.get("node", None if roles.has_coordinates else roles.node)
    if nodes and node is not None and not position:
        check_unrepeated(names, [node])
        return Opened(table, None, node, given, first)
    position = position or found_position(cells, listed.crs, bounds)
    if position is None:
        wanted = "columns named lat and lon" + ", or one named node" * nodes
        raise missing(wanted, names, NAME_THEM)
    check_system(cells, position, bounds)
    return Opened(table, position, None, given, first)


def _without_shapes(table: Table) -> Table:
    def rows() -> Iterator[Rows]:
        return (rows._replace(problems={}, outlines={}) for rows in table.rows())

    return table._replace(rows=rows)
