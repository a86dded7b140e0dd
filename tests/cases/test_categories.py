import codecs

import pytest

from oracle import InputError, Oracle
from tests.drawn_map import DrawnMap


@pytest.fixture
def toml(tmp_path):
    def write(content):
        path = tmp_path / "categories.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def street():
    town = DrawnMap("abcdefghi").way("abcdefghi", highway="residential")
    town.node("b", amenity="hospital").node("c", amenity="hospital", emergency="yes")
    town.node("d", shop="bakery; Convenience").node("e", shop="supermarket", wheelchair="yes")
    town.node("f", man_made="water_tap", name="Tap", fee="no")
    return town.node("g", amenity="bank", atm="no").node("h", amenity="bank", atm="yes")


def test_the_example_file(build, pytestconfig):
    built = build(street(), categories=pytestconfig.rootpath / "examples/categories.toml")
    assert built.costs("groceries", "a", k=9) == [300, 400]
    assert built.costs("Hospital with emergency", "a", k=9) == [200]
    assert built.costs("hospital", "a", k=9) == [100, 200]
    assert built.costs("cash", "a", k=9) == [700]
    assert [r.name for r in built.answer("water", "a", where="fee=no").results] == ["Tap"]
    assert built.costs("step_free_food", "a") == []
    assert built.info["notes"] == ["the category step_free_food has no facility"]
    assert built.info["facilities"] == build(street()).info["facilities"] + 1


@pytest.mark.parametrize(
    ("definition", "costs"),
    [
        ('"Man_Made = Water Tap"', [500]),
        ('["atm=*"]', [700]),
        ('["bakery", "bank"]', [300, 600, 700]),
        ('{all = ["wheelchair=yes"], any = ["shop=*", "amenity=*"]}', [400]),
        ('["shop=bakery", {all = ["man_made=*", "name=Tap"]}]', [300, 500]),
    ],
)
def test_ways_to_write_a_category(build, toml, definition, costs):
    assert build(street(), categories=toml(f"x = {definition}")).costs("x", "a", k=9) == costs


def test_a_category_replaces_the_label_of_its_name(build, toml):
    built = build(street(), categories=toml('[Hospital]\nall = ["hospital", "emergency=yes"]'))
    assert built.costs("hospital", "a", k=9) == [200]
    assert built.costs("amenity=hospital", "a", k=9) == [100, 200]


@pytest.mark.parametrize(
    ("node", "area", "definition"),
    [
        ({"man_made": "works"}, {"man_made": "works"}, '["man_made=works"]'),
        ({"shop": "a", "b": "1"}, {"shop": "a", "c": "1"}, '{all = ["b=1", "c=1"]}'),
    ],
)
def test_a_node_and_its_building_are_one_member(build, toml, node, area, definition):
    town = DrawnMap("a---b\n  p\n qnr\n  s", metres=10).way("ab", highway="path")
    town.node("n", node, name="Mill").way("prsqp", area, name="Mill")
    assert build(town, categories=toml(f"x = {definition}")).ids("x", "a", k=9) == ["way/2"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_windows_saves_them(build, toml, encoding):
    file = toml('# Épicerie\r\n"épicerie" = ["shop=supermarket"]\r\n'.encode(encoding))
    assert build(street(), categories=file).costs("Épicerie", "a") == [400]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing", "defines no category"),
        ("x = [shop=bakery]", "not valid TOML.*line 1"),
        ('x = "a=b"\n# é'.encode("cp1252"), "line 2, is not Unicode"),
        (codecs.BOM_UTF16_LE + b"x", "not Unicode"),
        ("x = []", "'x' has an empty list"),
        ("[x]", "'x' has an empty list"),
        ("[x]\nall = []", "'x' has an empty list"),
        ("x = [3]", "'x' has 3 where a tag"),
        ('x = ["shop="]', "'x' has 'shop=' where a tag"),
        ('x = ["access!=private"]', "each key=value by itself"),
        ('x = ["amenity=hospital and emergency=yes"]', "each key=value by itself"),
        ('x = ["shop=a|b"]', "each key=value by itself"),
        ('[x]\nall = ["a=b"]\ny = ["c=d"]', "has the key 'y'.*above the first"),
        ('"shop=x" = ["a=b"]', "named like a tag"),
        ('"node/1" = ["a=b"]', "or an id"),
        ('x = ["a=b"]\nX = ["a=c"]', "defined twice"),
        ('x = ["a=b"]\ny = ["x"]', "'y' names the category 'x'"),
    ],
)
def test_a_bad_file_is_refused_before_the_map_is_read(toml, tmp_path, content, cause):
    stages = []
    with pytest.raises(InputError, match=f"categories.toml.*{cause}"):
        Oracle.build(
            street().write(tmp_path / "a.osm"), categories=toml(content), progress=stages.append
        )
    assert stages == []
