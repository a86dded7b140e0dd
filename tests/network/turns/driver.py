"""Dijkstra's algorithm over arcs, by a driver who remembers the signs that he is in the middle of.

It takes the segments, speeds and delays of `read_map`, and nothing else of the product. Segment s
has the arcs 2s, from its tail, and 2s + 1. A place is a point, or (segment, fraction).
"""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oracle.ingest.read import read_map
from oracle.network.map_data import NO_WAY_ID
from tests.network.turns.signs import read_signs
from tests.raw_reference import on_sphere

U_TURN_S = 20


class Trip(NamedTuple):
    start: object
    reached: dict
    """By point: the least cost."""
    entered: dict
    """By arc: the least cost at which it may be driven into."""


def by_arc(forward, backward):
    return np.stack([forward, backward], 1).ravel()


class Driver:
    def __init__(self, path, metric, profile="car", zone_ways=None):
        """`zone_ways` are the ids of the ways that are no short cut, if not as `read_map` says."""
        self.roads = roads = read_map([path], profile).roads
        depth = roads.zone_depth if zone_ways is None else np.isin(roads.way, zone_ways)
        self.depth = depth.astype(int).repeat(2).tolist()
        self.node = roads.node_id.tolist()
        self.position = list(zip(roads.lat.tolist(), roads.lon.tolist(), strict=True))
        self.tail = by_arc(roads.tail, roads.head).tolist()
        self.head = by_arc(roads.head, roads.tail).tolist()
        points = on_sphere(roads.lat, roads.lon)
        chords = np.linalg.norm(points[roads.tail] - points[roads.head], axis=1)
        diameter = 2 * np.linalg.norm(points[0])
        self.metres = diameter * np.arcsin(chords / diameter)
        kmh, timed = by_arc(roads.forward_kmh, roads.backward_kmh), metric == "time"
        pace = 3.6 / np.maximum(kmh, 1e-9) if timed else 1
        cost = self.metres.repeat(2) * pace + timed * roads.boarding_s.repeat(2)
        self.cost = np.where(kmh > 0, cost, math.inf).tolist()
        self.delay = (by_arc(roads.forward_delay_s, roads.backward_delay_s) * timed).tolist()
        self._on_foot = profile == "walk"
        self._u_turn = 0 if self._on_foot else U_TURN_S * timed
        self._road_count = np.bincount(self.tail).tolist()
        self._top = defaultdict(lambda: math.inf)
        for point, depth in zip(self.tail, self.depth, strict=True):
            self._top[point] = min(self._top[point], depth)
        self.leaving, self.step = defaultdict(list), {}
        for arc in np.flatnonzero(kmh > 0).tolist():
            self.leaving[self.tail[arc]].append(arc)
            ends = self.node[self.tail[arc]], self.node[self.head[arc]]
            self.step[arc] = roads.way.item(arc // 2), *ends
        positions = dict(zip(self.node, self.position, strict=True))
        self.signs = [] if self._on_foot else read_signs(path, set(self.step.values()), positions)
        self._starting = defaultdict(list)
        for sign in self.signs:
            self._starting[sign.steps[0]].append((sign, 1))

    def may_turn_round(self, arc):
        point = self.head[arc]
        return self._on_foot or self._road_count[point] >= 3 or self.leaving[point] == [arc ^ 1]

    def _remembered(self, memory, arc):
        """`memory` has each sign with the number of its steps just driven. None is a breach."""
        step = self.step[arc]
        if step[0] == NO_WAY_ID:
            return memory
        followed = [(sign, done + 1) for sign, done in memory if sign.steps[done] == step]
        if any(done == len(sign.steps) and not sign.only for sign, done in followed):
            return None
        # Orders that were given at the same place are a choice.
        obeyed = {done - 1 for sign, done in followed if sign.only}
        if any(sign.only and done not in obeyed for sign, done in memory):
            return None
        unfinished = [(sign, done) for sign, done in followed if done < len(sign.steps)]
        return (*unfinished, *self._starting.get(step, ()))

    def _open_arcs(self, segment, fraction):
        """Each with the share of it that lies before the place."""
        both = (2 * segment, fraction), (2 * segment + 1, 1 - fraction)
        return [(arc, before) for arc, before in both if arc in self.step]

    def _rest(self, arc, before):
        return (1 - before) * self.cost[arc] if before < 1 else 0

    def trip(self, start, most_states=math.inf):
        if isinstance(start, tuple):
            return self.trip_by(self._open_arcs(*start), Trip(start, {}, {}), most_states)
        arcs = dict.fromkeys(self.leaving[start], 0)
        return self.trip_by(arcs.items(), Trip(start, {start: 0}, dict(arcs)), most_states)

    def trip_by(self, arcs, trip, most_states=math.inf):
        queue = sorted(
            (
                self._rest(arc, before) + self.delay[arc],
                arc,
                # From a junction, a deeper road is already a way in.
                isinstance(trip.start, int) and self.depth[arc] > self._top[trip.start],
                self._remembered((), arc),
            )
            for arc, before in arcs
        )
        settled = set()
        while queue and len(settled) < most_states:
            cost, arc, arriving, memory = heapq.heappop(queue)
            if (arc, arriving, memory) in settled:
                continue
            settled.add((arc, arriving, memory))
            if not arriving or self.depth[arc] == self._top[self.head[arc]]:
                trip.reached.setdefault(self.head[arc], cost)
            for onward in self.leaving[self.head[arc]]:
                if arriving and self.depth[onward] < self.depth[arc]:
                    continue
                back, later = onward == arc ^ 1, self._remembered(memory, onward)
                if later is not None and (not back or self.may_turn_round(arc)):
                    turned = cost + back * self._u_turn
                    trip.entered[onward] = min(turned, trip.entered.get(onward, math.inf))
                    total = turned + self.cost[onward] + self.delay[onward]
                    deeper = arriving or self.depth[onward] > self.depth[arc]
                    heapq.heappush(queue, (total, onward, deeper, later))
        return trip

    def cost_to(self, trip, end):
        if not isinstance(end, tuple):
            return trip.reached.get(end, math.inf)
        arcs = self._open_arcs(*end)
        costs = [trip.entered.get(arc, math.inf) + part * self.cost[arc] for arc, part in arcs]
        if isinstance(trip.start, tuple) and trip.start[0] == end[0]:
            for (arc, here), (_, there) in zip(self._open_arcs(*trip.start), arcs, strict=True):
                costs += [(there - here) * self.cost[arc]] if there >= here else []
        return min(costs)
