"""The order of contraction: nested dissection, with separators last."""

from importlib.util import find_spec
from typing import Literal

import numpy as np

from oracle.base.arrays import NONE, Indexes, firsts, indexes
from oracle.base.runs import distinct_pairs
from oracle.distance.inertial_flow import flow_ranks
from oracle.distance.peeling import peel
from oracle.errors import BuildError
from oracle.network.graph import Graph

Order = Literal["metis", "inertial-flow"]

_IMBALANCE = 400
"""In thousandths. Freer than METIS's 200, it finds narrower cuts: labels shrink by 8%."""


def neighbour_lists(tail: Indexes, head: Indexes, vertex_count: int) -> tuple[Indexes, Indexes]:
    """List the sorted heads of each tail, without loops or repeats."""
    apart = tail != head
    tails, heads = distinct_pairs(tail[apart], head[apart])
    return firsts(np.bincount(tails, minlength=vertex_count)), indexes(heads)


def available_order() -> Order:
    """METIS is quicker, but pymetis is installed only on the platforms where it has a wheel."""
    return "metis" if find_spec("pymetis") else "inertial-flow"


def dissection_ranks(graph: Graph) -> Indexes:
    """Rank the vertices, ignoring weights and directions."""
    head = graph.tail.reshape(-1, 2)[:, ::-1].ravel()
    peeled, tail, head = peel(*neighbour_lists(graph.tail, head, graph.vertex_count))
    rank = np.full(graph.vertex_count, NONE, np.int32)
    rank[peeled] = np.arange(len(peeled))
    left = np.flatnonzero(rank == NONE)
    rank[left] = np.arange(len(left))
    if len(tail):
        ranks = _metis_ranks if available_order() == "metis" else flow_ranks
        rank[left] = ranks(*neighbour_lists(rank[tail], rank[head], len(left)))
    rank[left] += len(peeled)
    return rank


def _metis_ranks(first: Indexes, neighbours: Indexes) -> Indexes:
    try:
        import pymetis  # Only a build needs it.

        width = pymetis.zero_copy_dtype()
    except (ImportError, OSError, AttributeError) as error:
        raise BuildError(
            f"pymetis is installed but does not work: {error}. "
            "Install it again, or uninstall it to build with the built-in order."
        ) from error
    adjacency = pymetis.CSRAdjacency(first.astype(width), neighbours.astype(width))
    _, rank = pymetis.nested_dissection(
        adjacency, options=pymetis.Options(seed=1, ufactor=_IMBALANCE)
    )
    return indexes(rank)
