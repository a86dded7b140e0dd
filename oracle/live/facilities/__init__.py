"""Facilities that are added, moved, retagged or removed."""
