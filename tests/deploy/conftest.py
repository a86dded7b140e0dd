import pytest

from tests.app.town import TOWN
from tests.deploy.programs import Container, free_port


@pytest.fixture
def data(tmp_path):
    folder = tmp_path / "data"
    folder.mkdir()
    (folder / "town.osm").write_text(TOWN, encoding="utf-8")
    (folder / "other.osm").write_text(TOWN.replace("Near Ph", "New Ph"), encoding="utf-8")
    return folder


@pytest.fixture
def start(tmp_path, data):
    """`start(extract="town.osm")` starts a container. Those of one test share their folders."""
    containers = []

    def start(**settings):
        usual = {"host": "127.0.0.1", "port": free_port(), "data_dir": data}
        usual |= {"cache_dir": tmp_path / "volume", "snapshot_dir": tmp_path, "engine": "hubs"}
        containers.append(Container(tmp_path / f"{len(containers)}.log", usual | settings))
        return containers[-1]

    yield start
    for container in containers:
        container.stop()
