"""Map files as editors, clipping and joining leave them."""

import pytest

from oracle import UnknownLabelError, UnknownNodeError
from tests.drawn_map import DrawnMap, write_osm


def street(**options):
    town = DrawnMap("a-b-c-s", **options).node("s", shop="bakery")
    return town.way("abc", highway="residential").way("cs", highway="residential")


def test_no_road_is_invented_across_a_missing_node(build):
    town = DrawnMap("1-2   4-5").way("12345", highway="residential")
    built = build(town.node("1", amenity="cafe").node("5", shop="bakery"))
    assert built.costs("cafe", "2") == [200]
    assert built.costs("bakery", "4") == [200]
    assert built.costs("bakery", "2") == []
    assert built.info["left_out"] == {"road segments with a missing node": 2}


def test_negative_ids_work(build, tmp_path):
    town = street(ids={"a": -1, "b": 1, "c": -2, "s": -3})
    elements = [line.replace('<way id="', '<way id="-') for line in town.elements()]
    built = build(town, sources=[write_osm(tmp_path / "josm.osm", elements)])
    assert built.costs("bakery", "a") == [600]
    assert built.costs("node/-3", "b") == [400]


@pytest.mark.parametrize("layout", ["ways first", "two files", "joined in one file"])
def test_order_and_overlap_change_nothing(build, tmp_path, layout):
    town = street()
    a, b, c, s, west, east = town.elements()
    files = {
        "ways first": [[east, west, s, c, b, a]],
        "two files": [[a, b, c, s, west, east], [c, s, east]],
        "joined in one file": [[a, b, c, s, west, east, c, s, east]],
    }[layout]
    built = build(town, sources=[write_osm(tmp_path / f"{n}.osm", f) for n, f in enumerate(files)])
    assert built.costs("bakery", "a", k=5) == [600]
    assert built.info["data_version"] == build(town).info["data_version"]


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_deleted_objects_are_gone(build, tmp_path, mark):
    town = DrawnMap("a-x-s\nb---c").node("s", shop="bakery").node("b", amenity="pub")
    town.way("axs", highway="path")
    town.twin("d", of="b").way("adcs", highway="path")
    elements = town.elements()
    for start in ('<way id="1"', f'<node id="{town.id("b")}"'):
        elements = [line.replace(start, f"{start} {mark}") for line in elements]
    built = build(town, sources=[write_osm(tmp_path / "edited.osm", elements)])
    assert built.costs("bakery", "a") == [600]
    with pytest.raises(UnknownLabelError):
        built.answer("pub", "a")
    with pytest.raises(UnknownNodeError):
        built.answer("bakery", "x")


def test_the_last_version_in_a_history_file_counts(build, tmp_path):
    town = street().node("b", amenity="pub")
    moved = DrawnMap("a-b-c----s").node("s", shop="bakery").elements()[-1]
    later = [
        moved.replace('version="1"', 'version="2"'),
        f'<node id="{town.id("b")}" version="2" lat="0" lon="{town.position("b")[1]}"/>',
        '<way id="9" version="1"><nd ref="97"/><nd ref="99"/><tag k="shop" v="bakery"/></way>',
        '<way id="9" version="2" visible="false"/>',
    ]
    built = build(town, sources=[write_osm(tmp_path / "history.osh", town.elements() + later)])
    assert built.costs("bakery", "a", k=5) == [900]
    assert built.info["facilities"] == 1


@pytest.mark.parametrize("profile", ["walk", "car"])
def test_twin_nodes_repeats_loops_and_parallels_stay_connected(build, profile):
    drawing = """
          p-q x-y
        a-b---d-e-s
          r-t
    """
    town = DrawnMap(drawing).twin("c", of="b").node("s", shop="bakery")
    for letters in ("aabc", "cpqcc", "dxye", "de", "de", "cd", "brtb", "ees"):
        town.way(letters, highway="residential")
    built = build(town, profile)
    assert built.costs("bakery", "a") == [1000]
    assert built.costs("bakery", "r") == [900]
    assert built.costs("bakery", "x") == [500]
