import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap

STREET = (
    DrawnMap("a-b---c", origin=(50, 10))
    .way("abc", highway="residential")
    .node("b", amenity="cafe")
    .node("c", amenity="cafe", wheelchair="yes", name="=Corner", cost="low")
)


@pytest.fixture(scope="package")
def street(tmp_path_factory):
    return Oracle.build(STREET.write(tmp_path_factory.mktemp("street") / "map.osm"), engine="hubs")
