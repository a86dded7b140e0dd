"""How many people each row stands for."""

from typing import Any

import numpy as np

from oracle.base.arrays import Floats
from oracle.errors import InvalidRequestError


def checked_weights(weight: Any, count: int) -> Floats:
    """With none given, each row is one person."""
    if weight is None:
        return np.ones(count)
    try:
        weights = np.array(weight, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidRequestError(f"weight must be a sequence of numbers: {error}.") from None
    if weights.shape != (count,):
        raise InvalidRequestError(f"weight needs one number for each of the {count:,} rows.")
    if len(bad := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
        raise InvalidRequestError(
            f"A weight must be a number, 0 or more, but weight[{bad[0]}] is {weights[bad[0]]}."
        )
    if weights.max(initial=0) > 1e100:
        raise InvalidRequestError(f"The weight {weights.max():g} is too large to add up.")
    return weights
