"""From a node's id to its point."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, frozen
from oracle.base.hashing import home_slot
from oracle.base.kernel import inner_kernel, step
from oracle.network.roads import NO_NODE_ID


class NodeTable(NamedTuple):
    node_id: Integers
    """By point. NO_NODE_ID for a point that was made to attach a facility."""
    slots: Indexes


def node_table(node_id: Integers, priority: Indexes) -> NodeTable:
    """Index the points. Of two with one id, the earlier in `priority` is found."""
    named = priority[node_id[priority] != NO_NODE_ID]
    slots = np.full(len(named) * 3 // 2 + 1, NONE, np.int32)
    _fill(node_id, named, slots)
    return frozen(NodeTable(node_id, slots))


@inner_kernel
def _fill(node_id: Integers, points: Indexes, slots: Indexes) -> None:
    for point in points:
        slot = home_slot(node_id[point], len(slots))
        while slots[slot] != NONE:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        slots[slot] = point


@step
def find_point(table: NodeTable, node_id: int) -> int:
    """Give the point with this id, or NONE."""
    slot = home_slot(node_id, len(table.slots))
    while table.slots[slot] != NONE and table.node_id[table.slots[slot]] != node_id:
        slot = slot + 1 if slot + 1 < len(table.slots) else 0
    return int(table.slots[slot])
