"""One step of the MSSP: contract the subtrees that a range of sources shares.

Call a vertex a fork if the trees of the first and the last source reach it by different darts.
Their two paths and the face enclose the sources between, whose paths cannot cross out. So those
arrive within the wedge of the two darts, and a subtree that both trees hang from the fork outside
the wedge is a subtree of all of them.
"""

from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import inner_kernel, step, wide
from oracle.planar.darts import CLOSED, Darts, follower
from oracle.planar.shortest_paths import Forest

PLACE_BITS = 32


class Level(NamedTuple):
    """A contracted graph. Its two darts of an edge may differ in cost, or one may be closed."""

    graph: Darts
    stub: Indexes
    """By source."""
    stands_for: Indexes
    """By dart: how many of the first graph's, which end with it in the walk round any tree."""
    tracked_as: Indexes
    """By dart: its number among those that stand for a tracked one, or NONE."""


@inner_kernel
def contract(
    level: Level,
    sources: tuple[int, int],
    first_tree: Forest,
    last_tree: Forest,
    scratch: Indexes,
    smaller: Level,
    steps: Integers,
    rows: tuple[int, int, int, int],
) -> tuple[int, int]:
    """Write the smaller graph and the steps to it. Count its vertices and its tracked darts.

    The step of tracked dart t is row rows[0] + t * rows[1]. The smaller graph's are placed likewise
    by rows[2] and rows[3].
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
                    steps[waiting[index], 1] += (next_row << PLACE_BITS) + passed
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
