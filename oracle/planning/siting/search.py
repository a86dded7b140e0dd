"""The best plan that a fixed amount of work finds, and a bound on all others.

Work is counted in steps and never in seconds, so the same problem always gets the same plan.
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.planning.siting.problem import Problem, grain_of
from oracle.planning.siting.relaxation import FREE, IN, OUT, Rulings, best_earners, relax
from oracle.planning.siting.swaps import serve, swap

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
