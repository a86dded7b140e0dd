"""Map files and graphs in, roads and places out."""
