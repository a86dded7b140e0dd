"""Which engine a build takes, and why."""

from typing import NamedTuple

from oracle.errors import NotPlanarError
from oracle.network.assembly import Attached
from oracle.network.network import SiteGroups
from oracle.options import Engine, Progress
from oracle.planar.planarization import Planarization, planarize
from oracle.planar.preprocessing import MAX_VERTICES, large_groups

AUTO_PLANAR_BELOW = 150_000
"""Vertices. A city of this size builds in about a minute on two cores."""

AUTO_PLANAR_SEARCHED = 50_000_000
"""Each label with many sites costs a search of the whole network. This many vertices searched in
all also take about a minute."""


class EngineChoice(NamedTuple):
    plane: Planarization | None
    """None for the hubs engine."""
    reason: str


def choose_engine(
    attached: Attached, groups: SiteGroups, engine: Engine, progress: Progress
) -> EngineChoice:
    """Only `auto` may settle for hubs, and then the reason says what stood in the way."""
    if engine == "hubs":
        return EngineChoice(None, "asked for")
    if engine == "planar":
        return EngineChoice(_planarized(attached, progress), "asked for")
    if attached.directed:
        return EngineChoice(
            None,
            "the network is directed, as it has one-way roads, banned turns or waits at junctions"
            if attached.facts["profile"]
            else "the graph is directed",
        )
    vertices, labels = attached.network.graph.vertex_count, len(large_groups(groups))
    if vertices >= AUTO_PLANAR_BELOW:
        return EngineChoice(None, f"the network has {AUTO_PLANAR_BELOW:,} vertices or more")
    if vertices * labels > AUTO_PLANAR_SEARCHED:
        return EngineChoice(None, f"{labels:,} large labels would make a planar build slow")
    try:
        plane = _planarized(attached, progress)
    except NotPlanarError as error:
        return EngineChoice(None, error.reason)
    return EngineChoice(
        plane, f"the network is undirected and has under {AUTO_PLANAR_BELOW:,} vertices"
    )


def _planarized(attached: Attached, progress: Progress) -> Planarization:
    network = attached.network
    if network.routing.vertex_count >= MAX_VERTICES:
        raise NotPlanarError(f"the network has {MAX_VERTICES:,} vertices or more")
    progress("Lifting the edges that cross")
    return planarize(network, attached.drawing)
