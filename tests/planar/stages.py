"""The product's preprocessing, taken a stage at a time so that tests can look at each."""

import functools
import random
from collections import defaultdict

import numpy as np

from oracle.base.arrays import indexes
from oracle.ingest.graphs import attach_graph
from oracle.planar.decomposition import decompose, incise
from oracle.planar.label_sequences import Arrivals, routes_from, true_network, visit_regions
from oracle.planar.planarization import planarize, triangulate, triangulation_edges
from oracle.planar.shortest_paths import draw_tie_breaks
from tests.planar import plain
from tests.planar.graphs import graph_named


class Stages:
    def __init__(self, graph):
        self.graph, attached = graph, attach_graph(graph, {0: "any"}, "length")
        self.drawing = attached.drawing
        self.plane = planarize(attached.network, attached.metric.routing_weight, self.drawing)
        count = self.plane.vertex_count
        tie_break = draw_tie_breaks(len(self.plane.lifted) + triangulation_edges(count), count, 0)
        self.triangulation = triangulate(self.plane, tie_break)
        self.network = true_network(self.plane, self.triangulation, tie_break)
        self.decomposition = decompose(self.triangulation)

    def darts_in(self, region):
        """The darts round the faces of a region."""
        regions, face = self.decomposition.regions, self.decomposition.face
        inside = (face >= regions.first_face[region]) & (face < regions.end_face[region])
        return set(np.flatnonzero(inside).tolist())

    def vertices_in(self, region):
        return set(self.triangulation.graph.head[list(self.darts_in(region))].tolist())

    def labels(self):
        """Give the vertices and the routes of labels from sparse to everywhere."""
        rng, size = random.Random(0), len(self.graph)
        for step in (30, 10, 3, 1):
            vertices = rng.sample(range(size), size // step or 1)
            sites, offsets = indexes(range(len(vertices))), np.zeros(len(vertices), np.int64)
            yield vertices, routes_from(self.network, sites, indexes(vertices), offsets)

    def sequences(self):
        """Give regions, their pieces, and label sequences: real ones, and crowded made-up ones."""
        by_region, rng = defaultdict(list), np.random.default_rng(0)
        for _, routes in self.labels():
            for visit in visit_regions(self.decomposition, routes, 2):
                by_region[visit.region] += [path for path in visit.arrivals if len(path.site) > 2]
        for region in sorted({*range(1, 7), *filter(by_region.get, by_region)}):
            if region >= len(self.decomposition.regions.child):
                break
            piece = incise(self.decomposition, region)
            rim = piece.vertices[piece.rim]
            made_up = [
                Arrivals(rim, rng.integers(0, spread, len(rim)), indexes(range(len(rim))))
                for spread in (1, 300)
            ]
            yield region, piece, by_region[region] + made_up


@functools.cache
def stages_of(name):
    return Stages(graph_named(name))


@functools.cache
def central_tree(name):
    triangulation = stages_of(name).triangulation
    return plain.shortest_paths(triangulation.graph, [triangulation.centre])
