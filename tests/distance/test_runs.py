import numba
import numpy as np
import pytest

from oracle.base.arrays import firsts, indexes
from oracle.distance.runs import bits_for, packed, read
from oracle.network.weights import COST_SHIFT, MAX_HUNDREDTHS


@numba.njit
def unpacked(runs):
    entries = []
    for run in range(len(runs.first) - 1):
        at, weight = runs.first[run] + 0, 0
        while at < runs.first[run + 1]:
            item, weight, at = read(runs, at, weight)
            entries.append((run, item, weight))
    return entries


@pytest.mark.parametrize("item_count", [1, 1000, 2**31 - 1])
@pytest.mark.parametrize("ordered", [True, False])
def test_any_weights_come_back(item_count, ordered):
    random = np.random.default_rng(item_count)
    sizes = random.integers(0, 30, 300)
    run = np.repeat(np.arange(len(sizes)), sizes)
    cost, other = (2 * MAX_HUNDREDTHS ** random.random((2, len(run)))).astype(np.int64) - 2
    weights, items = cost << COST_SHIFT | other, indexes(random.integers(0, item_count, len(run)))
    if ordered:
        weights = weights[np.lexsort((weights, run))]
    runs = packed(firsts(sizes), items, weights, bits_for(item_count, weights))
    assert unpacked(runs) == list(zip(run, items, weights, strict=True))
    # Many items leave little room for steps, and some then take a word of their own.
    assert (len(runs.word) > len(run)) == (item_count > 1 or not ordered)
