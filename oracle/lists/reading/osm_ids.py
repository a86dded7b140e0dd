"""The OpenStreetMap object that a row stands for, however the export spells it.

Nodes, ways and relations are numbered apart, so only the type and the number together are an id.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from oracle.lists.reading.columns import Columns, heading_key

_TYPES = {"n": "node", "w": "way", "r": "relation"}
_TYPE_HEADINGS = ("osmtype", "osmelement", "osmelementtype", "elementtype", "element", "type")
_ID_HEADINGS = ("osmid", "idosm", "fullid", "osm", "osmurl", "osmlink", "elementid", "id")
_TYPE = re.compile(r"(node|way|relation)s?(_line|_poly)?|rel|[nwr]", re.IGNORECASE)
_NUMBER = re.compile(r"(-?\d{1,18})(?:\.0)?", re.ASCII)
_IN_FULL = re.compile(
    r"(?:https?://(?:www\.)?(?:openstreetmap|osm)\.org/|osm[:/]|\(')?"
    r"(node|way|relation)(?:', |[/:_ ])?(-?\d{1,18})\)?",
    re.IGNORECASE | re.ASCII,
)
_BY_LETTER = re.compile(r"([nwra])/?(\d{1,18})", re.IGNORECASE | re.ASCII)


class Reference(NamedTuple):
    """What one row says of its object. Both are empty if it names none."""

    id: str = ""
    """Such as `way/7`, if the row leaves no doubt."""
    guesses: tuple[str, ...] = ()
    """Otherwise the ids that it may mean, for the map to confirm."""


class OsmIds(NamedTuple):
    columns: list[int]
    rows: list[Reference]


def osm_ids(names: Sequence[str], columns: Columns) -> OsmIds | None:
    """Find the columns that name OSM objects, if the list has any."""
    keys = [heading_key(name) for name in names]
    found = []
    for heading in _ID_HEADINGS:
        for column in (at for at, key in enumerate(keys) if key == heading):
            says_osm = heading not in ("id", "elementid") or names[column].startswith(("@", "::"))
            found.append(_read(keys, columns, column, says_osm))
    if "osmwayid" in keys:
        found.insert(0, _of_gdal_areas(keys, columns))
    certain = (ids for ids in found if any(row.id for row in ids.rows))
    likely = (ids for ids in found if any(row.guesses for row in ids.rows))
    return next(certain, None) or next(likely, None)


def _read(keys: list[str], columns: Columns, column: int, says_osm: bool) -> OsmIds:
    cells = columns[column]
    if (types := _type_column(keys, columns, says_osm)) is None:
        return OsmIds([column], [_reference("", cell, says_osm) for cell in cells])
    pairs = zip(columns[types], cells, strict=True)
    return OsmIds([types, column], [_reference(kind, cell, says_osm) for kind, cell in pairs])


def _type_column(keys: list[str], columns: Columns, says_osm: bool) -> int | None:
    if not says_osm and any(key in ("osmid", "idosm") for key in keys):
        return None  # The type belongs to that column, and `id` is the list's own.
    for heading in _TYPE_HEADINGS:
        for column in (at for at, key in enumerate(keys) if key == heading):
            values = set(columns[column]) - {""}
            # Under `type`, N and W may as well be north and west.
            is_clear = heading.startswith("osm") or all(len(value) > 1 for value in values)
            if values and is_clear and all(map(_TYPE.fullmatch, values)):
                return column
    return None


def _reference(kind: str, cell: str, says_osm: bool) -> Reference:
    if spelled := _IN_FULL.fullmatch(cell):
        id_ = f"{spelled[1].lower()}/{int(spelled[2])}"
        return Reference(id_) if says_osm or "/" in cell else Reference(guesses=(id_,))
    if lettered := _BY_LETTER.fullmatch(cell):
        letter, number = lettered[1].lower(), int(lettered[2])
        if letter == "a":  # osmium doubles an area's number, and adds 1 if it is a relation.
            letter, number = "wr"[number % 2], number // 2
        id_ = f"{_TYPES[letter]}/{number}"
        return Reference(id_) if says_osm or kind else Reference(guesses=(id_,))
    if not (digits := _NUMBER.fullmatch(cell)):
        return Reference()
    # osm2pgsql marks a relation by a minus.
    number = int(digits[1])
    if kind:
        kind = _TYPES[kind[0].lower()]
        return Reference(f"{kind}/{abs(number) if kind == 'relation' else number}")
    if not says_osm:
        return Reference()
    kinds = ["relation"] if number < 0 else _TYPES.values()
    return Reference(guesses=tuple(f"{each}/{abs(number)}" for each in kinds))


def _of_gdal_areas(keys: list[str], columns: Columns) -> OsmIds:
    """GDAL gives an area an `osm_way_id` if it is a way, and else an `osm_id`.

    That is a relation's, unless the layer was merged with the one of points.
    """
    used = [keys.index(key) for key in ("osmwayid", "osmid") if key in keys]
    pairs = zip(columns[used[0]], columns[used[-1]], strict=True)
    return OsmIds(
        used, [_reference("way" if way else "", way or any_, True) for way, any_ in pairs]
    )
