"""Asking where new facilities should go."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oracle.methods.core import Core, Texts, When
from oracle.network.weights import UNREACHABLE
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction
from oracle.planning.matrix.placing import facility_table, places_at
from oracle.planning.siting.candidates import given_places, kept, own_places
from oracle.planning.siting.checks import check_no_filters, checked_count
from oracle.planning.siting.goals import Goal
from oracle.planning.siting.journeys import Journeys
from oracle.planning.siting.plan import Planner
from oracle.planning.siting.result import SitePlan
from oracle.planning.weighting import checked_weights
from oracle.query.arguments import is_inbound
from oracle.query.batches import answer_batch, batch_of


class Siting(Core):
    def best_sites(
        self,
        n: int,
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        label: Texts | None = None,
        candidates: Any = None,
        within: Cost | None = None,
        connect_first: bool = False,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        radius: float = DEFAULT_RADIUS_M,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
        progress: Callable[[float], None] | None = None,
    ) -> SitePlan:
        """Choose n new sites for people at nodes or points, beside the facilities of `label`.

        The plan has the least total travel, or with `within` covers the most people. Having no
        route counts as twice the longest trip, or with `connect_first` as more than all travel.
        `candidates` is as a side of `matrix`, and by default the people's own places. `progress`
        is told the share done.
        """
        n, inbound, scene = checked_count(n), is_inbound(direction), self._scene.avoiding(avoid)
        within = None if within is None else self._costs.number(within, "within")
        nodes = kept(nodes)
        people = places_at(scene, nodes, lat, lon, inbound, radius)
        weights = checked_weights(weight, people.size)
        filters: dict[str, Any] = {"where": where, "private": private, "open_at": open_at}
        filters |= {"leave_at": leave_at, "include": include, "exclude": exclude}
        existing = None
        if label is None:
            check_no_filters(filters)
            present = np.where(people.error, np.nan, np.inf)
        else:
            batch = batch_of(self._parts.origins, nodes, lat, lon, radius, inbound)
            finder = scene.finder(label, **filters)
            present = answer_batch(batch, finder, None, inbound, UNREACHABLE).cost
            existing = facility_table(scene, finder.facilities())
        if candidates is None:
            places = own_places(scene, nodes, lat, lon, not inbound, radius)
        else:
            places = given_places(scene, candidates, not inbound, radius)
        goal = Goal(self._costs.weight_limit(within), within is not None, bool(connect_first))
        planner = Planner(Journeys(scene, people, inbound), present, weights, places, goal)
        plan = planner.plan(n, within, progress or (lambda _: None))
        plan.facilities = existing
        return scene.stamped(plan)
