"""Forbidden turns and delays at junctions, as a graph that the engines index like any other."""
