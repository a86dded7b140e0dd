"""Multiple-source shortest paths: Dist and Turn for every source on one face of a plane graph.

This is the divide and conquer of Das, Kipouridis, Probst Gutenberg and Wulff-Nilsen. A range of
sources is split in four, each part contracts the subtrees that all its sources share, and so on
down to one source, whose whole tree contracts. Each level has O(n) darts in all.

A step tells what became of a dart in one contraction: the dart that stands for it afterwards, the
cost from the root of its subtree, and how many darts lie between the two in the walk round the
tree. Summed down the levels, they give the dart's distance and its place in that walk.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, frozen
from oracle.base.kernel import inlined, inner_kernel, step
from oracle.planar.contraction import Level, contract
from oracle.planar.darts import Darts
from oracle.planar.shortest_paths import Forest, empty_forest, grow
from oracle.planar.steps import packed_steps, step_at

_SPLIT_BITS = 2
_PARTS = 1 << _SPLIT_BITS


class Mssp(NamedTuple):
    steps: Integers
    source_count: int
    row_bits: int


def build_mssp(graph: Darts, stubs: Indexes, tracked: Indexes) -> Mssp:
    """Index the trees rooted at some stubs, given in their order along one face.

    Queries name a source by its position in `stubs`, and a dart by its position in `tracked`.
    """
    depth = (len(stubs) - 1).bit_length() // _SPLIT_BITS + 2
    tracked_as = np.full(len(graph.head), NONE, np.int32)
    tracked_as[tracked] = np.arange(len(tracked))
    top: list[Any] = [*graph, stubs, np.ones(len(graph.head), np.int32), tracked_as]
    # One graph per depth is alive at a time, and none is larger than the first.
    stacks = [np.empty((depth, len(array)), array.dtype) for array in top]
    for stack, array in zip(stacks, top, strict=True):
        stack[0] = array
    levels = Level(Darts(*stacks[:5]), *stacks[5:])
    forests = empty_forest(graph.vertex_count), empty_forest(graph.vertex_count)
    scratch = np.empty((4, len(graph.head)), np.int32)
    room = len(tracked) * _PARTS * depth
    while True:
        steps, frames = np.empty((room, 2), np.int64), np.zeros((depth, 6), np.int64)
        frames[0] = graph.vertex_count, len(tracked), 0, 0, len(stubs), 0
        if used := _contract_all(levels, frames, *forests, scratch, np.zeros(1, np.int64), steps):
            words, row_bits = packed_steps(steps[:used])
            return Mssp(frozen(words), len(stubs), row_bits)
        room *= 4


@inlined
def look_up(mssp: Mssp, source: int, tracked: int) -> tuple[int, int]:
    """Give Dist, from a source to a dart's tail, and how many darts follow it round the tree."""
    shift = _shift_for(mssp.source_count)
    row = tracked * _part_count(mssp.source_count, shift)
    cost = following = 0
    while shift >= 0:
        more, count, row = step_at(
            mssp.steps, mssp.row_bits, row + (source >> shift & (_PARTS - 1))
        )
        cost, following, shift = cost + more, following + count, shift - _SPLIT_BITS
    return cost, following


@step
def turns_onward(following_vertex: int, following_corner: int) -> bool:
    """Turn: does the path to a vertex leave the path to a corner on the side of the next source?

    The walk round a tree starts out on that side. For a vertex on the path, both answers are true
    enough. A path that runs on through the corner's vertex is compared with the corner itself.
    """
    return following_vertex > following_corner


@step
def _shift_for(source_count: int) -> int:
    shift = 0
    while source_count > _PARTS << shift:
        shift += _SPLIT_BITS
    return shift


@step
def _part_count(source_count: int, shift: int) -> int:
    return ((source_count - 1) >> shift) + 1


@step
def _level(levels: Level, depth: int, vertex_count: int) -> Level:
    graph = levels.graph
    return Level(
        Darts(
            graph.first[depth][: vertex_count + 1],
            graph.head[depth],
            graph.twin[depth],
            graph.cost[depth],
            graph.tie_break[depth],
        ),
        levels.stub[depth],
        levels.stands_for[depth],
        levels.tracked_as[depth],
    )


@inner_kernel
def _contract_all(
    levels: Level,
    frames: Integers,
    first_tree: Forest,
    last_tree: Forest,
    scratch: Indexes,
    no_head_start: Integers,
    steps: Integers,
) -> int:
    """Go depth first through the ranges of sources. Count the steps, or give 0 for lack of room."""
    vertices, tracked, first_row, first_source, end_source, next_part = 0, 1, 2, 3, 4, 5
    top_shift = _shift_for(frames[0, end_source])
    used, depth = frames[0, tracked] * _part_count(frames[0, end_source], top_shift), 0
    while depth >= 0:
        frame, shift = frames[depth], top_shift - _SPLIT_BITS * depth
        start = frame[first_source] + (frame[next_part] << shift)
        end = min(start + (1 << shift), frame[end_source])
        if start >= end:
            depth -= 1
            continue
        level = _level(levels, depth, frame[vertices])
        _grow_from_stub(level, start, no_head_start, first_tree)
        if end - start > 1:
            _grow_from_stub(level, end - 1, no_head_start, last_tree)
        parts = _part_count(frame[end_source] - frame[first_source], shift)
        parts_below = _part_count(end - start, shift - _SPLIT_BITS) if shift else 0
        vertex_count, tracked_count = contract(
            level,
            (start, end),
            first_tree,
            last_tree if end - start > 1 else first_tree,
            scratch,
            _level(levels, depth + 1, frame[vertices]),
            steps,
            (frame[first_row] + frame[next_part], parts, used, parts_below),
        )
        frame[next_part] += 1
        if shift:
            depth += 1
            below = frames[depth]
            below[vertices], below[tracked], below[first_row] = vertex_count, tracked_count, used
            below[first_source], below[end_source], below[next_part] = start, end, 0
            used += tracked_count * parts_below
            if used > len(steps):
                return 0
    return used


@step
def _grow_from_stub(level: Level, source: int, no_head_start: Integers, tree: Forest) -> None:
    stub = level.stub[source]
    grow(level.graph, level.graph.head[stub : stub + 1], no_head_start, tree)
    tree.up[level.graph.head[stub]] = stub
