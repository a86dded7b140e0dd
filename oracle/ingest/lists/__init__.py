"""Users' own lists of facilities and origins. Importing this does not load pyarrow."""

from oracle.ingest.lists.facilities import read_facilities
from oracle.ingest.lists.origins import OriginBatch, OriginList, open_origins

__all__ = ["OriginBatch", "OriginList", "open_origins", "read_facilities"]
