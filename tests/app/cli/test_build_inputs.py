"""`--facilities`, `--categories` and `--place`."""

from contextlib import contextmanager
from pathlib import Path

import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap

DRAWING = """
    a---------b
      x y  p
          q r
           s
"""


@pytest.fixture
def town(nearmost):
    town = DrawnMap(DRAWING, metres=10, origin=(60, 25)).way("ab", highway="residential")
    town.way("prsqp", shop="supermarket", name="Old").write(Path("town.osm"))
    Path("own.toml").write_text('step_free = ["wheelchair=yes"]\nsupermarket = ["shop=kiosk"]')
    return town


@pytest.fixture
def downloads(town, monkeypatch):
    """The names and extra keys that were asked for. Each gets the drawn town."""
    names = []

    @contextmanager
    def place_extracts(name, keys):
        names.append((name, set(keys)))
        yield [Path("town.osm")]

    monkeypatch.setattr("oracle.ingest.sources.download.place_extracts", place_extracts)
    return names


def write_list(name, *rows):
    lines = ["id,name,label,lat,lon,wheelchair", *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines))


def found(town, label):
    answer = Oracle.load("oracle.pkl").nearest(label, node=town.id("a"), k=9)
    return [(result.id, result.name, round(result.cost)) for result in answer.results]


def test_lists_and_categories_are_built_in_and_recorded(nearmost, town):
    write_list("1.csv", ("d1", "North", "Depot", *town.position("x"), "no"))
    write_list("2.csv", ("d2", "South", "supermarket", *town.position("y"), "yes"))
    flags = ["--facilities", "1.csv", "--facilities", "2.csv", "--categories", "own.toml"]
    assert "town.osm, 1.csv, 2.csv, own.toml" in nearmost("build", "town.osm", *flags).out
    assert found(town, "depot") == [("d1", "North", 30)]
    assert found(town, "step_free") == found(town, "supermarket") == [("d2", "South", 50)]
    oracle = Oracle.load("oracle.pkl")
    assert oracle.recipe.facilities == (Path.cwd() / "1.csv", Path.cwd() / "2.csv")
    assert (
        Oracle.build(
            oracle.recipe.sources,
            facilities=oracle.recipe.facilities,
            categories=oracle.recipe.categories,
        ).data_version
        == oracle.data_version
    )


def test_the_report_names_the_first_unattached_facilities(nearmost, town):
    far = [(f"f{n}", f"Far {n}", "depot", 59.99, 25, "") for n in range(7)]
    write_list("own.csv", ("d", "Near", "depot", *town.position("x"), ""), *far)
    assert nearmost("build", "town.osm", "--facilities", "own.csv").status == 0
    report = nearmost("info", "oracle.pkl").out
    assert "7 facilities unattached" in report
    assert "Far 4 (f4) at 59.99000, 25.00000 is left out" in report
    assert "and 2 more" in report
    assert "Far 5" not in report and "Near" not in report


@pytest.mark.parametrize(("letter", "metres"), [("s", 80), ("a", 0)], ids=["within", "moved"])
def test_a_row_with_the_id_of_a_mapped_facility_updates_it(nearmost, town, letter, metres):
    write_list("own.csv", ("way/2", "New", "depot", *town.position(letter), ""))
    assert (
        "1 of your facilities joined"
        in nearmost("build", "town.osm", "--facilities", "own.csv").out
    )
    for label in ("depot", "supermarket", "way/2"):
        assert found(town, label) == [("way/2", "New", metres)]


def test_a_row_can_take_a_mapped_facility_out_of_a_category(nearmost, town):
    town.node("x", shop="bakery", wheelchair="yes").node("y", shop="bakery", wheelchair="yes")
    write_list("own.csv", (f"node/{town.id('x')}", "", "bakery", *town.position("x"), "no"))
    nearmost(
        "build", town.write(Path("town.osm")), "--facilities", "own.csv", "--categories", "own.toml"
    )
    assert found(town, "step_free") == [(f"node/{town.id('y')}", None, 50)]


def test_a_place_needs_no_source(nearmost, town, downloads):
    assert (
        "Drawn Town" in nearmost("build", "--place", "Drawn Town", "--categories", "own.toml").out
    )
    assert downloads == [("Drawn Town", {"wheelchair", "shop"})]
    assert Oracle.load("oracle.pkl").recipe.place == "Drawn Town"
    assert found(town, "shop=supermarket") == [("way/2", "Old", 80)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.osm"], "absent.osm does not exist"),
        (["--facilities", "absent.csv"], "absent.csv does not exist"),
        (["--facilities", "."], "is a folder"),
        (["--categories", "absent.toml"], "absent.toml does not exist"),
        (["--categories", "town.osm"], "not valid TOML"),
        (["--categories", "own.toml", "--categories", "own.toml"], "only once"),
        (["--categories", "own.toml", "-o", "own.toml"], "one of the sources"),
        (["--facilities", "own.toml", "-o", "own.toml"], "one of the sources"),
        (["--place", "Another"], "only once"),
    ],
)
def test_mistakes_are_found_before_the_download(refusal, downloads, arguments, cause):
    assert cause in refusal("build", "--place", "Drawn Town", *arguments)
    assert downloads == []


def test_a_blank_place_is_refused(refusal, downloads):
    assert "no name" in refusal("build", "--place", " ")


@pytest.mark.parametrize("fault", ["list", "engine", "disk"])
def test_a_build_that_fails_late_leaves_the_oracle_as_it_was(nearmost, town, monkeypatch, fault):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    nearmost("build", "town.osm")
    write_list("bad.csv", ("d", "Depot", "depot", "north", 25, ""))
    town.way("xy", highway="residential", oneway="yes").write(Path("town.osm"))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    if fault == "disk":
        monkeypatch.setattr("os.fsync", full_disk)
    monkeypatch.setattr("oracle.building.indexing.MAX_VERTICES", 2)
    flags = {"list": ["--facilities", "bad.csv"], "engine": ["--engine", "planar"], "disk": []}
    status, out, err = nearmost("build", "town.osm", "--profile", "car", *flags[fault])
    assert (status, out) == (1, "")
    assert err.splitlines()[-1].startswith("Error: ")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
