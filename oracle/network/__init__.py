"""The road network as flat arrays: building it, snapping to it and searching it."""
