"""Puts the figures of access together."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Indexes
from oracle.errors import InvalidRequestError
from oracle.lists.reading.people import amounts
from oracle.live.scene import Scene
from oracle.network.weights import UNREACHABLE
from oracle.planning.access.reach import within_reach
from oracle.planning.access.result import Access
from oracle.planning.access.summaries import Outcomes, rows_by_group
from oracle.planning.matrix.placing import facilities_of, facility_places, facility_table, places_at
from oracle.planning.weighting import checked_weights
from oracle.query.arguments import is_inbound
from oracle.query.batches import answer_batch, batch_of
from oracle.query.finder import Finder


def measure_access(
    scene: Scene,
    finder: Finder,
    within: Any,
    place: tuple[Any, Any, Any, Any],
    direction: str,
    weight: Any,
    by: Any,
    capacity: str | None,
    missing_capacity: float | None,
    progress: Callable[[float], None] | None,
) -> Access:
    """`place` has the nodes, the latitudes, the longitudes and the radius."""
    parts, inbound, (nodes, lat, lon, radius) = scene.shared.parts, is_inbound(direction), place
    nodes = list(nodes) if hasattr(nodes, "__next__") else nodes
    costs, positions = list(dict.fromkeys(parts.costs.bands(within))), facilities_of(finder)
    batch = batch_of(parts.origins, nodes, lat, lon, radius, inbound)
    weight = checked_weights(weight, batch.size)
    groups = None if by is None else rows_by_group(by, batch.size)
    sizes, unknown = _capacities(scene, positions, capacity, missing_capacity)

    nearest = answer_batch(batch, finder, None, inbound, UNREACHABLE)
    people = places_at(scene, nodes, lat, lon, inbound, radius)
    facilities = facility_places(scene, positions, not inbound)
    limits, progress = list(map(parts.costs.weight_limit, costs)), progress or (lambda _: None)
    count, ratio = within_reach(scene, people, facilities, inbound, limits, weight, sizes, progress)
    for figures in (count, ratio):
        if figures is not None:
            figures[nearest.error != 0] = np.nan

    outcomes = Outcomes(weight, nearest.cost, ratio)
    table = facility_table(scene, positions)
    lat, lon = batch.positions or parts.origins.positions(nodes)
    return Access(
        **vars(outcomes.summary(costs)),
        label=finder.shown,
        direction=direction,
        by=groups and {name: outcomes.summary(costs, rows) for name, rows in groups.items()},
        weight=weight,
        lat=lat,
        lon=lon,
        nearest=scene.stamped(nearest),
        count=count,
        ratio=ratio,
        facilities=table,
        capacity=sizes,
        no_capacity=[table.id[number] for number in unknown],
        data_version=nearest.data_version,
    )


def _capacities(
    scene: Scene, positions: Indexes, key: str | None, missing: float | None
) -> tuple[Floats | None, list[int]]:
    """Also give the numbers of the facilities that have none of their own."""
    if missing is not None and (key is None or not 0 <= missing < np.inf):
        raise InvalidRequestError("A missing capacity needs a capacity tag, and must be 0 or more.")
    if key is None:
        return None, []
    sizes = np.array(amounts(scene.directory.tag_values(key, positions), key), np.float64)
    unknown = np.flatnonzero(np.isnan(sizes))
    if missing is not None:
        sizes[unknown] = missing
    elif len(unknown) == len(sizes) > 0:
        keys = ", ".join(scene.directory.tag_keys(positions)[:30])
        raise InvalidRequestError(f"No facility has a number as its {key!r}. They have: {keys}.")
    return sizes, unknown.tolist()
