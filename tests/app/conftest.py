import os

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from tests.app.block import BLOCK
from tests.app.town import TOWN


@pytest.fixture(autouse=True)
def own_settings(monkeypatch, tmp_path, tmp_path_factory):
    """Keep the settings and the cache of whoever runs the tests out of them."""
    for name in [name for name in os.environ if name.startswith("NEARMOST_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NEARMOST_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NEARMOST_SNAPSHOT_DIR", str(tmp_path_factory.mktemp("snapshots")))


@pytest.fixture(scope="session")
def town_map(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.osm"
    path.write_text(TOWN, encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def town_file(town_map):
    path = town_map.with_suffix(".pkl")
    Oracle.build(town_map).save(path)
    return path


@pytest.fixture
def client(town_file):
    app = create_app(Settings(oracle_file=town_file))
    with TestClient(app, raise_server_exceptions=False) as client:
        yield client


@pytest.fixture(scope="session")
def block_files(tmp_path_factory):
    """The block's oracle files, by profile."""
    source = tmp_path_factory.mktemp("block") / "block.osm"
    source.write_text(BLOCK, encoding="utf-8")
    files = {profile: source.with_name(f"{profile}.pkl") for profile in ("walk", "car")}
    for profile, file in files.items():
        Oracle.build(source, profile=profile).save(file)
    return files


@pytest.fixture
def block_client(block_files):
    with TestClient(create_app(Settings(oracle_files=[*block_files.values()]))) as client:
        yield client
