"""Map files and graphs in, roads and places out."""

from oracle.ingest.graphs import attach_graph
from oracle.ingest.read import read_map

__all__ = ["attach_graph", "read_map"]
