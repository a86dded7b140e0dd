"""Checks an oracle's indexes against scipy's Dijkstra on the same network.

Samples ask for the k nearest from random nodes. Large labels are also checked at every vertex. A
fault in the planar index spoils few answers, since the last region nearly always holds the nearest
site, and so samples alone would miss it.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, firsts, indexes
from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.errors import VerificationError
from oracle.lookup.origins import Origins
from oracle.network.catalog import Catalog
from oracle.network.graph import Graph
from oracle.network.map_data import NO_NODE_ID
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms, open_sides, vertex_phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.query.field import hundredths
from oracle.query.parts import Parts
from oracle.routing.index import IndexRouter
from oracle.routing.router import Target


class Dijkstra:
    """Searches of one direction. They share a matrix, which takes as long to make as to search."""

    def __init__(self, graph: Graph, weight: Integers, inbound: bool, most_starts: int) -> None:
        room = np.zeros(most_starts, np.int64)
        self._matrix = matrix_with_source(graph, weight, indexes(room), room, inbound)
        self._source, self._starts = graph.vertex_count, slice(len(graph.arcs), None)

    def costs(self, vertices: Indexes, head_starts: Integers) -> Floats:
        """Give each vertex's cost, in hundredths, from the nearest of some vertices (or to it)."""
        # A server starts sooner without scipy.
        from scipy.sparse.csgraph import dijkstra

        heads, costs = self._matrix.indices[self._starts], self._matrix.data[self._starts]
        heads[: len(vertices)], costs[: len(vertices)] = vertices, head_starts >> COST_SHIFT
        costs[len(vertices) :] = np.inf
        return dijkstra(self._matrix, indices=self._source)[:-1]


def matrix_with_source(
    graph: Graph, weight: Integers, vertices: Indexes, head_starts: Integers, inbound: bool
) -> Any:
    """Make scipy's matrix of the graph, with one more vertex that leads to the given ones."""
    from scipy.sparse import csr_array

    weight = weight[graph.arcs ^ inbound]
    cost = np.where(weight < UNREACHABLE, weight >> COST_SHIFT, np.inf)
    source = graph.vertex_count
    # Made from its three arrays, the matrix keeps parallel arcs and zeros as they are.
    return csr_array(
        (
            np.concatenate([cost, head_starts >> COST_SHIFT]),
            indexes(np.concatenate([graph.tail[graph.arcs ^ 1], vertices])),
            firsts(np.append(np.diff(graph.first_out), len(vertices))),
        ),
        shape=(source + 1, source + 1),
    )


Selection = tuple[str, tuple[Target, ...]]
"""A label, and its sites."""


class Trial(NamedTuple):
    """The two sides of a comparison, for one direction."""

    router: IndexRouter
    dijkstra: Dijkstra
    sites: Sites
    inbound: bool

    def nearest(self, targets: tuple[Target, ...], phantoms: Phantoms, k: int) -> Shortlists:
        found = empty_shortlists(len(phantoms) * k, UNREACHABLE)
        self.router.nearest(targets, phantoms, self.inbound, found)
        return found

    def failure(self, label: str, place: str, given: str, expected: object) -> VerificationError:
        return VerificationError(
            f"The oracle is wrong for routes {'from' if self.inbound else 'to'} {label!r} at "
            f"{place}: {given}, and Dijkstra's algorithm finds {expected}."
        )


_SAMPLES_PER_WHOLE_LABEL, _ASKED_PER_SAMPLE = 8, 5_000
"""For so many samples a label is checked at every vertex, if that asks no more vertices than
these. There is always one in each direction."""

_LABELS_PER_ORIGIN = 10
_SEARCHED_PER_SAMPLE = 200_000
"""Vertices. Each origin costs a search, so on a large network more samples share one."""


def verify_answers(parts: Parts, samples: int, seed: int) -> int:
    """Count the samples. Raise at the first answer that differs."""
    contents, labels, index = parts.contents, parts.labels, parts.index
    catalog, network, sites = contents.catalog, contents.network, index.sites
    if not catalog.label_count.any():
        return 0
    random, size = np.random.default_rng(seed), network.routing.vertex_count
    # Most labels have one or two facilities, and would leave the large ones' indexes untried.
    odds = np.sqrt(catalog.label_count)
    drawn = random.choice(len(odds), samples, p=odds / odds.sum())
    nodes = network.nodes.node_id[network.nodes.node_id != NO_NODE_ID]
    per_origin = max(_LABELS_PER_ORIGIN, size // _SEARCHED_PER_SAMPLE)
    whole = max(samples // max(_SAMPLES_PER_WHOLE_LABEL, size // _ASKED_PER_SAMPLE), 1)
    most_sites = int(np.diff(catalog.groups.first).max())
    for inbound, own in zip((False, True), np.array_split(drawn, 2), strict=True):
        dijkstra = Dijkstra(
            network.routing, contents.metric.routing_weight, inbound, most_sites + 1
        )
        # A search from the sites runs against the direction asked, so it serves the other one.
        # An undirected network has one index for both.
        if inbound or len(contents.hub_labels) > 1:
            trial = Trial(index, dijkstra, sites[not inbound], not inbound)
            for label in _large_labels(catalog, whole, random):
                _check_every_vertex(trial, contents, (label, labels.select([label])))
        trial = Trial(index, dijkstra, sites[inbound], inbound)
        for start in range(0, len(own), per_origin):
            names = [catalog.labels[n] for n in own[start : start + per_origin]]
            asked = ((name, labels.select([name])) for name in names)
            _check_samples(trial, parts.origins, int(random.choice(nodes)), asked, random)
        del trial, dijkstra  # One matrix at a time.
    return samples


def _large_labels(catalog: Catalog, most: int, random: np.random.Generator) -> list[str]:
    """Take the largest, and draw as many others by size. No two name the same sites."""
    groups, numbers = np.unique(catalog.label_group, return_index=True)
    sizes = np.diff(catalog.groups.first)[groups]
    count = min(most, int(np.count_nonzero(sizes)))
    precedence = sizes / random.exponential(size=len(sizes))
    precedence[np.argsort(-sizes)[: (count + 1) // 2]] = np.inf
    return [catalog.labels[number] for number in numbers[np.argsort(-precedence)[:count]]]


_BLOCK = 1 << 18
"""Vertices that are asked at once."""

_NAMED_CHECKED = 2_000
"""In a block. D takes longer to confirm the site of an answer than the index takes to find it."""


def _check_every_vertex(trial: Trial, contents: Contents, selection: Selection) -> None:
    label, targets = selection
    sites, members = trial.sites, targets[0].members
    costs = trial.dijkstra.costs(sites.vertex[members], sites.offset[members])
    for index, vertices, found in _answers(trial, contents, targets):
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
            raise trial.failure(label, place, given, expected[row] / 100)


def _answers(
    trial: Trial, contents: Contents, targets: tuple[Target, ...]
) -> Iterator[tuple[str, Integers, Shortlists]]:
    # A planar oracle takes its buckets only for more than one facility.
    ways = {"the planar index": 1, "the merge of buckets": 2}
    ways = ways if contents.planar else {"the merge of buckets": 1}
    swept = (
        trial.router.to_all(targets, trial.inbound, UNREACHABLE) if contents.upward_arcs else None
    )
    size = contents.network.routing.vertex_count
    for start in range(0, size, _BLOCK):
        vertices = np.arange(start, min(start + _BLOCK, size))
        for index, k in ways.items():
            found = trial.nearest(targets, vertex_phantoms(vertices), k)
            yield index, vertices, found.take(slice(None, None, k))
        if swept:
            yield "PHAST", vertices, swept.take(vertices)


def _costs_by_d(trial: Trial, vertices: Integers, found: Shortlists) -> Floats:
    first, doors = indexes(np.arange(len(vertices) + 1)), trial.sites.vertex[found.site]
    on_roads = trial.router.distances.weights(indexes(vertices), first, doors, trial.inbound)
    return hundredths(on_roads + trial.sites.offset[found.site], True)


_LIST_LENGTHS = (1, 1, 5)


def _check_samples(
    trial: Trial,
    origins: Origins,
    node: int,
    asked: Iterable[Selection],
    random: np.random.Generator,
) -> None:
    phantoms = origins.of_nodes(np.array([node]), trial.inbound)
    ends = open_sides(phantoms[0])
    costs = trial.dijkstra.costs(indexes(phantoms[0, VERTEX + ends]), phantoms[0, WEIGHT + ends])
    for label, targets in asked:
        k = int(random.choice(_LIST_LENGTHS))
        found = trial.nearest(targets, phantoms, k)
        listed = found.site != NONE
        by_facility = _facility_costs(trial.sites, targets[0].members, costs)
        expected = np.sort(by_facility[by_facility < np.inf])[:k]
        answered = found.weight[listed] >> COST_SHIFT
        of_those_named = by_facility[trial.sites.facility[found.site[listed]]]
        if not (np.array_equal(answered, expected) and np.array_equal(answered, of_those_named)):
            given = (
                f"it gives the costs {(answered / 100).tolist()} for facilities at "
                f"{(of_those_named / 100).tolist()}"
            )
            raise trial.failure(label, f"node {node}", given, (expected / 100).tolist())


def _facility_costs(sites: Sites, members: Indexes, vertex_costs: Floats) -> Floats:
    costs = np.full(int(sites.facility[-1]) + 1, np.inf)
    door_to_door = vertex_costs[sites.vertex[members]] + (sites.offset[members] >> COST_SHIFT)
    np.minimum.at(costs, sites.facility[members], door_to_door)
    return costs
