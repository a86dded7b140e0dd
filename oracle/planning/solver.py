"""Chooses candidates so that the weighted sum of costs is least, and proves a bound on that sum.

A person pays for the nearest chosen candidate, or their `cap` if that is less. So only the pairs
that beat the cap are kept, nearest first, and every kernel stops early in each person's run.

Good plans come from adding the best candidate until there are enough, and then swapping while that
helps. One pass prices every swap, by the gain, loss and extra of Resende and Werneck. Their table
of extras is made a site at a time, so it needs no memory, and afresh, so rounding cannot pile up.

The bound comes from Lagrangian relaxation. Give each person any price up to their cap, and let a
candidate earn what it saves on those prices. No plan sums to less than the weighted prices minus
the earnings of the best candidates. Subgradient steps look for the prices that make this highest.

Branch and bound joins the two. Its work is counted in steps and never in seconds, so the same
problem always gets the same plan.
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel, kernel, unsigned, wide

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
        rest = wide(cost)
        while rest:
            divisor, rest = rest, divisor % rest
    return divisor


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
                gain[unsigned(candidate[pair])] += heads * (pays - cost[pair])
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
            if slot_of[unsigned(candidate[pair])] != NONE:
                if nearest[person] != NONE:
                    second[person] = cost[pair]
                    break
                nearest[person], paid[person] = slot_of[candidate[pair]], cost[pair]
        pays, heads = paid[person], weight[person]
        for pair in range(first[person], first[person + 1]):
            if cost[pair] >= pays:
                break
            gain[unsigned(candidate[pair])] += heads * (pays - cost[pair])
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
                    added = unsigned(candidate[pair])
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
                earnings[unsigned(candidate[pair])] += heads * (pays - cost[pair])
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
                served += is_open[unsigned(candidate[pair])]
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


_ROOT_STEPS = 10_000_000_000
_BRANCH_STEPS = 500_000_000
_STEPS_OF_A_CALL = 30_000
"""What Python adds to each, which is most of the work in a small problem."""
_ROUNDS = 20
_FEW_PAIRS = 20_000_000
"""With more, a problem is large: the root takes fewer rounds, and is all that it gets."""
_ROOT_CALLS = 60
_LEAST_PACE = 0.004
_TOLERANCE = 1e-9
"""Where weights have fractions, plans whose sums differ by a smaller share count as equal."""


class Branch(NamedTuple):
    """The plans that obey some rulings."""

    bound: float
    serial: int
    rulings: Rulings
    prices: Floats


class Search:
    def __init__(self, problem: Problem, start: Integers) -> None:
        self._problem, self._count, self._grain = problem, len(start), grain_of(problem)
        self._steps, self._serials = 0, itertools.count()
        self._tried: set[bytes] = set()
        self.is_large = len(problem.cost) > _FEW_PAIRS
        self._spare_steps = 0 if self.is_large else _BRANCH_STEPS
        self.chosen, self.total = start, math.inf
        self._try(start)

    def run(self, progress: Callable[[float], None]) -> float:
        """Improve `chosen` and `total`, and give a sum that no plan is below."""
        branches = [self._root(progress)]
        last_step = self._steps + self._spare_steps
        while branches and branches[0].bound < self._cutoff and self._steps < last_step:
            for part in self._split(heapq.heappop(branches)):
                heapq.heappush(branches, part)
        bound = branches[0].bound if branches else math.inf
        self._shake(bound)
        bound = min(bound, self._cutoff)
        if not self._grain:
            return bound
        return min(float(math.ceil(bound / self._grain) * self._grain), self.total)

    @property
    def _cutoff(self) -> float:
        """A branch with this bound holds no better plan."""
        return self.total - 0.999 * self._grain if self._grain else self.total * (1 - _TOLERANCE)

    def _try(self, seed: Integers) -> None:
        chosen = np.sort(seed)
        if chosen.tobytes() not in self._tried:
            self._tried.add(chosen.tobytes())
            total, steps = swap(self._problem, chosen)
            self._steps += steps
            if total < self.total:
                self.chosen, self.total = chosen, total

    def _shake(self, bound: float) -> None:
        """While a better plan may exist, move a few sites anywhere and let swaps mend that."""
        draw, last_step = random.Random(0).random, self._steps + self._spare_steps
        while bound < self._cutoff and self._steps < last_step:
            seed = self.chosen.copy()
            for _ in range(2 + int(draw() * 6)):
                if (site := int(draw() * self._problem.candidate_count)) not in seed:
                    seed[int(draw() * self._count)] = site
            self._steps += _STEPS_OF_A_CALL
            self._try(seed)

    def _relax(
        self, rulings: Rulings, prices: Floats, pace: float, rounds: int = _ROUNDS
    ) -> tuple[float, Floats, Floats]:
        bound, prices, earnings, steps = relax(
            self._problem, self._count, rulings, prices, self.total, pace, rounds
        )
        self._steps += steps + _STEPS_OF_A_CALL
        return bound, prices, earnings

    def _root(self, progress: Callable[[float], None]) -> Branch:
        rulings = np.full(self._problem.candidate_count, FREE, np.int8)
        prices = serve(self._problem, self.chosen)[1] * (self._problem.weight > 0)
        best, pace, seeding, start = -math.inf, 2.0, 0, self._steps
        rounds = _ROUNDS * (1 if self.is_large else 3)
        for call in range(_ROOT_CALLS):
            spent = self._steps - start
            if max(best, 0) >= self._cutoff or pace < _LEAST_PACE or spent > _ROOT_STEPS:
                break
            progress(max(call / _ROOT_CALLS, spent / _ROOT_STEPS))
            bound, prices, earnings = self._relax(rulings, prices, pace, rounds)
            if bound - best < 0.03 * (self.total - bound):
                pace /= 2
            best = bound
            # In a large problem, swaps would use up the steps that the bound needs.
            if seeding < max(spent / 4, self._spare_steps):
                seeding -= self._steps
                self._try(best_earners(earnings, rulings)[: self._count])
                seeding += self._steps
        return Branch(max(best, 0.0), next(self._serials), rulings, prices)

    def _split(self, branch: Branch) -> list[Branch]:
        """Rule on the candidates that the bound decides, then try one more both in and out."""
        rulings, prices = branch.rulings, branch.prices
        for pace in (1.5, 0.5):
            bound, prices, earnings = self._relax(rulings, prices, pace)
            if bound >= self._cutoff:
                return []
        ranked = best_earners(earnings, rulings)
        taken, left = ranked[: self._count], ranked[self._count :]
        self._try(taken)
        taken, left = taken[rulings[taken] == FREE], left[rulings[left] == FREE]
        if not len(taken) or not len(left):
            return []
        if_dropped = bound + earnings[taken] - earnings[left[0]]
        if_added = bound + earnings[taken[-1]] - earnings[left]
        rulings = rulings.copy()
        rulings[taken[if_dropped >= self._cutoff]] = IN
        rulings[left[if_added >= self._cutoff]] = OUT
        undecided = taken[rulings[taken] == FREE]
        if not len(undecided):
            return []
        parts = []
        for ruling in (IN, OUT):
            rulings = rulings.copy()
            rulings[undecided[0]] = ruling
            parts.append(Branch(max(bound, branch.bound), next(self._serials), rulings, prices))
        return parts
