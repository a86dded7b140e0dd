"""Blocks of rows as files. This knows nothing of oracles."""
