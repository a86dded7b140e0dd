"""The map page at `/`: its routes, and the files that the browser gets."""
