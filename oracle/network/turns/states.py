"""What a route must remember of the way it came.

A state is the last few darts of a route, and becomes a vertex of its own. At most vertices nothing
needs remembering, and the state is the empty walk.
"""

from collections import deque

from oracle.network.turns.streets import Streets, Walk
from oracle.network.weights import UNREACHABLE


class States:
    def __init__(self, streets: Streets, banned: set[Walk]) -> None:
        self._banned = banned
        beginnings = {walk[:length] for walk in banned for length in range(1, len(walk))}
        self.walks = beginnings | {(dart,) for dart in _tempting_u_turns(streets, beginnings)}

    def after(self, state: Walk, dart: int) -> Walk | None:
        """Give the state that a dart leads to, or None if it would complete a banned walk."""
        walk = (*state, dart)
        endings = [walk[start:] for start in range(len(walk))]
        if not self._banned.isdisjoint(endings):
            return None
        return next((ending for ending in endings if ending in self.walks), ())


def _tempting_u_turns(streets: Streets, beginnings: set[Walk]) -> set[int]:
    """Find the darts at whose end a best route might turn round, were that free.

    A vertex that remembers nothing cannot refuse or charge a U-turn. But turning round pays only to
    come back to a restricted junction by another road. So the search runs out from those, and stops
    where going further and back would cost more than a lawful U-turn that it has already passed.
    """
    junctions = {streets.head(walk[-1]) for walk in beginnings}
    queue = deque((dart, UNREACHABLE) for vertex in junctions for dart in streets.leaving(vertex))
    to_gain: dict[int, int] = {}
    while queue:
        dart, gain = queue.popleft()
        if gain <= to_gain.get(dart, 0) or not streets.is_open(dart ^ 1):
            continue
        to_gain[dart] = gain
        gain = min(gain, streets.u_turn_weight(dart))
        for further in streets.onward(dart):
            there_and_back = streets.weight.item(further) + streets.weight.item(further ^ 1)
            queue.append((further, gain - there_and_back))
    return set(to_gain)
