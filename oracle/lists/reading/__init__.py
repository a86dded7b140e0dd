"""Users' own lists of facilities and origins. Importing this does not load pyarrow."""

from oracle.lists.reading.origins import OriginBatch, OriginList, open_origins

__all__ = ["OriginBatch", "OriginList", "open_origins"]
