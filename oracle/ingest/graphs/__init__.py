"""Graphs from networkx, taken as they stand."""
