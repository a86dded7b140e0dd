"""The map in memory: the last version of each object that matters, sorted by id.

It is held as columns, which are copied as seldom as possible because a country's are large.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from oracle.base.arrays import Flags, Indexes, Integers, frozen, run_starts, spans
from oracle.base.globe import LatLon
from oracle.base.kernel import inner_kernel
from oracle.ingest.osm import (
    DELETED,
    NO_TAGS,
    UNNAMED,
    Member,
    Nodes,
    Relation,
    Source,
    Tags,
    TagSets,
    Ways,
    id_from,
    named_rows,
    without_made_up_ids,
)

MISSING = -1
"""The row of an object that the map lacks."""
Table = TypeVar("Table", Nodes, Ways)
_MOST_HELD_NODES = 1 << 20
_NO_IDS = np.empty(0, np.int64)
_NO_NODES = Nodes(_NO_IDS, _NO_IDS, np.empty(0, np.int32), np.empty(0), np.empty(0))
_NO_WAYS = Ways(_NO_IDS, _NO_IDS, np.empty(0, np.int32), _NO_IDS, _NO_IDS)


class Store(NamedTuple):
    """The nodes of way w are the rows `way_nodes[first_node[w]:first_node[w + 1]]` of `nodes`."""

    tags: list[Tags]
    nodes: Nodes
    way_id: NDArray[np.int64]
    way_tag_set: NDArray[np.int32]
    first_node: NDArray[np.int64]
    way_nodes: NDArray[np.int32]
    relations: list[Relation]
    left_out: dict[str, int]

    def nodes_of(self, way: int) -> NDArray[np.int32]:
        """Give the rows of a way's nodes, `MISSING` where the way is clipped."""
        return self.way_nodes[self.first_node[way] : self.first_node[way + 1]]


def judged(
    store: Store, tag_sets: Indexes, rule: Callable[[Tags], Any], kind: DTypeLike = np.bool_
) -> NDArray[Any]:
    """Apply a rule to each of `tag_sets`, calling it only once for each distinct set."""
    asked = np.zeros(len(store.tags), np.bool_)
    asked[tag_sets] = True
    verdicts = np.zeros(len(store.tags), kind)
    verdicts[asked] = [rule(store.tags[tag_set]) for tag_set in np.flatnonzero(asked).tolist()]
    return verdicts[tag_sets]


def runs_of(store: Store, ways: Iterable[int]) -> list[list[int]]:
    """Give the rows of the ways' nodes, split where clipped. A lone node is a line of no length."""
    groups = (groupby(store.nodes_of(way).tolist(), MISSING.__eq__) for way in ways)
    runs = [list(run) for group in groups for gap, run in group if not gap]
    return [run if len(run) > 1 else run * 2 for run in runs]


def lines_of(store: Store, ways: Integers) -> list[list[list[LatLon]]]:
    """Give the positions of the runs of each way."""
    way, rows = nodes_along(store, ways)
    points, first = (
        positions(store, rows[rows != MISSING]),
        run_starts(way[rows != MISSING], len(ways)),
    )
    lines = [[points[start:end]] for start, end in pairwise(first.tolist())]
    for broken in np.union1d(way[rows == MISSING], np.flatnonzero(np.diff(first) < 2)).tolist():
        lines[broken] = [positions(store, run) for run in runs_of(store, [ways[broken]])]
    return lines


def nodes_along(store: Store, ways: Integers) -> tuple[Integers, Indexes]:
    """For every node of some ways, give its way's position in `ways`, and its own row."""
    way, at = spans(store.first_node[ways], store.first_node[ways + 1])
    return way, store.way_nodes[at]


def positions(store: Store, rows: Sequence[int] | NDArray[Any]) -> list[LatLon]:
    index = np.array(rows, np.int64)
    return list(zip(store.nodes.lat[index].tolist(), store.nodes.lon[index].tolist(), strict=True))


def present(sorted_ids: np.ndarray, ids: Iterable[int]) -> list[int]:
    """Give the rows of those ids that the map has."""
    rows = rows_of(sorted_ids, np.array(sorted(set(ids)), np.int64))
    return rows[rows != MISSING].tolist()


def rows_of(sorted_ids: Integers, ids: Integers) -> Indexes:
    """Find each id's row, or `MISSING`."""
    rows = np.full(np.shape(ids), MISSING, np.int32)
    if len(sorted_ids):
        among, sought = (np.ascontiguousarray(a, np.int64).reshape(-1) for a in (sorted_ids, ids))
        _find_rows(frozen(among), frozen(sought), rows.reshape(-1))
    return rows


_NEAR = 16


@inner_kernel
def _find_rows(sorted_ids: Integers, ids: Integers, rows: Indexes) -> None:
    """Scan on from the last match if the id is near, else bisect. Ascending ids so cost little."""
    at, last = 0, len(sorted_ids) - 1
    for row in range(len(ids)):
        id_ = ids[row]
        is_passed = at > 0 and id_ <= sorted_ids[at - 1]
        if is_passed or (at + _NEAR < last and id_ > sorted_ids[at + _NEAR]):
            at, high = 0, last
            while at < high:
                middle = (at + high) >> 1
                at, high = (middle + 1, high) if sorted_ids[middle] < id_ else (at, middle)
        while at < last and sorted_ids[at] < id_:
            at += 1
        if sorted_ids[at] == id_:
            rows[row] = at


def load_store(sources: Sequence[Source], tag_sets: TagSets) -> Store:
    """Read relations, then ways, then nodes, so that each step knows what the last one needs."""
    relations = _load_relations(sources, tag_sets)
    blocks = _NodeBlocks(sources, tag_sets)
    ways = _load_ways(sources, tag_sets, _members(relations, "way"), _entrances(blocks, tag_sets))
    nodes = _load_nodes(blocks, tag_sets, _distinct_ids(ways.refs, _members(relations, "node")))
    del blocks
    deleted = sum(int(np.sum(table.tag_set == DELETED)) for table in (nodes, ways))
    deleted += sum(relation.tag_set == DELETED for relation in relations)

    live = nodes.tag_set != DELETED
    on_globe = (nodes.lat >= -90) & (nodes.lat <= 90) & (nodes.lon >= -180) & (nodes.lon <= 180)
    if not np.all(live & on_globe):
        nodes = _take_nodes(nodes, live & on_globe)
    centres = dict(sorted(item for source in sources for item in source.centres.items()))
    if centres:
        nodes, ways, relations = _with_centres(centres, nodes, ways, relations, tag_sets)
    ways = _keep_ways(ways, (ways.size > 0) & (ways.tag_set != DELETED))
    way_nodes = rows_of(nodes.id, ways.refs)
    if np.any(nodes.revision == UNNAMED):
        way_nodes = np.where(way_nodes == MISSING, way_nodes, named_rows(nodes)[way_nodes])
        nodes = without_made_up_ids(nodes)
    return Store(
        tags=tag_sets.tags,
        nodes=nodes,
        way_id=ways.id,
        way_tag_set=ways.tag_set,
        first_node=np.append(0, np.cumsum(ways.size)),
        way_nodes=way_nodes,
        relations=[relation for relation in relations if relation.tag_set != DELETED],
        left_out={
            "deleted objects": deleted,
            "nodes with no valid position": int(np.sum(live & ~on_globe)),
        },
    )


def _members(relations: list[Relation], kind: str) -> NDArray[np.int64]:
    return _distinct_ids(np.array([id_ for r in relations for id_ in r.ids(kind)], np.int64))


def _load_relations(sources: Sequence[Source], tag_sets: TagSets) -> list[Relation]:
    def precedence(r: Relation) -> tuple[Any, ...]:
        tags = sorted(tag_sets.tags[r.tag_set].items())
        return r.revision, r.tag_set == DELETED, len(r.members), len(tags), tags, r.members

    last: dict[int, Relation] = {}
    for source in sources:
        for relation in source.relations(tag_sets):
            rival = last.get(relation.id)
            last[relation.id] = max(relation, rival, key=precedence) if rival else relation
    sites = (r for r in last.values() if tag_sets.tags[r.tag_set].get("type") == "site")
    in_sites = {id_ for site in sites for id_ in site.ids("relation")}

    def matters(r: Relation) -> bool:
        """A multipolygon with no other tags matters only as a member of a site."""
        is_bare = tag_sets.tags[r.tag_set] == {"type": "multipolygon"}
        return r.id in in_sites if is_bare else r.tag_set != NO_TAGS

    return sorted(filter(matters, last.values()))


class _NodeBlocks:
    """The nodes of all sources, for several passes. Those of a small map are decoded only once."""

    def __init__(self, sources: Sequence[Source], tag_sets: TagSets) -> None:
        self._sources, self._tag_sets = sources, tag_sets
        self._held: list[Nodes] | None = None

    def __iter__(self) -> Iterator[Nodes]:
        if self._held is not None:
            yield from self._held
            return
        held, count = [], 0
        for block in (block for source in self._sources for block in source.nodes(self._tag_sets)):
            held.append(block)
            count += len(block.id)
            if count > _MOST_HELD_NODES:
                held.clear()
            yield block
        self._held = held if count <= _MOST_HELD_NODES else None


def _verdicts(rule: Callable[[Tags], bool], tag_sets: TagSets) -> Callable[[Indexes], Flags]:
    """Do as `judged` does, while the reading still adds sets of tags."""
    known = bytearray()

    def of(tag_set: Indexes) -> Flags:
        known.extend(map(rule, tag_sets.tags[len(known) :]))
        return np.frombuffer(known, np.bool_)[tag_set]

    return of


def _entrances(nodes: _NodeBlocks, tag_sets: TagSets) -> Integers:
    """Look ahead for their ids. Most nodes of a map are those of buildings that have none."""
    is_door = _verdicts(lambda tags: "entrance" in tags, tag_sets)
    return _distinct_ids(_NO_IDS, *(block.id[is_door(block.tag_set)] for block in nodes))


def _load_ways(
    sources: Sequence[Source], tag_sets: TagSets, members: Integers, doors: Integers
) -> Ways:
    blocks, needs_door = _GrowingTable(_NO_WAYS), _verdicts(tag_sets.needs_door, tag_sets)
    for source in sources:
        for block in source.ways(tag_sets):
            matters = (block.tag_set > DELETED) & ~needs_door(block.tag_set)
            at_door = np.flatnonzero(rows_of(doors, block.refs) != MISSING)
            with_door = np.cumsum(block.size).searchsorted(at_door, "right")
            matters[with_door] = block.tag_set[with_door] > DELETED
            # A way that does not matter keeps its row, which may supersede one that did.
            matters |= rows_of(members, block.id) != MISSING
            refs = block.refs[np.repeat(matters, block.size)]
            blocks.add(block._replace(size=block.size * matters, refs=refs))
    ways = blocks.table()
    if _ascending(ways.id):
        return ways
    running = np.append(0, np.cumsum(ways.refs))
    ends = np.cumsum(ways.size)
    checksum = running[ends] - running[ends - ways.size]
    first_ref = np.append(ways.refs, 0)[ends - ways.size] * (ways.size > 0)
    return _take_ways(ways, _last_versions(ways, tag_sets, [first_ref, checksum, ways.size]))


def _load_nodes(blocks: _NodeBlocks, tag_sets: TagSets, needed: NDArray[np.int64]) -> Nodes:
    nodes, ascending = _read_nodes(blocks, needed)
    if ascending:
        return nodes
    # Ids may repeat, so a place may have a later version that was passed over for lack of tags.
    if np.any(rows_of(needed, nodes.id) == MISSING):
        nodes, _ = _read_nodes(blocks, _distinct_ids(needed, nodes.id))
    position = [np.nan_to_num(degrees, nan=-np.inf) for degrees in (nodes.lon, nodes.lat)]
    return _take_nodes(nodes, _last_versions(nodes, tag_sets, position))


def _read_nodes(blocks: _NodeBlocks, needed: NDArray[np.int64]) -> tuple[Nodes, bool]:
    """Keep the nodes that are tagged or needed, and tell whether all ids came in rising order."""
    kept, ascending, previous = _GrowingTable(_NO_NODES), True, _NO_IDS
    for block in blocks:
        ascending = ascending and _ascending(np.append(previous, block.id))
        previous = np.append(previous, block.id)[-1:]
        matters = (block.tag_set >= DELETED) | (rows_of(needed, block.id) != MISSING)
        kept.add(_take_nodes(block, np.flatnonzero(matters)))
    return kept.table(), ascending


def _with_centres(
    centres: dict[tuple[str, int], LatLon],
    nodes: Nodes,
    ways: Ways,
    relations: list[Relation],
    tag_sets: TagSets,
) -> tuple[Nodes, Ways, list[Relation]]:
    """Make a way of one point, its centre, of each facility whose outline is not all there."""
    owner = np.repeat(np.arange(len(ways.id)), ways.size)
    present = np.bincount(owner[rows_of(nodes.id, ways.refs) != MISSING], minlength=len(ways.id))
    whole = (present == ways.size) & (present > 0)
    points: dict[int, tuple[int, LatLon]] = {}
    for row in np.flatnonzero(~whole).tolist():
        id_, tags = int(ways.id[row]), tag_sets.tags[ways.tag_set[row]]
        is_road = ("highway" in tags or "route" in tags) and present[row] > 1
        if ("way", id_) in centres and tag_sets.keep_whole(tags) and not is_road:
            points[id_] = int(ways.tag_set[row]), centres["way", id_]
    placed = []
    for relation in relations:
        key, rows = ("relation", relation.id), rows_of(ways.id, _members([relation], "way"))
        tags = tag_sets.tags[relation.tag_set]
        is_placed = key in centres and tag_sets.keep_whole(tags) and "route" not in tags
        if is_placed and (not len(rows) or MISSING in rows or not whole[rows].all()):
            points[id_from(key)] = NO_TAGS, centres[key]
            relation = relation._replace(members=(Member("way", id_from(key), "outer"),))
        placed.append(relation)

    ids = np.array(list(points), np.int64)
    refs = np.array([id_from(("centre", id_)) for id_ in points], np.int64)
    tag_set = np.array([tag_set for tag_set, _ in points.values()], np.int32)
    lat, lon = np.array([centre for _, centre in points.values()]).reshape(-1, 2).T
    revision = np.full_like(ids, UNNAMED)
    nodes = _concatenated(nodes, Nodes(refs, revision, np.full_like(tag_set, NO_TAGS), lat, lon))
    ways = _keep_ways(ways, ~np.isin(ways.id, ids))
    ways = _concatenated(ways, Ways(ids, revision, tag_set, np.ones_like(ids), refs))
    return _take_nodes(nodes, np.argsort(nodes.id)), _take_ways(ways, np.argsort(ways.id)), placed


def _last_versions(
    table: Nodes | Ways, tag_sets: TagSets, content: list[NDArray[Any]]
) -> NDArray[np.intp]:
    """Pick one row for each id. Content breaks ties, so that the order of reading cannot."""
    tags = tag_sets.tags
    ranked = sorted(
        range(len(tags)), key=lambda n: (n == DELETED, len(tags[n]), [*tags[n].items()])
    )
    tag_rank = np.argsort(ranked)[table.tag_set]
    order = np.lexsort([*content, tag_rank, table.revision, table.id])
    ids = table.id[order]
    return order[np.append(ids[1:] != ids[:-1], True)[: len(ids)]]


def _ascending(ids: NDArray[np.int64]) -> bool:
    return bool(np.all(ids[1:] > ids[:-1]))


class _GrowingTable(Generic[Table]):
    """A table that grows in place. Joining its blocks at the end would need twice the memory."""

    def __init__(self, first: Table) -> None:
        self._kind: type[Table] = type(first)
        self._types: list[Any] = [column.dtype for column in first]
        self._columns = [bytearray() for _ in first]
        self.add(first)

    def add(self, block: Table) -> None:
        for gathered, column, kind in zip(self._columns, block, self._types, strict=True):
            gathered += np.ascontiguousarray(column, kind).data

    def table(self) -> Table:
        columns: list[Any] = list(map(np.frombuffer, self._columns, self._types))
        return self._kind(*columns)


def _concatenated(first: Table, second: Table) -> Table:
    both = _GrowingTable(first)
    both.add(second)
    return both.table()


def _take_nodes(nodes: Nodes, rows: NDArray[Any]) -> Nodes:
    return Nodes._make(column[rows] for column in nodes)


def _take_ways(ways: Ways, rows: NDArray[np.intp]) -> Ways:
    size = ways.size[rows]
    shift = np.cumsum(ways.size)[rows] - np.cumsum(size)
    refs = ways.refs[np.repeat(shift, size) + np.arange(size.sum())]
    return Ways(ways.id[rows], ways.revision[rows], ways.tag_set[rows], size, refs)


def _keep_ways(ways: Ways, kept: Flags) -> Ways:
    refs = ways.refs[np.repeat(kept, ways.size)] if ways.size[~kept].any() else ways.refs
    return Ways(ways.id[kept], ways.revision[kept], ways.tag_set[kept], ways.size[kept], refs)


def _distinct_ids(*columns: Integers) -> Integers:
    # np.unique hashes integers, which is many times slower than sorting millions of them.
    ids = np.concatenate(columns)
    ids.sort()
    return ids[np.append(True, ids[1:] != ids[:-1])[: len(ids)]]
