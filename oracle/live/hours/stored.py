"""The facilities' values of `opening_hours`, as the file holds them."""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, indexes
from oracle.base.text import normalize
from oracle.network.catalog import Catalog


def stored_hours(catalog: Catalog, facilities: Indexes) -> tuple[list[str], Indexes]:
    """Give the distinct values, and the number of each facility's, or NONE."""
    table = catalog.tag_table
    assert table is not None
    rows, pairs = table.pairs_of(facilities)
    keys = [normalize(key).replace(" ", "_") == "opening_hours" for key in table.keys]
    is_hours = np.array(keys, bool)[table.keys_of(pairs)]
    distinct, numbers = np.unique(pairs[is_hours], return_inverse=True)
    value_of = np.full(len(facilities), NONE, np.int32)
    # Of two spellings of the key, the first counts.
    value_of[rows[is_hours][::-1]] = numbers[::-1]
    return table.values_of(indexes(distinct)), value_of


def positions(catalog: Catalog, facilities: Indexes) -> tuple[Floats, Floats]:
    records = [catalog.record_of(facility)[2:] for facility in facilities.tolist()]
    lat, lon = np.array(records, np.float64).reshape(-1, 2).T
    return lat, lon
