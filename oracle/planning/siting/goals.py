"""The two goals, least travel and most people covered, as the one problem that is searched."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Floats, Indexes, Integers
from oracle.network.weights import COST_SHIFT, UNREACHABLE
from oracle.planning.siting.problem import Problem, problem_of
from oracle.planning.siting.search import Search
from oracle.planning.siting.swaps import add_greedily, serve

_USUAL_PENALTY = 2
"""No route is worse than any trip, yet a few people behind a gate do not outweigh a town."""
_OVERRIDING_PENALTY = 2**23


class Goal(NamedTuple):
    """Costs are in hundredths, with inf for no route."""

    limit: int
    """The least weight of a route that does not cover."""
    covers: bool
    connects_first: bool
    """Whether giving people a route comes before shortening routes."""

    def paid(self, costs: Floats) -> Floats:
        """What counts against a plan for each person: their cost, or 1 for being uncovered."""
        return (costs >= self.limit >> COST_SHIFT).astype(np.float64) if self.covers else costs

    def useless_from(self, present: Floats) -> int:
        """The least weight of a route that helps nobody."""
        if self.covers or (longest := present.max(initial=0)) == np.inf:
            return self.limit
        return min(int(longest) << COST_SHIFT, UNREACHABLE)

    def problem(
        self, blocks: Iterable[Indexes], present: Floats, weight: Floats, candidates: int
    ) -> Problem:
        if self.covers:
            blocks = ((block >= self.limit >> COST_SHIFT).view(np.int8) for block in blocks)
        penalty = _OVERRIDING_PENALTY if self.connects_first else _USUAL_PENALTY
        return problem_of(blocks, self.paid(present), weight, candidates, penalty)

    def solve(
        self, problem: Problem, present: Floats, count: int, progress: Callable[[float], None]
    ) -> tuple[Integers, float]:
        """Give the chosen, and a bound on what is paid by those who then have a route."""
        is_stranded = np.isinf(self.paid(present))
        chosen, left_out = add_greedily(problem, count), is_stranded & (np.diff(problem.first) == 0)

        def unserved(sites: Integers) -> Flags:
            return is_stranded & (problem.weight > 0) & (serve(problem, sites)[0] == NONE)

        while True:
            problem = problem._replace(weight=np.where(left_out, 0.0, problem.weight))
            search = Search(problem, chosen)
            # The penalty of those left out is no travel, so the bound is sought without them.
            # A large problem cannot afford to seek it twice.
            if not (search.is_large and unserved(search.chosen).any()):
                bound = search.run(progress)
                if not unserved(search.chosen).any():
                    return search.chosen, bound
            chosen, left_out = search.chosen, unserved(search.chosen)
