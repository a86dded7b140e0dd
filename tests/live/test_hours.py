"""Tables of hours across zones and changes of the clock, beside the library opening-hours-py."""

import random
import re
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from opening_hours import OpeningHours, validate

from nearmost.app.cli.info import report_rows
from oracle import InvalidRequestError, Oracle
from oracle.contents import Zones
from oracle.live.moments import STATUSES, Moment, moment_of
from tests.drawn_map import DrawnMap
from tests.live.test_hours_reference import values_in
from tests.sample_data import DEMO_MAP, sample

TOWNS = {
    "Europe/Malta": ("MT", 35.9, 14.5, "2026-03-29T01:00Z", "2026-10-25T01:00Z"),
    "America/New_York": ("US", 39.29, -76.61, "2026-03-08T07:00Z", "2026-11-01T06:00Z"),
    "America/Santiago": ("CL", -33.45, -70.66, "2026-04-05T03:00Z", "2026-09-06T04:00Z"),
    "Australia/Lord_Howe": ("AU", -31.55, 159.08, "2026-04-04T15:00Z", "2026-10-03T15:30Z"),
}
MALTA, MALDIVES, HANOI, TROMSO = (35.9, 14.5), (4.17, 73.51), (21.03, 105.85), (69.65, 18.96)
AT_SEA = 30.0, -40.0
"""No country's calendar holds there."""
DRAWN = [
    "24/7",
    "24/7; PH off",
    "Mo-Fr 08:00-12:00,13:00-17:30; Sa 09:00-13:00; PH 10:00-11:00",
    "Sa 22:00-02:30",
    "00:15-01:30,02:10-02:45,23:30-24:00",
    "18:00-27:00; PH -1 day off",
    "Apr-Oct Su[1] 01:00-03:00; Dec 24-26 10:00-14:00 unknown",
    "week 01-53/2 10:00-20:00",
    "2026 Oct 25-2027 Jan 01",
    "24/7; Dec 25 off",
]


@pytest.fixture(scope="module")
def clock(demo):
    """That of a map which spans zones, so that each place's own is looked up."""
    zones = Zones(list(TOWNS), np.empty(0, np.int32), np.empty(0, np.uint16))
    return Oracle(demo._contents._replace(zones=zones))._parts.clock


def plain_values(path):
    """Those of a map that the library reads rightly. test_hours_reference.py checks the rest."""

    def is_plain(value):
        spans = re.findall(r"(\d\d:\d\d) ?- ?(\d\d:\d\d)", value)
        passes_midnight = any("00:00" < end <= start for start, end in spans)
        in_doubt = re.search(r'["+|]|SH|sun|dusk|[a-zH], |; ?\d', value)
        return spans and not in_doubt and not (passes_midnight and re.search("[;,]", value))

    return [value for value in values_in(path) if validate(value) and is_plain(value)]


@pytest.mark.parametrize("source", ["drawn", "demo", "malta", "copenhagen"])
def test_states_are_the_librarys(clock, source):
    values = DRAWN
    if source != "drawn":
        values = plain_values(
            DEMO_MAP if source == "demo" else sample(f"extracts/{source}.osm.pbf")
        )
    rng = random.Random(source)
    # The library knows no regions, and of these countries only Malta has none.
    places = [
        (value, "Europe/Malta" if "PH" in value else name)
        for value in values
        for name in rng.sample(list(TOWNS), 2)
    ]
    lat, lon = zip(*(TOWNS[name][1:3] for _, name in places), strict=True)
    timetable = clock.of_places([value for value, _ in places], lat, lon)
    assert timetable.known.all()
    zones = [ZoneInfo(name) for _, name in places]
    library = [
        OpeningHours(value, ZoneInfo(name), TOWNS[name][0], TOWNS[name][1:3])
        for value, name in places
    ]
    anchors = [time for town in TOWNS.values() for time in town[3:]] + ["2026-12-25T00:00Z"]
    rows, seen = np.arange(len(places)), {}
    for _ in range(700 if source == "drawn" else 25):
        reach = rng.choice([120, 120, 3000, 200_000])
        seconds = moment_of(rng.choice(anchors)).seconds + 60 * rng.randint(-reach, reach)
        moment = Moment(seconds - rng.choice([0, 0.001]), rng.random() < 0.5, False)
        after = rng.choice([None, np.array([rng.uniform(1, 9000) for _ in rows])])
        waits = [0.0] * len(rows) if after is None else after.tolist()
        expected = [
            STATUSES.index(str(hours.state(wall_clock(moment, wait, zone))[0]))
            for hours, wait, zone in zip(library, waits, zones, strict=True)
        ]
        assert timetable.states(rows, moment, after).tolist() == expected, moment
        assert [timetable.state(row, moment, waits[row]) for row in rows] == expected, moment
        if after is None:
            assert seen.setdefault(timetable.period(moment), expected) == expected, moment


def wall_clock(moment, after_s, zone):
    time = datetime.fromtimestamp(moment.seconds, UTC)
    if not moment.is_local or after_s:
        start = time.replace(tzinfo=zone) if moment.is_local else time
        time = datetime.fromtimestamp(start.timestamp() + after_s, zone)
    return time.replace(tzinfo=None)


@pytest.mark.parametrize("start", ["2026-03-28T20:00Z", "2026-10-24T20:00Z", "2026-06-01T20:00"])
def test_a_period_lasts_until_a_state_changes(clock, start):
    timetable = clock.of_places(["01:30-02:30", "02:45-05:00"], [35.9] * 2, [14.5] * 2)
    first, seen = moment_of(start), {}
    for seconds in range(0, 12 * 3600, 30):
        moment = first._replace(seconds=first.seconds + seconds)
        states = timetable.states(np.arange(2), moment).tolist()
        assert seen.setdefault(timetable.period(moment), states) == states
    assert len(seen) <= 6


@pytest.mark.parametrize(
    ("value", "place", "time", "status"),
    [
        ("09:00-17:00; PH off", MALTA, "2026-12-08T10:00", "closed"),
        ("09:00-17:00; PH off", MALTA, "2090-12-08T10:00", "unknown"),
        ("09:00-17:00; PH off", MALDIVES, "2026-12-08T10:00", "open"),
        ("09:00-17:00; PH off", AT_SEA, "2026-12-08T10:00", "unknown"),
        ("09:00-17:00; PH off", AT_SEA, "2026-12-08T18:00", "closed"),
        ("09:00-17:00; PH off", HANOI, "2026-12-08T10:00", "open"),
        ("09:00-17:00; PH off", HANOI, "2026-09-02T10:00", "unknown"),
        ("09:00-17:00; Su,PH 09:00-12:00", AT_SEA, "2026-12-08T10:00", "open"),
        ("09:00-17:00; SH off", MALTA, "2026-12-09T10:00", "unknown"),
        ("09:00-17:00; SH 09:00-12:00; PH off", MALTA, "2026-12-08T10:00", "closed"),
        ("SH Mo-Fr 09:00-17:00", MALTA, "2026-12-09T10:00", "unknown"),
        ('"by appointment"', MALTA, "2026-12-09T10:00", "unknown"),
        ('09:00-17:00 "ring; PH too"', MALTA, "2026-12-09T10:00", "unknown"),
        ('09:00-17:00 "ring"', MALTA, "2026-12-09T18:00", "closed"),
        ('09:00-17:00 open "ring"', MALTA, "2026-12-09T10:00", "open"),
        ("18:00+", MALTA, "2026-12-09T17:00", "closed"),
        ("18:00+", MALTA, "2026-12-09T01:00", "unknown"),
        ("18:00-02:00+", MALTA, "2026-12-09T01:00", "open"),
        ("18:00-02:00+", MALTA, "2026-12-09T03:00", "unknown"),
        ("Sa 20:00-02:00; Su 10:00-18:00", MALTA, "2026-12-06T01:00", "closed"),
        ("Sa 20:00-02:00, Su 10:00-18:00", MALTA, "2026-12-06T01:00", "open"),
        ("Su-Th 10:00-22:00; Fr,Sa 10:00-03:00", MALTA, "2026-12-06T01:00", "open"),
        ("Su-Th 10:00-22:00; Fr,Sa 10:00-03:00", MALTA, "2026-12-07T01:00", "closed"),
        ("Mo-Fr 08:00-18:00; Sa, Su off", MALTA, "2026-12-05T12:00", "closed"),
        ("Mo, We , Fr 08:00-18:00", MALTA, "2026-12-07T03:00", "closed"),
        ('Mo-Fr 08:00-12:00 || "call ahead"', MALTA, "2026-12-09T15:00", "unknown"),
        ('Mo-Fr 08:00-12:00 || "call ahead"', MALTA, "2026-12-09T10:00", "open"),
        ("08:00-18:00; PH Su off", MALTA, "2026-12-08T12:00", "open"),
        ("08:00-18:00; PH Su off", MALTA, "2026-12-06T12:00", "open"),
        ("08:00-18:00; PH Su off", MALTA, "2026-12-13T12:00", "closed"),
        ("SH Mo-Fr 09:00-17:00", MALTA, "2026-12-05T10:00", "closed"),
        ("08:00-18:00; Dec 25, Su off", MALTA, "2026-12-25T03:00", "unknown"),
        ("Mo-Fr 9-5", MALTA, "2026-12-09T03:00", "unknown"),
        ("Mo-Fr 9-12,2-6", MALTA, "2026-12-09T03:00", "unknown"),
        ("Mo-Fr 02-06", MALTA, "2026-12-09T03:00", "open"),
        ("Mo-Fr 5-13", MALTA, "2026-12-09T05:30", "open"),
        ("5:00-10:00 pm", MALTA, "2026-12-09T06:00", "unknown"),
        ("9am-5:00", MALTA, "2026-12-09T03:00", "unknown"),
        ("9:00-5pm", MALTA, "2026-12-09T10:00", "open"),
        ("9pm-2:00", MALTA, "2026-12-09T01:00", "open"),
        ("07:00-10pm", MALTA, "2026-12-09T08:00", "open"),
        ("7am-22:00", MALTA, "2026-12-09T21:00", "open"),
        ("Mo-Fr 09:00-12:00, 1900-2100", MALTA, "2026-12-09T03:00", "unknown"),
        ("2020-2030 09:00-17:00", MALTA, "2026-12-09T10:00", "open"),
        ("Mo-Fr 08:00-19:00 Sa 09:00-12:00", MALTA, "2026-12-05T15:00", "unknown"),
        ("10:00+", MALTA, "2026-12-09T22:00", "unknown"),
        ("12:00-13:00 off", MALTA, "2026-12-09T10:00", "unknown"),
        ("2026 Dec 20-Jan 05", MALTA, "2027-01-03T10:00", "open"),
        ("2026 Dec 20+", MALTA, "2028-03-03T10:00", "open"),
        ("week 45-10", MALTA, "2027-01-13T10:00", "open"),
        ("Su off", MALTA, "2026-12-09T10:00", "unknown"),
        ("Su off", MALTA, "2026-12-06T10:00", "closed"),
        ("closed", MALTA, "2026-12-09T10:00", "closed"),
        ("Mo–Tu 09:00–10:00;\nWe 09:00–17:00", MALTA, "2026-12-09T16:00", "open"),
        ("sunrise-sunset", MALTA, "2026-12-09T17:30", "closed"),
        ("sunrise-sunset", TROMSO, "2026-12-09T10:00", "unknown"),
        ("18:00-sunset", MALTA, "2026-12-09T03:00", "unknown"),
        ("18:00-sunset", MALTA, "2026-06-09T19:00", "open"),
        ("ask at the bar", MALTA, "2026-12-09T10:00", "unknown"),
        ("\ud800", MALTA, "2026-12-09T10:00", "unknown"),
        (None, MALTA, "2026-12-09T10:00", "unknown"),
    ],
)
def test_nothing_is_guessed(clock, value, place, time, status):
    timetable = clock.of_places([value], *zip(place))
    assert STATUSES[timetable.state(0, moment_of(time))] == status


@pytest.mark.parametrize(
    "value", ["22:00-02:00; PH 00:00-04:00", "PH 22:00-03:00", "20:00-04:00; Su,PH -1 day off"]
)
def test_a_state_without_a_calendar_holds_under_any(clock, value):
    timetable, library = clock.of_places([value], *zip(AT_SEA)), OpeningHours(value, country="MT")
    pairs = set()
    for hour in range(31 * 24):
        time = datetime(2026, 12, 1 + hour // 24, hour % 24)
        pairs.add((STATUSES[timetable.state(0, moment_of(time))], str(library.state(time)[0])))
    assert all(ours in ("unknown", truth) for ours, truth in pairs)
    assert {("closed", "closed"), ("unknown", "open")} <= pairs


def test_a_map_across_a_border_keeps_each_zone(tmp_path):
    town = DrawnMap("apq-----------rstb", metres=1500, origin=(38.88, -7.17))
    town.way("apqrstb", highway="residential")
    hours = ["09:00-17:00", "soon", "09:00-17:00", "24/7; SH off", "24/7; PH off"]
    for letter, value in zip("pqrst", hours, strict=True):
        town.node(letter, shop="bakery", opening_hours=value)
    Oracle.build(town.node("a", shop="bakery").write(tmp_path / "m.osm")).save(tmp_path / "m.pkl")
    loaded = Oracle.load(tmp_path / "m.pkl")
    catalog = loaded._contents.catalog
    rows = [catalog.with_id(f"node/{town.id(letter)}")[0] for letter in "rpqa"]
    timetable = loaded._parts.clock.of_mapped(np.array(rows))
    assert timetable.known.tolist() == [True, True, False, False]
    for time, states in [("16:30Z", [1, 0, 2, 2]), ("16:30", [0, 0, 2, 2])]:
        assert timetable.states(np.arange(4), moment_of(f"2026-01-14T{time}")).tolist() == states
    report = "\n".join(line for _, line in report_rows(loaded.info, 0))
    assert "5 with hours, in Europe/Madrid, Europe/Lisbon\n1 unreadable, such as 'soon'" in report
    assert "1 with public holidays, of which" in report
    assert "1 with school holidays" in report


def test_no_places_have_no_states(clock):
    for timetable in (clock.of_places([], [], []), clock.of_mapped(np.empty(0, int))):
        assert timetable.states(np.empty(0, int), moment_of("now")).tolist() == []
        assert timetable.period(moment_of("now")) == timetable.period(moment_of("2030-01-01T10"))


def test_a_released_file_says_to_rebuild():
    old = Oracle.load(Path(__file__).parents[1] / "released/287b68d/car.pkl")
    with pytest.raises(InvalidRequestError, match="Rebuild"):
        old._parts.clock.of_mapped(np.arange(1))


def test_any_text_is_read_or_refused(clock):
    words = "Mo Su PH SH Jan Feb easter week 2027 1 29 53 10:00 47:00 sunset off day 24/7 month"
    pieces, chance = [*words.split(), *'-+,;:/[]()"', "||", "-", "-"], random.Random(0)
    values = [" ".join(chance.choices(pieces, k=chance.randint(1, 6))) for _ in range(20_000)]
    timetable = clock.of_places(values, [35.9] * len(values), [14.5] * len(values))
    for time in ("1980-01-01T00:00", "2028-02-29T12:00", "2199-12-31T23:59"):
        states = timetable.states(np.arange(len(values)), moment_of(time))
        assert set(states[~timetable.known].tolist()) == {STATUSES.index("unknown")}
    assert 500 < timetable.known.sum() < 5000
