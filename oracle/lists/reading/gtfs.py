"""Which rows of a GTFS `stops.txt` are stops."""

from collections.abc import Callable, Sequence

from oracle.lists.reading.columns import heading_key

_PLATFORM, _STATION = ("", "0"), "1"
_PARTS_OF_A_STATION = ("2", "3", "4")
"""Entrances, inner nodes and boarding areas."""


def rows_that_are_no_stops(
    names: Sequence[str], cells_of: Callable[[int], Sequence[str]]
) -> set[int]:
    """Give the parts of stations, and the stations that their platforms stand for.

    There are none in a list that is not GTFS.
    """
    at = {heading_key(name): column for column, name in enumerate(names)}
    if not {"stopid", "locationtype"} <= at.keys():
        return set()
    kinds = [cell.removesuffix(".0") for cell in cells_of(at["locationtype"])]
    parents = cells_of(at["parentstation"]) if "parentstation" in at else [""] * len(kinds)
    # pandas writes a column of numbers that has gaps as 12.0.
    with_platforms = {
        spelling
        for kind, parent in zip(kinds, parents, strict=True)
        if kind in _PLATFORM and parent
        for spelling in (parent, parent.removesuffix(".0"))
    }
    return {
        row
        for row, (kind, id_) in enumerate(zip(kinds, cells_of(at["stopid"]), strict=True))
        if kind in _PARTS_OF_A_STATION or (kind == _STATION and id_ in with_platforms)
    }
