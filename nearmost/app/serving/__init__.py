"""Holding the served files and the store of live changes, and following both as they change."""
