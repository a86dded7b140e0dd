"""The theorem, measured: space and query time of the planar engine on generated planar graphs."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

from oracle import Oracle
from oracle.planar.preprocessing import FEW_SITES
from scripts.bench.harness import best_seconds
from scripts.bench.plain_table import CELL_BYTES

SIZES = (1_000, 4_000, 16_000, 64_000)
FEW_LABELS = 10
SIZE_FOR_LABELS = 16_000
LABEL_COUNTS = (100, 300, SIZE_FOR_LABELS // (FEW_SITES + 1), SIZE_FOR_LABELS // FEW_SITES, 16_000)
WORST_SIZES = (2_000, 4_000, 8_000)
"""With labels of just over the constant, each of which costs a search of the whole graph."""
CALLS, ORIGINS_A_CALL = 200, 100
"""In a larger batch, origins on a small graph would share their vertices and their work."""


class Point(NamedTuple):
    vertices: int
    labels: int
    index_bytes: float
    """By vertex, as the next two are."""
    whole_bytes: float
    table_bytes: float
    point_locations: float
    """In the paper's mean query, which no bound cuts short. No cache sways it, unlike a time."""
    query_us: float
    build_s: float


def triangulated_points(size: int) -> nx.Graph:
    """The Delaunay triangulation of random points, about 100 m apart."""
    points = np.random.default_rng(size).random((size, 2)) * 100 * size**0.5
    triangles = Delaunay(points).simplices
    ends = np.concatenate([triangles[:, [0, 1]], triangles[:, [1, 2]], triangles[:, [2, 0]]])
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    graph = nx.Graph()
    graph.add_nodes_from((node, {"pos": point}) for node, point in enumerate(points.tolist()))
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), lengths.tolist(), strict=True), "length")
    return graph


def measure(graph: nx.Graph, label_count: int) -> Point:
    """Give every vertex one label, as the paper does. The points lie at random, so labels do."""
    labels = {node: f"l{node % label_count}" for node in graph}
    started = time.perf_counter()
    oracle = Oracle.from_networkx(graph, labels, engine="planar")
    build_s = time.perf_counter() - started
    oracle.verify(samples=20)
    batches = np.random.default_rng(0).integers(len(graph), size=(CALLS, ORIGINS_A_CALL))

    def ask() -> None:
        for call, nodes in enumerate(batches):
            oracle.nearest_many(f"l{call % FEW_LABELS}", nodes=nodes)

    (query_s,) = best_seconds(3, ask)
    descents = [oracle.explain("l0", node=node)[0] for node in batches[0]]
    located = sum(r.point_locations for d in descents for r in d.regions) / len(descents)
    size, parts = len(graph), oracle.info["bytes"]
    by_vertex = parts["planar"] / size, sum(parts.values()) / size, CELL_BYTES * label_count
    return Point(size, label_count, *by_vertex, located, query_s / batches.size * 1e6, build_s)


def table(points: Sequence[Point]) -> str:
    head = (
        "| Vertices | Labels | Planar index, B a vertex | Whole oracle | Plain table "
        "| Point locations | Query, with D | Build |\n"
    )
    rule = "|--:" * len(Point._fields) + "|"
    row = "\n| {:,} | {:,} " + "| {:,.0f} " * 3 + "| {:.1f} | {:.1f} µs | {:.1f} s |"
    return head + rule + "".join(row.format(*point) for point in points)


def plot(by_size: Sequence[Point], by_labels: Sequence[Point], path: Path) -> None:
    figure = Figure(figsize=(13, 4), layout="constrained")
    space, speed, labels = figure.subplots(1, 3)
    sizes = np.array([point.vertices for point in by_size])
    _plot_space(space, sizes, by_size, f"Space, {FEW_LABELS} labels", "Vertices")
    space.plot(sizes, sizes * CELL_BYTES, ":", color="C3", label="Plain table, n labels")
    _plot_growth(space, sizes, by_size[0].index_bytes, power=2)
    speed.loglog(sizes, [point.query_us for point in by_size], "s-", color="C1", label="With D")
    _plot_growth(speed, sizes, by_size[0].query_us, power=3)
    speed.set(title=f"Query time, {FEW_LABELS} labels", xlabel="Vertices", ylabel="µs")
    counts = np.array([point.labels for point in by_labels])
    _plot_space(labels, counts, by_labels, f"Space, {by_labels[0].vertices:,} vertices", "Labels")
    for axes in (space, speed, labels):
        axes.legend(frameon=False, fontsize=9)
        axes.grid(alpha=0.25)
    figure.savefig(path, dpi=110)


def _plot_space(axes: Axes, x: np.ndarray, points: Sequence[Point], title: str, name: str) -> None:
    axes.loglog(x, [point.index_bytes for point in points], "o-", label="Planar index")
    axes.plot(x, [point.whole_bytes for point in points], "s-", label="Whole oracle, with D")
    axes.plot(x, [point.table_bytes for point in points], "-", color="C3", label="Plain table")
    axes.set(title=title, xlabel=name, ylabel="Bytes a vertex")


def _plot_growth(axes: Axes, sizes: np.ndarray, first: float, power: int) -> None:
    """Draw the theorem's bound through the first point. Its depth is that of the recursion."""
    bound = np.log(sizes / FEW_LABELS / FEW_SITES) * np.log(sizes) ** (power - 1)
    axes.plot(sizes, first * bound / bound[0], "--", color="grey", label=f"$O(\\log^{power} n)$")


def measure_all(picture: Path | None) -> str:
    """Give the three tables, and draw the first two if there is a path for the picture."""
    measure(triangulated_points(SIZES[0]), FEW_LABELS)  # Loads the kernels.
    by_size = [measure(triangulated_points(size), FEW_LABELS) for size in SIZES]
    graph = triangulated_points(SIZE_FOR_LABELS)
    by_labels = [point for point in by_size if point.vertices == SIZE_FOR_LABELS]
    by_labels += [measure(graph, count) for count in LABEL_COUNTS]
    worst = [measure(triangulated_points(size), size // (FEW_SITES + 1)) for size in WORST_SIZES]
    if picture:
        plot(by_size, by_labels, picture)
    return "\n\n".join(map(table, (by_size, by_labels, worst)))
