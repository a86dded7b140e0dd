"""The questions that `make.py` puts to the second release. Tests read them from its records."""

import json
from typing import NamedTuple

from tests.released.maps import GRID, grown_town

TOWN = grown_town()
MONDAY, SUNDAY_NIGHT = "2026-03-16T10:00", "2026-03-15T21:30Z"
BEFORE_NOON = "2026-03-16T11:59:00"
"""One clinic closes at noon: after leaving at this time, but before some arrivals."""
FAR_FUTURE = "2999-01-01T00:00Z"
FAR_AWAY = (47.0, 8.0)
TILE = (17, 68631, 45941)
BRIDGE = [8.5062, 47.2991, 8.5072, 47.2997]
"""A box round the northern bridge."""


def point(letter):
    return dict(zip(("lat", "lon"), TOWN.position(letter), strict=True))


def nodes(letters):
    return [TOWN.id(letter) for letter in letters]


def facility(letter):
    return f"node/{TOWN.id(letter)}"


def _row(letter):
    return "{},{}".format(*TOWN.position(letter))


class Place(NamedTuple):
    """What the questions name on one map. `many` is a large label, and `near` a small cost."""

    nodes: list
    points: list
    labels: list
    many: str
    clinic: str
    near: str
    changes: dict


IN_TOWN = Place(
    nodes(f"aho{GRID[5][5]}"),
    [TOWN.position(letter) for letter in "xt5v"],
    ["pharmacy", "park", "swimming_pool", "cafe", "care", "bench"],
    "bench",
    facility("3"),
    "15s",
    {
        "facilities": {
            "put": [
                {"id": "van-1", "label": ["van", "clinic"], **point("v"), "tags": {"beds": 2}},
                {"id": "van-2", "label": "van", "node": TOWN.id("e"), "name": "Zoë"},
                {"id": facility("1"), **point("7")},
                {"id": facility("4"), "tags": {"beds": None, "opening_hours": "Mo 09:00-11:00"}},
            ],
            "remove": [facility("2")],
        },
        "roads": {
            "put": [
                {"id": "works", "way": TOWN.way_id("mn"), "until": FAR_FUTURE},
                {"id": "parade", "nodes": nodes("af"), "both_ways": False},
                {"id": "jam", "way": TOWN.way_id("abc"), "factor": 0.25},
                {"id": "flood", "area": [8.5, 47.294, 8.506, 47.296], "speed_kmh": 3},
                {"id": "feed", "speeds": [[*nodes("hi"), 4], [*nodes("de"), 200]]},
                {"id": "no-cars", "nodes": nodes("ij"), "profiles": ["car"]},
            ]
        },
    },
)
GRAPH = Place(
    ["home", "mill", "island"],
    [(47.3004, 8.5005), (47.3002, 8.5038)],
    ["pharmacy", "park"],
    "clinic",
    "node/gate",
    "60m",
    {
        "facilities": {
            "put": [{"id": "van-1", "label": ["van", "clinic"], "node": "mill"}],
            "remove": ["node/quay"],
        },
        "roads": {
            "put": [
                {"id": "works", "nodes": ["quay", "corner"]},
                {"id": "jam", "nodes": ["home", "corner"], "factor": 0.5},
            ]
        },
    },
)

INPUTS = {
    "clinics.csv": "id,name,label,lat,lon,beds,opening_hours\n"
    f"own-1,Tent,clinic,{_row(GRID[1][6])},20,24/7\n"
    f"own-2,Hütte,clinic;pharmacy,{_row('u')},,Mo-Fr 07:00-19:00\n",
    "categories.toml": 'care = ["amenity=clinic", "amenity=pharmacy"]\n',
    "people.csv": "home,lat,lon,people,side\n"
    + "".join(
        f"0{number},{_row(letter)},{10 * number},{'west' if number % 2 else 'east'}\n"
        for number, letter in enumerate(f"xt5v{GRID[8][1]}{GRID[7][8]}", 1)
    )
    + "07,47.0,8.0,5,west\n08,,,1,east\n",
    "speeds.csv": "{},{},5\n{},{},0\n".format(*nodes("bchi")),
    "changes.json": json.dumps(IN_TOWN.changes) + "\n",
}


def _filters(place):
    return [
        {"where": "beds>=10"},
        {"private": True},
        {"open_at": SUNDAY_NIGHT, "include": "unknown"},
        {"exclude": place.clinic},
        {"avoid": BRIDGE},
    ]


def _all_filters(place):
    merged = {key: value for each in _filters(place) for key, value in each.items()}
    if place is GRAPH:  # It has no opening hours.
        del merged["open_at"], merged["include"]
    return merged | {"where": "beds>=4"}


def _origins(place):
    return [{"lat": lat, "lon": lon} for lat, lon in place.points]


def _people(place):
    lat, lon = zip(*place.points, FAR_AWAY, strict=True)
    return {"lat": lat, "lon": lon}


def library(place):
    for method in ("info", "recipe", "profile", "junctions"):
        yield method, [], {}
    start, origins = {"node": place.nodes[0]}, _origins(place)
    for label in place.labels:
        for origin in (start, *origins[:2]):
            yield "nearest", [label], origin
    for direction in ("to", "from"):
        yield "explain", [place.many], {**origins[0], "direction": direction}
        yield "explain", [place.many], {"node": place.nodes[-1], "direction": direction}
    if place is IN_TOWN:
        yield "nearest_many", ["bench"], {"nodes": nodes("".join(GRID))}
        for ends in ("bh", "hn", "co", "ka", "ay"):
            yield "distance", nodes(ends), {"path": True}
        yield "distance", [facility("x"), f"way/{TOWN.way_id('PQRSP')}"], {}
    for where in ("beds=12", "beds!=12", {"wheelchair": "yes"}, "access=private"):
        yield "nearest", [["clinic", "pharmacy"]], {**start, "k": 3, "where": where}
    yield "nearest", [place.many], {**start, "k": 18}
    yield "isochrones", [[5, place.near]], {**start, "direction": "to"}
    yield "node_positions", [[*place.nodes, 999]], {}
    for cost in ("2min", "0.5km", 12):
        yield "cost_of", [cost], {}
    yield from _mistakes(start)
    yield from live(place)


def _mistakes(start):
    yield "nearest", ["clinik"], start
    yield "nearest", ["clinic"], {"node": 999}
    yield "nearest", ["clinic"], dict(zip(("lat", "lon"), FAR_AWAY, strict=True))
    for wrong in (
        {"k": 0},
        {"lat": 47.3},
        {"max_cost": "soon"},
        {"direction": "up"},
        {"where": "beds"},
        {"open_at": "teatime"},
        {"leave_at": MONDAY},
        {"include": "unknown"},
        {"exclude": "nobody"},
        {"avoid": [1, 2]},
    ):
        yield "nearest", ["clinic"], start | wrong
    yield "facility", ["nobody"], {}
    yield "distance", [start["node"], "facility:nobody"], {}
    yield "isochrones", [60], {}
    yield "best_sites", [0], {"nodes": [start["node"]]}
    yield "with_facilities", [[{"id": "new"}]], {}
    yield "with_roads", [], {"remove": "nothing"}


def live(place):
    """What is asked both with and without live changes."""
    yield from _listings(place)
    yield from _searches(place)
    yield from _plans(place)


def _listings(place):
    for method in ("data_version", "live_version", "has_road_changes", "labels", "facilities"):
        yield method, [], {}
    for method in ("facility_changes", "road_changes"):
        yield method, [], {}
    yield "labels", ["clin"], {}
    yield "find_facilities", ["clinic"], {"tags": True, "private": True, "where": "beds>=2"}
    yield "find_facilities", [], {"bbox": "8.5,47.298,8.51,47.301", "limit": 3, "offset": 1}
    yield "facility", [place.clinic], {"tags": True}
    yield "tags", [[0, 1, -1]], {}
    yield "tag_values", ["beds"], {}
    yield "tag_keys", ["clinic"], {}


def _searches(place):
    start, origins, people = {"node": place.nodes[0]}, _origins(place), _people(place)
    arrival, narrowed = {"open_at": "arrival", "leave_at": BEFORE_NOON}, _all_filters(place)
    for options in (
        *_filters(place),
        {"max_cost": 60},
        {"max_cost": "4min", "tags": True},
        {"open_at": MONDAY},
        {"open_at": SUNDAY_NIGHT, "include": ["closed", "unknown"]},
        arrival,
    ):
        yield "nearest", ["clinic"], {**start, "k": 5, **options}
    yield "nearest", ["van"], start
    yield "nearest", ["pharmacy"], {**origins[0], "k": 4, "private": True, "radius": 200}
    yield "nearest", ["clinic"], {"node": place.nodes[2], "k": 5, **arrival}
    yield "explain", ["clinic"], start
    for direction in ("to", "from"):
        way = {"direction": direction}
        for origin in ({"node": place.nodes[1]}, origins[0]):
            yield "nearest", ["clinic"], {**origin, **way, "k": 2, "path": True, "tags": True}
        yield "nearest_many", ["clinic"], {"nodes": [*place.nodes, 999], "k": 2, **way}
        yield "nearest_many", [place.many], people | way
        yield "coverage", ["clinic", [20, 150, 400]], way
    yield "nearest_many", ["clinic"], {**people, **narrowed, "k": 2, "max_cost": 900}
    yield "nearest_many", ["clinic"], people | arrival
    yield "table", ["clinic"], {}
    yield "table", ["clinic"], {**narrowed, "direction": "from", "max_cost": 200}
    yield "coverage", ["clinic"], narrowed
    yield "road_tile", ["clinic", *TILE], {}
    yield "road_tile", ["clinic", *TILE], {"direction": "from", "open_at": MONDAY, "avoid": BRIDGE}
    for end in [*place.nodes[1:], *place.points[:2], place.clinic]:
        yield "distance", [place.nodes[0], end], {}
        yield "distance", [end, place.nodes[0]], {}
    yield "distance", place.nodes[1:3], {"path": True, "avoid": BRIDGE}


def _plans(place):
    people, narrowed = _people(place), _all_filters(place)
    crowd = people | {"weight": list(range(1, len(people["lat"]) + 1))}
    places = [*place.nodes[:2], place.points[0], place.clinic, FAR_AWAY]
    yield "matrix", [places, places], {}
    yield "matrix", ["clinic", places], {"max_cost": 400}
    yield "matrix", [places, "clinic"], narrowed
    yield "isochrones", [place.near], _origins(place)[0]
    yield "isochrones", [place.near], {"label": "clinic", **narrowed}
    yield "catchments", ["clinic"], {"max_cost": place.near, "direction": "from"}
    yield "catchments", ["clinic"], {"max_cost": place.near, **narrowed}
    groups = ["ab"[number % 2] for number in crowd["weight"]]
    yield "access", ["clinic", [60, 400]], {**crowd, "by": groups, "capacity": "beds"}
    options = {"capacity": "beds", "missing_capacity": 1, "direction": "from"}
    yield "access", ["clinic", 400], {"nodes": place.nodes, **options, **narrowed}
    yield "best_sites", [2], {**crowd, "label": "clinic"}
    yield "best_sites", [1], {**crowd, "within": 250, "candidates": places, "direction": "from"}
    options = {"label": "clinic", "connect_first": True, **narrowed}
    yield "best_sites", [1], {"nodes": place.nodes, **options}


def requests(place):
    origins = _origins(place)
    clinic, box = {"label": "clinic", **origins[0]}, ",".join(map(str, BRIDGE))
    narrowed = _all_filters(place) | {"avoid": box}
    yield "GET", "/nearest", {"label": "park", **origins[0]}
    yield "GET", "/nearest", {**clinic, "k": 2, "direction": "from", "tags": True, "max_cost": 900}
    yield "GET", "/nearest", {**clinic, "path": True, "format": "geojson"}
    yield "GET", "/nearest", {**clinic, "k": 3, **narrowed}
    yield "GET", "/nearest", {**clinic, "k": 3, "open_at": "arrival", "leave_at": BEFORE_NOON}
    for wrong in ({"label": "clinik"}, {"k": 101}, {"colour": 1}, {"lat": 47}, {"profile": "ski"}):
        yield "GET", "/nearest", clinic | wrong
    yield "GET", "/nearest", {"label": "clinic", "node": 999}
    batch = {"label": "clinic", "origins": [*origins[:2], {"id": "lost", "node": 999}]}
    yield "POST", "/nearest/batch", batch
    lists = {name: [narrowed[name]] for name in ("where", "include", "exclude") if name in narrowed}
    in_a_body = narrowed | lists | {"avoid": BRIDGE}
    yield "POST", "/nearest/batch", {**batch, **in_a_body, "path": True, "tags": True}
    ends = {"from": "{},{}".format(*place.points[1]), "to": place.clinic}
    yield "GET", "/distance", ends
    yield "GET", "/distance", {**ends, "path": True, "avoid": box}
    matrix = {"origins": [*place.points[:2], FAR_AWAY], "destinations": "clinic"}
    yield "POST", "/matrix", matrix
    yield "POST", "/matrix", {**matrix, **in_a_body, "max_cost": 900}
    yield "GET", "/coverage", {"label": "clinic"}
    yield "GET", "/coverage", {"label": "clinic", "within": [50, 300], **narrowed}
    yield "GET", "/isochrones", {"cost": place.near, **origins[0]}
    yield "GET", "/catchments", {"label": "clinic", "max_cost": place.near, **narrowed}
    yield "GET", "/facilities", {"label": "clinic", "tags": True, "limit": 2, "offset": 1}
    yield "GET", f"/facilities/{place.clinic}", {}
    yield "GET", "/labels", {"q": "clinic"}
    for path in ("/info", "/healthz", "/readyz", "/facilities/nobody", "/nowhere", "/matrix"):
        yield "GET", path, {}


WRITES = [
    ("PUT", "/admin/facilities/van-1", {"label": "van", **point("5"), "name": "First"}),
    ("PUT", "/admin/facilities/bus", {"label": "bus", "node": TOWN.id("c")}),
    ("POST", "/admin/facilities", IN_TOWN.changes["facilities"]),
    ("PUT", "/admin/facilities/own-1", {"name": "Big tent", "tags": {"beds": 40}}),
    ("DELETE", "/admin/facilities/bus", None),
    ("DELETE", "/admin/facilities/own-2", None),
    ("POST", "/admin/roads", IN_TOWN.changes["roads"]),
    ("PUT", "/admin/roads/fair", {"area": [8.508, 47.2945, 8.512, 47.2955]}),
    ("PUT", "/admin/roads/csv?until=2999-06-01T12:00Z", "{},{},6\n".format(*nodes("cd"))),
    ("PUT", "/admin/roads/elsewhere", {"way": 999}),
    ("PUT", "/admin/roads/over", {"way": TOWN.way_id("de")}),
    ("DELETE", "/admin/roads/over", None),
    ("DELETE", "/admin/roads/never", None),
    ("PUT", "/admin/facilities/nowhere", {"label": "van"}),
]


def reads():
    for path in ("facilities", "facilities/van-1", "facilities/bus", "roads", "roads/works"):
        yield "GET", f"/admin/{path}", {}
    yield "GET", "/labels", {}
    yield "GET", "/metrics", {}
    yield "GET", "/facilities", {"label": ["van", "clinic", "pharmacy"], "tags": True}
    for profile in ("walk", "car", "bike"):
        for label in ("van", "bus", "pharmacy", "bench"):
            yield "GET", "/nearest", {"label": label, "node": TOWN.id("a"), "profile": profile}
        yield "GET", "/coverage", {"label": "van", "profile": profile}
    for method, path, fields in requests(IN_TOWN):
        if path != "/info":
            yield method, path, {"profile": "car"} | fields


_AT = "--lat {lat} --lon {lon}".format(**point("x"))
_LIVE = "--changes changes.json --speeds speeds.csv"
_NARROWED = (
    f"--where beds>=4 --private --open-at {SUNDAY_NIGHT} --include unknown "
    f"--exclude {facility('3')} --avoid {','.join(map(str, BRIDGE))}"
)
_PEOPLE = "people.csv --label clinic --weight people --by side"
COMMANDS = [
    f"query planar.pkl pharmacy clinic {_AT} -k 3 --path --tags --json",
    f"query car.pkl clinic {_AT} -k 3 --direction from --max-cost 5min {_NARROWED} --json",
    f"query car.pkl clinic {_AT} -k 3 --open-at arrival --leave-at {BEFORE_NOON} {_LIVE} --json",
    f"query planar.pkl park {_AT} --format geojson --json",
    f"query graph.pkl clinic {_AT} --json",
    f"query planar.pkl clinik {_AT} --json",
    "query planar.pkl clinic --colour",
    f"distance car.pkl --from {_row('x')} --to own-1 --path --json",
    f"distance directed.pkl --from {TOWN.id('a')} --to {TOWN.id('o')} {_LIVE} --json",
    "coverage planar.pkl clinic --within 100 --within 5min --json",
    f"coverage compact.pkl clinic {_NARROWED} {_LIVE} --json",
    "batch car.pkl people.csv --label clinic --label park -k 2 --tags -o out.csv",
    f"batch planar.pkl people.csv --label clinic {_NARROWED} {_LIVE} -o out.geojson",
    "table graph.pkl --label clinic --tags -o out.csv",
    f"table car.pkl --label clinic --direction from --max-cost 60 {_NARROWED} {_LIVE} -o out.csv",
    "matrix car.pkl people.csv clinic -o out.csv",
    f"matrix planar.pkl clinic people.csv --max-cost 800 {_NARROWED} {_LIVE} -o out.csv",
    f"access planar.pkl {_PEOPLE} --within 300 --within 10min --capacity beds -o out.csv --json",
    f"access car.pkl {_PEOPLE} --within 2min {_NARROWED} {_LIVE} --json",
    f"site planar.pkl {_PEOPLE} --add 2 -o out.csv --json",
    f"site car.pkl {_PEOPLE} --add 1 --within 1min --candidates clinics.csv {_LIVE} --json",
    f"isochrones planar.pkl 60 2min {_AT} -o out.geojson",
    f"isochrones car.pkl 20 --label clinic {_NARROWED} {_LIVE} -o out.geojson",
    "catchments planar.pkl clinic -o out.geojson",
    "labels planar.pkl --json",
    "labels planar.pkl a --limit 2 --offset 1 --json",
    "info car.pkl --json",
    "info missing.pkl --json",
    "verify compact.pkl --samples 10 --seed 1",
]
