"""The real maps that tests read."""

import functools
import os
from pathlib import Path

import pytest

from oracle.ingest.read import read_map
from scripts.sample_data import SAMPLE_DATA

DEMO_MAP = Path(__file__).parents[1] / "app" / "demo" / "helsinki.osm.pbf"
EXTRACTS = [
    "andorra",
    "baltimore",
    "copenhagen",
    "imperial-county",
    "maldives",
    "malta",
    "milan",
    "monaco",
    "porto-centre",
]
IN_FULL = bool(os.environ.get("NEARMOST_ALL_TESTS"))
"""Whether a sweep takes in every case, or only those that stand for the rest."""


def swept(every, usual):
    """The cases of a sweep."""
    return every if IN_FULL else usual


@functools.cache
def read_demo(profile):
    """The demo as it is read. Tests share it, so none may change it."""
    return read_map([DEMO_MAP], profile)


def sample(name):
    """The path of a sample file. Skips the test where the file is absent."""
    path = SAMPLE_DATA / name
    if not path.exists():
        pytest.skip(f"needs {name} in the folder that NEARMOST_SAMPLE_DATA names")
    return path
