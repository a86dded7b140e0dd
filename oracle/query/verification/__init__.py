"""Compares answers with Dijkstra's algorithm on the oracle's own network."""
