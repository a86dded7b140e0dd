"""Which engine a build takes, and why."""

from typing import NamedTuple

from oracle.errors import NotPlanarError
from oracle.network.attached import Attached
from oracle.options import Engine, Progress
from oracle.planar.planarization import Planarization, planarize
from oracle.planar.preprocessing import MAX_VERTICES

AUTO_PLANAR_BELOW = 150_000
"""Vertices. A city of this size builds in about a minute on two cores."""


class EngineChoice(NamedTuple):
    plane: Planarization | None
    """None for the hubs engine."""
    reason: str


def choose_engine(attached: Attached, engine: Engine, progress: Progress) -> EngineChoice:
    """Only `auto` may settle for hubs, and then the reason says what stood in the way."""
    if engine == "hubs":
        return EngineChoice(None, "asked for")
    try:
        plane = _planarized(
            attached, MAX_VERTICES if engine == "planar" else AUTO_PLANAR_BELOW, progress
        )
    except NotPlanarError as error:
        if engine == "planar":
            raise
        return EngineChoice(None, error.reason)
    automatic = f"the network is undirected and has under {AUTO_PLANAR_BELOW:,} vertices"
    return EngineChoice(plane, "asked for" if engine == "planar" else automatic)


def _planarized(attached: Attached, vertex_limit: int, progress: Progress) -> Planarization:
    network = attached.network
    if attached.directed:
        cause = "it has one-way roads" if attached.facts["profile"] else "see `to_undirected`"
        raise NotPlanarError(f"the network is directed ({cause})")
    if network.graph.vertex_count >= vertex_limit:
        raise NotPlanarError(f"the network has {vertex_limit:,} vertices or more")
    progress("Lifting the edges that cross")
    return planarize(network.graph, network.shapes, attached.drawing)
