"""Tags come back as they were written, and filters read them."""

import csv
from pathlib import Path

import pytest

from oracle import InvalidRequestError, Oracle
from oracle.lookup.tags import parse_filter
from tests.app.town import TOWN

COLUMNS = {
    "a": {"Beds": "12.0", "Post Code": "007", "age>65": "Yes"},
    "b": {"Beds": "12", "Post Code": "7"},
    "c": {"Beds": "9;30", "Post Code": "9007199254740993"},
    "d": {"Beds": "1,200", "Post Code": "<5"},
    "e": {"Beds": "2,5", "Post Code": "Ärzte"},
    "f": {"Beds": "many"},
    "g": {},
}
ROWS = {
    i: {"id": i, "label": "clinic", "lat": "50.001", "lon": "10"} | c for i, c in COLUMNS.items()
}


@pytest.fixture(scope="module")
def clinics(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinics")
    (folder / "town.osm").write_text(TOWN, encoding="utf-8")
    rows = list(ROWS.values())
    with (folder / "list.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    Oracle.build(folder / "town.osm", facilities=folder / "list.csv").save(folder / "town.pkl")
    return Oracle.load(folder / "town.pkl")


def test_columns_come_back_as_written(clinics):
    results = clinics.nearest("clinic", node=3, k=9, tags=True, path=True).results
    assert {r.id: list(r.tags.items()) for r in results} == {
        i: list(columns.items()) for i, columns in ROWS.items()
    }
    a, g = map(clinics.facilities().id.index, "ag")
    assert clinics.tags([a, -1, a]) == [ROWS["a"], {}, ROWS["a"]]
    assert clinics.tag_values("post_code", [g, a, -1]) == [None, "007", None]
    assert clinics.tag_keys("clinic") == list(ROWS["a"])
    with pytest.raises(InvalidRequestError, match="position"):
        clinics.tags([99])


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        *[("beds=12", "ab"), ("BEDS = 12.00", "ab"), ("beds=30", "c"), ("beds!=12", "cdefg")],
        *[("beds >= 12", "abcd"), ("beds>12", "cd"), ("beds<9", "e"), ("beds<=9", "ce")],
        *[("beds=*", "abcdef"), ("beds!=*", "g"), ("beds=MANY", "f"), ("beds!=many", "abcdeg")],
        *[("post code=007", "a"), ("post_code=7", "b"), ("post_code=9007199254740992", "")],
        *[("post_code=<5", "d"), ("age>65=yes", "a"), ("nothing>1", ""), ("nothing!=1", "abcdefg")],
    ],
)
def test_filters(clinics, where, ids):
    results = clinics.nearest("clinic", node=3, k=9, where=where).results
    assert sorted(result.id for result in results) == list(ids)
    assert [i for i, tags in COLUMNS.items() if parse_filter(where).holds(tags)] == list(ids)


@pytest.mark.parametrize(
    "where",
    ["beds", ">3", "beds>", "beds>=x", "beds>nan", "beds==12", "beds=>12", "beds<>3", "!=1"],
)
def test_malformed_filters(clinics, where):
    with pytest.raises(InvalidRequestError, match=r"^where"):
        clinics.nearest("clinic", node=3, where=where)


@pytest.mark.parametrize("where", ["level>=1", "level=0", "wheelchair!=yes", "opening_hours=*"])
def test_stored_and_plain_tags_are_judged_alike(demo, where):
    pairs = zip(demo.facilities().id, demo.tags(), strict=True)
    expected = [i for i, tags in pairs if parse_filter(where).holds(tags)]
    assert expected
    assert [f.id for f in demo.find_facilities(where=where, private=True).facilities] == expected


def test_listing_agrees_with_labels_and_positions(demo):
    everything = demo.find_facilities(private=True).facilities
    public = [f for f in everything if not f.private]
    assert demo.find_facilities().facilities == public != everything
    for label, count in demo.labels()[:20]:
        carriers = [f for f in public if label in f.labels]
        assert demo.find_facilities(label).facilities == carriers
        assert len(carriers) == count
    boxed = [f for f in public if 24.94 <= f.lon <= 24.945 and 60.168 <= f.lat <= 60.17]
    page = demo.find_facilities(bbox=(24.94, 60.168, 24.945, 60.17), limit=5, offset=3)
    assert (page.facilities, page.total) == (boxed[3:8], len(boxed))
    assert demo.find_facilities(bbox=(170, 0, 30, 70)).total == len(public)


def test_format_1_says_to_rebuild():
    old = Oracle.load(Path(__file__).parents[1] / "released/287b68d/planar.pkl")
    assert old.facility(old.find_facilities("clinic", where="a!=b").facilities[0].id).labels
    for options in ({"tags": True}, {"where": "beds>1"}, {"where": "beds=*"}):
        with pytest.raises(InvalidRequestError, match="Rebuild"):
            old.find_facilities("clinic", **options)
