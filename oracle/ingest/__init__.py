"""Map files in, road segments and places out."""

from oracle.ingest.read import read_map

__all__ = ["read_map"]
