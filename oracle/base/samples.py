"""Rough distances between lines, from points spread along them."""

import numpy as np

from oracle.base.arrays import Floats, Integers


def points_along(start: Floats, end: Floats, step: float) -> tuple[Floats, Integers]:
    """Cut straight lines into parts no longer than `step`. Give each part's middle and its line."""
    parts = np.maximum(np.ceil(np.linalg.norm(end - start, axis=1) / step), 1).astype(np.int64)
    line = np.repeat(np.arange(len(parts)), parts)
    fraction = (np.arange(len(line)) - (np.cumsum(parts) - parts)[line] + 0.5) / parts[line]
    return start[line] + fraction[:, None] * (end - start)[line], line


def distances_to(targets: Floats, points: Floats, limit: float) -> tuple[Floats, Integers]:
    """Give each point's distance to the nearest target, infinite beyond the limit, and its row."""
    # Only a build needs scipy, and a server starts sooner without it.
    from scipy.spatial import KDTree

    tree = KDTree(targets, balanced_tree=False)
    distances, rows = tree.query(points, distance_upper_bound=limit)
    return np.asarray(distances), np.asarray(rows)
