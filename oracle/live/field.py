"""The cost along roads that are slowed in parts, or have live facilities between their ends."""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel, wide
from oracle.distance.shortlist import Shortlists
from oracle.live.facilities.roster import SITES_PER_DOOR, WITHIN_EDGE
from oracle.live.roads.slowdowns import Slowdowns, added_weight
from oracle.network.network import Network
from oracle.network.phantoms import ALONG, EDGE, LEG, Phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE, leg_weight, share
from oracle.query.field import Field, Stretches

_EDGE_SHIFT = 31


class LiveField(Field):
    def __init__(
        self,
        network: Network,
        found: Shortlists,
        inbound: bool,
        arrived: Indexes,
        slowdowns: Slowdowns,
        doors: Phantoms,
        first_live_site: int,
    ) -> None:
        super().__init__(network, found, inbound, arrived)
        self._slowdowns = slowdowns
        inside = np.flatnonzero(doors[:, EDGE] != NONE)
        # Of several doors at one position the nearest comes first, and is the one that is found.
        inside = inside[np.lexsort(doors[inside][:, [LEG, ALONG, EDGE]].T)]
        self._door_at = doors[inside, EDGE] << _EDGE_SHIFT | doors[inside, ALONG]
        self._door_leg = doors[inside, LEG]
        self._door_site = first_live_site + inside * SITES_PER_DOOR + WITHIN_EDGE
        slowed = slowdowns.arc >> 1 << _EDGE_SHIFT
        cuts = [self._door_at, slowed | slowdowns.start, slowed | slowdowns.end]
        self._cuts = np.unique(np.concatenate(cuts))

    def reached_edges(self) -> Indexes:
        return indexes(np.append(super().reached_edges(), self._door_at >> _EDGE_SHIFT))

    def _cut(self, edges: Indexes) -> Stretches:
        network, whole = self._network, super()._cut(edges)
        edge, along = np.divmod(self._cuts, 1 << _EDGE_SHIFT)
        inner = np.isin(edge, edges) & (along > 0) & (along < network.shapes.edge_length[edge])
        starts = np.sort(np.append(edges.astype(np.int64) << _EDGE_SHIFT, self._cuts[inner]))
        row = edges.searchsorted(starts >> _EDGE_SHIFT)
        stretches = Stretches._make(column[row] for column in whole)
        stretches.start[:] = starts % (1 << _EDGE_SHIFT)
        continues = np.flatnonzero(row[:-1] == row[1:])
        stretches.end[continues] = stretches.start[continues + 1]
        roads = (network.graph.weight, network.shapes.edge_length, self._slowdowns, network.by_time)
        doors = (self._door_at, self._door_leg, self._door_site)
        for side in range(2):
            _carry(*roads, *doors, self._inbound, side, stretches)
        return stretches


@inner_kernel
def _carry(
    weight: Integers,
    edge_length: Indexes,
    slowdowns: Slowdowns,
    by_time: bool,
    door_at: Integers,
    door_leg: Integers,
    door_site: Integers,
    inbound: bool,
    side: int,
    stretches: Stretches,
) -> None:
    """Carry the cost from one end of each edge through its stretches."""
    entry: Floats = stretches.entry
    count = len(stretches.edge)
    for turn in range(count):
        row, before = (count - 1 - turn, count - turn) if side else (turn, turn - 1)
        edge, start, end = wide(stretches.edge[row]), stretches.start[row], stretches.end[row]
        arc, length = 2 * edge + (side if inbound else 1 - side), wide(edge_length[edge])
        added, part = added_weight(slowdowns, arc, start, end, length, by_time), weight[arc]
        if part == UNREACHABLE or added == UNREACHABLE:
            stretches.across[row, side] = np.inf
        else:
            part = share(part, end, length) - share(part, start, length) if length else part
            stretches.across[row, side] = (part + added) >> COST_SHIFT
        if turn and stretches.edge[before] == edge:
            entry[row, side] = entry[before, side] + stretches.across[before, side]
            stretches.site[row, side] = stretches.site[before, side]
            position = edge << _EDGE_SHIFT | (end if side else start)
            door = np.searchsorted(door_at, position)
            if door < len(door_at) and door_at[door] == position:
                leg = leg_weight(door_leg[door], by_time) >> COST_SHIFT
                if leg < entry[row, side]:
                    entry[row, side], stretches.site[row, side] = leg, door_site[door]
