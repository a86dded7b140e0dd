"""Find the roads that a change means, and tell how well it fits them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.contents import Contents
from oracle.errors import InvalidRequestError
from oracle.live.fields import Record
from oracle.live.roads.areas import parts_inside
from oracle.live.roads.node_runs import parts_between
from oracle.live.roads.polygons import checked_polygons
from oracle.live.roads.slowdowns import NO_SLOWDOWNS, Slowdowns
from oracle.live.roads.speeds import read_speeds
from oracle.network.graph import Ways
from oracle.network.weights import CENTISECONDS_PER_CM_AT_1_KMH, UNREACHABLE, unpack
from oracle.results import Change

_NAMED_GAPS = 3


class Matcher:
    def __init__(self, contents: Contents, node_ids: Callable[[Any], Integers]) -> None:
        self._network, self._facts, self._node_ids = contents.network, contents.facts, node_ids
        self._ways = Ways(contents.network.way)

    def match(self, record: Record, owner: int) -> tuple[Slowdowns, Change]:
        """Raises where this oracle lacks the data that the change needs."""
        id_, profile = record["id"], self._facts["profile"]
        if profile not in record.get("profiles", [profile]):
            return NO_SLOWDOWNS, Change(id_, record, False, ["It is for other profiles."])
        notes: list[str] = []
        parts, kmh = self._parts(record, notes)
        arc, start, end = parts.T
        length = self._network.shapes.edge_length[arc >> 1]
        # A row must have a length to count, though its edge may have none.
        end = end + (length == 0)
        usable = (self._network.graph.weight[arc] < UNREACHABLE) & (start < end)
        arc, start, end, kmh = arc[usable], start[usable], end[usable], kmh[usable]
        delay, capped = self._delays(record, arc, kmh)
        if capped:
            notes.append("A speed above the built one is capped at it: roads can only slow down.")
        if not len(arc):
            against = " in a direction that is open" if len(parts) else ""
            notes.append(f"It matches no road of the {profile or 'given'} network{against}.")
        rows = Slowdowns(arc, start, end, delay, np.full(len(arc), owner))
        return rows.take(delay > 0), Change(id_, record, bool(len(arc)), notes, capped)

    def _parts(self, record: Record, notes: list[str]) -> tuple[Integers, Floats]:
        """Give rows of arc, start and end, and the speed on each."""
        kmh = None
        if "way" in record:
            parts = self._of_way(record["way"])
        elif "area" in record:
            if not self._network.on_globe:
                raise InvalidRequestError("This graph has no coordinates to lay an area over.")
            parts = parts_inside(self._network, checked_polygons("area", record["area"]))
            parts[:, 0] *= 2
        elif "nodes" in record:
            nodes = record["nodes"]
            parts = self._between(nodes[:-1], nodes[1:], notes)[:, 1:]
        else:
            speeds = read_speeds(record["speeds"])
            rows = self._between(speeds.start, speeds.end, notes)
            parts, kmh = rows[:, 1:], speeds.kmh[rows[:, 0]]
        if kmh is None:
            kmh = np.full(len(parts), record.get("speed_kmh", 0.0))
        if record.get("both_ways", "speeds" not in record):
            return np.concatenate([parts, parts ^ np.array([1, 0, 0])]), np.tile(kmh, 2)
        return parts, kmh

    def _of_way(self, way: int) -> Integers:
        if not len(self._network.way):
            raise InvalidRequestError(
                "This oracle's file does not hold the ids of ways: rebuild it, or give nodes."
                if self._facts["profile"]
                else "A graph has no ways: give nodes."
            )
        edges = self._ways.edges_of(way)
        parts = np.zeros((len(edges), 3), np.int64)
        parts[:, 0], parts[:, 2] = 2 * edges, self._network.shapes.edge_length[edges]
        return parts

    def _between(self, starts: Any, ends: Any, notes: list[str]) -> Integers:
        network, ids = self._network, (self._node_ids(starts), self._node_ids(ends))
        rows = parts_between(network.graph, network.shapes, network.nodes, *ids)
        gaps = np.flatnonzero(np.bincount(rows[:, 0], minlength=len(starts)) == 0)
        if len(gaps):
            pairs = ", ".join(f"{starts[gap]} to {ends[gap]}" for gap in gaps[:_NAMED_GAPS])
            notes.append(
                f"No road joins {len(gaps):,} of its {len(starts):,} pairs of nodes: "
                f"{pairs:.200}{' and more' if len(gaps) > _NAMED_GAPS else ''}."
            )
        return rows

    def _delays(self, record: Record, arc: Integers, kmh: Floats) -> tuple[Floats, bool]:
        factor = record.get("factor", 0.0)
        if not factor and not kmh.any():
            return np.full(len(arc), np.inf), False
        if not self._facts["has_durations"] or not (factor or self._facts["has_lengths"]):
            lacking = "lengths" if self._facts["has_durations"] else "travel times"
            raise InvalidRequestError(f"This graph has no {lacking}, so a speed means nothing.")
        centimetres, built = unpack(self._network.graph.weight[arc], self._network.by_time)
        if factor:
            return built * (1 / max(factor, 1e-30) - 1), factor > 1 and len(arc) > 0
        at_speed = centimetres * CENTISECONDS_PER_CM_AT_1_KMH / np.maximum(kmh, 1e-30)
        delay = np.where(kmh > 0, at_speed - built, np.inf)
        # The built time is rounded, so the built speed itself may seem half a hundredth off.
        delay[np.abs(delay) <= 0.5] = 0
        return delay, bool((delay < 0).any())
