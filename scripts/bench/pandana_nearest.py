"""`nearest_many` beside pandana's `nearest_pois`, with no effective cutoff, on the same graph."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandana
import pandas as pd

from oracle import Oracle
from oracle.base.arrays import Integers
from oracle.network.map_data import NO_NODE_ID
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.results import Floats
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, outside_areas

PEER = f"pandana {pandana.__version__}"

NO_CUTOFF_M = 2_000_000
"""pandana counts millimetres in 32 bits: this is about the most that it can add twice."""

TOLERANCE_M = 0.02
"""pandana gives an arc of no length a millimetre, and may answer in single precision."""


class PeerGraph(NamedTuple):
    """The oracle's graph, with one more vertex for each facility.

    pandana's places are vertices, with no offset and one entrance. So each site becomes a one-way
    arc to its facility's vertex, which counts a facility once and lets no route pass through it.
    """

    vertex_count: int
    arcs: pd.DataFrame
    facilities: Integers


def compare(workload: Workload) -> Iterator[Row]:
    label, runs = workload.label, workload.long_runs
    for extract in (workload.small, workload.large):
        hubs, name = workload.oracle(extract), name_of(extract)
        graph = _peer_graph(hubs, label)
        vertices, node_ids = _origins(hubs)
        network = _peer_network(graph)
        contests = [("hubs", hubs, 1), ("hubs", hubs, 10)]
        if extract == workload.small:
            contests.append(("planar", workload.oracle(extract, "planar"), 1))
        for engine, oracle, k in contests:
            category = f"nearest {k}"
            places = pd.Series(graph.facilities, dtype=float)
            network.set_pois(category, NO_CUTOFF_M, k, places, places * 0)
            ours = partial(oracle.nearest_many, label, nodes=node_ids, k=k)
            theirs = partial(network.nearest_pois, NO_CUTOFF_M, category, k, max_distance=np.inf)
            _check_agreement(ours().cost, theirs().loc[vertices].to_numpy(), node_ids)
            own, peer = best_seconds(runs, ours, theirs)
            # pandana cannot be asked about fewer than all its vertices.
            each = own / len(node_ids), peer / graph.vertex_count
            yield Row(f"Per origin, {engine}, k={k}, {name}", each[0], PEER, each[1])
        if extract == workload.small:
            yield from _planar_build(workload, graph)


def _planar_build(workload: Workload, graph: PeerGraph) -> Iterator[Row]:
    extract, name = workload.small, name_of(workload.small)
    build = partial(Oracle.build, extract, engine="planar")
    own, peer = best_seconds(1, build, partial(_peer_network, graph))
    work = f"Build from the extract, planar, {name}"
    yield Row(work, own, f"{PEER}, from arrays", peer)


def _peer_graph(oracle: Oracle, label: str) -> PeerGraph:
    roads, sites = oracle._contents.network.graph, oracle._parts.index.sites[True]
    weight = oracle._contents.metric.road_weight
    members = np.concatenate([target.members for target in oracle._parts.labels.select([label])])
    facilities, facility_of_site = np.unique(sites.facility[members], return_inverse=True)
    open_arcs = np.flatnonzero(weight < UNREACHABLE)
    centimetres = np.concatenate([weight[open_arcs], sites.offset[members]]) >> COST_SHIFT
    arcs = {
        "tail": np.concatenate([roads.tail[open_arcs], sites.vertex[members]]).astype(np.int64),
        "head": np.concatenate([roads.tail[open_arcs ^ 1], roads.vertex_count + facility_of_site]),
        # pandana cuts lengths down to whole millimetres; half of one more keeps them exact.
        "metres": centimetres / 100 + 0.0005,
    }
    count = roads.vertex_count + len(facilities)
    return PeerGraph(count, pd.DataFrame(arcs), np.arange(roads.vertex_count, count))


def _peer_network(graph: PeerGraph) -> pandana.Network:
    # Coordinates only put places on vertices. With x as the vertex's number, that is exact.
    x = pd.Series(np.arange(graph.vertex_count), dtype=float)
    arcs = graph.arcs
    return pandana.Network(x, x * 0, arcs["tail"], arcs["head"], arcs[["metres"]], twoway=False)


def _origins(oracle: Oracle) -> tuple[Integers, Integers]:
    """List the vertices that an OSM node id names, and those ids. A barrier's id names several."""
    network = oracle._contents.network
    ids, points, uses = np.unique(network.nodes.node_id, return_index=True, return_counts=True)
    usable = (ids != NO_NODE_ID) & (uses == 1) & (points < network.graph.vertex_count)
    # Shuffled, they are the harder batch for us. pandana goes through them in the order of the map.
    vertices = np.random.default_rng(0).permutation(points[usable])
    return vertices, network.nodes.node_id[vertices]


def _check_agreement(ours: Floats, theirs: Floats, node_ids: Integers) -> None:
    alike = np.isclose(ours, theirs, rtol=0, atol=TOLERANCE_M).all(axis=1)
    differing = np.flatnonzero(~alike & outside_areas(ours[:, 0]))
    if len(differing):
        first = differing[0]
        raise BenchError(
            f"{PEER} differs at {len(differing):,} of {len(node_ids):,} origins. "
            f"From node {node_ids[first]}: {theirs[first].tolist()}, not {ours[first].tolist()}."
        )
