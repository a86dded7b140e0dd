"""Where a key starts its search in an open-addressed table."""

import numpy as np

from oracle.base.kernel import step


@step
def home_slot(key: int, slot_count: int) -> int:
    """Spread keys that count upwards, as ids do, evenly over any number of slots."""
    mixed = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
    return np.int64(mixed * np.uint64(slot_count) >> np.uint64(32))  # type: ignore[return-value]
