"""One label's nearest facility at every vertex, by each index, against one search from its sites.

A fault in the planar index spoils few answers, since the last region nearly always holds the
nearest site. Samples miss it.
"""

from collections.abc import Iterator

import numpy as np

from oracle.base.arrays import NONE, Floats, Integers, indexes
from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists
from oracle.network.phantoms import vertex_phantoms
from oracle.network.weights import UNREACHABLE
from oracle.query.field import hundredths
from oracle.query.labels import Selection
from oracle.query.verification.trial import Trial

_BLOCK = 1 << 18
"""Vertices that are asked at once."""

_NAMED_CHECKED = 2_000
"""In a block. D takes longer to confirm the site of an answer than the index takes to find it."""


def check_every_vertex(trial: Trial, contents: Contents, selection: Selection) -> None:
    sites, members = trial.sites, selection.targets[0].members
    costs = trial.dijkstra.costs(sites.vertex[members], sites.offset[members])
    for index, vertices, found in _answers(trial, contents, selection):
        expected, step = costs[vertices], len(vertices) // _NAMED_CHECKED + 1
        answered = hundredths(found.weight, found.site != NONE)
        of_those_named = np.where(np.isin(found.site, members), answered, np.inf)
        some = np.flatnonzero(of_those_named < np.inf)[::step]
        of_those_named[some] = _costs_by_d(trial, vertices[some], found.take(some))
        for row in np.flatnonzero((answered != expected) | (of_those_named != expected))[:1]:
            given = (
                f"{index} gives the cost {answered[row] / 100} for a facility that the hub labels "
                f"put at {of_those_named[row] / 100}"
            )
            place = f"vertex {vertices[row]}"
            raise trial.failure(selection.label, place, given, expected[row] / 100)


def _answers(
    trial: Trial, contents: Contents, selection: Selection
) -> Iterator[tuple[str, Integers, Shortlists]]:
    search, targets, inbound = trial.search, selection.targets, trial.inbound
    # A planar oracle takes its hub lists only for more than one facility.
    ways = {"the planar index": 1, "the merge of hub lists": 2}
    ways = ways if contents.planar else {"the merge of hub lists": 1}
    swept = search.every_vertex(targets, inbound, UNREACHABLE) if contents.upward_arcs else None
    size = contents.network.routing.vertex_count
    for start in range(0, size, _BLOCK):
        vertices = np.arange(start, min(start + _BLOCK, size))
        for index, k in ways.items():
            found = search.nearest(targets, vertex_phantoms(vertices), k, inbound, UNREACHABLE)
            yield index, vertices, found.take(slice(None, None, k))
        if swept:
            yield "the sweep", vertices, swept.take(vertices)


def _costs_by_d(trial: Trial, vertices: Integers, found: Shortlists) -> Floats:
    first, doors = indexes(np.arange(len(vertices) + 1)), trial.sites.vertex[found.site]
    on_roads = trial.search.distances.weights(indexes(vertices), first, doors, trial.inbound)
    return hundredths(on_roads + trial.sites.offset[found.site], True)
