"""Bad input gets an error of ours that names the cause, whatever its shape."""

import contextlib
import math

import pytest

from oracle import InvalidRequestError, OracleError, options

NUMBERS = [None, True, -1, 0, 1e-320, 1e308, 10**400, 2**63, math.nan, math.inf]
TEXTS = ["", "=", "\0", "\ud800", "9" * 5000, "²", "nan,0,1,1", "9999-12-31T23:59-23:00", b"x"]
LISTS = [[], [[]], [{}, {}], [[97], [98]], ["a", None], [97.5, True], [10**400, 0, 1.5, 1]]
OBJECTS = [{}, {"": ""}, {"a": {}}, {"a": 10**400}, {1: 2}, {"type": []}, {"type": "Feature"}]
RINGS = [None, [[1]], [["ab"] * 4], [[{}] * 4], [[[0, 0], [1, 1], [2, 2]]]]
ODD = [*NUMBERS, *TEXTS, *LISTS, *OBJECTS, *({"type": "Polygon", "coordinates": r} for r in RINGS)]
VAN = {"id": "van", "label": "van", "node": 97}


def test_odd_values_in_any_field(on_foot):
    for odd in ODD:
        facilities = [VAN | {field: odd} for field in ("id", "label", "node", "name", "tags")]
        facilities += [
            VAN | {"node": None, "lat": odd, "lon": 14.5},
            VAN | {"tags": {"opening_hours": odd}},
        ]
        roads = [{"id": "x", field: odd} for field in ("way", "nodes", "area", "speeds")]
        effects = ("id", "speed_kmh", "factor", "both_ways", "until", "profiles")
        roads += [{"id": "x", "way": 1, field: odd} for field in effects]
        for change, puts in ((on_foot.with_facilities, facilities), (on_foot.with_roads, roads)):
            for arguments in (*([put] for put in puts), [odd], [(), odd]):
                with contextlib.suppress(OracleError):
                    live = change(*arguments, strict=False)
                    live.facility_changes(), live.road_changes(), live.labels()
                    assert live.nearest("cafe", node=98).label == "cafe"
        for option in ("open_at", "leave_at", "include", "exclude", "avoid"):
            with contextlib.suppress(OracleError):
                on_foot.nearest("cafe", node=97, **{"open_at": "arrival", option: odd})
        with contextlib.suppress(OracleError):
            live = on_foot.with_facilities(VAN).with_roads({"id": "x", "way": 1})
            live.facility_changes(odd), live.road_changes(odd)
    assert on_foot.live_version is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"way": 1, "speed": 5}, "Did you mean speeds or speed_kmh"),
        ({"way": 1, "nodes": [97, 98]}, "one of way, nodes, area and speeds"),
        ({"way": 1, "factor": 0.5, "speed_kmh": 5}, "only one of"),
        ({"way": 1, "until": "2027-01-05T06:00"}, "with its zone"),
        ({"area": [15, 35, 14, 36]}, "in that order"),
        ({"way": 1, "profiles": ["bus"]}, "among walk"),
        ({"id": "good", "way": 2}, "named twice"),
        ({"nodes": range(options.MAX_RUN_NODES + 1)}, "10,000 nodes"),
        (
            {
                "area": {
                    "type": "Polygon",
                    "coordinates": [[[0, 0]] * (options.MAX_POLYGON_POINTS + 1)],
                }
            },
            "10,000 points",
        ),
        ({"speeds": "1,2,3\n" * (options.MAX_SPEED_ROWS + 2)}, "1,000,000 rows"),
    ],
)
def test_a_bad_road_change_spoils_the_whole_write(on_foot, change, cause):
    live = on_foot.with_roads({"id": "earlier", "way": 3})
    before = live.road_changes(), live.table("cafe").cost.tolist()
    with pytest.raises(InvalidRequestError, match=cause):
        live.with_roads([{"id": "good", "way": 1}, {"id": "bad"} | change], remove="earlier")
    assert (live.road_changes(), live.table("cafe").cost.tolist()) == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"label": None}, "needs a label"),
        ({"lat": 35.9}, "both lat and lon"),
        ({"node": 5}, "5"),
        ({"name": "x" * (options.MAX_LIVE_TEXT + 1)}, "2,000 characters"),
        ({"tags": dict.fromkeys(map(str, range(options.MAX_LIVE_TAGS + 1)))}, "200 keys"),
        ({"id": "x" * (options.MAX_ID_LENGTH + 1)}, "200 characters"),
    ],
)
def test_a_bad_facility_spoils_the_whole_write(on_foot, change, cause):
    live = on_foot.with_facilities(VAN)
    with pytest.raises(OracleError, match=cause):
        live.with_facilities([VAN | {"node": 100}, VAN | {"id": "bad"} | change])
    assert [(one.id, one.cost) for one in live.nearest("van", node=97, k=2).results] == [("van", 0)]


def test_counts_are_checked_before_the_work(on_foot):
    with pytest.raises(InvalidRequestError, match="limit is 100,000"):
        on_foot.with_facilities([None] * (options.MAX_LIVE_FACILITIES + 1))
    with pytest.raises(InvalidRequestError, match="limit is 10,000"):
        on_foot.with_roads([None] * (options.MAX_ROAD_CHANGES + 1))
    with pytest.raises(InvalidRequestError, match="limit is 1,000"):
        on_foot.nearest("cafe", node=97, exclude=["x"] * (options.MAX_EXCLUDED + 1))
