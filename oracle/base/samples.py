"""Points spread along lines, from which rough distances are measured."""

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.base.runs import counted


def points_along(start: Floats, end: Floats, step: float) -> tuple[Floats, Integers]:
    """Cut straight lines into parts no longer than `step`. Give each part's middle and its line."""
    parts = np.maximum(np.ceil(np.linalg.norm(end - start, axis=1) / step), 1).astype(np.int64)
    line, part = counted(parts)
    start, span = start.take(line, 0), (end - start).take(line, 0)
    return start + ((part + 0.5) / parts[line])[:, None] * span, line
