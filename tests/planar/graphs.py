"""Seeded graphs for the planar engine. Nodes are 0, 1, 2, ... and so are their vertex numbers."""

import itertools
import random

import networkx as nx
from scipy.spatial import Delaunay

VARIED, UNIT, SOME_ZERO, ZERO = (0.01, 0.29, 3.5, 17.25, 20, 41.07), (1,), (0, 0, 1, 2), (0,)


def drawn(points, edges, lengths=VARIED, seed=0):
    rng, graph = random.Random(seed), nx.MultiGraph()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(points))
    graph.add_edges_from((a, b, {"length": rng.choice(lengths)}) for a, b in edges)
    return graph


def scattered(size, seed=0):
    rng = random.Random(seed)
    return [(1000 * rng.random(), 1000 * rng.random()) for _ in range(size)]


def triangulation(size, lengths=VARIED, seed=0):
    points = scattered(size, seed)
    triangles = Delaunay(points).simplices.tolist()
    edges = {pair for corners in triangles for pair in itertools.combinations(sorted(corners), 2)}
    return drawn(points, sorted(edges), lengths, seed)


def grid(side, lengths=UNIT):
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges
    return drawn(itertools.product(range(side), repeat=2), edges, lengths)


def on_circle(size):
    return [point.tolist() for point in nx.circular_layout(range(size), scale=1000).values()]


def wheel(size, spoke=(1,), rim=(1,)):
    spokes = drawn([(0, 0), *on_circle(size - 1)], nx.star_graph(size - 1).edges, spoke)
    rng = random.Random(1)
    for a, b in nx.cycle_graph(range(1, size)).edges if rim else ():
        spokes.add_edge(a, b, length=rng.choice(rim))
    return spokes


def with_edges(graph, edges, lengths=VARIED):
    rng = random.Random(2)
    graph.add_edges_from((a, b, {"length": rng.choice(lengths)}) for a, b in list(edges))
    return graph


def random_pairs(size, count):
    rng = random.Random(3)
    return [rng.sample(range(size), 2) for _ in range(count)]


def thinned(graph, share):
    edges = list(graph.edges)
    graph.remove_edges_from(random.Random(4).sample(edges, int(share * len(edges))))
    return graph


def moved(graph, place):
    for _, data in graph.nodes(data=True):
        data["x"], data["y"] = place(data["x"], data["y"])
    return graph


def loops_and_parallels():
    graph = triangulation(80, seed=5)
    return with_edges(graph, [*list(graph.edges())[::3], *((v, v) for v in range(0, 80, 7))])


def without_coordinates(graph):
    for _, data in graph.nodes(data=True):
        data.clear()
    return graph


_PLANE = {
    "triangulation": lambda: triangulation(200),
    "unit-triangulation": lambda: triangulation(120, UNIT, seed=1),
    "unit-grid": lambda: grid(13),
    "some-zero": lambda: grid(11, SOME_ZERO),
    "all-zero": lambda: triangulation(80, ZERO, seed=2),
    "tree": lambda: nx.minimum_spanning_tree(triangulation(120, seed=3), "length"),
    "path": lambda: drawn([(i, 0) for i in range(60)], nx.path_graph(60).edges),
    "cycle": lambda: drawn(on_circle(60), nx.cycle_graph(60).edges, UNIT),
    "star": lambda: wheel(50, rim=()),
    "wheel": lambda: wheel(80, spoke=(9, 10, 30), rim=(1, 2)),
    "components": lambda: thinned(triangulation(180, seed=4), 0.62),
    "no-edges": lambda: drawn(scattered(20), []),
    "one-vertex": lambda: drawn(scattered(1), []),
    "one-loop": lambda: drawn(scattered(1), [(0, 0)]),
    "two-vertices": lambda: drawn(scattered(2), [(0, 1)]),
    "two-apart": lambda: drawn(scattered(2), []),
    "three-in-a-row": lambda: drawn(scattered(3), [(0, 1), (1, 2)]),
    "triangle": lambda: drawn(scattered(3), [(0, 1), (1, 2), (2, 0)]),
    "loops-and-parallels": loops_and_parallels,
}
_TANGLED = {
    "bridges": lambda: with_edges(triangulation(160, seed=6), random_pairs(160, 25)),
    "tangle": lambda: drawn(scattered(60), random_pairs(60, 150), SOME_ZERO),
    # Each added edge runs along two of the grid's, and through the node between them.
    "overlaps": lambda: with_edges(grid(11), [(v, v + 22) for v in range(0, 99, 4)], (1, 2)),
    "nodes-on-edges": lambda: with_edges(grid(11), [(v, v + 24) for v in range(0, 97, 11)], UNIT),
    "coincident": lambda: moved(triangulation(120, seed=7), lambda x, y: (x // 120, y // 120)),
    "one-point": lambda: moved(grid(6), lambda x, y: (5, 5)),
}
_LARGE = {
    "large-triangulation": lambda: triangulation(900, seed=8),
    "large-unit-grid": lambda: grid(30),
    "large-some-zero": lambda: grid(30, (0, 1, 1, 1, 2)),
    "large-bridges": lambda: with_edges(grid(30, VARIED), [(v, v + 63) for v in range(0, 800, 30)]),
}
LARGE = list(_LARGE)
"""Graphs in which the routes of random labels make diagrams, which small ones seldom do."""

TANGLED = list(_TANGLED)
NAMES = [*_PLANE, *(f"bare-{name}" for name in _PLANE), *TANGLED]
"""A bare graph has no coordinates."""

MESHES = ["triangulation", "unit-grid", "bare-unit-triangulation", "some-zero", "bridges"]
"""Graphs whose separators are long enough for diagrams of many cells."""

SHAPES = [*MESHES, "all-zero", "tree", "cycle", "star", "wheel", "components", "tangle", "triangle"]


def graph_named(name):
    if name.startswith("bare-"):
        return without_coordinates(graph_named(name.removeprefix("bare-")))
    return (_PLANE | _TANGLED | _LARGE)[name]()


def labelling(graph, own=True):
    """One label for all nodes, a label of its own for each, and a few of random nodes."""
    rng, nodes = random.Random(0), list(graph)
    labels = {node: ["all", f"own{node}"] if own else ["all"] for node in nodes}
    for size in sorted({1, 5, 17, *(len(nodes) // share + 1 for share in (2, 4, 10))}):
        for node in rng.sample(nodes, min(size, len(nodes))):
            labels[node].append(f"some{size}")
    return labels
