"""Asking about many places at once."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from oracle.methods.core import Core, Texts, When
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction
from oracle.planning.access.measuring import measure_access
from oracle.planning.access.result import Access
from oracle.planning.matrix.result import Matrix
from oracle.planning.matrix.whole import sides_of, whole_matrix


class Matrices(Core):
    def matrix(
        self,
        origins: Any,
        destinations: Any,
        *,
        max_cost: Cost | None = None,
        radius: float = DEFAULT_RADIUS_M,
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
        progress: Callable[[float], None] | None = None,
    ) -> Matrix:
        """Measure as `distance` does from each origin to each destination.

        A side is a list of nodes, `(lat, lon)` pairs and facility ids, an array of the shape
        (n, 2), or a label, which the filters narrow. A place with no road fails alone.
        `progress` is told the share that is done.
        """
        scene, limit = self._scene.avoiding(avoid), self._costs.weight_limit(max_cost)
        filters: dict[str, Any] = {"where": where, "private": private, "open_at": open_at}
        filters |= {"include": include, "exclude": exclude}
        sides = sides_of(scene, origins, destinations, filters, radius)
        return scene.stamped(whole_matrix(scene, *sides, limit, progress))

    def access(
        self,
        label: Texts,
        within: Cost | Sequence[Cost],
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        by: Collection[Any] | None = None,
        capacity: str | None = None,
        missing_capacity: float | None = None,
        direction: Direction = "to",
        radius: float = DEFAULT_RADIUS_M,
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
        progress: Callable[[float], None] | None = None,
    ) -> Access:
        """Measure how well a label serves people, in all and `by` a value for each row.

        `capacity` names the tag that gives the two-step floating catchment ratio. A facility that
        lacks it is listed, and has `missing_capacity` or no part in the ratio. `progress` is told
        the share that is done.
        """
        scene, place = self._scene.avoiding(avoid), (nodes, lat, lon, radius)
        finder = scene.finder(label, where, private, open_at, None, include, exclude)
        options = (direction, weight, by, capacity, missing_capacity, progress)
        return scene.stamped(measure_access(scene, finder, within, place, *options))
