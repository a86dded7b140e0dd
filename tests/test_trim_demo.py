import osmium
import pytest

from oracle.ingest.read import read_map
from oracle.ingest.roads.delays import SIGNALS_S
from scripts.trim_demo import trim
from tests.drawn_map import DrawnMap
from tests.sample_data import DEMO_MAP


def tags_by_object(path):
    return {(item.type_str(), item.id): dict(item.tags) for item in osmium.FileProcessor(path)}


@pytest.fixture(scope="module")
def demo_tags():
    return list(tags_by_object(DEMO_MAP).values())


def test_the_demo_has_restrictions_and_signals():
    data = read_map([DEMO_MAP], "car")
    assert len(data.restrictions) > 10
    assert (data.roads.forward_delay_s == SIGNALS_S).sum() > 10


def test_the_demo_has_water_and_opening_hours_but_no_contacts(demo_tags):
    assert any(tags.get("natural") in ("water", "coastline") for tags in demo_tags)
    keys = set().union(*demo_tags)
    assert "opening_hours" in keys
    assert keys.isdisjoint({"phone", "email", "website", "note", "source"})


def test_a_relation_keeps_its_members_of_every_kind(tmp_path):
    drawn = DrawnMap("a-b c d-e f").way("ab").way("de", building="yes")
    drawn.node("c", note="door").node("f", natural="tree")
    drawn.relation([("perimeter", "ab"), ("entrance", "c")], type="site", amenity="school")
    trim(drawn.write(tmp_path / "whole.osm"), tmp_path / "trimmed.osm.pbf")
    assert tags_by_object(tmp_path / "trimmed.osm.pbf") == {
        **{("n", drawn.id(letter)): {} for letter in "abc"},
        ("w", 1): {},
        ("r", 1): {"type": "site", "amenity": "school"},
    }
