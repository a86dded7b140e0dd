"""Hub labels in two tiers, and the distances that they give.

A full label lists hubs such that any two vertices share one on a shortest route between them. Only
the core, the top of the hierarchy, keeps full labels. Every vertex keeps a short label that stops
at the first core vertices on the way up; its full label is the union of theirs with it.
"""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers
from oracle.base.kernel import inner_kernel, step, typed_once
from oracle.network.weights import UNREACHABLE


class HubLabels(NamedTuple):
    """The labels of one direction, each sorted by weight.

    Label i is first[i]:first[i + 1]. Label c < core_count is the full label of core hub c, and
    label core_count + v is the short label of vertex v. Hubs below core_count are the core.
    """

    first: Indexes
    hub: Indexes
    weight: Integers
    core_count: int


class HubScratch(NamedTuple):
    """One thread's room for a full label."""

    weight_to: Integers
    """By hub. UNREACHABLE between uses."""
    hubs: Indexes


def hub_scratch(labels: HubLabels) -> HubScratch:
    hub_count = len(labels.first) - 1 - labels.core_count
    return HubScratch(np.full(hub_count, UNREACHABLE), np.empty(hub_count + 1, np.int32))


@inner_kernel
def spread(labels: HubLabels, vertex: int, scratch: HubScratch) -> int:
    """Write a vertex's full label into the scratch, and count its hubs."""
    count = 0
    label = labels.core_count + vertex
    for entry in range(labels.first[label], labels.first[label + 1]):
        hub, climbed = labels.hub[entry], labels.weight[entry]
        if hub >= labels.core_count:
            count = _note(scratch, count, hub, climbed)
            continue
        for upper in range(labels.first[hub], labels.first[hub + 1]):
            count = _note(scratch, count, labels.hub[upper], climbed + labels.weight[upper])
    return count


@step
def _note(scratch: HubScratch, count: int, hub: int, weight: int) -> int:
    known = scratch.weight_to[np.uint32(hub)]
    scratch.weight_to[np.uint32(hub)] = min(known, weight)
    scratch.hubs[count] = hub
    return count + (known == UNREACHABLE)


@step
def clear(scratch: HubScratch, count: int) -> None:
    for index in range(count):
        scratch.weight_to[np.uint32(scratch.hubs[index])] = UNREACHABLE


@inner_kernel
def meet(labels: HubLabels, vertex: int, weight_to: Integers, limit: int) -> int:
    """Give the weight between the vertex whose label was spread and this one, or else the limit."""
    best = limit
    label = labels.core_count + vertex
    for entry in range(labels.first[label], labels.first[label + 1]):
        hub, climbed = labels.hub[entry], labels.weight[entry]
        if climbed >= best:
            break
        if hub >= labels.core_count:
            best = min(best, climbed + weight_to[hub])
            continue
        rest = best - climbed
        # Unsigned indexes spare the check for negative ones, which halves this loop.
        for upper in range(np.uint32(labels.first[hub]), np.uint32(labels.first[hub + 1])):
            if labels.weight[upper] >= rest:
                break
            rest = min(rest, labels.weight[upper] + weight_to[np.uint32(labels.hub[upper])])
        best = climbed + rest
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
