"""HTTP, the command line and Python give the same answers."""

import json

import pytest
from shapely.geometry import shape

from oracle import Oracle
from tests.app.town import BIG_NODE, BLOCK_M, ISLAND_NODE


def flags(options):
    for name, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            yield f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")


def plain(answer):
    return json.loads(json.dumps(answer, default=vars))


@pytest.mark.parametrize(
    ("labels", "options", "blocks"),
    [
        (["pharmacy", "cafe"], {"k": 20}, [1, 2, 3]),
        (["pharmacy"], {"k": 2, "max_cost": 250}, [2]),
        (["pharmacy"], {"k": 2, "max_cost": "3min"}, [2]),
        (["pharmacy"], {"where": ["name=Far Pharmacy", "amenity=pharmacy"]}, [3]),
        (["cafe"], {"path": True, "direction": "from"}, [1]),
        (["hospital"], {}, []),
    ],
)
def test_nearest(nearmost, client, town_file, labels, options, blocks):
    options = options | {"node": BIG_NODE}
    body = client.get("/nearest", params={"label": labels, **options}).json()
    assert [round(result["cost"] / BLOCK_M) for result in body["results"]] == blocks
    assert json.loads(nearmost("query", town_file, *labels, *flags(options), "--json").out) == body
    assert plain(Oracle.load(town_file).nearest(labels, **options)) == body


@pytest.mark.parametrize(
    ("options", "geometry"),
    [
        ({}, "POINT (10 50.002)"),
        ({"path": True}, "LINESTRING (10 50, 10 50.001, 10 50.002)"),
        ({"path": True, "direction": "from"}, "LINESTRING (10 50.002, 10 50.001, 10 50)"),
    ],
)
def test_geojson(nearmost, client, town_file, options, geometry):
    options = options | {"node": BIG_NODE, "format": "geojson"}
    reply = client.get("/nearest", params={"label": "pharmacy", **options})
    assert reply.headers["content-type"] == "application/geo+json"
    assert nearmost("query", town_file, "pharmacy", *flags(options)).out == reply.text + "\n"
    (feature,) = reply.json()["features"]
    assert shape(feature["geometry"]).wkt == geometry
    (result,) = Oracle.load(town_file).nearest("pharmacy", node=BIG_NODE).results
    assert feature["properties"] == plain(result)


@pytest.mark.parametrize(
    ("end", "text", "line"),
    [
        (4, "4", "333.6 m, 4 min 00 s"),
        ((50.002, 10), "50.002, 10", "222.4 m, 2 min 40 s"),
        (ISLAND_NODE, str(ISLAND_NODE), "There is no route."),
    ],
)
def test_distance(nearmost, client, town_file, end, text, line):
    options = {"from": BIG_NODE, "to": text}
    body = client.get("/distance", params=options).json()
    assert plain(Oracle.load(town_file).distance(BIG_NODE, end)) == body
    assert json.loads(nearmost("distance", town_file, *flags(options), "--json").out) == body
    assert nearmost("distance", town_file, *flags(options)).out == line + "\n"


@pytest.mark.parametrize("text", ["50.1", "50,1,10,2", "50,", "here", "nan,10", "9" * 30])
def test_a_bad_place_is_refused(refusal, client, town_file, text):
    reply = client.get("/distance", params={"from": 2, "to": text})
    assert reply.is_client_error
    assert refusal("distance", town_file, "--from", 2, "--to", text).endswith(
        reply.json()["detail"]
    )


def test_coverage(nearmost, client, town_file):
    options = {"within": [50, "1km"], "where": ["amenity=cafe"], "direction": "from"}
    labels = ["cafe", "pharmacy"]
    body = client.get("/coverage", params={"label": labels, **options}).json()
    assert plain(Oracle.load(town_file).coverage(labels, **options)) == body
    command = ["coverage", town_file, *labels, *flags(options)]
    assert json.loads(nearmost(*command, "--json").out) == body
    assert nearmost(*command).out.splitlines() == [
        " Within   Roads  Share",
        "   50 m  0.1 km   3.9%",
        "1,000 m  0.3 km  13.0%",
        "Of 2.6 km in all, 2.2 km have no route.",
    ]


def test_labels(nearmost, client, town_file):
    body = client.get("/labels?q=pharm&limit=1").json()
    assert json.loads(nearmost("labels", town_file, "pharm", "--limit=1", "--json").out) == body
    assert tuple(body["labels"][0].values()) == Oracle.load(town_file).labels("pharm")[0]
    _, out, err = nearmost("labels", town_file, "pharm", "--limit=1")
    assert out.splitlines() == ["Facilities  Label", "         2  pharmacy"]
    assert err.startswith("1 of 2 labels.")


def test_an_empty_answer_names_the_conditions(nearmost, town_file):
    out = nearmost("query", town_file, "cafe", "--node=4", "--max-cost=5", "--where=a=b").out
    assert out == "No cafe with a=b can be reached from there within a cost of 5.\n"


def test_explain_does_not_describe_another_query(refusal, town_file):
    assert "--where" in refusal("query", town_file, "cafe", "--node=2", "--where=a=b", "--explain")
