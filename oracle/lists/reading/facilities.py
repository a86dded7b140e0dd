"""The user's own facilities."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from oracle.base.text import normalize
from oracle.errors import InputError
from oracle.lists.reading.bounds import Bounds, near_map, swapped_rows
from oracle.lists.reading.columns import Roles, check_unrepeated, missing
from oracle.lists.reading.failures import reading
from oracle.network.roads import Place

_SHOWN_PROBLEMS = 5


def read_facilities(paths: Sequence[Path], bounds: Bounds) -> list[Place]:
    """Read every row of every file, or raise InputError. `bounds` are those of the roads."""
    places = []
    first_use: dict[str, str] = {}
    for path in {path.resolve(): path for path in paths}.values():
        with reading(path):
            places += _read_file(path, bounds, first_use)
    taken = set(first_use)
    for place in places:
        if not place.id:
            place.id = _made_id(place, taken)
            taken.add(place.id)
    return places


def _read_file(path: Path, bounds: Bounds, first_use: dict[str, str]) -> list[Place]:
    from oracle.lists.reading.formats import open_table
    from oracle.lists.reading.positions import coordinates

    table = open_table(path)
    roles, names = table.roles, table.schema.names
    if not roles.has_coordinates:
        raise missing("columns named lat and lon", names)
    places: list[Place] = []
    lines: list[int] = []
    problems: dict[int, str] = {}
    for rows in table.rows():
        lat, lon, faults = coordinates(rows, roles)
        problems |= {len(places) + row: fault for row, fault in faults.items()}
        lines += rows.line.tolist()
        for row, cells in enumerate(zip(*(c.to_pylist() for c in rows.cells.columns), strict=True)):
            texts = ["" if cell is None else str(cell).strip("\0").strip() for cell in cells]
            places.append(_place(texts, names, roles, float(lat[row]), float(lon[row])))
            places[-1].outline = rows.outlines.get(row, [])
    if not places:
        raise InputError("it lists no facilities.")
    if roles.label is None:
        raise missing("a column named label, category or type", names)
    check_unrepeated(names, [roles.label, *(roles[:2] if table.unit != "feature" else ())])
    problems |= _misplaced(places, bounds)
    for row, place in enumerate(places):
        if not place.labels[0]:
            problems.setdefault(row, f"{names[roles.label]!r} is empty")
        if place.id in first_use:
            problems.setdefault(row, f"id {place.id!r} is also on {first_use[place.id]}")
        elif place.id:
            first_use[place.id] = f"{table.unit} {lines[row]} of {path}"
    if problems:
        shown = [f"{table.unit} {lines[row]}: {problems[row]}" for row in sorted(problems)]
        more = len(shown) - _SHOWN_PROBLEMS
        raise InputError("; ".join(shown[:_SHOWN_PROBLEMS] + [f"and {more:,} more"] * (more > 0)))
    return places


def _place(cells: list[str], names: list[str], roles: Roles, lat: float, lon: float) -> Place:
    given_id, name, label = (
        "" if column is None else cells[column] for column in (roles.id, roles.name, roles.label)
    )
    tags = {"name": name} if name else {}
    for column, cell in enumerate(cells):
        if cell and column not in (roles.id, roles.name, roles.label, roles.lat, roles.lon):
            key = names[column] or f"column_{column + 1}"
            tags[key] = f"{tags[key]};{cell}" if key in tags else cell
    return Place(given_id, name or None, lat, lon, [label], tags)


def _misplaced(places: list[Place], bounds: Bounds) -> dict[int, str]:
    lat, lon = np.array([(place.lat, place.lon) for place in places]).T
    zeros = np.flatnonzero((lat == 0) & (lon == 0) & ~near_map(lat, lon, bounds)).tolist()
    unplaced = dict.fromkeys(
        zeros, "lat and lon are both 0, as a failed address lookup leaves them"
    )
    return swapped_rows(lat, lon, bounds) | unplaced


def _made_id(place: Place, taken: set[str]) -> str:
    """Make an id that stays when rows are added or sorted, or the file is renamed."""
    base = f"list/{normalize(place.name or place.labels[0])}@{place.lat:.5f},{place.lon:.5f}"
    made, copy = base, 1
    while made in taken:
        copy += 1
        made = f"{base}~{copy}"
    return made
