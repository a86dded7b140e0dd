"""Reads the files that commands name: the oracle with its changes, areas to avoid, and people.

It imports the library, so a command imports it only when it runs.
"""

import json
from pathlib import Path
from typing import Any

from nearmost.app.cli.output import columns_taken, note
from oracle import Area, InputError, Oracle, People, QueryError, read_people


def changed_oracle(file: Path, changes: list[Path] | None, speeds: list[Path] | None) -> Oracle:
    """Load an oracle and lay the files over it, in their order. Notes go to stderr."""
    oracle = Oracle.load(file)
    for path in changes or ():
        oracle = _with_changes(
            oracle, path, _members(path, _read_json(path), "facilities", "roads")
        )
    for number, path in enumerate(speeds or (), 1):
        change = {"id": f"--speeds {number}", "speeds": path}
        oracle = _with_changes(oracle, path, {"roads": {"put": [change]}})
    for facility in oracle.facility_changes():
        if facility.notes:
            note(f"Facility {facility.id!r}: {' '.join(facility.notes)}")
    return oracle


def avoided_area(given: list[str] | None) -> Area | None:
    if not given:
        return None
    return Area([text if _is_box(text) else _read_json(Path(text)) for text in given])


def files_read(
    changes: list[Path] | None, speeds: list[Path] | None, avoid: list[str] | None
) -> list[Path]:
    """For `check_output_path`, so that no output takes their place."""
    areas = [Path(text) for text in avoid or () if not _is_box(text)]
    return [*(changes or ()), *(speeds or ()), *areas]


def _is_box(text: str) -> bool:
    return text.count(",") >= 3 and not Path(text).exists()


def _with_changes(oracle: Oracle, path: Path, changes: dict[str, Any]) -> Oracle:
    try:
        if "facilities" in changes:
            oracle = oracle.with_facilities(
                **_members(path, changes["facilities"], "put", "remove")
            )
        if "roads" in changes:
            oracle = oracle.with_roads(**_members(path, changes["roads"], "put", "remove"))
    except QueryError as error:
        raise InputError(f"Cannot use {path}: {error}") from None
    return oracle


def _members(path: Path, given: Any, *names: str) -> dict[str, Any]:
    if isinstance(given, dict) and set(given).issubset(names):
        return given
    found = f"has {min(set(given).difference(names))!r:.60}" if isinstance(given, dict) else None
    raise InputError(
        f"Cannot use {path}: it {found or 'has no object'} where {' or '.join(names)} belongs. "
        'It must look like {"facilities": {"put": [...], "remove": [...]}, "roads": {...}}.'
    )


def _read_json(path: Path) -> Any:
    try:
        # Unlike orjson, this takes the UTF-16 and the byte order marks that Windows tools write.
        return json.loads(path.read_bytes(), object_pairs_hook=_each_name_once)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"Cannot read {path} as JSON: {error}.") from None


def _each_name_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A second "roads" would otherwise drop the first without a word."""
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise ValueError(f"{name!r:.60} stands twice in one object")
        members[name] = value
    return members


def people_in(path: Path, oracle: Oracle, **options: Any) -> People:
    """Take the options of `read_people`, and say on stderr how the list was understood."""
    people = read_people(path, bounds=oracle.info["bounds"], **options)
    batch = people.batch
    note(f"{path.name}: {len(batch.line):,} rows, {columns_taken(people.columns)}")
    if people.unweighted:
        note(f"  rows with no weight of their own: {people.unweighted:,}")
    if people.sum_line is not None:
        note(f"  {people.unit} {people.sum_line} is the total of the others, so it weighs nothing")
    if batch.problems:
        row = min(batch.problems)
        first = f"{people.unit} {batch.line[row]}: {batch.problems[row]}"
        note(f"  rows with no position: {len(batch.problems):,}, the first on {first}")
    return people
