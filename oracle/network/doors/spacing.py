"""Choose few doors among many stops, so that no stop is much further from an area than it is."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

Link = tuple[int, int, float]
"""The stop that it leaves, the one that it reaches, and its metres."""

_Neighbours = defaultdict[int, list[tuple[int, float]]]


def spaced_doors(
    links: list[Link], leg: list[float], slack: list[float], given: list[int], order: list[int]
) -> list[int]:
    """Add doors to those given until each stop of `order` is within its slack of its own leg.

    That holds for routes in and for routes out, which differ on one-way streets.
    """
    ahead: _Neighbours = defaultdict(list)
    behind: _Neighbours = defaultdict(list)
    for tail, head, metres in links:
        ahead[tail].append((head, metres))
        behind[head].append((tail, metres))
    horizon = max((leg[stop] + slack[stop] for stop in order), default=0)
    doors = list(given)
    for toward, away in ((ahead, behind), (behind, ahead)):
        cost = [math.inf] * len(leg)
        for door in doors:
            _spread(away, door, leg[door], horizon, cost)
        for stop in order:
            allowed = leg[stop] + slack[stop]
            if cost[stop] > allowed:
                # The furthest door that serves this stop serves the most of those to come.
                _, door = max(
                    (metres, other)
                    for other, metres in _within(toward, stop, slack[stop])
                    if metres + leg[other] <= allowed and cost[other] > leg[other] + slack[stop]
                )
                doors.append(door)
                _spread(away, door, leg[door], horizon, cost)
    return doors[len(given) :]


def _spread(links: _Neighbours, door: int, leg: float, horizon: float, cost: list[float]) -> None:
    """Go only as far as this door is the best: beyond, an earlier one has been."""
    queue = [(leg, door)]
    while queue:
        metres, stop = heapq.heappop(queue)
        if metres < cost[stop]:
            cost[stop] = metres
            for other, step in links[stop]:
                if metres + step <= horizon:
                    heapq.heappush(queue, (metres + step, other))


def _within(links: _Neighbours, start: int, limit: float) -> Iterator[tuple[int, float]]:
    queue, seen = [(0.0, start)], set()
    while queue:
        metres, stop = heapq.heappop(queue)
        if stop not in seen:
            seen.add(stop)
            yield stop, metres
            for other, step in links[stop]:
                if metres + step <= limit:
                    heapq.heappush(queue, (metres + step, other))
