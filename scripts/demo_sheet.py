"""The demo's roads on a flat sheet, with its decomposition, for `draw_algorithm` to draw on."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from PIL import Image

from oracle.base.arrays import NONE, Flags, Floats, Indexes
from oracle.building.maps import OPENSTREETMAP_CREDIT, attach_map
from oracle.building.recipe import Recipe
from oracle.network.catalog import catalog_of
from oracle.network.graph import DEGREE, edge_lines
from oracle.network.weights import COST_SHIFT
from oracle.planar.decomposition import decompose
from oracle.planar.label_sequences import Visit, routes_from, true_network, visit_regions
from oracle.planar.planarization import planarize, triangulate, triangulation_edges
from oracle.planar.preprocessing import FEW_SITES
from oracle.planar.shortest_paths import draw_tie_breaks

DEMO = Path(__file__).parents[1] / "app" / "demo" / "helsinki.osm.pbf"
INK = "#1b1b1b"


class DemoSheet:
    def __init__(self) -> None:
        attached = attach_map(Recipe((DEMO,), "walk", None, "planar"), print)
        graph, shapes = attached.network.graph, attached.network.shapes
        lat, lon = shapes.coordinates.T / DEGREE
        self.points = np.stack([lon * np.cos(np.radians(lat.mean())), lat], 1)
        self.plane = plane = planarize(
            attached.network, attached.metric.routing_weight, attached.drawing
        )
        self.ends = plane.tail.reshape(-1, 2)
        first, along = edge_lines(graph, shapes, plane.network_edge)
        self.lines = np.split(self.points[along], first[1:-1])
        edge_count = len(plane.lifted) + triangulation_edges(plane.vertex_count)
        tie_break = draw_tie_breaks(edge_count, plane.vertex_count, 0)
        self.triangulation = triangulate(plane, tie_break)
        self.decomposition = decompose(self.triangulation)
        self.network = true_network(plane, self.triangulation, tie_break)
        self.catalog, self.doors = catalog_of(attached.places, attached.doors)
        self.sites = attached.metric.sites(attached.network, self.doors)[0]

    def visits_by_label(self) -> Iterator[tuple[str, list[Visit]]]:
        for label, group in zip(self.catalog.labels, self.catalog.label_group, strict=True):
            members = self.catalog.groups.sites_of(group)
            if len(members) > FEW_SITES:
                offsets = self.sites.offset[members] >> COST_SHIFT
                routes = routes_from(self.network, members, self.sites.vertex[members], offsets)
                yield label, visit_regions(self.decomposition, routes, FEW_SITES)

    def edges_along(self, cycle: Indexes) -> Flags:
        steps = {frozenset(pair) for pair in pairwise([*cycle, cycle[0]])}
        return np.array([frozenset(pair) in steps for pair in self.ends])

    def roads(self, axes: Any, edges: Flags, colour: str, width: float, label: str = "") -> Line2D:
        """Draw some edges, and give their key for a legend."""
        lines = [self.lines[edge] for edge in np.flatnonzero(edges)]
        axes.add_collection(LineCollection(lines, colors=colour, lw=width, capstyle="round"))
        return Line2D([], [], color=colour, lw=max(width, 1.5), label=label)

    def shade(self, axes: Any, edges: Flags, part: Indexes, colours: list[str]) -> None:
        """Tint the ground by the part that the nearest of some edges is in, unless it is NONE."""
        (west, south), (east, north) = self.points.min(0), self.points.max(0)
        x, y = np.meshgrid(np.linspace(west, east, 300), np.linspace(south, north, 500))
        tree = shapely.STRtree([shapely.LineString(self.lines[e]) for e in np.flatnonzero(edges)])
        nearest = part[edges][tree.nearest(shapely.points(x.ravel(), y.ravel()))].reshape(x.shape)
        tint = to_rgba_array(colours, alpha=0.2)[nearest]
        tint[nearest == NONE, 3] = 0
        axes.imshow(
            tint, extent=(west, east, south, north), origin="lower", interpolation="bicubic"
        )

    def frame(self, axes: Any, shown: Floats, title: str) -> None:
        margin = 0.1 * np.ptp(shown, axis=0).max()
        low = np.maximum(shown.min(0) - margin, self.points.min(0))
        high = np.minimum(shown.max(0) + margin, self.points.max(0))
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
        axes.set_axis_off()


def save(figure: Any, path: Path) -> None:
    """Credit the map, and write it with a palette, which keeps the file small."""
    figure.supxlabel(f"Map data {OPENSTREETMAP_CREDIT}", size=8, color="#666666")
    figure.savefig(path, dpi=125)
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        path, optimize=True
    )
