"""From a map's ways to the road segments of one profile."""
