"""A query that works, to show to someone who does not know the map."""

from typing import Any

from oracle import Oracle


def example_query(oracle: Oracle) -> dict[str, Any] | None:
    """Arguments of `nearest` that have a result: by coordinates, if the network has any."""
    example = oracle.info["example"]
    if example is None:
        return None
    origin = ("node",) if example["lat"] is None else ("lat", "lon")
    return {name: example[name] for name in ("label", *origin)}
