"""The user's own facilities: from the rows of their lists to places. This loads pyarrow."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oracle.base.text import normalize
from oracle.errors import InputError
from oracle.lists.facility_list import FacilityList
from oracle.lists.reading.columns import Meanings, meanings_of, missing
from oracle.lists.reading.gtfs import rows_that_are_no_stops
from oracle.lists.reading.locating import Opened, open_list
from oracle.lists.reading.osm_ids import OsmIds, Reference, osm_ids
from oracle.lists.reading.positions import coordinates, near_map, swapped_rows
from oracle.lists.reading.table import Bounds, cell_text, reading
from oracle.network.map_data import Place

_MAP_ID = re.compile(r"(node|way|relation)/\d+")
_SHOWN_PROBLEMS = 5
_RECORDED_PROBLEMS = 100


class ReadList(NamedTuple):
    places: list[Place]
    facts: dict[str, Any]
    """How it was read, for the report."""


def read_facilities(lists: Sequence[FacilityList], bounds: Bounds) -> list[ReadList]:
    """Read every list, or raise InputError. `bounds` are those of the roads."""
    read: list[ReadList] = []
    taken: set[str] = set()
    distinct = {
        (one.path.resolve() if one.path else id(one.source), repr(one.options)): one
        for one in lists
    }
    for listed in distinct.values():
        with reading(listed.path or listed.name):
            read.append(_read_list(listed, bounds))
        places = [place for place in read[-1].places if place.id]
        if any(place.id in taken for place in places):
            read[-1].facts["id_prefix"] = _set_apart(places, listed, taken)
        taken.update(place.id for place in places)
    for place in (place for one in read for place in one.places if not place.id):
        place.id = _made_id(place, taken)
        taken.add(place.id)
    return read


def _set_apart(places: list[Place], listed: FacilityList, taken: set[str]) -> str:
    """The earlier list keeps its ids, so that adding a list changes none that are in use."""
    name = normalize(listed.sheet or listed.stem or listed.label or "list")
    prefix, copy = f"{name}/", 1
    while any(prefix + place.id in taken for place in places):
        copy += 1
        prefix = f"{name}~{copy}/"
    for place in places:
        if place.id in taken or not _MAP_ID.fullmatch(place.id):
            place.id = prefix + place.id
    return prefix


def _made_id(place: Place, taken: set[str]) -> str:
    """Make an id that stays when rows are added or sorted, or the file is renamed."""
    base = f"list/{normalize(place.name or place.labels[0])}@{place.lat:.5f},{place.lon:.5f}"
    made, copy = base, 1
    while made in taken:
        copy += 1
        made = f"{base}~{copy}"
    return made


def _read_list(listed: FacilityList, bounds: Bounds) -> ReadList:
    opened = open_list(listed, bounds, nodes=False)
    names, unit = opened.table.schema.names, opened.table.unit
    places, columns, lines, problems = _placed_rows(opened)
    rows = len(places)
    if no_stops := rows_that_are_no_stops(names, columns.__getitem__):
        kept = [row for row in range(rows) if row not in no_stops]
        if not kept:
            raise InputError("it lists only parts of stations, and no stops.")
        places, lines = [places[row] for row in kept], [lines[row] for row in kept]
        columns = [[cells[row] for row in kept] for cells in columns]
        problems = {new: problems[row] for new, row in enumerate(kept) if row in problems}
    settled = opened.given | (opened.position.columns if opened.position else {})
    if listed.label:
        if settled.get("label") is not None:
            raise InputError("give --label or --column label=HEADING, not both.")
        settled["label"] = None
    meanings = meanings_of(names, columns, settled)
    # A column that only looks like categories must not cost the list its plainest label.
    by_file = meanings.guessed.issuperset(meanings.labels)
    shared = listed.label or (listed.stem if by_file else None)
    if not shared and not meanings.labels:
        raise missing("a label", names, 'Give FacilityList(table, label="its label").')
    shapes = ("lat", "lon") if opened.by_geometry else ("wkt",)
    keys = {c: name or f"column_{c + 1}" for c, name in enumerate(names)}
    keys = {c: key for c, key in keys.items() if c not in map(settled.get, shapes)}
    problems |= _misplaced(places, bounds)
    for place, cells in zip(places, zip(*columns, strict=True), strict=True):
        _describe(place, cells, keys, meanings, shared)
    id_columns: Sequence[int | None] = [meanings.id]
    if settled.get("id", True) is not None and (objects := osm_ids(names, columns)):
        id_columns = _name_objects(places, objects, meanings)
    first_use: dict[str, int] = {}
    for row, place in enumerate(places):
        if not place.labels:
            problems.setdefault(row, f"{names[meanings.labels[0]]!r} is empty")
        if place.id and row not in problems and first_use.setdefault(place.id, row) != row:
            problems[row] = f"id {place.id!r} is also on {unit} {lines[first_use[place.id]]}"
    bad = [f"{unit} {lines[row]}: {problems[row]}" for row in sorted(problems)]
    if bad and (len(bad) == len(places) or not listed.skip_bad_rows):
        raise _refusal(bad, len(places))
    roles: dict[str, Sequence[int | None]] = {
        "label": meanings.labels,
        "id": id_columns,
        "name": [meanings.name],
    }
    taken = {role: ", ".join(names[c] for c in at if c is not None) for role, at in roles.items()}
    crs = listed.crs or (opened.position and opened.position.crs)
    facts = {
        "name": listed.name,
        "sheet": listed.sheet,
        "columns": opened.headings | {role: name for role, name in taken.items() if name},
        "crs": crs and str(crs)[:80],
        "rows": rows,
        "skipped": len(bad),
        "skipped_rows": bad[:_RECORDED_PROBLEMS],
        "id_prefix": None,
    } | ({"no_stops": len(no_stops)} if no_stops else {})
    return ReadList([place for row, place in enumerate(places) if row not in problems], facts)


def _placed_rows(opened: Opened) -> tuple[list[Place], list[list[str]], list[int], dict[int, str]]:
    """Give places with only a position, the columns as text, each row's line, and the problems."""
    assert opened.position
    places: list[Place] = []
    columns: list[list[str]] = [[] for _ in opened.table.schema.names]
    lines: list[int] = []
    problems: dict[int, str] = {}
    for rows in opened.table.rows():
        (lat, lon, outlines), faults = coordinates(rows, opened.position)
        problems |= {len(places) + row: fault for row, fault in faults.items()}
        lines += rows.line.tolist()
        for texts, cells in zip(columns, rows.cells.columns, strict=True):
            texts += map(cell_text, cells.to_pylist())
        for row, point in enumerate(zip(lat.tolist(), lon.tolist(), strict=True)):
            places.append(Place("", None, *point, [], outline=outlines.get(row, [])))
    if not places:
        raise InputError("it lists no facilities.")
    return places, columns, lines, problems


def _describe(
    place: Place, cells: Sequence[str], keys: dict[int, str], meanings: Meanings, shared: str | None
) -> None:
    place.id = "" if meanings.id is None else cells[meanings.id]
    place.name = None if meanings.name is None else cells[meanings.name] or None
    label = next((cells[column] for column in meanings.labels if cells[column]), "")
    labels = (text.strip() for text in (label, *label.split(";"), *(shared or "").split(";")))
    place.labels = list(dict.fromkeys(filter(None, labels)))
    tags = place.tags
    for column, key in keys.items():
        if cell := cells[column]:
            tags[key] = f"{tags[key]};{cell}" if key in tags else cell
    if place.name and "name" not in tags and "name" not in map(normalize, tags):
        tags["name"] = place.name


def _name_objects(places: list[Place], objects: OsmIds, meanings: Meanings) -> Sequence[int | None]:
    """Give places the ids of their OSM objects, and give the columns that now hold the ids.

    An id that is in doubt, or that a list's own id overrules, goes among a place's `aliases`.
    """
    is_settled = meanings.id is not None and meanings.id not in meanings.guessed
    are_taken = (meanings.id in objects.columns or not is_settled) and any(
        reference.id for reference in objects.rows
    )
    first: dict[Reference, Place] = {}
    for place, reference in zip(places, objects.rows, strict=True):
        earlier = first.setdefault(reference, place)
        if are_taken and reference.id and (earlier is place or is_settled):
            place.id = reference.id
        # Rows of other names that share an object, as a building's tenants do, stay apart.
        elif not reference.id or earlier.name == place.name:
            place.aliases = [reference.id] if reference.id else [*reference.guesses]
    return objects.columns if are_taken else [meanings.id]


def _misplaced(places: list[Place], bounds: Bounds) -> dict[int, str]:
    lat, lon = np.array([(place.lat, place.lon) for place in places]).T
    zeros = np.flatnonzero((lat == 0) & (lon == 0) & ~near_map(lat, lon, bounds)).tolist()
    unplaced = dict.fromkeys(
        zeros, "lat and lon are both 0, as a failed address lookup leaves them"
    )
    return swapped_rows(lat, lon, bounds) | unplaced


def _refusal(bad: list[str], rows: int) -> InputError:
    more = len(bad) - _SHOWN_PROBLEMS
    message = "; ".join(bad[:_SHOWN_PROBLEMS] + [f"and {more:,} more"] * (more > 0))
    if any(": id '" in problem for problem in bad):
        message += ". If that column is no id, give --column id= with another heading or none"
    if len(bad) < rows:
        message += f". --skip-bad-rows builds with the other {rows - len(bad):,}"
    return InputError(message)
