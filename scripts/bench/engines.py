"""The paper's engine beside the hubs engine: the time for each origin, and the files."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from oracle import Oracle
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, random_junctions

PEER = "The hubs engine"
LARGE_LABELS = 4
_ROUNDS_A_RUN = 10
"""A call takes some milliseconds, less than one of the machine's slow spells."""


def compare(workload: Workload) -> Iterator[Row]:
    extract, name = workload.small, name_of(workload.small)
    planar, hubs = workload.oracle(extract, "planar"), workload.oracle(extract)
    nodes = random_junctions(hubs)
    for label in dict.fromkeys([workload.label, *_largest_labels(hubs)]):
        ours, theirs = (partial(each.nearest_many, label, nodes=nodes) for each in (planar, hubs))
        if not np.array_equal(ours().cost, theirs().cost):
            raise BenchError(f"The two engines give other costs for {label}.")
        own, peer = (
            seconds / len(nodes)
            for seconds in best_seconds(_ROUNDS_A_RUN * workload.runs, ours, theirs)
        )
        yield Row(f"Per origin, planar, `{label}`, {name}", own, PEER, peer)
    files = workload.file(extract, "planar"), workload.file(extract)
    own, peer = (file.stat().st_size for file in files)
    yield Row(f"File, planar, {name}", own, PEER, peer, "B")


def _largest_labels(oracle: Oracle) -> list[str]:
    """`bench` and `amenity=bench` name the same sites, and count once."""
    by_sites: dict[object, str] = {}
    for entry in oracle.labels():
        by_sites.setdefault(oracle._parts.labels.select([entry.label])[0].key, entry.label)
    return list(by_sites.values())[:LARGE_LABELS]
