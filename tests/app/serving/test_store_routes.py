"""The routes of live changes, in one process."""

import shutil

import pytest

from nearmost.app.admin.live import MAX_BODY_BYTES
from tests.app.processes import wait_until
from tests.app.serving.clients import VAN, found, ok, service
from tests.app.town import BIG_FACILITY

NEAR, FAR, CAFE = f"node/{BIG_FACILITY}", "node/101", "node/100"
CSV = {"Content-Type": "text/csv"}


def test_changes_are_answered_at_once_and_after_a_restart(file, store):
    name = 'Öl\'s "van" \0 100% ? 咖啡'
    with service(file, store=store) as client:
        ok(client.put("/admin/facilities/fleet/1", json=VAN | {"name": name}))
        ok(client.put("/admin/facilities/gone", json=VAN | {"label": "bus"}))
        ok(client.put("/admin/facilities/fleet/1", json={"lat": 50.001, "lon": 10}))
        ok(client.post("/admin/facilities", json={"remove": ["gone", NEAR]}))
        assert found(client, "pharmacy") == [FAR]
        version = ok(client.put("/admin/roads/works", json={"nodes": [3, 4]}))["live_version"]
        assert found(client, "pharmacy") == []
    with service(file, store=store) as client:
        answer = ok(client.get("/nearest?label=van&node=2"))
        assert [(r["id"], r["name"], r["cost"]) for r in answer["results"]] == [
            ("fleet/1", name, 0)
        ]
        assert answer["live_version"] == version
        assert found(client, "bus") == found(client, "pharmacy") == []
        back = ok(client.put(f"/admin/facilities/{NEAR}", json={}))
        assert (back["removed"], back["restored"]) == ([], [NEAR])
        ok(client.delete("/admin/facilities/fleet/1"))
        assert ok(client.delete("/admin/roads/works"))["live_version"] is None
        assert found(client, "pharmacy") == [NEAR, FAR]


def test_a_bad_write_changes_nothing(file):
    good = VAN | {"id": "good"}
    refused = [
        ("POST", "facilities", {"put": [good, good | {"id": "x", "lat": 0}]}, "off_network"),
        ("POST", "facilities", {"put": [good], "remove": ["nobody"]}, "unknown_facility"),
        ("POST", "facilities", {"put": [good, good]}, "invalid_request"),
        ("POST", "facilities", {"put": good}, "invalid_request"),
        ("POST", "facilities", {"put": [7], "remove": [None]}, "invalid_request"),
        ("POST", "facilities", [good], "invalid_request"),
        ("PUT", "facilities/other", good, "invalid_request"),
        ("PUT", "facilities/good?x=1", good, "invalid_request"),
        ("PUT", "facilities/x", {"name": "No place"}, "invalid_request"),
        ("PUT", "facilities/x", {"label": "van", "node": 999}, "unknown_node"),
        ("PUT", "facilities/x", {"label": "van", "node": {}}, "unknown_node"),
        ("PUT", "roads/x", {"way": 1, "speed": 5}, "invalid_request"),
        ("PUT", "roads/x", {"speeds": "2,3,5\nnonsense"}, "invalid_request"),
        ("PUT", "roads/x", {"nodes": [2]}, "invalid_request"),
        ("POST", "roads", {"put": [{"id": "x", "way": 1}], "remove": ["y"]}, "unknown_change"),
        ("GET", "roads/x", None, "not_found"),
        ("DELETE", "roads", None, "method_not_allowed"),
    ]
    with service(file) as client:
        for method, path, body, code in refused:
            assert client.request(method, f"/admin/{path}", json=body).json()["code"] == code, body
        assert client.post("/admin/roads", content=b" " * (MAX_BODY_BYTES + 1)).status_code == 413
        for method in ("GET", "PUT", "DELETE"):
            reply = client.request(method, "/admin/roads/x", headers={"Authorization": "Bearer no"})
            assert reply.status_code == 401
        assert client.get("/nearest?label=van&node=2").json()["code"] == "unknown_label"
    with service(file) as client:
        assert ok(client.get("/admin/roads"))["live_version"] is None


def test_replies_tell_what_is_capped_or_matches_nothing(file, car_file):
    with service(file, car_file) as client:
        reply = client.put("/admin/roads/jam?profiles=car", content="2,3,200\n3,4,1", headers=CSV)
        (jam,) = ok(reply)["changes"]
        assert jam["capped"] and jam["record"] == {"id": "jam", "profiles": ["car"]}
        assert {p: fit["matched"] for p, fit in jam["profiles"].items()} == {
            "walk": False,
            "car": True,
        }
        assert ok(client.get("/admin/roads/jam"))["record"]["speeds"] == "2,3,200\n3,4,1"
        assert ok(client.put("/admin/roads/lost", json={"way": 99}))["unmatched"] == ["lost"]
        past = {"way": 1, "until": "2001-01-01T00:00Z"}
        assert ok(client.put("/admin/roads/jam", json=past))["removed"] == ["jam"]
        assert [c["id"] for c in ok(client.get("/admin/roads"))["changes"]] == ["lost"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_facility_need_only_fit_one_profile(file, car_file, order):
    with service(*(file, car_file)[::order]) as client:
        boat = ok(client.put("/admin/facilities/boat", json={"label": "boat", "node": 21}))
        assert not boat["changes"][0]["profiles"]["car"]["matched"]
        ok(client.put(f"/admin/facilities/{CAFE}", json={"name": "New"}))
        ok(client.delete(f"/admin/facilities/{CAFE}"))
        assert found(client, "cafe", profile="walk") == []
    # The order of the files does not choose another store.
    with service(*(car_file, file)[::order]) as client:
        assert found(client, "cafe", profile="walk") == []
        ok(client.post("/admin/facilities", json={"put": [{"id": CAFE}], "remove": ["boat"]}))
        assert found(client, "cafe", profile="walk") == [CAFE]
        assert ok(client.get("/admin/facilities"))["changes"] == []
    car_file.with_name(f"{car_file.name}.live.sqlite").unlink(missing_ok=True)


def test_what_a_new_file_cannot_fit_is_listed_and_returns(file, car_file, town_file):
    with service(file) as client:
        put = [VAN | {"id": "van"}, {"id": "boat", "label": "boat", "node": 21}]
        version = ok(client.post("/admin/facilities", json={"put": put}))["live_version"]
        for source, unmatched in ((car_file, ["boat"]), (town_file, [])):
            shutil.copy(source, file)
            ok(client.post("/admin/reload"))
            listed = ok(client.get("/admin/facilities"))
            assert (listed["live_version"], listed["unmatched"]) == (version, unmatched)
            assert found(client, "van") == ["van"]


def test_a_replica_without_a_token_makes_no_store_and_follows_one(file):
    with service(file, token=None) as replica, service(file) as writer:
        assert replica.put("/admin/facilities/van", json=VAN).status_code == 404
        assert not list(file.parent.glob("*.sqlite"))
        ok(writer.put("/admin/facilities/van", json=VAN))
        wait_until(lambda: replica.get("/nearest?label=van&node=2").is_success)


def test_a_store_that_is_taken_away_is_missed(file):
    path = file.with_name("town.pkl.live.sqlite")
    with service(file) as client:
        ok(client.put("/admin/facilities/van", json=VAN))
        path.rename(file.with_name("away"))
        for _ in range(2):
            assert client.delete("/admin/facilities/van").json()["code"] == "store_unavailable"
        assert found(client, "van") == ["van"]
        assert ok(client.get("/readyz"))["store"] == "unavailable"
        file.with_name("away").rename(path)
        ok(client.delete("/admin/facilities/van"))


def test_the_document_has_the_routes_only_with_a_token(file):
    with service(file) as client, service(file, token=None) as without:
        document = ok(client.get("/openapi.json"))
        assert "/admin/roads" not in ok(without.get("/openapi.json"))["paths"]
        body = document["paths"]["/admin/roads"]["post"]["requestBody"]["content"]
        reply = ok(client.post("/admin/roads", json=body["application/json"]["example"]))
        assert set(reply) == set(document["components"]["schemas"]["Stored"]["required"])
