"""From weights to the figures that users see."""

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.base.kernel import inner_kernel
from oracle.network.weights import COST_SHIFT, OTHER_MASK


@inner_kernel
def describe(weights: Integers, limit: int, cost: Floats, same: Floats, other: Floats) -> None:
    for cell in range(len(weights)):
        weight, gap = weights[cell], 0.0 if weights[cell] < limit else np.inf
        cost[cell] = same[cell] = np.int32(weight >> COST_SHIFT) / 100 + gap
        other[cell] = np.int32(weight & OTHER_MASK) / 100 + gap
