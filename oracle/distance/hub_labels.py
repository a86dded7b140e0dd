"""Hub labels (Abraham et al., 2011) in two tiers, and the distances and routes that they give.

A full label lists hubs such that any two vertices share one on a shortest route between them. Only
the core, the top of the hierarchy, keeps full labels. Every vertex keeps a short label that stops
at the first core vertices on the way up; its full label is the union of theirs with it.
"""

import threading
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers
from oracle.base.kernel import inner_kernel, step, typed_once, unsigned, wide
from oracle.distance.runs import Runs, read, span
from oracle.network.graph import Graph
from oracle.network.weights import UNREACHABLE


class HubLabels(NamedTuple):
    """The labels of one direction: runs of hubs.

    Run c < core_count is the full label of core hub c, and run core_count + v is the short label
    of vertex v. Hubs below core_count are the core.
    """

    runs: Runs
    core_count: int

    @property
    def hub_count(self) -> int:
        return (len(self.runs.first) - 2) // self.runs.stride + 1 - self.core_count


class HubScratch(NamedTuple):
    """One thread's room for a full label."""

    weight_to: Integers
    """By hub: the weight less UNREACHABLE. So it is 0 between uses, and takes no memory unused."""
    hubs: Indexes


def hub_scratch(labels: HubLabels) -> HubScratch:
    count = labels.hub_count
    return HubScratch(np.zeros(count, np.int64), np.empty(count + 1, np.int32))


@inner_kernel
def spread(labels: HubLabels, vertex: int, scratch: HubScratch) -> int:
    """Write a vertex's full label into the scratch, and count its hubs."""
    return spread_within(labels, vertex, wide(UNREACHABLE), scratch)


@inner_kernel
def spread_within(labels: HubLabels, vertex: int, limit: int, scratch: HubScratch) -> int:
    """Do the same for the hubs that routes below a limit can pass."""
    runs, count, climbed, limit = labels.runs, 0, -UNREACHABLE, limit - UNREACHABLE
    at, end = span(runs, labels.core_count + vertex)
    while at < end:
        hub, climbed, at = read(runs, at, climbed)
        if climbed >= limit:
            break
        if hub >= labels.core_count:
            count = _note(scratch, count, hub, climbed)
            continue
        (upper, last), weight = span(runs, hub), climbed
        while upper < last:
            hub, weight, upper = read(runs, upper, weight)
            if weight >= limit:
                break
            count = _note(scratch, count, hub, weight)
    return count


@step
def _note(scratch: HubScratch, count: int, hub: int, weight: int) -> int:
    known = scratch.weight_to[unsigned(hub)]
    scratch.weight_to[unsigned(hub)] = min(known, weight)
    scratch.hubs[unsigned(count)] = hub
    return count + (known == 0)


@step
def clear(scratch: HubScratch, count: int) -> None:
    for index in range(count):
        scratch.weight_to[unsigned(scratch.hubs[index])] = 0


@inner_kernel
def meet(labels: HubLabels, vertex: int, weight_to: Integers, limit: int) -> int:
    """Give the weight between the vertex whose label was spread and this one, or else the limit."""
    runs, best, climbed = labels.runs, limit, 0
    at, end = span(runs, labels.core_count + vertex)
    while at < end:
        hub, climbed, at = read(runs, at, climbed)
        if climbed >= best:
            break
        if hub >= labels.core_count:
            best = min(best, climbed + UNREACHABLE + weight_to[unsigned(hub)])
            continue
        (upper, last), weight = span(runs, hub), climbed
        while upper < last:
            hub, weight, upper = read(runs, upper, weight)
            if weight >= best:
                break
            best = min(best, weight + UNREACHABLE + weight_to[unsigned(hub)])
    return best


@typed_once
@inner_kernel
def weights_between(
    near: HubLabels,
    far: HubLabels,
    sources: Indexes,
    first: Indexes,
    targets: Indexes,
    extras: Integers,
    scratch: HubScratch,
    weights: Integers,
) -> None:
    """Answer as `DistanceOracle.weights` does. `extras` is empty where there are none."""
    for source in range(len(sources)):
        if first[source] == first[source + 1]:
            continue
        count, least = spread(near, wide(sources[source]), scratch), UNREACHABLE
        for target in range(first[source], first[source + 1]):
            limit = min(least - extras[target] + 1, UNREACHABLE) if len(extras) else UNREACHABLE
            weight = meet(far, wide(targets[target]), scratch.weight_to, limit)
            weights[target] = weight if weight < limit else UNREACHABLE
            if len(extras) and weight < limit:
                least = weight + extras[target]
        clear(scratch, count)


_NO_EXTRAS = np.empty(0, np.int64)


class HubProbe(NamedTuple):
    """The `Probe` of hub labels. The last place of `scratch.hubs` counts the source's hubs."""

    near: HubLabels
    far: HubLabels
    scratch: HubScratch

    def begin(self, source: int, limit: int) -> None:
        self.scratch.hubs[-1] = spread_within(self.near, source, limit, self.scratch)

    def distance(self, target: int, limit: int) -> int:
        return meet(self.far, target, self.scratch.weight_to, limit)

    def end(self) -> None:
        clear(self.scratch, wide(self.scratch.hubs[-1]))


class HubOracle:
    """Hub labels as D. Threads share the labels, and each has its own scratch."""

    def __init__(self, labels: list[HubLabels]) -> None:
        self._labels = (labels[0], labels[-1])
        self._per_thread = threading.local()

    def labels(self, inbound: bool) -> HubLabels:
        """The labels for routes into vertices, or out of them."""
        return self._labels[inbound]

    def facing(self, inbound: bool) -> tuple[HubLabels, HubLabels]:
        """The labels of origins, and of the facilities that their routes lead to or come from."""
        return self._labels[inbound], self._labels[not inbound]

    def scratch(self) -> HubScratch:
        try:
            return self._per_thread.scratch
        except AttributeError:
            self._per_thread.scratch = hub_scratch(self._labels[0])
            return self._per_thread.scratch

    def probe(self, inbound: bool) -> HubProbe:
        try:
            return self._per_thread.probes[inbound]
        except AttributeError:
            scratch = self.scratch()
            self._per_thread.probes = [
                HubProbe(*self.facing(way), scratch) for way in (False, True)
            ]
            return self._per_thread.probes[inbound]

    def weights(
        self,
        sources: Indexes,
        first: Indexes,
        targets: Indexes,
        inbound: bool,
        extras: Integers | None = None,
    ) -> Integers:
        weights = np.empty(len(targets), np.int64)
        near, far = self.facing(inbound)
        extras = _NO_EXTRAS if extras is None else extras
        weights_between(near, far, sources, first, targets, extras, self.scratch(), weights)
        return weights


def route_arcs(
    hubs: HubOracle, graph: Graph, weight: Integers, source: int, target: int
) -> Indexes:
    """List the arcs of a best route between two vertices, which must have one.

    At each junction, the labels tell which way on is still shortest.
    """
    seen, trail = np.zeros(graph.vertex_count, np.bool_), np.empty(graph.vertex_count, np.int32)
    labels = hubs.labels(inbound=False), hubs.labels(inbound=True)
    return graph.arcs[
        trail[: _walk(graph, weight, *labels, hubs.scratch(), source, target, seen, trail)]
    ]


@inner_kernel
def _walk(
    graph: Graph,
    weight: Integers,
    outbound: HubLabels,
    inbound: HubLabels,
    scratch: HubScratch,
    vertex: int,
    target: int,
    seen: Flags,
    trail: Indexes,
) -> int:
    """Only edges of no weight can lead into a dead end, and then the walk backs out of it."""
    hub_count = spread(inbound, target, scratch)
    remaining = meet(outbound, vertex, scratch.weight_to, wide(UNREACHABLE))
    length, index = 0, wide(graph.first_out[vertex])
    while vertex != target:
        seen[vertex] = True
        if index < graph.first_out[vertex + 1]:
            arc = graph.arcs[index]
            head, rest = wide(graph.tail[arc ^ 1]), remaining - weight[arc]
            if seen[head] or rest < 0 or meet(outbound, head, scratch.weight_to, rest + 1) != rest:
                index += 1
            else:
                trail[length] = index
                vertex, remaining, length, index = head, rest, length + 1, graph.first_out[head]
        elif length == 0 or remaining == UNREACHABLE:
            clear(scratch, hub_count)
            raise ValueError("there is no route to unpack")
        else:
            length -= 1
            arc = graph.arcs[trail[length]]
            vertex, index = graph.tail[arc], trail[length] + 1
            remaining += weight[arc]
    clear(scratch, hub_count)
    return length
