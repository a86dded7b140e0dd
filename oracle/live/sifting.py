"""The k nearest facilities that pass a test which no index knows: look deeper until k do."""

from collections.abc import Callable

import numpy as np

from oracle.base.arrays import NONE, Flags, Integers
from oracle.base.kernel import inner_kernel, typed_once
from oracle.distance.buckets import STORED_DEPTH
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.options import MAX_K

_PLACES_AT_ONCE = 1 << 21


def sifted(
    search: Callable[[Integers, int], Shortlists],
    rank_all: Callable[[int], Shortlists],
    passes: Callable[[Shortlists], Flags],
    origin_count: int,
    k: int,
    limit: int,
) -> Shortlists:
    """`search` gives lists of some depth for some rows, and `rank_all` a whole one for one row."""
    found, rows = empty_shortlists(origin_count * k, limit), np.arange(origin_count)
    for depth in (k, *(depth for depth in (STORED_DEPTH, MAX_K) if depth > k)):
        step, left = _PLACES_AT_ONCE // depth, 0
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            deep = search(some, depth)
            left = _keep(deep, passes(deep), some, found, k, rows, left)
        rows = rows[:left]
        if not left:
            return found
    for row in rows.reshape(-1, 1):
        deep = rank_all(row.item())
        _keep(deep, passes(deep), row, found, k, row, 0)
    return found


@typed_once
@inner_kernel
def _keep(
    deep: Shortlists,
    passing: Flags,
    rows: Integers,
    found: Shortlists,
    k: int,
    short: Integers,
    left: int,
) -> int:
    """Add the rows that a deeper list could still fill to the `left` in `short`, and count them."""
    depth = len(deep.site) // len(rows)
    for at in range(len(rows)):
        row, kept, may_go_on = rows[at], 0, True
        for place in range(at * depth, (at + 1) * depth):
            may_go_on = deep.site[place] != NONE
            if may_go_on and passing[place] and kept < k:
                found.weight[row * k + kept] = deep.weight[place]
                found.site[row * k + kept] = deep.site[place]
                kept += 1
        if may_go_on and kept < k:
            short[left] = row
            left += 1
    return left


@typed_once
@inner_kernel
def merge_after(found: Shortlists, others: Shortlists, first_number: int, k: int) -> None:
    """Merge in the lists of other facilities, whose sites take numbers after those of `found`."""
    for start in range(0, len(found.site), k):
        at = start
        for place in range(start, start + k):
            weight, site = others.weight[place], others.site[place]
            while at < start + k and found.site[at] != NONE and found.weight[at] <= weight:
                at += 1
            if site == NONE or at == start + k:
                break
            for later in range(start + k - 1, at, -1):
                found.weight[later], found.site[later] = (
                    found.weight[later - 1],
                    found.site[later - 1],
                )
            found.weight[at], found.site[at] = weight, first_number + site
