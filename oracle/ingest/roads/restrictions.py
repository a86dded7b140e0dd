"""Which relations restrict a car's turns, and how their members meet."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from oracle.ingest.osm import Interest, Relation, Tags
from oracle.ingest.store import MISSING, Store, rows_of
from oracle.network.map_data import Chain, Restriction

_CARS = ("motorcar", "motor_vehicle", "vehicle")
_KEYS = (*(f"restriction:{kind}" for kind in _CARS), "restriction")
"""From the most specific to the most general."""
_CONDITIONAL_KEYS = tuple(f"{key}:conditional" for key in _KEYS)
_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_VALUES = {"no_entry", "no_exit", *(f"{how}_{turn}" for how in ("no", "only") for turn in _TURNS)}
_MOST_STEPS = 10_000
"""In the search for an order of the `via` ways. Only a tangle of them needs more than a few."""

RESTRICTIONS = Interest(
    frozenset({"type", "except", *_KEYS, *_CONDITIONAL_KEYS}),
    lambda tags: tags.get("type", "").partition(":")[0] == "restriction",
)


def find_restrictions(store: Store, left_out: Counter[str]) -> list[Restriction]:
    """List those that bind a car at all hours, and count the others."""
    restrictions = []
    for relation in store.relations:
        tags = store.tags[relation.tag_set]
        if not RESTRICTIONS.matters(tags):
            continue
        value = next((tags[key].strip().lower() for key in _KEYS if key in tags), None)
        for_cars = _is_for_cars(tags)
        conditional = for_cars and any(key in tags for key in _CONDITIONAL_KEYS)
        if for_cars and value in _VALUES:
            if restriction := _restriction(store, relation, value):
                restrictions.append(restriction)
            else:
                left_out["broken turn restrictions, whose members are missing or do not meet"] += 1
        elif not conditional:
            left_out["turn restrictions that ban nothing to cars"] += 1
        left_out["conditional turn restrictions"] += conditional
    return restrictions


def _is_for_cars(tags: Tags) -> bool:
    excepted = set(re.findall(r"\w+", tags.get("except", "").lower()))
    named = "restriction:motorcar" in tags
    of_type = tags["type"].partition(":")[2] in ("", *_CARS)
    return "motorcar" not in excepted and (named or (of_type and excepted.isdisjoint(_CARS)))


def _restriction(store: Store, relation: Relation, value: str) -> Restriction | None:
    starts, vias, ends = (relation.ids("way", role) for role in ("from", "via", "to"))
    via_nodes = set(relation.ids("node", "via"))
    if len(via_nodes) + bool(vias) != 1:
        return None
    # The other members of a `no_entry` or `no_exit` still bind where one lies off the map.
    nodes_of = {way: _node_ids(store, way) for way in (*starts, *vias, *ends)}
    from_lines, to_lines = ([nodes_of[way] for way in ways] for ways in (starts, ends))
    if via_nodes:
        chains = [Chain(via_nodes.pop(), ())]
    else:
        chains = _chains([(way, nodes_of[way]) for way in vias])
    for mid_way in (False, True):
        entries, exits = _meeting_nodes(from_lines, mid_way), _meeting_nodes(to_lines, mid_way)
        if met := tuple(chain for chain in chains if chain.start in entries and chain.end in exits):
            how, _, turn = value.partition("_")
            return Restriction(how == "only", turn, starts, met, ends, mid_way)
    return None


def _node_ids(store: Store, way: int) -> list[int | None]:
    """Give None for a node that the map lacks, and no nodes for a way that it lacks."""
    (row,) = rows_of(store.way_id, np.array([way], np.int64))
    rows = [] if row == MISSING else store.nodes_of(row).tolist()
    return [None if node == MISSING else store.nodes.id.item(node) for node in rows]


def _meeting_nodes(lines: Sequence[list[int | None]], mid_way: bool) -> set[int | None]:
    return {node for line in lines for node in (line if mid_way else line[:1] + line[-1:])}


def _chains(vias: Sequence[tuple[int, list[int | None]]]) -> list[Chain]:
    """Join ways end to end: in the order listed, or if they do not meet so, in any."""
    if any(not nodes or None in nodes for _, nodes in vias):
        return []
    ways = [(way, int(nodes[0] or 0), int(nodes[-1] or 0)) for way, nodes in vias]
    for in_order in (True, False):
        tried = islice(_partial_chains(ways, in_order), _MOST_STEPS)
        if chains := sorted({chain for chain in tried if len(chain.legs) == len(ways)}):
            return chains
    return []


def _partial_chains(ways: list[tuple[int, int, int]], in_order: bool) -> Iterator[Chain]:
    """Each way is its id and the nodes at its two ends."""
    starts = sorted({node for _, *ends in ways for node in ends})
    pending = [(Chain(start, ()), ways) for start in starts]
    while pending:
        chain, unused = pending.pop()
        yield chain
        for at, (way, first, last) in enumerate(unused[:1] if in_order else unused):
            if chain.end in (first, last):
                leg = (way, last if chain.end == first else first)
                longer = Chain(chain.start, (*chain.legs, leg))
                pending.append((longer, unused[:at] + unused[at + 1 :]))
