"""Finds forbidden turns in the lines that routes are drawn as."""

from collections import defaultdict
from itertools import groupby

import numpy as np


def _without_repeats(points):
    return tuple(point for point, _ in groupby(points))


class Checker:
    def __init__(self, driver):
        at = [(round(lon, 7), round(lat, 7)) for lat, lon in driver.position]
        node_at = dict(zip(driver.node, at, strict=True))
        self._neighbours, self._turning = defaultdict(set), set()
        for arc, (tail, head) in enumerate(zip(driver.tail, driver.head, strict=True)):
            self._neighbours[at[tail]].add(at[head])
            if driver.may_turn_round(arc):
                self._turning.add((at[tail], at[head]))
        self._banned, self._choices, self._longest = set(), defaultdict(set), 3
        for only, steps in driver.signs:
            nodes = [steps[0][1], *(step[2] for step in steps)]
            line = _without_repeats(map(node_at.get, nodes))
            self._longest = max(self._longest, len(line))
            if only:
                for length in range(2, len(line)):
                    self._choices[line[:length]].add(line[length])
            else:
                self._banned.add(line)
        self._starts = {line[:2] for line in (*self._banned, *self._choices)}

    def faults(self, result, direction):
        """List ("turn" or "u-turn", point) for the route of a result."""
        line = _without_repeats(result.path)
        if result.snap_m > 0.02:
            line = line[:-1] if direction == "to" else line[1:]
        line = self._nodes_along(line)
        found = []
        for at in range(len(line) - 2):
            before, here, after = line[at : at + 3]
            if before == after and self._turning.isdisjoint([(before, here), (here, here)]):
                found.append(("u-turn", here))
            if (before, here) in self._starts:
                for end in range(at + 2, min(at + self._longest, len(line))):
                    choice = self._choices.get(line[at:end], [line[end]])
                    if line[at : end + 1] in self._banned or line[end] not in choice:
                        found.append(("turn", here))
        return found

    def _nodes_along(self, line):
        """Drop the doors that a route drives past, and stretch its ends to whole segments."""
        known = [at for at, point in enumerate(line) if point in self._neighbours]
        if not known:
            return ()
        first, last = known[0], known[-1]
        nodes = [line[first]]
        for at in known[1:]:
            # It is back at the same node only if it turned round at a door.
            nodes += [line[at - 1], line[at]] if line[at] == nodes[-1] else [line[at]]
        start, end = self._beyond(line[first], line[0]), self._beyond(line[last], line[-1])
        return (*start, *nodes, *end)

    def _beyond(self, node, point):
        toward = np.subtract(point, node)
        if np.abs(toward).max() < 5e-7:
            return []

        def off_line(other):
            span = np.subtract(other, node)
            return np.hypot(*(toward - np.clip(toward @ span / (span @ span), 0, 1) * span))

        return [min(self._neighbours[node] - {node}, key=off_line)]
