"""Asking about many places at once."""

from collections.abc import Mapping
from typing import Any

from oracle.methods.core import Core, Texts, When
from oracle.options import DEFAULT_RADIUS_M, Cost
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
    ) -> Matrix:
        """Measure as `distance` does from each origin to each destination.

        A side is a list of nodes, `(lat, lon)` pairs and facility ids, an array of the shape
        (n, 2), or a label, which the filters narrow. A place with no road fails alone.
        """
        scene, limit = self._scene.avoiding(avoid), self._costs.weight_limit(max_cost)
        filters: dict[str, Any] = {"where": where, "private": private, "open_at": open_at}
        filters |= {"include": include, "exclude": exclude}
        sides = sides_of(scene, origins, destinations, filters, radius)
        return scene.stamped(whole_matrix(scene, *sides, limit))
