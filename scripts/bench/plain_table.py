"""The baselines with no index: Dijkstra for each label, and the table that it fills."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from scipy.sparse.csgraph import dijkstra

from oracle.query.verify import matrix_with_source
from scripts.bench.harness import (
    BenchError,
    Row,
    Workload,
    best_seconds,
    name_of,
    outside_areas,
    random_junctions,
)

CELL_BYTES = 8
"""A plain table holds a cost and a facility, of four bytes each, for every label and vertex."""


def compare(workload: Workload) -> Iterator[Row]:
    for extract in (workload.small, workload.large):
        oracle, name, label = workload.oracle(extract), name_of(extract), workload.label
        graph, sites = oracle._contents.network.graph, oracle._parts.index.sites[True]
        members = oracle._parts.labels.select([label])[0].members
        starts = sites.vertex[members], sites.offset[members]
        arcs = matrix_with_source(graph, oracle._contents.metric.road_weight, *starts, inbound=True)
        search = partial(dijkstra, arcs, indices=graph.vertex_count, min_only=True)
        column = search()[oracle._parts.junctions.vertices] / 100
        table = oracle.table(label).cost
        if (table != column)[outside_areas(table)].any():
            raise BenchError(f"scipy's Dijkstra finds other costs on {name}.")
        ours, theirs = best_seconds(4 * workload.runs, partial(oracle.table, label), search)
        yield Row(f"`table`, one label, {name}", ours, "scipy's Dijkstra", theirs)

        nodes, costs = random_junctions(oracle), pd.Series(column, oracle.junctions().node)
        ours, theirs = best_seconds(
            workload.runs,
            partial(oracle.nearest_many, label, nodes=nodes),
            partial(costs.reindex, nodes),
        )
        yield Row(f"Per origin, {name}", ours / len(nodes), "Plain table", theirs / len(nodes))

        labels, size = oracle.info["labels"], workload.file(extract).stat().st_size
        work = f"Size a vertex, {name}, {labels:,} labels"
        yield Row(work, size / graph.vertex_count, "Plain table", labels * CELL_BYTES, "B")
