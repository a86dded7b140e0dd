"""The driver of tests/network/turns, on roads that are closed and slowed in parts.

A part is an arc, and two shares of it counted from its tail. A place is a point, or (segment,
fraction). Nothing here is the product's but the segments that `read_map` gives.
"""

import copy
import functools
import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from tests.network.turns.driver import Trip


class ChangedMap:
    def __init__(self, driver, by_time, changes):
        """`changes` are as `with_roads` takes them. Areas are boxes, with at most one hole."""
        self._built, self._by_time = driver, by_time
        self._lon_lat = np.array(driver.position)[:, ::-1]
        self._slowed = defaultdict(list)
        for change in changes:
            for arc, start, end, kmh in self._parts_of(change):
                self._slowed[arc].append(
                    (start, end, self._cost_at(arc, kmh, change.get("factor")))
                )
        self._driver = copy.copy(driver)
        self._driver.cost = list(driver.cost)
        for arc in self._slowed:
            self._driver.cost[arc] = self.part(arc, 0, 1)
        self._from_point = functools.cache(self._driver.trip)
        self._beyond = functools.cache(self._trip_beyond)

    def part(self, arc, start, end):
        built, rows = self._built.cost[arc], self._slowed.get(arc, ())
        cuts = sorted({start, end, *(at for row in rows for at in row[:2] if start < at < end)})
        return sum(
            (b - a) * max([built, *(cost for low, high, cost in rows if low <= a and b <= high)])
            for a, b in pairwise(cuts)
        )

    def cost(self, start, end):
        if not isinstance(start, tuple):
            return self._arriving(self._from_point(start), end)
        costs = [math.inf]
        for arc, here in self._arcs(start):
            costs.append(self.part(arc, here, 1) + self._arriving(self._beyond(arc), end))
            if isinstance(end, tuple) and (there := dict(self._arcs(end)).get(arc, -1)) >= here:
                costs.append(self.part(arc, here, there))
        return min(costs)

    def lies_in(self, polygon, place):
        if isinstance(place, tuple):
            start, span = (column[place[0]] for column in self._segments)
            point = (start + place[1] * span).tolist()
        else:
            point = self._lon_lat[place].tolist()
        in_shell, *in_holes = (_clipped(ring, point, point)[1] for ring in polygon["coordinates"])
        return in_shell and not any(in_holes)

    def place_at(self, lon_lat):
        start, span = self._segments
        shares = np.clip(((lon_lat - start) * span).sum(1) / (span * span).sum(1), 0, 1)
        segment = np.hypot(*(start + shares[:, None] * span - lon_lat).T).argmin().item()
        return segment, shares.item(segment)

    def cost_along(self, line):
        """Price a line of (lon, lat), without waits and without the last centimetres of a piece."""
        total = 0
        for here, there in pairwise(np.array(line)):
            if (length := np.hypot(*(there - here))) > 2e-6:
                margin = (there - here) / length * 5e-7
                (segment, a), (other, b) = map(self.place_at, (here + margin, there - margin))
                assert segment == other
                total += (
                    self.part(2 * segment, a, b)
                    if a < b
                    else self.part(2 * segment + 1, 1 - a, 1 - b)
                )
        return total

    @functools.cached_property
    def _segments(self):
        start = self._lon_lat[self._built.tail[::2]]
        return start, self._lon_lat[self._built.head[::2]] - start

    def _arcs(self, place):
        return self._driver._open_arcs(*place)

    def _trip_beyond(self, arc):
        return self._driver.trip_by([(arc, 1)], Trip(None, {}, {}))

    def _arriving(self, trip, end):
        if not isinstance(end, tuple):
            return trip.reached.get(end, math.inf)
        arcs = self._arcs(end)
        return min(trip.entered.get(arc, math.inf) + self.part(arc, 0, at) for arc, at in arcs)

    def _cost_at(self, arc, kmh, factor):
        if not (kmh or factor):
            return math.inf
        if not self._by_time:
            return 0
        return (
            self._built.cost[arc] / factor if factor else self._built.metres[arc // 2] * 3.6 / kmh
        )

    def _parts_of(self, change):
        steps, kmh = self._built.step, change.get("speed_kmh")
        if "area" in change:
            for arc in steps:
                ends = self._lon_lat[[self._built.tail[arc], self._built.head[arc]]]
                yield from ((arc, *span, kmh) for span in _inside(change["area"], *ends.tolist()))
            return
        both_ways = change.get("both_ways", "speeds" not in change)
        if "way" in change:
            arcs = [arc for arc in steps if steps[arc][0] == change["way"]]
            yield from ((arc, 0, 1, kmh) for arc in arcs if both_ways or arc % 2 == 0)
            return
        rows = change.get("speeds") or [(*pair, kmh) for pair in pairwise(change["nodes"])]
        for (start, end), kmh in {(start, end): kmh for start, end, kmh in rows}.items():
            pairs = {(start, end), (end, start)} if both_ways else {(start, end)}
            yield from ((arc, 0, 1, kmh) for arc, step in steps.items() if step[1:] in pairs)


def _inside(polygon, here, there):
    (start, end), *holes = (_clipped(ring, here, there) for ring in polygon["coordinates"])
    spans = [(start, end)]
    if holes and holes[0][0] < holes[0][1]:
        spans = [(start, holes[0][0]), (holes[0][1], end)]
    return [(a, b) for a, b in spans if a < b]


def _clipped(ring, here, there):
    start, end = 0, 1
    for a, b, low, high in zip(here, there, ring[0], ring[2], strict=True):
        if a != b:
            near, far = sorted(((low - a) / (b - a), (high - a) / (b - a)))
            start, end = max(start, near), min(end, far)
        elif not low <= a <= high:
            return 0, 0
    return start, end


def box(lon, lat, reach, hole=0):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    rings = [[[lon + x * r, lat + y * r] for x, y in corners] for r in (reach, hole) if r]
    return {"type": "Polygon", "coordinates": rings}
