"""A map ten times the size of an extract: mirrored copies, joined along their whole borders."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium

from oracle.base.arrays import Floats, Integers

COLUMNS, ROWS = 5, 2
JOIN_EVERY_DEGREES = 0.002
"""About 200 m, two city blocks."""


def write_tiled(extract: Path, target: Path) -> None:
    """Copy nodes and ways. A mirror image has its outermost nodes opposite those of the next."""
    nodes, ways = _read(extract)
    ids = np.array([node[0] for node in nodes])
    positions = np.array([node[1] for node in nodes])
    low, high = positions.min(0), positions.max(0)
    stride = max(int(ids.max()), *(way[0] for way in ways)) + 1
    tiles = list(itertools.product(range(COLUMNS), range(ROWS)))
    on_road = np.isin(ids, [ref for _, refs, tags in ways if "highway" in tags for ref in refs])
    with osmium.SimpleWriter(target) as writer:
        for number, tile in enumerate(tiles):
            within = np.where(np.array(tile) % 2, high - positions, positions - low)
            placed = low + within + np.array(tile) * (high - low + JOIN_EVERY_DEGREES)
            for (node, _, tags), (lon, lat) in zip(nodes, placed.tolist(), strict=True):
                copy = osmium.osm.mutable.Node(
                    id=node + number * stride, location=(lon, lat), tags=tags
                )
                writer.add_node(copy)
        for shift in range(0, len(tiles) * stride, stride):
            for way, refs, tags in ways:
                shifted = [ref + shift for ref in refs]
                writer.add_way(osmium.osm.mutable.Way(id=way + shift, nodes=shifted, tags=tags))
        joins = _joins(tiles, stride, ids[on_road], positions[on_road])
        for way, ends in enumerate(joins, len(tiles) * stride):
            road = {"highway": "residential"}
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=ends, tags=road))


def _read(
    extract: Path,
) -> tuple[
    list[tuple[int, tuple[float, float], dict[str, str]]],
    list[tuple[int, list[int], dict[str, str]]],
]:
    nodes, ways = [], []
    for item in osmium.FileProcessor(extract):
        if isinstance(item, osmium.osm.Node):
            nodes.append((item.id, (item.lon, item.lat), dict(item.tags)))
        elif isinstance(item, osmium.osm.Way):
            ways.append((item.id, [node.ref for node in item.nodes], dict(item.tags)))
    return nodes, ways


def _joins(
    tiles: list[tuple[int, int]], stride: int, ids: Integers, positions: Floats
) -> Iterator[list[int]]:
    for (number, tile), axis in itertools.product(enumerate(tiles), range(2)):
        neighbour = (tile[0] + (axis == 0), tile[1] + (axis == 1))
        if neighbour in tiles:
            outward = positions[:, axis] * (-1 if tile[axis] % 2 else 1)
            strip = (positions[:, 1 - axis] // JOIN_EVERY_DEGREES).astype(np.int64)
            order = np.argsort(-outward, kind="stable")
            for node in ids[order[np.unique(strip[order], return_index=True)[1]]].tolist():
                yield [node + number * stride, node + tiles.index(neighbour) * stride]
