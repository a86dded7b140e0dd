import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap


@pytest.fixture(scope="session")
def village():
    """A ring road with a bollard at x, and a park that a path leads through."""
    drawn = DrawnMap(
        """
        a---b-x-c---d
         1       2
        |   P-n-Q   |
        |   | m |   |
        |   S-o-R   |
        e-----f-----g
        """,
        origin=(35.9, 14.5),
    )
    drawn.way("abxcd", highway="residential").way("aefgd", highway="residential")
    drawn.way("cnmof", highway="footway").way("PnQRoSP", leisure="park", name="Green")
    drawn.node("x", barrier="bollard").node("1", amenity="cafe", name="West", fee="no")
    return drawn.node("2", amenity="cafe", name="East")


@pytest.fixture(scope="session")
def village_file(village, tmp_path_factory):
    return village.write(tmp_path_factory.mktemp("village") / "village.osm")


@pytest.fixture(scope="session")
def on_foot(village_file):
    return Oracle.build(village_file)


@pytest.fixture(scope="session")
def by_car(village_file):
    return Oracle.build(village_file, profile="car")
