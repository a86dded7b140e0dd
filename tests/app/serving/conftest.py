import shutil

import pytest

from oracle import Oracle
from tests.app.serving.postgres_server import postgres_server


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    """A value for NEARMOST_STORE."""
    if request.param == "sqlite":
        return str(tmp_path / "changes.sqlite")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def file(town_file, tmp_path):
    return shutil.copy(town_file, tmp_path / "town.pkl")


@pytest.fixture(scope="session")
def car_file(town_map):
    """Its map lacks the café, and the street on the island."""
    lines = town_map.read_text(encoding="utf-8").replace('k="amenity" v="cafe"', 'k="a" v="b"')
    source = town_map.with_name("smaller.osm")
    kept = [line for line in lines.split("\n") if not line.startswith('<way id="2"')]
    source.write_text("\n".join(kept), encoding="utf-8")
    Oracle.build(source, profile="car").save(source.with_suffix(".pkl"))
    return source.with_suffix(".pkl")
