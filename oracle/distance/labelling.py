"""Building hub labels from a contraction hierarchy, with every entry an exact distance."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, firsts, frozen, indexes, inverse
from oracle.base.kernel import inner_kernel, step, unsigned, wide
from oracle.base.structures import Heap, drop_least, empty_heap, push
from oracle.base.threads import share_listener
from oracle.distance.cch import CCH
from oracle.distance.hub_labels import HubLabels
from oracle.distance.phast import UpwardArcs
from oracle.distance.runs import Runs, bits_for, read, write
from oracle.network.weights import COST_SHIFT, OTHER_MASK, UNREACHABLE, check_range

LABEL, ARCS, END = range(3)
_RANKS_AT_ONCE = 1 << 12


class Draft(NamedTuple):
    """Its words run from the highest rank down."""

    out: Runs
    bounds: Integers
    """By direction and rank: where in `out` the label starts, where the arcs do, and their end."""
    hub_number: Indexes
    """By rank."""
    core_count: int


def arranged(draft: Draft, rank: Indexes) -> tuple[list[HubLabels], list[UpwardArcs]]:
    """It uses the draft up from its end, so that a country's labels are never in memory twice."""
    by_hub, vertex_of = inverse(draft.hub_number), inverse(rank)
    hub_of_vertex, made = draft.hub_number[rank], []
    for bounds in draft.bounds:
        sizes = bounds[:, ARCS] - bounds[:, LABEL]
        # A core vertex's short label is the vertex alone, which its full label starts with.
        short = np.where(hub_of_vertex < draft.core_count, 1, sizes[rank])
        labels = _empty(draft.out, np.concatenate([sizes[by_hub[: draft.core_count]], short]))
        made.append((labels, _empty(draft.out, (bounds[:, END] - bounds[:, ARCS])[by_hub])))
    for first in range(0, len(rank), _RANKS_AT_ONCE):
        draft.out.word.resize(draft.bounds[-1, first, END], refcheck=False)
        last = min(first + _RANKS_AT_ONCE, len(rank))
        for row, (labels, arcs) in enumerate(made):
            _move(draft, row, first, last, vertex_of, labels, arcs)
    return (
        frozen([HubLabels(labels, draft.core_count) for labels, _ in made]),
        frozen([UpwardArcs(arcs, hub_of_vertex, draft.core_count) for _, arcs in made]),
    )


def _empty(like: Runs, sizes: Integers) -> Runs:
    first = firsts(sizes)
    return like._replace(first=first, word=np.empty(first[-1], np.int64))


@inner_kernel
def _move(
    draft: Draft, row: int, first: int, last: int, vertex_of: Indexes, labels: Runs, arcs: Runs
) -> None:
    for rank in range(first, last):
        hub, label = wide(draft.hub_number[rank]), draft.bounds[row, rank, LABEL]
        if hub < draft.core_count:
            _copy(draft.out.word, label, labels, hub)
        _copy(draft.out.word, label, labels, draft.core_count + vertex_of[rank])
        _copy(draft.out.word, draft.bounds[row, rank, ARCS], arcs, hub)


@step
def _copy(words: Integers, start: int, runs: Runs, run: int) -> None:
    for at in range(runs.first[run], runs.first[run + 1]):
        runs.word[at] = words[start + at - runs.first[run]]


class _Ancestors(NamedTuple):
    """The distances among the vertices above the present one that matter to it.

    Postorder, reversed, visits a subtree at a stretch, so one table serves for every vertex.
    """

    among: Integers
    """By direction and two places."""
    place: Indexes
    """By hub."""


class _Work(NamedTuple):
    hub_number: Indexes
    """By rank."""
    core_count: int
    core: _Ancestors
    """For the core: all ancestors, by their depth."""
    cell: _Ancestors
    """For a subtree below the core: its own, and the few of the core that it has arcs to."""
    taken: Indexes
    """By place: the last label that took it."""
    heap: Heap
    bounds: Integers
    """As in the draft."""
    out: Runs
    largest: Integers
    """The greatest part of a weight in a short label, and in a full one."""


def label_hubs(cch: CCH, cell_size: int) -> Draft:
    """Make the labels for routes out of vertices and, in a directed network, those for routes in.

    The core is every vertex with at least `cell_size` vertices at or below it. Labelling also
    finds the arcs that PHAST needs.
    """
    count, rows = len(cch.depth), len(cch.weight)
    in_core = cch.subtree_size >= cell_size
    by_hub, core_count = np.argsort(~in_core, kind="stable"), int(in_core.sum())
    hub_number = np.empty(count, np.int32)
    hub_number[by_hub] = np.arange(count)
    depth_count = int(cch.depth.max()) + 1
    cell_width = min(depth_count, cell_size + int(np.diff(cch.first_arc)[~in_core].max(initial=0)))
    words = np.empty(0, np.int64)
    work = _Work(
        hub_number,
        core_count,
        _Ancestors(np.zeros((rows, depth_count, depth_count), np.int64), cch.depth[by_hub]),
        _Ancestors(np.zeros((rows, cell_width, cell_width), np.int64), np.zeros(count, np.int32)),
        np.full(depth_count, NONE, np.int32),
        empty_heap(depth_count + 1),
        np.zeros((rows, count, 3), np.int64),
        Runs(indexes([]), words, *bits_for(count, cch.weight[0])),
        np.zeros(2, np.int64),
    )
    vertex, used = count - 1, 0
    while vertex >= 0:
        words.resize(used + max(used // 32, count, 8 * rows * depth_count), refcheck=False)
        vertex, used = _label_top_down(cch, work, vertex, used)
        share_listener()(1 - (vertex + 1) / count)
    check_range(int(work.largest.sum()), "the longest route")
    return Draft(work.out, work.bounds, hub_number, core_count)


@inner_kernel
def _label_top_down(cch: CCH, work: _Work, vertex: int, used: int) -> tuple[int, int]:
    """Label from `vertex` down until the room runs out. Give the next vertex and the room used."""
    rows = len(cch.weight)
    while vertex >= 0 and used + 4 * rows * len(work.taken) <= len(work.out.word):
        hub, ancestors = work.hub_number[vertex], work.core
        if hub >= work.core_count:
            ancestors = work.cell
            ancestors.place[hub] = _place_in_cell(cch, work, vertex)
        _measure_ancestors(cch, work.hub_number, vertex, ancestors)
        for row in range(rows):
            used = _label(cch, work, ancestors, row, vertex, used)
        vertex -= 1
    return vertex, used


@step
def _place_in_cell(cch: CCH, work: _Work, vertex: int) -> int:
    """A vertex's first arc leads to its parent. The top of a cell starts the cell's table."""
    first, last = wide(cch.first_arc[vertex]), wide(cch.first_arc[vertex + 1])
    if first < last and work.hub_number[cch.head[first]] >= work.core_count:
        return work.cell.place[work.hub_number[cch.head[first]]] + 1
    for arc in range(first, last):
        work.cell.place[work.hub_number[cch.head[arc]]] = arc - first
        for row in range(len(work.core.among)):
            onward = work.core.among[row, cch.depth[cch.head[arc]]]
            for other in range(first, last):
                depth = cch.depth[cch.head[other]]
                work.cell.among[row, arc - first, other - first] = onward[depth]
    return last - first


@step
def _measure_ancestors(cch: CCH, hub_number: Indexes, vertex: int, ancestors: _Ancestors) -> None:
    among, place = ancestors.among, ancestors.place[hub_number[vertex]]
    for row in range(len(among)):
        own = among[row, place]
        for ancestor in range(place):
            own[ancestor] = UNREACHABLE
        own[place] = 0
        for arc in range(cch.first_arc[vertex], cch.first_arc[vertex + 1]):
            climbed = cch.weight[row, arc]
            head_place = ancestors.place[hub_number[cch.head[arc]]]
            if climbed < own[head_place]:
                onward = among[row, head_place]
                for ancestor in range(place):
                    own[ancestor] = min(own[ancestor], climbed + onward[ancestor])
    if cch.subtree_size[vertex] > 1:
        for row in range(len(among)):
            for ancestor in range(place):
                among[row, ancestor, place] = among[len(among) - 1 - row, place, ancestor]


@step
def _label(cch: CCH, work: _Work, ancestors: _Ancestors, row: int, vertex: int, used: int) -> int:
    """A vertex inherits the hubs of the heads of its arcs, if that way is a shortest route."""
    own, out, size = wide(work.hub_number[vertex]), work.out, 0
    exact, mark = ancestors.among[row, ancestors.place[own]], vertex if row else ~vertex - 1
    is_full = own < work.core_count
    arcs = cch.first_arc[vertex], cch.first_arc[vertex + 1]
    for arc in range(*arcs):
        head, weight = cch.head[arc], cch.weight[row, arc]
        if weight == UNREACHABLE or weight > exact[ancestors.place[work.hub_number[head]]]:
            continue
        at, end = work.bounds[row, head, LABEL], work.bounds[row, head, ARCS]
        if work.hub_number[head] < work.core_count and not is_full:
            end = at + 1
        while at < end:
            hub, weight, at = read(out, at, weight)
            place = ancestors.place[unsigned(hub)]
            if weight == exact[place] and work.taken[place] != mark:
                work.taken[place], size = mark, push(work.heap, size, weight, hub)
                part = max(weight >> COST_SHIFT, weight & OTHER_MASK)
                work.largest[int(is_full)] = max(work.largest[int(is_full)], part)
    work.bounds[row, vertex, LABEL] = used
    used = work.bounds[row, vertex, ARCS] = _write_sorted(work, size, write(out, used, own, 0, 0))
    size = 0
    for arc in range(*arcs):
        hub, weight = wide(work.hub_number[cch.head[arc]]), cch.weight[row, arc]
        if weight < UNREACHABLE and weight == exact[ancestors.place[hub]]:
            size = push(work.heap, size, weight, hub)
    used = work.bounds[row, vertex, END] = _write_sorted(work, size, used)
    return used


@step
def _write_sorted(work: _Work, size: int, at: int) -> int:
    heap, before = work.heap, 0
    while size:
        at, before = write(work.out, at, heap.item[0], before, heap.key[0]), heap.key[0]
        size = drop_least(heap, size)
    return at
