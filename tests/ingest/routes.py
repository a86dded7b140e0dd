"""Routes over `Roads`, found by networkx, to check what ingest made of a map."""

import heapq
import math

import networkx as nx

from oracle.ingest.read import read_map
from tests.drawn_map import METRES_PER_DEGREE


def read(drawn, folder, profile="walk"):
    return read_map([drawn.write(folder / "map.osm")], profile)


def graph_of(roads):
    graph = nx.MultiDiGraph()
    columns = roads.tail, roads.head, roads.forward_kmh, roads.backward_kmh, roads.zone_depth
    for a, b, forward, backward, depth in zip(*(c.tolist() for c in columns), strict=True):
        east = (roads.lon[a] - roads.lon[b] + 180) % 360 - 180
        east *= math.cos(math.radians(roads.lat[a]))
        metres = math.hypot(east, roads.lat[a] - roads.lat[b]) * METRES_PER_DEGREE
        for start, end, kmh in ((a, b, forward), (b, a, backward)):
            if kmh:
                graph.add_edge(start, end, metres=metres, seconds=3.6 * metres / kmh, depth=depth)
    return graph


def route_costs(roads, start, unit="metres"):
    """By point: the least cost of a route whose depths first fall and then rise."""
    graph, top = graph_of(roads), {start: 0}
    for point in graph:
        around = (*graph.in_edges(point, "depth"), *graph.out_edges(point, "depth"))
        top[point] = min(depth for _, _, depth in around)
    queue, seen, costs = [(0, start, top[start], False)], set(), {}
    while queue:
        cost, *state = heapq.heappop(queue)
        point, depth, arriving = state
        if tuple(state) in seen:
            continue
        seen.add(tuple(state))
        if not arriving or depth == top[point]:
            costs.setdefault(point, cost)
        for _, head, arc in graph.out_edges([point], data=True):
            if not arriving or arc["depth"] >= depth:
                onward = head, arc["depth"], arriving or arc["depth"] > depth
                heapq.heappush(queue, (cost + arc[unit], *onward))
    return costs


def cost(drawn, folder, profile, trip, unit="metres"):
    """The rounded cost between two letters, such as "ab", or None where there is no route."""
    roads = read(drawn, folder, profile).roads
    starts, ends = ((roads.node_id == drawn.id(letter)).nonzero()[0].tolist() for letter in trip)
    if not starts:
        return None
    costs = route_costs(roads, starts[0], unit)
    return min((round(costs[end]) for end in ends if end in costs), default=None)


def contents(data):
    """What was read, in a form that `==` can compare."""
    return [column.tolist() for column in data.roads], data.places
