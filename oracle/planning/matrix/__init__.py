"""Costs between many origins and many destinations."""
