"""A proven lower bound, by Lagrangian relaxation.

Give each person any price up to their cap, and let a candidate earn what it saves on those prices.
No plan sums to less than the weighted prices minus the earnings of the best candidates.
Subgradient steps look for the prices that make this bound highest.
"""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Integers
from oracle.base.kernel import kernel
from oracle.planning.siting.problem import Problem

Rulings = NDArray[np.int8]
OUT, FREE, IN = -1, 0, 1

_EPSILON = 2.0**-52
_MOMENTUM = 0.7


def best_earners(earnings: Floats, rulings: Rulings) -> Integers:
    """Rank the candidates: those ruled in, the free by their earnings, those ruled out."""
    return np.lexsort((-earnings, -rulings)).astype(np.int64, copy=False)


@kernel
def relax(
    problem: Problem,
    count: int,
    rulings: Rulings,
    start: Floats,
    target: float,
    pace: float,
    rounds: int,
) -> tuple[float, Floats, Floats, int]:
    """Step towards the sum `target`. Give the best bound, its prices and earnings, and the steps.

    The bound is lowered by more than rounding can have added, here or in trading two earnings.
    """
    first, candidate, cost, cap, weight, candidate_count = problem
    price, heading = start.copy(), np.zeros(len(cap))
    best, best_price, best_earnings = -np.inf, start, np.zeros(candidate_count)
    steps = 0
    for _ in range(rounds):
        earnings, asked = np.zeros(candidate_count), 0.0
        for person in range(len(cap)):
            pays, heads = price[person], weight[person]
            asked += heads * pays
            for pair in range(first[person], first[person + 1]):
                if cost[pair] >= pays:
                    break
                earnings[np.uint32(candidate[pair])] += heads * (pays - cost[pair])
                steps += 2
        steps += 8 * (len(cap) + candidate_count)
        is_open, earned = _open_best(earnings, rulings, count)
        size = asked + earned + 2 * earnings[np.argmax(earnings)]
        bound = asked - earned - size * _EPSILON * (len(cap) + count + 8)
        if bound > best:
            best, best_price, best_earnings = bound, price.copy(), earnings
        length = 0.0
        for person in range(len(cap)):
            pays, served = price[person], 0
            for pair in range(first[person], first[person + 1]):
                if cost[pair] >= pays:
                    break
                served += is_open[np.uint32(candidate[pair])]
            way = 1 - served + _MOMENTUM * heading[person]
            if weight[person] == 0 or (way > 0 and pays >= cap[person]):
                way = 0.0
            heading[person] = way
            length += weight[person] * way * way
        if length == 0 or bound >= target:
            break
        stride = pace * (target - bound) / length
        for person in range(len(cap)):
            price[person] = min(max(price[person] + stride * heading[person], 0.0), cap[person])
    return best, best_price, best_earnings, steps


@kernel
def _open_best(earnings: Floats, rulings: Rulings, count: int) -> tuple[Rulings, float]:
    """Open those ruled in, and the best of the free. `best` is kept sorted, by insertion."""
    is_open, earned = np.zeros(len(earnings), np.int8), 0.0
    for site in range(len(earnings)):
        if rulings[site] == IN:
            is_open[site] = 1
            earned += earnings[site]
            count -= 1
    best, size = np.empty(count + 1, np.int64), 0
    for site in range(len(earnings)):
        if rulings[site] == FREE:
            place = size
            while place and earnings[best[place - 1]] < earnings[site]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = site
            size = min(size + 1, count)
    for site in best[:size]:
        is_open[site] = 1
        earned += earnings[site]
    return is_open, earned
