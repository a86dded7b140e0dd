"""The real maps that tests read."""

from pathlib import Path

import pytest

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


def sample(name):
    """The path of a sample file. Skips the test where the file is absent."""
    path = SAMPLE_DATA / name
    if not path.exists():
        pytest.skip(f"needs {name} in the folder that NEARMOST_SAMPLE_DATA names")
    return path
