"""Our reading of hours beside opening_hours.js, the reference evaluator of the specification."""

import json
import os
import random
import re
import shutil
import subprocess
from datetime import date, datetime, timedelta
from pathlib import Path

import holidays
import numpy as np
import osmium
import pytest

from oracle import Oracle
from oracle.live.moments import STATUSES, moment_of
from tests.drawn_map import DrawnMap
from tests.sample_data import DEMO_MAP, EXTRACTS, IN_FULL, sample, swept

REFERENCE = Path(__file__).with_name("reference")
HANOVER = 52.37, 9.73
WEEKDAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.fixture(scope="module")
def clock(tmp_path_factory):
    town = DrawnMap("ab", origin=HANOVER).way("ab", highway="residential").node("a", shop="kiosk")
    path = town.write(tmp_path_factory.mktemp("hanover") / "m.osm")
    return Oracle.build(path, engine="hubs", region="DE-NI")._parts.clock


def reference_states(values, times):
    if not (shutil.which("node") and (REFERENCE / "node_modules").exists()):
        stop = pytest.fail if os.environ.get("REQUIRE_HOURS_REFERENCE") else pytest.skip
        stop("needs node, and `npm ci` in tests/live/reference")
    address = {"country_code": "de", "state": "Niedersachsen"}
    place = {"lat": str(HANOVER[0]), "lon": str(HANOVER[1]), "address": address}
    done = subprocess.run(
        ["node", REFERENCE / "states.js"],
        input=json.dumps({"place": place, "values": values, "times": times}),
        env=os.environ | {"TZ": "Europe/Berlin"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout)


def our_states(clock, values, times):
    """As the reference's: a letter for each time, or None for a value that is not read."""
    table = clock.of_places(values, *(np.full(len(values), degrees) for degrees in HANOVER))
    states = np.array([table.states(np.arange(len(values)), moment_of(time)) for time in times])
    letters = ["".join(STATUSES[state][0] for state in row) for row in states.T.tolist()]
    return [row if known else None for row, known in zip(letters, table.known, strict=True)]


def random_times(days, each_day):
    """A third of the days lie at holidays, and half of the times on the hour or just before it."""
    chance, times = random.Random(1), []
    feasts = sorted(holidays.country_holidays("DE", "NI", range(2027, 2030)))
    for number in range(days):
        day = date(2027, 1, 1) + timedelta(chance.randrange(3 * 365))
        if number % 3 == 0:
            day = chance.choice(feasts) + timedelta(chance.choice([-1, 0, 0, 1]))
        # The reference takes yesterday to be 24 hours ago, which fails when the clock is changed.
        eve = day - timedelta(1)
        if any(one.month in (3, 10) and one.day > 24 and one.weekday() == 6 for one in (eve, day)):
            continue
        for _ in range(each_day):
            minute = chance.choice([0, 59, chance.randrange(60), chance.randrange(60)])
            times.append(f"{day}T{chance.randrange(24):02}:{minute:02}")
    return sorted(times)


def is_deliberately_unknown(value):
    """The cases of the manual's table that the reference claims to know."""
    only_closes = all(re.search("off|closed", rule, re.I) for rule in re.split(r";|\|\|", value))
    return only_closes or bool(re.search(r"SH|\d\d\+|sun(rise|set)|dawn|dusk", value))


def disagreements(clock, values, times):
    """Give the first difference of each value that both read, and how many those are."""
    theirs, ours = reference_states(values, times), our_states(clock, values, times)
    found, compared = {}, 0
    for value, their_row, our_row in zip(values, theirs, ours, strict=True):
        if their_row is None or our_row is None:
            continue
        compared += 1
        may_not_know = is_deliberately_unknown(value)
        for time, their, our in zip(times, their_row, our_row, strict=True):
            if our == their or (our == "u" and may_not_know):
                continue
            if not is_at_an_event_of_the_sun(clock, value, time, their):
                found[value] = f"{time} is {our}, not {their}"
                break
    return found, compared


def is_at_an_event_of_the_sun(clock, value, time, state):
    """Formulas for the sun differ by a minute or two."""
    if not re.search("sun(rise|set)|dawn|dusk", value):
        return False
    near = [str(datetime.fromisoformat(time) + timedelta(minutes=n)) for n in (-3, 3)]
    return state in our_states(clock, [value], near)[0]


def values_in(path):
    tagged = osmium.FileProcessor(path).with_filter(osmium.filter.KeyFilter("opening_hours"))
    return sorted({item.tags["opening_hours"] for item in tagged})


@pytest.mark.parametrize("name", ["demo", *swept(EXTRACTS, ["copenhagen"])])
def test_real_values(clock, name):
    values = values_in(DEMO_MAP if name == "demo" else sample(f"extracts/{name}.osm.pbf"))
    found, compared = disagreements(clock, values, random_times(300 if IN_FULL else 40, 8))
    assert found == {}
    # Some real values are prose, as are three of the six in baltimore.
    assert len(values) - compared <= max(3, 0.3 * len(values))


def generated_value(chance):
    """It leaves out the forms in which the reference departs from the specification."""
    pick, number = chance.choice, chance.randint

    def some(make):
        return pick([",", ", "]).join(make() for _ in range(pick([1, 1, 1, 2, 3])))

    def time():
        return f"{number(0, 23):02}:{pick([0, 0, 30, 45]):02}"

    def day():
        return f"{pick(MONTHS)} {number(1, 27):02}"

    def months():
        return pick([pick(MONTHS), f"{pick(MONTHS)}-{pick(MONTHS)}"])

    def dates():
        return pick([
            day(), "Dec 24-26", "Dec 20-Jan 06", "{} 05-{} 20".format(*chance.sample(MONTHS, 2)),
            "May 01-29/2", "easter", "easter -2 days", "easter -9 days-Oct 15",
            "Mar Su[-1]-Oct Sa[2]", f"2027 {day()}-2028 {day()}",
        ])  # fmt: skip

    def weekdays():
        one, other = chance.sample(WEEKDAYS, 2)
        nth = f"{one}[{pick(['1', '-1', '2,4', '1-3'])}]"
        return pick([one, one, f"{one}-{other}", f"{one}-{other}", nth, f"{one}[2] +1 day"])

    def span():
        return f"{time()}-{pick([time(), time(), time(), '24:00', '26:30'])}"

    def rule():
        wide = pick(["2028", "2027-2031/2", "2028+", "week 02-40/2", "week 10,20-30"])
        wide = pick([*[""] * 6, some(months), some(dates), wide])
        holiday = pick(["PH", "PH", "PH", "PH -1 day", "PH +1 day"])
        week = pick([
            "", *[some(weekdays)] * 5, holiday, f"{some(weekdays)},{holiday}",
            f"PH, {some(weekdays)}", f"PH {some(weekdays)}",
        ])  # fmt: skip
        state = pick([*[""] * 8, "off", "closed", "unknown", "open", '"ask"', 'open "ring"'])
        spans = some(span) if chance.random() < 0.7 or not state else ""
        return " ".join(filter(None, [wide, week, spans, state]))

    value = pick([rule(), rule(), rule(), "24/7; " + rule()])
    for _ in range(number(0, 3)):
        value += pick(["; ", "; ", ";", ", ", " || "]) + rule()
    return value


def test_generated_values(clock):
    chance = random.Random(2)
    values = [generated_value(chance) for _ in range(5000 if IN_FULL else 200)]
    found, compared = disagreements(clock, values, random_times(150 if IN_FULL else 40, 6))
    assert found == {}
    assert compared > 0.95 * len(values)


def test_the_sun_and_common_slips(clock):
    values = [
        *("sunrise-sunset", "dawn-dusk", "sunset-sunrise", "Sa (sunset-01:00)-02:00"),
        *("Mo-Fr 10:00-(sunset+00:30)", "Fr 22:00-sunrise", "Mo-Fr 18:00+", "Tu 10:00-16:00+"),
        *("mo-FR 9:00 - 17:30; su OFF", "Mon-Fri 11am-11pm; Saturday 12pm-2am", "Mo-Fr 8-18"),
        *("Fr-Sa 15-02", "Mo–Fr: 08:00–12:00;", "08:00-12:00 Mo-We", "Jun-Aug: 10:00-11:00"),
        *("Jan 10-12 10:00-20:00", "Dec 24,26 off; Dec 25 08:00-20:00", "2028 Feb-Apr Mo"),
    ]
    found, compared = disagreements(clock, values, random_times(60, 20))
    assert (found, compared) == ({}, len(values))


@pytest.mark.parametrize(
    ("value", "day", "state"),
    [
        ("Mar 01-easter", "2027-03-28", "o"),
        ("Dec 01-Feb 29", "2027-03-01", "c"),
        ("May 05,Jan,Jun 03", "2027-01-12", "o"),
        ("PH +1 day,Sa", "2027-01-09", "o"),
        ("PH,SH Su", "2027-01-01", "c"),
    ],
)
def test_the_specification_holds_where_the_reference_departs_from_it(clock, value, day, state):
    times = [f"{day}T12:00"]
    assert our_states(clock, [value], times) == [state] != reference_states([value], times)
