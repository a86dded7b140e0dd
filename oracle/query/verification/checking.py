"""What `verify` checks, and how much of it a network's size allows."""

import numpy as np

from oracle.contents import Contents
from oracle.network.catalog import Catalog
from oracle.network.dijkstra import Dijkstra
from oracle.network.map_data import NO_NODE_ID
from oracle.query.labels import Labels
from oracle.query.origins import Origins
from oracle.query.search import Search
from oracle.query.verification.every_vertex import check_every_vertex
from oracle.query.verification.samples import check_samples
from oracle.query.verification.trial import Trial

_SAMPLES_PER_WHOLE_LABEL, _ASKED_PER_SAMPLE = 8, 5_000
"""For so many samples a label is checked at every vertex, if that asks no more vertices than
these. There is always one in each direction."""

_LABELS_PER_ORIGIN = 10
_SEARCHED_PER_SAMPLE = 200_000
"""Vertices. Each origin costs a search, so on a large network more samples share one."""


def verify_answers(
    contents: Contents, labels: Labels, origins: Origins, search: Search, samples: int, seed: int
) -> int:
    """Count the samples. Raise at the first answer that differs."""
    catalog, network = contents.catalog, contents.network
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
    sites = contents.sites.by_direction(network)
    for inbound, own in zip((False, True), np.array_split(drawn, 2), strict=True):
        dijkstra = Dijkstra(network.routing, inbound, most_sites + 1)
        # A search from the sites runs against the direction asked, so it serves the other one.
        # An undirected network has one index for both.
        if inbound or len(contents.hub_labels) > 1:
            trial = Trial(search, dijkstra, sites[not inbound], not inbound)
            for label in _large_labels(catalog, whole, random):
                check_every_vertex(trial, contents, labels.select(label))
        trial = Trial(search, dijkstra, sites[inbound], inbound)
        for start in range(0, len(own), per_origin):
            asked = (labels.select(catalog.labels[n]) for n in own[start : start + per_origin])
            check_samples(trial, origins, int(random.choice(nodes)), asked, random)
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
