"""Routes over `Roads`, found by networkx, to check what ingest made of a map."""

import math

import networkx as nx

from oracle.ingest.read import read_map
from tests.drawn_map import METRES_PER_DEGREE


def read(drawn, folder, profile="walk"):
    return read_map([drawn.write(folder / "map.osm")], profile)


def graph_of(roads):
    graph = nx.MultiDiGraph()
    for a, b, forward, backward in zip(
        roads.tail.tolist(), roads.head.tolist(), roads.forward_kmh, roads.backward_kmh, strict=True
    ):
        east = (roads.lon[a] - roads.lon[b] + 180) % 360 - 180
        east *= math.cos(math.radians(roads.lat[a]))
        metres = math.hypot(east, roads.lat[a] - roads.lat[b]) * METRES_PER_DEGREE
        for start, end, kmh in ((a, b, forward), (b, a, backward)):
            if kmh:
                graph.add_edge(start, end, metres=metres, seconds=3.6 * metres / kmh)
    return graph


def cost(drawn, folder, profile, trip, unit="metres"):
    """The rounded cost between two letters, such as "ab", or None where there is no route."""
    roads = read(drawn, folder, profile).roads
    starts, ends = ((roads.node_id == drawn.id(letter)).nonzero()[0].tolist() for letter in trip)
    if not starts:
        return None
    costs = nx.single_source_dijkstra_path_length(graph_of(roads), starts[0], weight=unit)
    return min((round(costs[end]) for end in ends if end in costs), default=None)


def contents(data):
    """What was read, in a form that `==` can compare."""
    return [column.tolist() for column in data.roads], data.places
