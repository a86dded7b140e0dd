"""Real extracts, which are too large to keep in the repository."""

import os
from pathlib import Path

import pytest

SAMPLE_DATA = Path(
    os.environ.get("NEARMOST_SAMPLE_DATA") or Path(__file__).parents[2] / "shared" / "data"
)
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
