"""The readers of map files, one for each format."""
