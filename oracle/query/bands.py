"""The costs at which coverage, isochrones and access measure, each with the finder that judges it.

On an oracle of distances, a time may need other routes than a length does: see `Scene.judging`.
"""

from collections.abc import Callable, Iterable
from typing import Any

from oracle.errors import InvalidRequestError
from oracle.network.metric import LARGEST_COST
from oracle.options import MAX_COVERAGE_BANDS
from oracle.query.finder import Finder
from oracle.query.scene import Scene


class Bands:
    def __init__(
        self, scene: Scene, finder_in: Callable[[Scene], Finder], several: Any, name: str
    ) -> None:
        is_several = isinstance(several, Iterable) and not isinstance(several, str)
        given = list(several) if is_several else [several]
        if not 1 <= len(given) <= MAX_COVERAGE_BANDS:
            raise InvalidRequestError(f"{name} takes 1 to {MAX_COVERAGE_BANDS} costs.")
        self.costs = [scene.router.metric.cost(each, name) for each in given]
        """In the oracle's unit, and in the order in which they were given."""
        if (most := max(self.costs)) > LARGEST_COST:
            raise InvalidRequestError(f"{name} must be numbers from 0 to 1e12, not {most}.")
        judges: dict[float, Scene] = {}
        for cost, judge in zip(self.costs, map(scene.judging, given), strict=True):
            if judges.setdefault(cost, judge) is not judge:
                raise InvalidRequestError(
                    f"{name} has both {cost:,.12g} m and the time that it takes to walk. With "
                    "ferries or slowed roads they differ, but a reply would give both the same "
                    "cost: ask for them apart."
                )
        self.by_finder = {
            finder_in(judge): [cost for cost in judges if judges[cost] is judge]
            for judge in dict.fromkeys(judges.values())
        }
        """The distinct costs of each finder. There are two only if times and lengths are mixed."""
