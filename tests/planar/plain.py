"""Slow and plain versions of what several constructs rest on. They call nothing of the product."""

import heapq
import itertools
from typing import NamedTuple

import networkx as nx


class Path(NamedTuple):
    cost: int
    start: int
    tie_break: int
    up: int
    """The dart to the parent, or -1."""


def shortest_paths(graph, starts, head_starts=None):
    """Give the best path to each vertex that has one, parents first."""
    first, head, twin, cost, tie_break = (array.tolist() for array in graph)
    head_starts = [0] * len(starts) if head_starts is None else head_starts
    queue = sorted((Path(int(head_starts[i]), i, 0, -1), int(v)) for i, v in enumerate(starts))
    best = {}
    while queue:
        path, vertex = heapq.heappop(queue)
        if vertex in best:
            continue
        best[vertex] = path
        for d in range(first[vertex], first[vertex + 1]):
            if cost[d] >= 0 and head[d] not in best:
                longer = path.cost + cost[d], path.start, path.tie_break + tie_break[d], twin[d]
                heapq.heappush(queue, (Path(*longer), head[d]))
    return best


def way_up(graph, paths, vertex):
    """List the vertices from one to its root."""
    way = [int(vertex)]
    while paths[way[-1]].up != -1:
        way.append(int(graph.head[paths[way[-1]].up]))
    return way


def cycles(successor):
    left, found = dict(successor), []
    while left:
        member, cycle = next(iter(left)), []
        while member in left:
            cycle.append(member)
            member = left.pop(member)
        found.append(cycle)
    return found


def faces(graph):
    """List the darts round each face."""
    first, twin = graph.first.tolist(), graph.twin.tolist()
    return cycles(
        {
            twin[dart]: dart + 1 if dart + 1 < end else start
            for start, end in itertools.pairwise(first)
            for dart in range(start, end)
        }
    )


def as_networkx(graph, below=float("inf")):
    """Keep the open edges that cost less than a limit."""
    result = nx.MultiGraph()
    result.add_nodes_from(range(len(graph.first) - 1))
    for dart, twin in enumerate(graph.twin.tolist()):
        if dart < twin and graph.cost[dart] < below:
            result.add_edge(
                int(graph.head[twin]), int(graph.head[dart]), cost=int(graph.cost[dart])
            )
    return result


def true_costs(graph, sources):
    """Give the hundredths from the nearest of some nodes of a networkx graph."""

    def hundredths(a, b, parallel):
        return min(round(100 * data["length"]) for data in parallel.values())

    return nx.multi_source_dijkstra_path_length(graph, set(sources), weight=hundredths)


def cells(piece, arrivals):
    """Give the site of each Voronoi cell in the rim's order, each vertex's cell, and the
    positions on the rim of the arrivals that have a cell."""
    position = {vertex: i for i, vertex in enumerate(piece.vertices[piece.rim].tolist())}
    rows = sorted((position[v], cost, site) for v, cost, site in zip(*arrivals, strict=True))
    starts = [int(piece.rim[row[0]]) for row in rows]
    paths = shortest_paths(piece.graph, starts, [row[1] for row in rows])
    sites, cell_of_start, holders = [], {}, []
    for start, (place, _, site) in enumerate(rows):
        if paths[starts[start]].start == start:
            if sites[-1:] != [site]:
                sites.append(site)
            cell_of_start[start] = len(sites) - 1
            holders.append(place)
    return sites, {vertex: cell_of_start[path.start] for vertex, path in paths.items()}, holders
