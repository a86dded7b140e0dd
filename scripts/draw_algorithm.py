"""Draws the pictures of docs/algorithm.md from the demo: python -m scripts.draw_algorithm."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.lines import Line2D

from oracle.base.arrays import NONE, Indexes
from oracle.planar.decomposition import Piece, incise
from oracle.planar.label_sequences import Arrivals
from oracle.planar.shortest_paths import empty_forest
from oracle.planar.voronoi import Diagram, decompose_by_centroids, voronoi_diagram
from scripts.demo_sheet import INK, DemoSheet, save

IMAGES = Path(__file__).parents[1] / "docs" / "images"
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b5fc0", "#8c9a1e"]
FEWEST_CELLS = 5
GREY, RED = "#d4d4d4", "#d1163c"


class Example(NamedTuple):
    label: str
    piece: Piece
    arrivals: Arrivals
    diagram: Diagram
    cell: Indexes
    """By vertex of the whole graph. NONE outside the region."""
    corners: Indexes
    """The vertices of each three-cell triangle, in the whole graph."""


def draw_separator(sheet: DemoSheet) -> None:
    decomposition, dart = sheet.decomposition, sheet.triangulation.dart_of_edge
    figure, axes = plt.subplots(figsize=(7.6, 8.4), layout="constrained")
    child = decomposition.regions.child[0]
    side = decomposition.face >= decomposition.regions.first_face[child + 1]
    left, right, kept = side[dart], side[decomposition.graph.twin[dart]], dart != NONE
    sheet.shade(axes, kept & (left == right), left.astype(np.int32), COLOURS)
    keys = [
        sheet.roads(axes, kept & (left == region), COLOURS[region], 0.6, f"Region {region + 1}")
        for region in range(2)
    ]
    cut = decomposition.regions.cut[child]
    ends = [decomposition.graph.head[cut], decomposition.graph.tail[cut]]
    on_cycle = kept & (left != right) & (dart != cut) & (decomposition.graph.twin[dart] != cut)
    on_first = decomposition.on_first_path(child, sheet.ends).all(1)
    closing = "Ends of the edge\nthat closes the cycle"
    keys += [
        sheet.roads(axes, on_cycle & on_first, INK, 3, "Shortest path S1"),
        sheet.roads(axes, on_cycle & ~on_first, COLOURS[6], 3, "Shortest path S2"),
        *axes.plot(*sheet.points[ends].T, "o", mfc="white", mec=INK, mew=2, label=closing),
        sheet.roads(axes, ~kept, RED, 1.6, "Lifted edges"),
    ]
    sheet.frame(axes, sheet.points, "The first separator of central Helsinki")
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    save(figure, IMAGES / "separator.png")


def examples(sheet: DemoSheet) -> Iterator[Example]:
    """Give the diagrams of the first two levels that have a colour for each cell."""
    for label, visits in sheet.visits_by_label():
        for visit in visits[1:7]:
            piece = incise(sheet.decomposition, visit.region)
            for arrivals in visit.arrivals:
                forest = empty_forest(len(piece.vertices))
                diagram = voronoi_diagram(piece, arrivals, forest)
                if FEWEST_CELLS <= len(diagram.sites) == len(set(diagram.sites)) <= len(COLOURS):
                    # With a different site in each cell, an arrival's site tells its cell.
                    site = arrivals.site[np.argsort(piece.rim_positions(arrivals.vertex))]
                    cell = np.full(sheet.plane.vertex_count, NONE, np.int32)
                    cell[piece.vertices] = (site[forest.start, None] == diagram.sites).argmax(1)
                    corners = piece.vertices[piece.graph.tail[diagram.corner]]
                    yield Example(label, piece, arrivals, diagram, cell, corners)


def _clutter(sheet: DemoSheet, example: Example) -> float:
    """Infinite edges have no course on the ground, so only small triangles look right."""
    largest = np.ptp(sheet.points[example.corners], axis=1).max()
    return float(largest / np.ptp(sheet.points[example.arrivals.vertex], axis=0).max())


def draw_voronoi(sheet: DemoSheet) -> None:
    example = min(examples(sheet), key=lambda example: _clutter(sheet, example))
    label, piece, arrivals, diagram, cell, corners = example
    figure, (axes, dual) = plt.subplots(
        1, 2, figsize=(9.6, 7.8), width_ratios=[4, 3], layout="constrained"
    )
    edge_cell = np.where((cell[sheet.ends] != NONE).all(1), cell[sheet.ends[:, 0]], NONE)
    edge_cell[sheet.plane.lifted] = NONE
    sheet.shade(axes, ~sheet.plane.lifted, edge_cell, COLOURS)
    sheet.roads(axes, edge_cell == NONE, GREY, 0.6)
    for number, site in enumerate(diagram.sites):
        sheet.roads(axes, edge_cell == number, COLOURS[number], 0.9)
        mark: dict[str, Any] = {"color": COLOURS[number], "mec": INK, "ls": "", "zorder": 5}
        axes.plot(*sheet.points[arrivals.vertex[arrivals.site == site]].T, "o", ms=6, **mark)
        axes.plot(*sheet.points[sheet.sites.vertex[site]], "*", ms=15, **mark)
    rim = piece.vertices[piece.rim]
    rim_key = sheet.roads(axes, sheet.edges_along(rim), INK, 1.8, "The rim of the region")
    for number, triangle in enumerate(sheet.points[corners]):
        axes.fill(*triangle.T, fill=False, edgecolor=RED, lw=1.5, zorder=4)
        _badge(axes, triangle.mean(0), number)
    shown = np.concatenate([piece.vertices, sheet.sites.vertex[diagram.sites]])
    sheet.frame(
        axes, sheet.points[shown], f"Cells of \u201c{label}\u201d across one separator path"
    )
    _draw_dual(dual, diagram)
    keys = [
        Line2D([], [], ls="", marker=marker, ms=size, mfc="white", mec=edge, label=text)
        for marker, size, edge, text in [
            ("*", 13, INK, "Facility"),
            ("o", 6, INK, "Where its routes arrive"),
            ("^", 10, RED, "Triangle in which three cells meet"),
        ]
    ]
    figure.legend(handles=[*keys, rim_key], loc="outside upper center", ncols=4, frameon=False)
    save(figure, IMAGES / "voronoi.png")


def _draw_dual(axes: Any, diagram: Diagram) -> None:
    count = len(diagram.sites)
    angles = 2 * np.pi * np.arange(count) / count
    polygon = np.stack([np.sin(angles), np.cos(angles)], 1)
    centres = polygon[diagram.cell].mean(1)
    root = decompose_by_centroids(diagram)[0]
    for number, cells in enumerate(diagram.cell):
        shade = "#fbe3e8" if number == root else "white"
        axes.fill(*polygon[cells].T, facecolor=shade, edgecolor="#aaaaaa")
        for pair in (cells[[0, 1]], cells[[1, 2]], cells[[0, 2]]):
            beside = np.isin(diagram.cell, pair).sum(1) == 2
            beside[number] = False
            end = centres[beside][0] if beside.any() else polygon[pair].mean(0) * 1.2
            axes.plot(*np.stack([centres[number], end], 1), color=RED, lw=1.8)
        _badge(axes, centres[number], number)
    axes.scatter(*polygon.T, s=420, c=COLOURS[:count], edgecolors=INK, zorder=5)
    axes.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    axes.set_title(f"The dual tree: a point location\nstarts at triangle {chr(ord('A') + root)}")
    axes.set_axis_off()


def _badge(axes: Any, point: Any, number: int) -> None:
    axes.annotate(
        chr(ord("A") + number),
        point,
        ha="center",
        va="center",
        color="white",
        weight="bold",
        bbox={"boxstyle": "circle,pad=0.2", "facecolor": RED, "edgecolor": "white"},
        zorder=6,
    )


if __name__ == "__main__":
    plt.rcParams["figure.constrained_layout.h_pad"] = 0.1
    demo = DemoSheet()
    draw_separator(demo)
    draw_voronoi(demo)
