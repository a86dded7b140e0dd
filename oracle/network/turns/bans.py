"""From restrictions, which name ways, to the walks that no route may contain."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from oracle.network.roads import NO_WAY_ID, Restriction
from oracle.network.turns.streets import Streets, Walk

_DEGREES_LEFT = {"straight_on": 0, "left_turn": 90, "u_turn": 180, "right_turn": 270}
_MOST_DEGREES_OFF = 65


def banned_walks(
    streets: Streets, restrictions: Iterable[Restriction], left_out: Counter[str]
) -> tuple[set[Walk], int]:
    """Also count the restrictions that are in force."""
    banned: set[Walk] = set()
    # Two `only` restrictions from one road would ban each other's turn, so they offer a choice.
    choices: defaultdict[Walk, set[int]] = defaultdict(set)
    in_force = 0
    for restriction in restrictions:
        walks = sorted(set(_walks(streets, restriction)))
        if not walks:
            left_out["turn restrictions on roads or directions closed to cars"] += 1
            continue
        # On a one-way, the only walk from a way into itself is straight on, which is no U-turn.
        in_doubt = len(walks) > 1 or restriction.from_ways == restriction.to_ways
        if in_doubt and restriction.mid_way and restriction.turn in _DEGREES_LEFT:
            walks = [walk for walk in walks if _turns_as_named(streets, walk, restriction.turn)]
            if not walks or (len(walks) > 1 and restriction.from_ways != restriction.to_ways):
                left_out["turn restrictions that fit more than one turn"] += 1
                continue
        in_force += 1
        if not restriction.only:
            banned.update(walks)
            continue
        for walk in walks:
            for length in range(1, len(walk)):
                choices[walk[:length]].add(walk[length])
    for walk, allowed in choices.items():
        leaving = streets.leaving(streets.head(walk[-1]))
        banned.update((*walk, dart) for dart in leaving if dart not in allowed)
    return banned, in_force


def _walks(streets: Streets, restriction: Restriction) -> Iterator[Walk]:
    """Yield the last dart of a `from` way, all of the `via` ways, and the first of a `to` way."""
    darts = [dart for way in restriction.from_ways for dart in streets.darts_of(way)]
    for start, legs in restriction.chains:
        walks: list[Walk] = [(dart,) for dart in darts if streets.node_after(dart) == start]
        for way, node in legs:
            walks = [longer for walk in walks for longer in _along(streets, walk, way, node)]
        for walk in walks:
            for longer in _continued(streets, walk):
                if streets.way(longer[-1]) in restriction.to_ways:
                    yield longer


def _along(streets: Streets, walk: Walk, way: int, node: int) -> Iterator[Walk]:
    """Continue a walk along a way, as far as a node."""
    pending = [walk]
    while pending:
        shorter = pending.pop()
        edges = {dart >> 1 for dart in shorter[len(walk) :]}
        for longer in _continued(streets, shorter):
            if streets.way(longer[-1]) != way or longer[-1] >> 1 in edges:
                continue
            if streets.node_after(longer[-1]) == node:
                yield longer
            else:
                pending.append(longer)


def _continued(streets: Streets, walk: Walk) -> Iterator[Walk]:
    """Add the next dart of a way, and any that join the sides of a gate before it."""
    for dart in streets.leaving(streets.head(walk[-1])):
        if streets.way(dart) != NO_WAY_ID:
            yield (*walk, dart)
        elif dart != walk[-1] ^ 1 and dart not in walk:
            yield from _continued(streets, (*walk, dart))


def _turns_as_named(streets: Streets, walk: Walk, turn: str) -> bool:
    off = (streets.degrees_left(walk) - _DEGREES_LEFT[turn] + 180) % 360 - 180
    return abs(off) <= _MOST_DEGREES_OFF
