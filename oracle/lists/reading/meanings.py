"""Which columns hold a facility's label, name and id."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from oracle.lists.reading.columns import check_unrepeated, columns_named, roles_of
from oracle.lists.reading.headings import is_place, owner_of

_OSM_KEYS = ("amenity", "healthcare", "shop", "tourism", "leisure", "office", "craft")
_OSM_TYPES = frozenset(["node", "way", "relation", "multipolygon", "feature"])
_OTHER_RELATIONS = frozenset(["site", "boundary", "building", "route"])
_MANY_ROWS = 20

Columns = Sequence[Sequence[str]]


class Meanings(NamedTuple):
    labels: list[int]
    """A row's label is in the first of these that it fills."""
    name: int | None
    id: int | None
    guessed: frozenset[int]
    """Those with no usual heading. They stay tags too, and a gap in them is no fault."""


def meanings_of(names: list[str], columns: Columns, given: Mapping[str, int | None]) -> Meanings:
    """`given` has the roles that are settled, with None where no column is to be taken."""
    usual = roles_of(names)
    free = [column for column in range(len(names)) if column not in given.values()]
    name = given.get("name", usual.name if usual.name in free else None)
    id_ = given.get("id", usual.id if usual.id in free else None)
    guessed: set[int | None] = set()
    if name is None and "name" not in given:
        guessed.add(name := _guessed_name(names, columns, free))
    owner = None if name is None else owner_of(names[name], "name")
    if id_ is None and "id" not in given:
        guessed.add(id_ := _guessed_id(names, columns, free, owner))
    if "label" in given:
        labels = [] if given["label"] is None else [given["label"]]
    else:
        labels = _label_columns(names, columns, free)
        if len(labels) > 1 and labels[0] == usual.label and "label" in names[labels[0]].lower():
            captions, kinds = columns[labels[0]], columns[labels[1]]
            if _are_captions(captions, kinds, None if name is None else columns[name]):
                caption = labels.pop(0)
                name = caption if name is None and "name" not in given else name
        check_unrepeated(names, labels[:1])
        if labels and names[labels[0]].lower() in _OSM_KEYS:
            labels = [column for column in labels if names[column].lower() in _OSM_KEYS]
        elif not (labels := labels[:1]):
            labels = _guessed_label(names, columns, free, owner)
            guessed.update(labels)
    return Meanings(labels, name, id_, frozenset(c for c in guessed if c is not None))


def _label_columns(names: list[str], columns: Columns, free: list[int]) -> list[int]:
    lowered = [name.lower() for name in names]
    keys = [lowered.index(key) for key in _OSM_KEYS if key in lowered]
    usual = columns_named(names, "label")
    # A column `office` or `shop` in a list of one's own holds names, which OSM's values never are.
    keys = [c for c in keys if c in usual or _are_osm_values(columns[c])]
    found = [c for c in dict.fromkeys(usual + keys) if c in free and not _is_osm_type(columns[c])]
    kept = [c for c in found if c in keys or 2 * sum(map(bool, columns[c])) >= len(columns[c])]
    return kept or found


def _are_osm_values(cells: Sequence[str]) -> bool:
    values = set(cells) - {"", "yes", "no"}
    return bool(values) and all(value.islower() and " " not in value for value in values)


def _is_osm_type(cells: Sequence[str]) -> bool:
    values = {cell.lower() for cell in cells if cell}
    return bool(values & _OSM_TYPES) and values <= _OSM_TYPES | _OTHER_RELATIONS


def _are_captions(cells: Sequence[str], kinds: Sequence[str], names: Sequence[str] | None) -> bool:
    """To a mapmaker, a label is the text beside a point: each has its own."""
    distinct = len(set(cells))
    if distinct < 0.9 * len(cells) or not all(kinds):
        return False
    repeats = 2 * len(set(kinds)) <= distinct
    if names is not None:
        return repeats and (distinct > _MANY_ROWS or list(cells) == list(names))
    proper = 2 * sum(" " in cell and not cell.islower() for cell in cells) > len(cells)
    within = all(kind.lower() in cell.lower() for cell, kind in zip(cells, kinds, strict=True))
    return (repeats and distinct > _MANY_ROWS) or (
        proper and (repeats or (within and distinct > 1))
    )


def _has_words(cells: Sequence[str]) -> bool:
    return 2 * sum(any(map(str.isalpha, cell)) for cell in cells) > len(cells)


def _guessed_name(names: list[str], columns: Columns, free: list[int]) -> int | None:
    keyed = {owner_of(name, "id") for name in names[:1]}
    owners = {column: owner_of(names[column], "name") for column in free}
    found = [
        column
        for column, owner in owners.items()
        if owner is not None and (owner in ("", "en", "official", *keyed) or is_place(owner))
        if _has_words(columns[column])
    ]
    return max(found, key=lambda column: len(set(columns[column])), default=None)


def _guessed_id(
    names: list[str], columns: Columns, free: list[int], named: str | None
) -> int | None:
    ranked = []
    for column in free:
        owner, cells = owner_of(names[column], "id"), columns[column]
        says_id = names[column].lower().endswith("id")
        ours = bool(named) and owner == named
        fits = ours or (is_place(owner) and (says_id or column == 0)) or (owner == "" and says_id)
        if fits and all(cells) and len(set(cells)) == len(cells):
            ranked.append((not ours, not says_id, owner in ("", "object"), column))
    return min(ranked)[-1] if ranked else None


def _guessed_label(
    names: list[str], columns: Columns, free: list[int], named: str | None
) -> list[int]:
    for column in free:
        owner, cells = owner_of(names[column], "label"), columns[column]
        # These tell how a position was found, or what sort of record a row is.
        if owner is None or owner in ("location", "loc", "osm", "object"):
            continue
        distinct = len(set(cells))
        fits = owner in ("", named) or is_place(owner)
        repeats = distinct <= max(_MANY_ROWS, len(cells) // 2)
        if fits and repeats and _has_words(cells) and not _is_osm_type(cells):
            return [column]
    return []
