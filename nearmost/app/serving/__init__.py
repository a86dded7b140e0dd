"""Holding the served file, and following it when it is replaced."""
