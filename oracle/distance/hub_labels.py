"""Hub labels in two tiers, and the distances that they give.

A full label lists hubs such that any two vertices share one on a shortest route between them. Only
the core, the top of the hierarchy, keeps full labels. Every vertex keeps a short label that stops
at the first core vertices on the way up; its full label is the union of theirs with it.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers
from oracle.base.kernel import inner_kernel, step, typed_once
from oracle.distance.runs import Runs, read, span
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
        return len(self.runs.first) - 1 - self.core_count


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
    return spread_within(labels, vertex, np.int64(UNREACHABLE), scratch)  # type: ignore[arg-type]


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
    known = scratch.weight_to[np.uint64(hub)]
    scratch.weight_to[np.uint64(hub)] = min(known, weight)
    scratch.hubs[np.uint64(count)] = hub
    return count + (known == 0)


@step
def clear(scratch: HubScratch, count: int) -> None:
    for index in range(count):
        scratch.weight_to[np.uint32(scratch.hubs[index])] = 0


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
            best = min(best, climbed + UNREACHABLE + weight_to[np.uint64(hub)])
            continue
        (upper, last), weight = span(runs, hub), climbed
        while upper < last:
            hub, weight, upper = read(runs, upper, weight)
            if weight >= best:
                break
            best = min(best, weight + UNREACHABLE + weight_to[np.uint64(hub)])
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
        count, least = spread(near, sources[source] + 0, scratch), UNREACHABLE
        for target in range(first[source], first[source + 1]):
            limit = min(least - extras[target] + 1, UNREACHABLE) if len(extras) else UNREACHABLE
            weight = meet(far, targets[target] + 0, scratch.weight_to, limit)
            weights[target] = weight if weight < limit else UNREACHABLE
            if len(extras) and weight < limit:
                least = weight + extras[target]
        clear(scratch, count)
