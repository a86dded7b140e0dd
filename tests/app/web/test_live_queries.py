import threading
import time
from datetime import UTC, datetime

import pytest

from oracle import Oracle
from tests.app.block import DAY, MIDNIGHT, NIGHT, NO_HOURS, NOON, SOUTH_POLYGON, SOUTH_SIDE, VAN

NEAREST = "/nearest?label=kiosk&node=1"
TILE = "/map/roads?label=kiosk&zoom=14&x=8647&y=5556"
VERSION = "nearmost-live-version"
CLOSURE = {"id": "works", "way": 1}


@pytest.fixture
def lay_over(block_client, monkeypatch):
    holder = block_client.app.state.holder
    plain = holder.get()

    def lay(facilities=(), roads=()):
        changed = plain.with_facilities(facilities).with_roads(roads)
        monkeypatch.setattr(holder, "get", lambda: changed)
        return changed.live_version

    return lay


def set_clock(monkeypatch, hour):
    monkeypatch.setattr(time, "time", datetime(2036, 3, 12, hour, tzinfo=UTC).timestamp)


@pytest.mark.parametrize(
    ("options", "found", "status"),
    [
        ({"open_at": NOON}, DAY, "open"),
        ({"open_at": MIDNIGHT}, NIGHT, "open"),
        ({"open_at": MIDNIGHT, "include": "unknown"}, NO_HOURS, "unknown"),
        ({"open_at": "arrival", "leave_at": "2026-03-12T07:59:30"}, DAY, "open"),
        ({"exclude": [DAY, NO_HOURS]}, NIGHT, None),
        ({"avoid": SOUTH_SIDE}, NO_HOURS, None),
    ],
)
def test_a_query_a_batch_and_geojson_agree(block_client, options, found, status):
    asked = {"label": "kiosk", "node": 1} | options
    answer = block_client.get("/nearest", params=asked).json()
    assert [(result["id"], result.get("status")) for result in answer["results"]] == [
        (found, status)
    ]
    body = {"label": "kiosk", "origins": [{"node": 1}]} | options
    assert block_client.post("/nearest/batch", json=body).json() == {"answers": [answer]}
    drawn = block_client.get("/nearest", params=asked | {"format": "geojson", "path": True}).json()
    assert [feature["properties"] for feature in drawn["features"]] == answer["results"]


def test_avoid_on_the_other_routes(block_client):
    body = {"label": "kiosk", "origins": [{"node": 1}], "avoid": SOUTH_POLYGON}
    (answer,) = block_client.post("/nearest/batch", json=body).json()["answers"]
    assert answer["results"][0]["id"] == NO_HOURS
    round_the_block = block_client.get(f"/distance?from=1&to=2&avoid={SOUTH_SIDE}").json()
    assert round_the_block["cost"] == pytest.approx(2 * 222.4 + 71.5, abs=1)
    for url in (TILE, "/coverage?label=kiosk&within=50"):
        options = ("", f"&avoid={SOUTH_SIDE}", f"&open_at={NOON}")
        bodies = {block_client.get(url + option).raise_for_status().content for option in options}
        assert len(bodies) == 3


@pytest.mark.parametrize(
    "option",
    [
        {"open_at": "teatime"},
        {"leave_at": NOON},
        {"open_at": "arrival", "direction": "from"},
        {"avoid": {"type": "Point", "coordinates": [10, 50]}},
        {"avoid": 7},
    ],
)
def test_a_bad_option_fails_the_whole_batch(block_client, option):
    body = {"label": "kiosk", "origins": [{"node": 1}]} | option
    assert block_client.post("/nearest/batch", json=body).status_code == 422


def test_replies_name_the_live_version(block_client, lay_over):
    urls = [NEAREST, f"{NEAREST}&format=geojson", "/labels", "/facilities", "/info"]
    urls += ["/distance?from=1&to=2", "/coverage?label=kiosk"]
    for reply in map(block_client.get, urls):
        assert reply.headers[VERSION] == "none" and "live_version" not in reply.json()
    version = lay_over([VAN])
    for reply in map(block_client.get, urls):
        assert reply.headers[VERSION] == reply.json()["live_version"] == version
        assert reply.headers["cache-control"] == "no-cache"
    batch = block_client.post("/nearest/batch", json={"label": "van", "origins": [{"node": 1}]})
    assert batch.headers[VERSION] == block_client.get(TILE).headers[VERSION] == version


@pytest.mark.parametrize("url", [NEAREST, TILE, "/labels", "/facilities"])
def test_no_tag_outlives_a_change_or_its_end(block_client, lay_over, monkeypatch, url):
    def status(reply):
        return block_client.get(url, headers={"if-none-match": reply.headers["etag"]}).status_code

    set_clock(monkeypatch, 10)
    before = block_client.get(url)
    lay_over(roads=[CLOSURE | {"until": "2036-03-12T11:00Z"}])
    during = block_client.get(url)
    assert (status(before), status(during)) == (200, 304)
    set_clock(monkeypatch, 12)
    assert (status(before), status(during)) == (304, 200)


@pytest.mark.parametrize("url", [NEAREST, TILE])
def test_no_tag_outlives_a_closing(block_client, monkeypatch, url):
    set_clock(monkeypatch, 10)
    held = {"if-none-match": block_client.get(f"{url}&open_at=now").headers["etag"]}
    for hour, status in ((11, 304), (22, 200)):
        set_clock(monkeypatch, hour)
        assert block_client.get(f"{url}&open_at=now", headers=held).status_code == status


def test_only_what_may_be_slow_leaves_the_event_loop(block_client, lay_over, monkeypatch):
    nearest, threads = Oracle.nearest, []

    def watched(*arguments, **options):
        threads.append(threading.get_ident())
        return nearest(*arguments, **options)

    def is_on_the_loop(url):
        block_client.get(url).raise_for_status()
        return threads.pop() == block_client.portal.call(threading.get_ident)

    monkeypatch.setattr(Oracle, "nearest", watched)
    assert is_on_the_loop(NEAREST)
    lay_over([VAN])
    assert is_on_the_loop("/nearest?label=van&node=1&exclude=van-2")
    assert not is_on_the_loop(f"{NEAREST}&open_at=now")
    assert not is_on_the_loop(f"{NEAREST}&avoid={SOUTH_SIDE}")
    lay_over(roads=[CLOSURE])
    assert is_on_the_loop(NEAREST)
    round_the_block = f"{NEAREST}&k=3&label=van"
    lay_over([VAN], [CLOSURE])
    brief = block_client.get(round_the_block).json()
    assert len(brief["results"]) == 3
    monkeypatch.setattr("nearmost.app.web.routing.STEPS_ON_THE_LOOP", 1)
    assert not is_on_the_loop(round_the_block)
    assert block_client.get(round_the_block).json() == brief
