"""Multiple-source shortest paths, or MSSP (Section 4.1, Lemmas 4 and 8 of the paper).

It answers Dist and Turn for every source on one face of a plane graph, by the divide and conquer of
Das, Kipouridis, Probst Gutenberg and Wulff-Nilsen. A range of sources is split in four, each part
contracts the subtrees that all its sources share, and so on down to one source, whose whole tree
contracts. Each level has O(n) darts in all.

A step tells what became of a dart in one contraction: the dart that stands for it afterwards, the
cost from the root of its subtree, and how many darts lie between the two in the walk round the
tree. Summed down the levels, they give the dart's distance and its place in that walk.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, frozen
from oracle.base.kernel import inlined, inner_kernel, step, unsigned, wide
from oracle.planar.plane_graph import CLOSED, Darts, follower
from oracle.planar.shortest_paths import Forest, empty_forest, grow

_SPLIT_BITS = 2
_PARTS = 1 << _SPLIT_BITS
_PLACE_BITS = 32


class Mssp(NamedTuple):
    steps: Integers
    source_count: int
    row_bits: int


class _Level(NamedTuple):
    """A contracted graph. Its two darts of an edge may differ in cost, or one may be closed."""

    graph: Darts
    stub: Indexes
    """By source."""
    stands_for: Indexes
    """By dart: how many of the first graph's, which end with it in the walk round any tree."""
    tracked_as: Indexes
    """By dart: its number among those that stand for a tracked one, or NONE."""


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
    levels = _Level(Darts(*stacks[:5]), *stacks[5:])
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
        more, count, row = _step_at(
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
def _level(levels: _Level, depth: int, vertex_count: int) -> _Level:
    graph = levels.graph
    return _Level(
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
    levels: _Level,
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
        vertex_count, tracked_count = _contract(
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
def _grow_from_stub(level: _Level, source: int, no_head_start: Integers, tree: Forest) -> None:
    stub = level.stub[source]
    grow(level.graph, level.graph.head[stub : stub + 1], no_head_start, tree)
    tree.up[level.graph.head[stub]] = stub


@inner_kernel
def _contract(
    level: _Level,
    sources: tuple[int, int],
    first_tree: Forest,
    last_tree: Forest,
    scratch: Indexes,
    smaller: _Level,
    steps: Integers,
    rows: tuple[int, int, int, int],
) -> tuple[int, int]:
    """Contract the subtrees that a range of sources shares.

    Call a vertex a fork if the trees of the first and the last source reach it by different darts.
    Their two paths and the face enclose the sources between, whose paths cannot cross out. So those
    arrive within the wedge of the two darts, and a subtree that both trees hang from the fork
    outside the wedge is a subtree of all of them.

    Write the smaller graph and the steps to it, and count its vertices and its tracked darts. The
    step of tracked dart t is row rows[0] + t * rows[1]. The smaller graph's are placed likewise by
    rows[2] and rows[3].
    """
    graph, up = level.graph, first_tree.up
    root, is_open, new_dart, waiting = scratch[0], scratch[1], scratch[2], scratch[3]
    _find_roots(graph, first_tree, last_tree.up, root)
    _find_open_darts(graph, up, last_tree.up, root, is_open)
    for source in range(sources[0], sources[1]):
        is_open[level.stub[source]] = True

    vertex_count = dart_count = tracked_count = 0
    for top in range(len(graph.first) - 1):
        if root[top] != top:
            continue
        smaller.graph.first[vertex_count] = dart_count
        # Walk round the subtree. The dart to its parent survives, so the walk ends with that.
        vertex, dart = top, wide(up[top])
        passed = waiting_count = 0
        while True:
            dart = follower(graph.first, vertex, dart)
            below_root = first_tree.cost[vertex] - first_tree.cost[top]
            passed += level.stands_for[dart]
            if level.tracked_as[dart] != NONE:
                row = waiting[waiting_count] = rows[0] + level.tracked_as[dart] * rows[1]
                steps[row, 0], steps[row, 1] = below_root, -passed
                waiting_count += 1
            head, twin = graph.head[dart], graph.twin[dart]
            if (root[head] != head and up[head] == twin) or (vertex != top and up[vertex] == dart):
                vertex, dart = head, twin
            elif is_open[dart] or is_open[twin]:
                next_row = rows[2] + tracked_count * rows[3]
                for index in range(waiting_count):
                    steps[waiting[index], 1] += (next_row << _PLACE_BITS) + passed
                smaller.tracked_as[dart_count] = tracked_count if waiting_count else NONE
                smaller.stands_for[dart_count] = passed
                is_arc = is_open[dart] and dart != twin
                smaller.graph.cost[dart_count] = graph.cost[dart] + below_root if is_arc else CLOSED
                tie_break = first_tree.tie_break[vertex] - first_tree.tie_break[top]
                smaller.graph.tie_break[dart_count] = graph.tie_break[dart] + tie_break
                smaller.graph.twin[dart_count], new_dart[dart] = twin, dart_count
                tracked_count += waiting_count > 0
                dart_count, passed, waiting_count = dart_count + 1, 0, 0
                if dart == up[top]:
                    break
        vertex_count += 1
    smaller.graph.first[vertex_count] = dart_count

    for vertex in range(vertex_count):
        for dart in range(smaller.graph.first[vertex], smaller.graph.first[vertex + 1]):
            twin = smaller.graph.twin[dart] = new_dart[smaller.graph.twin[dart]]
            smaller.graph.head[twin] = vertex
    for source in range(sources[0], sources[1]):
        smaller.stub[source] = new_dart[level.stub[source]]
    return vertex_count, tracked_count


@step
def _is_fork(graph: Darts, first_up: Indexes, last_up: Indexes, vertex: int) -> bool:
    # With one source, its own vertex is the only fork, and the wedge is its stub.
    return first_up[vertex] != last_up[vertex] or graph.twin[first_up[vertex]] == first_up[vertex]


@step
def _in_wedge(first: int, last: int, dart: int) -> bool:
    return first <= dart <= last if first <= last else dart >= first or dart <= last


@step
def _find_roots(graph: Darts, first_tree: Forest, last_up: Indexes, root: Indexes) -> None:
    """Give each vertex the fork that it contracts into, or itself."""
    first_up = first_tree.up
    for index in range(len(graph.first) - 1):
        vertex = first_tree.order[index]
        root[vertex] = vertex
        if not _is_fork(graph, first_up, last_up, vertex):
            parent, down = graph.head[first_up[vertex]], graph.twin[first_up[vertex]]
            if root[parent] != parent or (
                _is_fork(graph, first_up, last_up, parent)
                and not _in_wedge(first_up[parent], last_up[parent], down)
            ):
                root[vertex] = root[parent]


@step
def _find_open_darts(
    graph: Darts, first_up: Indexes, last_up: Indexes, root: Indexes, is_open: Indexes
) -> None:
    """Mark the darts by which some source of the range may still reach a vertex that stays."""
    for vertex in range(len(graph.first) - 1):
        is_fork = _is_fork(graph, first_up, last_up, vertex)
        for dart in range(graph.first[vertex], graph.first[vertex + 1]):
            is_open[graph.twin[dart]] = (
                root[vertex] == vertex
                and root[graph.head[dart]] != vertex
                and graph.cost[graph.twin[dart]] != CLOSED
                and (not is_fork or _in_wedge(first_up[vertex], last_up[vertex], dart))
            )


def packed_steps(rows: Integers) -> tuple[Integers, int]:
    """Pack the steps that `_contract` wrote. Give a word for each, and the bits of a row's number.

    From the lowest bit up, a word has the row of the next step, a count of darts and a cost. A step
    that does not fit, as one over an infinite edge, is two words after all the rows, and its own
    word is the complement of where they are.
    """
    row_bits = len(rows).bit_length()
    count_bits = (63 - row_bits) * 2 // 5
    cost, (following, count) = rows[:, 0], np.divmod(rows[:, 1], 1 << _PLACE_BITS)
    words = (cost << count_bits | count) << row_bits | following
    too_wide = np.flatnonzero(
        cost >> (63 - row_bits - count_bits) | count >> count_bits | following >> row_bits
    )
    words[too_wide] = ~(len(rows) + 2 * np.arange(len(too_wide)))
    return np.concatenate([words, rows[too_wide].ravel()]), row_bits


@step
def _step_at(words: Integers, row_bits: int, row: int) -> tuple[int, int, int]:
    """Give the cost, the count of darts and the next row."""
    word, count_bits = words[unsigned(row)], (63 - row_bits) * 2 // 5
    if word < 0:
        rest = words[~word + 1]
        return words[~word], rest & ((1 << _PLACE_BITS) - 1), rest >> _PLACE_BITS
    count = word >> row_bits & ((1 << count_bits) - 1)
    return word >> row_bits >> count_bits, count, word & ((1 << row_bits) - 1)
