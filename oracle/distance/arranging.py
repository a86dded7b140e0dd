"""From labels in the order of their making to the order in which queries read them."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Indexes, Integers, firsts, frozen, inverse
from oracle.base.kernel import inner_kernel, step
from oracle.distance.hub_labels import HubLabels
from oracle.distance.runs import Runs
from oracle.distance.sweep import UpwardArcs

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
        hub, label = draft.hub_number[rank] + 0, draft.bounds[row, rank, LABEL]
        if hub < draft.core_count:
            _copy(draft.out.word, label, labels, hub)
        _copy(draft.out.word, label, labels, draft.core_count + vertex_of[rank])
        _copy(draft.out.word, draft.bounds[row, rank, ARCS], arcs, hub)


@step
def _copy(words: Integers, start: int, runs: Runs, run: int) -> None:
    for at in range(runs.first[run], runs.first[run + 1]):
        runs.word[at] = words[start + at - runs.first[run]]
