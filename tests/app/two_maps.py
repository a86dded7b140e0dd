"""Two maps with different answers to one query, and a look at what a process has mapped."""

from pathlib import Path

import pytest

from tests.drawn_map import DrawnMap

QUERY = f"/nearest?label=cafe&node={ord('a')}"
CAFE_AT = {200: "b", 600: "d"}
"""The cafe's node in each map, by its distance in metres from `a`."""

needs_proc = pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="there is no /proc")


def write_map(path, metres):
    street = DrawnMap("a-b-c-d-e", metres=100).way("abcde", highway="residential")
    return street.node(CAFE_AT[metres], amenity="cafe").write(path)


def version_and_metres(reply):
    assert reply.status_code == 200, reply.text
    answer = reply.json()
    return answer["data_version"], round(answer["results"][0]["distance_m"])


def mapped_oracles(process_id):
    """The oracle files and snapshots that a process maps, removed ones too, once per mapping."""
    lines = Path(f"/proc/{process_id}/maps").read_text().splitlines()
    return [line.split(maxsplit=5)[5] for line in lines if ".snapshot" in line or ".pkl" in line]
