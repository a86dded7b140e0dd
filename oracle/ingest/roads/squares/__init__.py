"""Squares, quays and platforms, which walkers cross instead of following their edges."""
