"""Isochrones and catchments: roads with costs are painted on a grid, and its cells outlined."""
