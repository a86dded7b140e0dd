"""Routers: the ways to find routes, behind one interface."""
