"""Whose holidays hold where. The dates are those of each country's law."""

import subprocess
import sys

import pytest

from nearmost.app.cli.info import report_rows
from oracle import InputError, Oracle
from oracle.live.public_holidays import calendar_of
from tests.drawn_map import DrawnMap

HOURS = "08:00-18:00; PH off"
ULM, EPIPHANY = (48.45, 10.1), "2027-01-06"
STATE = """
    A-----------B
    | E---F     |
    | | h |  c  |
  w-|-|-i-|--p--|--q--z
    | H---G     |
    D-----------C
"""


def status(oracle, id_, day):
    found = oracle.nearest(
        id_, node=ord("w"), open_at=f"{day}T12:00", include=["closed", "unknown"]
    )
    return found.results[0].status


def town(origin=ULM):
    """Pharmacies in the state (p), in a hole of it (i) and beyond it (q)."""
    drawn = DrawnMap(STATE, metres=200, origin=origin).way("wipqz", highway="residential")
    for letter in "ipq":
        drawn.node(letter, amenity="pharmacy", opening_hours=HOURS)
    return drawn


def outlined(drawn, code, ways=("ABC", "ADC"), more=(), **tags):
    for letters in (*ways, "EFGHE"):
        drawn.way(letters)
    members = [*(("outer", letters) for letters in ways), ("inner", "EFGHE"), *more]
    tags = {"type": "boundary", "boundary": "administrative", "ISO3166-2": code} | tags
    return drawn.relation(members, tags)


def built(drawn, folder, **options):
    Oracle.build(drawn.write(folder / "m.osm"), engine="hubs", **options).save(folder / "m.pkl")
    return Oracle.load(folder / "m.pkl")


def statuses(oracle, day):
    return [status(oracle, f"node/{ord(letter)}", day) for letter in "piq"]


@pytest.mark.parametrize(
    ("origin", "days"),
    [
        ((53.48, -2.24), {"2027-12-25": "closed", "2027-12-27": "closed", "2028-01-01": "closed"}),
        ((53.48, -2.24), {"2027-03-29": "unknown", "2027-11-30": "unknown", "2027-03-30": "open"}),
        ((39.29, -76.61), {"2027-07-04": "closed", "2027-07-05": "closed", "2027-07-06": "open"}),
        ((39.93, 32.85), {"2027-03-09": "closed", "2027-05-17": "closed", "2027-03-12": "open"}),
        ((1.35, 103.82), {"2027-02-06": "closed", "2027-02-10": "open"}),
        ((25.2, 55.3), {"2031-01-25": "closed", "2031-01-23": "unknown", "2031-02-10": "open"}),
        ((19.07, 72.87), {"2040-01-26": "closed", "2040-06-12": "unknown"}),
        ((45.76, 4.84), {"2027-07-14": "closed", "2027-03-26": "unknown", "2027-05-27": "open"}),
        (ULM, {"2027-10-03": "closed", EPIPHANY: "unknown", "2027-01-07": "open"}),
    ],
)
def test_without_a_region_only_nationwide_days_are_sure(tmp_path, origin, days):
    oracle = built(town(origin), tmp_path)
    assert {day: status(oracle, "pharmacy", day) for day in days} == days


@pytest.mark.parametrize(
    ("origin", "code", "day", "expected"),
    [
        (ULM, "DE-BY", EPIPHANY, "closed unknown unknown"),
        (ULM, "DE-BY", "2027-11-17", "open unknown unknown"),
        (ULM, "DE-BY", "2028-08-15", "unknown unknown unknown"),
        ((51.05, 13.74), "DE-SN", "2027-11-17", "closed open open"),
        ((55.95, -3.2), "GB-SCT", "2027-11-30", "closed open open"),
        ((41.6, 2.0), "ES-CT", "2027-09-11", "closed open open"),
        ((48.58, 7.6), "FR-67", "2027-03-26", "closed unknown unknown"),
        ((48.85, 2.35), "FR-IDF", "2027-03-26", "open unknown unknown"),
        ((-27.5, 153.0), "AU-QLD", "2027-04-25", "closed closed closed"),
        ((21.03, 105.85), "VN-HN", "2027-09-02", "closed unknown unknown"),
    ],
)
def test_a_region_keeps_its_days_within_its_boundary(tmp_path, origin, code, day, expected):
    assert statuses(built(outlined(town(origin), code), tmp_path), day) == expected.split()


@pytest.mark.parametrize("profile", ["bike", "car"])
def test_listed_and_live_facilities_have_the_region_of_their_position(tmp_path, profile):
    drawn = outlined(town(), "DE-BY")
    listed = tmp_path / "list.csv"
    lat, lon = drawn.position("c")
    listed.write_text(f"id,label,lat,lon,opening_hours\nown,kiosk,{lat},{lon},{HOURS}\n")
    oracle = built(drawn, tmp_path, profile=profile, facilities=listed)
    vans = [
        {"id": f"van-{at}", "label": "van", "node": ord(at), "tags": {"opening_hours": HOURS}}
        for at in "pz"
    ]
    changed = oracle.with_facilities(vans)
    found = [status(changed, id_, EPIPHANY) for id_ in ("own", "van-p", "van-z")]
    assert found == ["closed", "closed", "unknown"]
    report = "\n".join(line for _, line in report_rows(oracle.info, 0))
    assert "2 with the public holidays of DE-BY" in report and "--region" in report


@pytest.mark.parametrize(
    ("ways", "more", "expected"),
    [
        (["BC"], [("admin_centre", "w")], "closed unknown unknown"),
        (["BC"], [("label", "z"), ("admin_centre", "w")], "unknown unknown closed"),
        (["XBCY"], [("label", "w")], "closed unknown unknown"),
        (["BC"], [], "unknown unknown unknown"),
        (["BC"], [("admin_centre", "A")], "unknown unknown unknown"),
        (["ABCDA"], [], "closed unknown unknown"),
    ],
)
def test_a_clipped_boundary_counts_where_its_side_is_sure(tmp_path, ways, more, expected):
    drawn = outlined(town(), "DE-BY", ways, [("outer", "not in the extract"), *more])
    assert statuses(built(drawn, tmp_path), EPIPHANY) == expected.split()


def test_a_border_that_stops_among_the_roads_tells_nothing_of_the_land_beyond(tmp_path):
    drawn = town().way("AwDCzBA", highway="residential")
    outlined(drawn, "DE-BY", ["Bc"], [("outer", "not in the extract"), ("label", "w")])
    assert statuses(built(drawn, tmp_path), EPIPHANY)[2] == "unknown"


def test_a_former_boundary_does_not_count(tmp_path):
    oracle = built(outlined(town(), "DE-BY", boundary="historic"), tmp_path)
    assert statuses(oracle, EPIPHANY) == ["unknown"] * 3


def test_the_flag_holds_where_the_map_is_silent(tmp_path):
    assert statuses(built(town(), tmp_path, region="de-by"), EPIPHANY) == ["closed"] * 3
    oracle = built(outlined(town(), "DE-BY"), tmp_path, region="DE-HE")
    assert statuses(oracle, EPIPHANY) == ["closed", "open", "open"]
    assert oracle.recipe.region == "DE-HE"
    oracle = built(outlined(town(), "DE-BY"), tmp_path, region="DE-BY")
    assert statuses(oracle, EPIPHANY) == ["closed", "unknown", "unknown"]


def test_the_flag_does_not_cross_a_national_border():
    assert calendar_of(("AT",), default="DE-BY") == calendar_of(("AT",))


def test_the_flag_names_the_country_of_a_shared_time_zone(tmp_path):
    oracle = built(town((21.03, 105.85)), tmp_path, region="VN")
    assert statuses(oracle, "2027-09-02") == ["closed"] * 3


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("DE-BAY", "mean DE-BY"),
        ("Bayern", "mean DE-BY"),
        ("UK-ENG", "mean GB-ENG"),
        ("", "no holidays for the region ''"),
        ("AT-9", "not on this map, whose roads lie in DE"),
    ],
)
def test_a_wrong_region_is_refused(tmp_path, given, advice):
    with pytest.raises(InputError, match=advice):
        built(town(), tmp_path, region=given)


def test_calendars_are_loaded_only_for_hours_that_name_holidays(tmp_path):
    built(outlined(town(), "DE-BY").node("z", shop="kiosk", opening_hours="24/7"), tmp_path)
    script = f"""
import sys
from oracle import Oracle
oracle = Oracle.load({str(tmp_path / "m.pkl")!r})
oracle.warm_up()
oracle.nearest("pharmacy", node={ord("w")})
oracle.nearest("kiosk", node={ord("w")}, open_at="now")
assert "holidays" not in sys.modules
oracle.nearest("pharmacy", node={ord("w")}, open_at="now")
assert "holidays" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
