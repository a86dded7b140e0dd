"""Questions about many places at once: matrices, areas, access and best sites."""
