"""Points that a source places but gives no id. They get one for as long as sources are joined."""

from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.osm.elements import UNNAMED, Nodes
from oracle.network.map_data import NO_NODE_ID

_STEPS = 10**7  # To a degree, as OpenStreetMap stores positions.
_ROW = 360 * _STEPS + 1
_FIRST_HASHED = NO_NODE_ID + 1 + (180 * _STEPS + 1) * _ROW


def id_at(lat: float, lon: float) -> int:
    """Give the id that all points at this position share, so that ways meet there."""
    row, column = round(lat * _STEPS) + 90 * _STEPS, round(lon * _STEPS) + 180 * _STEPS
    return NO_NODE_ID + 1 + row * _ROW + column


def id_from(content: object) -> int:
    """Give an id that is the same in every file with this content, and is at no position."""
    digest = blake2b(repr(content).encode(), digest_size=8).digest()
    return _FIRST_HASHED + (int.from_bytes(digest) >> 3)


def named_rows(nodes: Nodes) -> NDArray[np.int32]:
    """Map each row to itself, or from an `id_at` point to the named node at its position."""
    rows = np.arange(len(nodes.id), dtype=np.int32)
    placed = np.flatnonzero((nodes.revision == UNNAMED) & (nodes.id < _FIRST_HASHED))
    if len(placed):
        row_of = dict(zip(nodes.id[placed].tolist(), placed.tolist(), strict=True))
        named = np.flatnonzero((nodes.revision != UNNAMED) & np.isin(nodes.lat, nodes.lat[placed]))
        for row in named.tolist():
            if (twin := row_of.get(id_at(nodes.lat[row], nodes.lon[row]))) is not None:
                rows[twin] = row
    return rows


def without_made_up_ids(nodes: Nodes) -> Nodes:
    """Keep the ids of this module from reaching an answer."""
    return nodes._replace(id=np.where(nodes.revision == UNNAMED, NO_NODE_ID, nodes.id))
