"""Good plans: add the best candidate until there are enough, then swap while that helps.

One pass prices every swap, by the gain, loss and extra of Resende and Werneck. Their table of
extras is made a site at a time, so it needs no memory, and afresh, so rounding cannot pile up.
"""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers
from oracle.base.kernel import kernel
from oracle.planning.siting.problem import Problem


@kernel
def add_greedily(problem: Problem, count: int) -> Integers:
    first, candidate, cost, cap, weight, candidate_count = problem
    chosen = np.empty(count, np.int64)
    paid = cap.copy()
    for slot in range(count):
        gain = np.zeros(candidate_count)
        for person in range(len(cap)):
            pays, heads = paid[person], weight[person]
            for pair in range(first[person], first[person + 1]):
                if cost[pair] >= pays:
                    break
                gain[np.uint32(candidate[pair])] += heads * (pays - cost[pair])
        for earlier in range(slot):
            gain[chosen[earlier]] = -1.0
        chosen[slot] = best = np.argmax(gain)
        for person in range(len(cap)):
            for pair in range(first[person], first[person + 1]):
                if cost[pair] >= paid[person]:
                    break
                if candidate[pair] == best:
                    paid[person] = cost[pair]
    return chosen


@kernel
def serve(problem: Problem, chosen: Integers) -> tuple[Indexes, Floats, Floats, Floats, int]:
    """Give each person's slot in `chosen`, cost and second cost, each candidate's gain, and the
    steps taken."""
    first, candidate, cost, cap, weight, candidate_count = problem
    slot_of = np.full(candidate_count, NONE, np.int32)
    for slot in range(len(chosen)):
        slot_of[chosen[slot]] = slot
    nearest, paid, second = np.full(len(cap), NONE, np.int32), cap.copy(), cap.copy()
    gain = np.zeros(candidate_count)
    steps = len(cap) + candidate_count
    for person in range(len(cap)):
        if weight[person] == 0:
            continue
        for pair in range(first[person], first[person + 1]):
            steps += 1
            if slot_of[np.uint32(candidate[pair])] != NONE:
                if nearest[person] != NONE:
                    second[person] = cost[pair]
                    break
                nearest[person], paid[person] = slot_of[candidate[pair]], cost[pair]
        pays, heads = paid[person], weight[person]
        for pair in range(first[person], first[person + 1]):
            if cost[pair] >= pays:
                break
            gain[np.uint32(candidate[pair])] += heads * (pays - cost[pair])
    for site in chosen:
        gain[site] = -np.inf
    return nearest, paid, second, gain, steps


@kernel
def swap(problem: Problem, chosen: Integers) -> tuple[float, int]:
    """Improve `chosen` in place until no swap helps. Give its sum and the steps taken."""
    total, steps, slot, dropped = np.inf, 0, 0, chosen[0]
    while True:
        nearest, paid, second, gain, taken = serve(problem, chosen)
        steps += 3 * taken
        tried = 0.0
        for person in range(len(paid)):
            tried += problem.weight[person] * paid[person]
        if tried >= total:  # The profit was only rounding.
            chosen[slot] = dropped
            return total, steps
        total = tried
        slot, added = _best_swap(problem, len(chosen), nearest, paid, second, gain)
        if added == NONE:
            return total, steps
        dropped, chosen[slot] = chosen[slot], added


@kernel
def _best_swap(
    problem: Problem, count: int, nearest: Indexes, paid: Floats, second: Floats, gain: Floats
) -> tuple[int, int]:
    first, candidate, cost, _, weight, candidate_count = problem
    head, following = np.full(count, NONE), np.full(len(paid), NONE)
    for person in range(len(paid)):
        if nearest[person] != NONE:
            following[person], head[nearest[person]] = head[nearest[person]], person
    extra, touched = np.zeros(candidate_count), np.empty(candidate_count + 1, np.int64)
    touched[0] = np.argmax(gain)  # The best of those that help none of a site's own people.
    most, best_slot, best_added = 0.0, NONE, NONE
    for slot in range(count):
        loss, size, person = 0.0, 1, head[slot]
        while person != NONE:
            pays, fallback, heads = paid[person], second[person], weight[person]
            if fallback > pays:
                loss += heads * (fallback - pays)
                for pair in range(first[person], first[person + 1]):
                    if cost[pair] >= fallback:
                        break
                    added = np.uint32(candidate[pair])
                    if extra[added] == 0:
                        touched[size] = added
                        size += 1
                    extra[added] += heads * (fallback - max(cost[pair], pays))
            person = following[person]
        for other in touched[:size]:
            profit = gain[other] + (extra[other] - loss)
            if profit > most:
                most, best_slot, best_added = profit, slot, other
            extra[other] = 0.0
    return best_slot, best_added
