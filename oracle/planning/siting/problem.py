"""The one problem behind both goals: choose candidates so that the weighted sum of costs is least.

A person pays for the nearest chosen candidate, or their `cap` if that is less. So only the pairs
that beat the cap are kept, nearest first, and every kernel stops early in each person's run.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel

NO_ROUTE = 2**31 - 1
_HALF = 32


class Problem(NamedTuple):
    first: Integers
    """The pairs of person i are first[i]:first[i + 1]."""
    candidate: Indexes
    cost: Indexes
    cap: Floats
    """Whole numbers."""
    weight: Floats
    candidate_count: int


def problem_of(
    blocks: Iterable[Indexes], cap: Floats, weight: Floats, candidates: int, penalty: int
) -> Problem:
    """Take consecutive rows of a matrix of costs, people by candidates. A cap of inf is no route.

    It becomes `penalty` times the longest trip that is left in the problem.
    """
    first = np.zeros(len(cap) + 1, np.int64)
    candidate, cost = np.empty(0, np.int32), np.empty(0, np.int32)
    person, limit = 0, np.minimum(cap, NO_ROUTE).astype(np.int32)
    for block in blocks:
        # Growing in place spares the second copy that joining the blocks would need.
        size = first[person] + np.count_nonzero(block < limit[person : person + len(block), None])
        candidate.resize(size, refcheck=False)
        cost.resize(size, refcheck=False)
        for row in block:
            better = np.flatnonzero(row < limit[person])
            pairs = np.sort(row[better].astype(np.int64) << _HALF | better)
            first[person + 1] = first[person] + len(pairs)
            run = slice(first[person], first[person + 1])
            candidate[run], cost[run] = pairs & ((1 << _HALF) - 1), pairs >> _HALF
            person += 1
    longest = max(cost.max(initial=1), cap[np.isfinite(cap)].max(initial=0))
    cap = np.minimum(cap, float(longest) * penalty)
    return Problem(first, candidate, cost, cap, weight, candidates)


def grain_of(problem: Problem) -> int:
    """Find a number that divides the sum of every plan. It is 0 if weights have fractions."""
    weight = problem.weight
    if (weight % 1).any() or weight.max(initial=0) > 2**53:
        return 0
    caps = int(np.gcd.reduce(problem.cap.astype(np.int64)))
    return int(np.gcd.reduce(weight.astype(np.int64))) * _common_divisor(problem.cost, caps)


@inner_kernel
def _common_divisor(costs: Indexes, divisor: int) -> int:
    for cost in costs:
        if divisor == 1:
            break
        rest = np.int64(cost)
        while rest:
            divisor, rest = rest, divisor % rest  # type: ignore[assignment]
    return divisor
