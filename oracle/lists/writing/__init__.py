"""Blocks of rows as files, with one module for each format. It knows nothing of oracles."""
