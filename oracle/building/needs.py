"""What a build needs for each vertex, as measured on large maps."""

from typing import NamedTuple


class Needs(NamedTuple):
    """Bytes."""

    memory: int
    file: int


PER_VERTEX = {
    # By engine, and whether the network is directed.
    ("hubs", False): Needs(1_100, 680),
    ("hubs", True): Needs(1_300, 1_020),
    ("planar", False): Needs(3_000, 900),
    ("planar", True): Needs(3_000, 1_300),
}

COMPACT_FILE_SHARE = 0.6

MOST_PBF_BYTES_PER_VERTEX = 500
"""Far more than usual, so that a map's size alone refuses only what is hopeless."""
