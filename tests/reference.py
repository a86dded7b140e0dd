"""Exact answers from scipy's Dijkstra on an oracle's stored graph, and checks against them."""

from functools import reduce

import numpy as np
import shapely
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from oracle import Oracle
from oracle.network.graph import node_table
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from tests.sample_data import sample

PROFILES = ("walk", "bike", "car")
DIRECTIONS = ("to", "from")


def arc_matrix(tail, head, cost, size):
    """Keep the cheapest of parallel arcs, which scipy would add up. Zeros stay arcs."""
    order = np.lexsort((cost, head, tail))
    keep = order[np.unique(tail[order].astype(np.int64) * size + head[order], return_index=True)[1]]
    return csr_array((cost[keep].astype(float), (tail[keep], head[keep])), shape=(size, size))


class Reference:
    """`oracle` is the given one with vertex numbers as node ids, since doors have no id."""

    def __init__(self, oracle):
        contents = oracle._contents
        network, self._catalog = contents.network, contents.catalog
        graph, self.vertices = network.routing, np.arange(network.graph.vertex_count)
        self._sites = dict(
            zip(DIRECTIONS, contents.metric.sites(network, contents.doors), strict=True)
        )
        self._searched = {"to": self.vertices, "from": network.arrivals(self.vertices)}
        points = np.arange(len(contents.network.nodes.node_id))
        table = node_table(points, points.astype(np.int32))
        self.oracle = Oracle(contents._replace(network=contents.network._replace(nodes=table)))
        weight = contents.metric.routing_weight
        arcs = np.flatnonzero(weight < UNREACHABLE)
        cost = weight[arcs] >> COST_SHIFT
        matrix = arc_matrix(graph.tail[arcs], graph.tail[arcs ^ 1], cost, graph.vertex_count)
        self._from_origin = {"to": matrix, "from": matrix.T.tocsr()}
        self._from_facility = {"to": self._from_origin["from"], "from": matrix}

    def sites(self, label, direction="to"):
        """Give the vertex, the leg and the facility of each site of a label."""
        catalog, sites = self._catalog, self._sites[direction]
        members = catalog.groups.sites_of(catalog.label_group[catalog.labels.index(label)])
        return sites.vertex[members], sites.offset[members] >> COST_SHIFT, sites.facility[members]

    def inside(self, label):
        """Pair each vertex that lies in an open area of a label with that area's facility."""
        contents, pairs = self.oracle._contents, [np.empty((0, 2), int)]
        areas, facilities = contents.open_areas, self.sites(label)[2]
        if areas is None:
            return pairs[0].T
        north, east = contents.network.shapes.coordinates[self.vertices].T.astype(float)
        east = (east - areas.meridian * 1e7 + 180e7) % 360e7 - 180e7
        on_ground = ~np.isin(self.vertices, areas.passing_points)
        rings = [
            shapely.Polygon(ring) for ring in np.split(areas.corners, areas.first_corner[1:-1])
        ]
        for area, facility in enumerate(contents.doors.facility[areas.site]):
            if facility in facilities:
                own = rings[areas.first_ring[area] : areas.first_ring[area + 1]]
                shape = reduce(shapely.symmetric_difference, shapely.make_valid(own))
                within = np.flatnonzero(shapely.intersects_xy(shape, north, east) & on_ground)
                pairs.append(np.stack([within, np.full_like(within, facility)], 1))
        return np.concatenate(pairs).T

    def check_every_vertex(self, label, direction):
        """Give the number of vertices that have a route."""
        vertex, leg, _ = self.sites(label, direction)
        matrix = self._from_facility[direction]
        size = matrix.shape[0]
        start = arc_matrix(np.full(len(vertex), size), vertex, leg, size + 1)
        data, heads = np.append(matrix.data, start.data), np.append(matrix.indices, start.indices)
        with_source = csr_array(
            (data, heads, np.append(matrix.indptr, len(data))), shape=start.shape
        )
        expected = dijkstra(with_source, indices=size)[self._searched[direction]] / 100
        expected[self.inside(label)[0]] = 0
        found = self.oracle.nearest_many(label, nodes=self.vertices, direction=direction)
        assert_array_equal(found.cost, expected, f"{direction} {label}")
        return int(np.isfinite(expected).sum())

    def check_k_nearest(self, labels, direction, origin_count=8, ks=(1, 3, 40)):
        """Each facility that is named must lie at the cost given for it, and be named once."""
        origins = np.random.default_rng(0).choice(self.vertices, origin_count)
        to_vertex = dijkstra(
            self._from_origin[direction], indices=self._searched[direction][origins]
        )
        for label in labels:
            vertex, leg, facility = self.sites(label, direction)
            # The last column stays infinite, and answers for the facility -1.
            costs = np.full((origin_count, max(facility.max() + 2, *ks)), np.inf)
            within, area = self.inside(label)
            for origin, row, reached in zip(origins, costs, to_vertex, strict=True):
                row[area[within == origin]] = 0
                np.minimum.at(row, facility, (reached[vertex] + leg) / 100)
            for k in ks:
                found = self.oracle.nearest_many(label, nodes=origins, k=k, direction=direction)
                what = f"{k} nearest {direction} {label}"
                assert_array_equal(found.cost, np.sort(costs)[:, :k], what)
                assert_array_equal(found.cost, np.take_along_axis(costs, found.facility, 1), what)
                for row in found.facility:
                    assert len(set(row[row >= 0])) == (row >= 0).sum(), what


def sampled_labels(oracle, count=5):
    """Spread from the largest label to the smallest."""
    by_size = {entry.facilities: entry.label for entry in oracle.labels()}
    sizes = np.array(list(by_size))
    wanted = np.geomspace(sizes.max(), sizes.min(), count)
    return list(dict.fromkeys(by_size[sizes[np.abs(sizes - size).argmin()]] for size in wanted))


def check_labels(oracle, labels):
    """Check the nearest at every vertex and the k nearest at some, in both directions."""
    reference = Reference(oracle)
    for direction in DIRECTIONS:
        routes = [reference.check_every_vertex(label, direction) for label in labels]
        assert max(routes) > len(reference.vertices) / 4
        reference.check_k_nearest(labels, direction)
    assert oracle.verify(samples=50) == 50


def check_extract(name, profile, engine):
    oracle = Oracle.build(sample(f"extracts/{name}.osm.pbf"), profile=profile, engine=engine)
    assert oracle.info["engine"] == engine
    check_labels(oracle, sampled_labels(oracle))
