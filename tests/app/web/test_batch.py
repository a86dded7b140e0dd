import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from nearmost.app.web import batch
from nearmost.app.web.batch import MAX_BODY_BYTES
from oracle import Oracle
from tests.app.town import BIG_NODE, ISLAND_NODE, SOUTH_END
from tests.app.web.replies import problem

URL = "/nearest/batch"
ORIGINS = [{"node": BIG_NODE}, {"lat": 50.0031, "lon": 10}, {"node": ISLAND_NODE}, SOUTH_END]


def post(client, origins, **options):
    return client.post(URL, content=json.dumps({"label": "cafe", "origins": origins, **options}))


@pytest.mark.parametrize(
    "options",
    [
        {"label": "pharmacy"},
        {"label": ["cafe", "pharmacy"], "k": 3, "max_cost": 250, "radius": 20},
        {"label": "cafe", "k": 3, "max_cost": "2min"},
        {"label": "pharmacy", "where": "name=Far Pharmacy", "path": True, "direction": "from"},
    ],
)
def test_each_answer_is_that_of_a_single_query(client, options):
    singles = [client.get("/nearest", params=options | origin).json() for origin in ORIGINS]
    assert singles[0]["results"]
    assert post(client, ORIGINS, **options).json() == {"answers": singles}


@pytest.mark.parametrize(
    ("origin", "code", "cause"),
    [
        ({"node": BIG_NODE - 1}, "unknown_node", str(BIG_NODE - 1)),
        ({"lat": 10, "lon": 50}, "off_network", "swapped"),
        ({"lat": float("nan"), "lon": 10}, "invalid_request", "finite"),
        ({"lat": 10**400, "lon": 10}, "invalid_request", "lat"),
        ({"lat": True, "lon": 10}, "invalid_request", "lat"),
        ({"lat": 50, "lng": 10}, "invalid_request", "lng"),
        ({"node": 2, **SOUTH_END}, "invalid_request", "either"),
        ({"node": float(BIG_NODE)}, "invalid_request", "node"),
        ({"node": "9" * 5000}, "invalid_request", "node"),
        ({"node": 2**64}, "invalid_request", "node"),
        ({"node": True}, "invalid_request", "node"),
        ({}, "invalid_request", "either"),
        ([50, 10], "invalid_request", "object"),
        (None, "invalid_request", "object"),
    ],
)
def test_a_bad_origin_fails_alone(client, origin, code, cause):
    before, bad, after = post(client, [{"node": 2}, origin, {"node": 3}]).json()["answers"]
    assert (before["origin"]["node"], bad["error"]["code"], after["origin"]["node"]) == (2, code, 3)
    assert cause in bad["error"]["detail"]


def test_ways_to_write_a_node(client):
    origins = [{"node": BIG_NODE}, {"node": str(BIG_NODE)}, {"node": 2.0, "lat": None}]
    answers = post(client, origins).json()["answers"]
    assert [answer["origin"]["node"] for answer in answers] == [BIG_NODE, BIG_NODE, 2]


@pytest.mark.parametrize("origins", [[], [None], ORIGINS])
def test_a_bad_label_or_filter_fails_the_request(client, origins):
    assert "cafe" in problem(post(client, origins, label="caffe"), 404, "unknown_label")["detail"]
    problem(post(client, origins, where="wheelchair"), 422, "invalid_request")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "not JSON"),
        (b'{"label": "\xff"}', "not JSON"),
        (b"[" * 9999, "not JSON"),
        (b"[]", "object"),
        (b'{"label": "cafe"}', "origins"),
        (b'{"label": "cafe", "origins": "2"}', "origins"),
        (b'{"label": "cafe", "origins": [], "K": 2}', "K:"),
        (b'{"label": "cafe", "origins": [], "k": true}', "k:"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_body_names_its_cause(client, body, cause):
    assert cause in problem(client.post(URL, content=body), 422, "invalid_request")["detail"]


def test_options_in_the_url_are_not_ignored(client):
    reply = client.post(f"{URL}?k=3", json={"label": "cafe", "origins": ORIGINS})
    problem(reply, 422, "invalid_request")


@pytest.mark.parametrize(
    ("most", "options"), [(10_000, {}), (1_000, {"k": 100}), (10, {"k": 100, "path": True})]
)
def test_limits_on_origins_and_results(client, most, options):
    assert len(post(client, [SOUTH_END] * most, **options).json()["answers"]) == most
    problem(post(client, [SOUTH_END] * (most + 1), **options), 413, "too_large")


@pytest.mark.parametrize("sent", [bytes, lambda body: iter([body])], ids=["whole", "chunked"])
def test_limit_on_the_body(client, sent):
    body = b'{"label": "cafe", "origins": []}'.ljust(MAX_BODY_BYTES)
    assert client.post(URL, content=sent(body)).json() == {"answers": []}
    problem(client.post(URL, content=sent(body + b" ")), 413, "too_large")


@pytest.mark.parametrize(
    ("method", "ask"),
    [
        ("nearest_many", lambda client: post(client, ORIGINS)),
        ("nearest", lambda client: client.get("/nearest?label=cafe&node=2&k=17")),
        ("nearest", lambda client: client.get("/nearest?label=cafe&node=2&path=true")),
        ("nearest", lambda client: client.get("/nearest?label=cafe&node=2&where=a=b")),
        ("coverage", lambda client: client.get("/coverage?label=cafe")),
        ("labels", lambda client: client.get("/labels")),
    ],
)
def test_slow_work_leaves_the_service_free(client, monkeypatch, method, ask):
    started, freed, real = threading.Event(), threading.Event(), getattr(Oracle, method)

    def held(*arguments, **options):
        started.set()
        assert freed.wait(10)
        return real(*arguments, **options)

    monkeypatch.setattr(Oracle, method, held)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(ask, client)
        assert started.wait(10)
        assert client.get("/distance?from=2&to=3").status_code == 200
        freed.set()
        assert slow.result().status_code == 200


def test_a_full_queue_refuses_and_then_recovers(client, monkeypatch):
    started, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(batch, "MAX_QUEUED_BATCHES", 1)
    monkeypatch.setattr(Oracle, "nearest_many", lambda *_, **__: (started.set(), freed.wait(10)))
    with ThreadPoolExecutor() as pool:
        pool.submit(post, client, [])
        assert started.wait(10)
        problem(post(client, []), 503, "busy")
        freed.set()
    assert post(client, []).status_code == 200
