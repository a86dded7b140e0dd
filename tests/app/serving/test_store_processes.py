"""Writers and readers on real processes, while workers and the database are killed."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import httpx

from tests.app.processes import serving, wait_until
from tests.app.serving.clients import BEARER, TOKEN, VAN, found, ok, service
from tests.app.serving.postgres_server import PASSWORD

NEAREST = "/nearest?label=cafe&node=2"


class Traffic:
    def __init__(self):
        self.acknowledged, self.refused, self.reads = [], [], []
        self.stop = threading.Event()

    def write(self, server, writer):
        for id_ in (f"{writer}-{number}" for number in count()):
            if self.stop.wait(0.01):
                return
            pair = {"put": [VAN | {"id": f"{id_}/{half}"} for half in "ab"]}
            with suppress(httpx.TransportError):
                reply = server.post("/admin/facilities", json=pair, headers=BEARER)
                (self.acknowledged if reply.is_success else self.refused).append((id_, reply))

    def read(self, server):
        while not self.stop.wait(0.01):
            self.reads.append(server.get(NEAREST).status_code)

    def goes_on(self):
        writes, reads = len(self.acknowledged), len(self.reads)
        wait_until(lambda: len(self.acknowledged) > writes + 15 and len(self.reads) > reads + 5)


@contextmanager
def traffic_on(writers, reader):
    traffic = Traffic()
    with ThreadPoolExecutor(len(writers) + 1) as pool:
        jobs = [pool.submit(traffic.write, server, n) for n, server in enumerate(writers)]
        jobs.append(pool.submit(traffic.read, reader))
        try:
            yield traffic
        finally:
            traffic.stop.set()
    for job in jobs:
        job.result()


def test_no_acknowledged_write_is_lost_and_no_query_fails(file, store, request):
    env = {"NEARMOST_STORE": store, "NEARMOST_ADMIN_TOKEN": TOKEN}
    # What a killed worker was answering is lost with it, so the queries go to the other replica.
    with (
        serving(file, env=env) as steady,
        serving(file, env=env) as shaken,
        service(file, store=store, token=None) as follower,
    ):
        with traffic_on([steady, steady, shaken, shaken], steady) as traffic:
            traffic.goes_on()
            shaken.kill()
            traffic.goes_on()
            assert not traffic.refused
            if store.startswith("postgresql"):
                postgres = request.getfixturevalue("postgres")
                postgres.crash()
                wait_until(lambda: len(traffic.refused) > 10)
                wait_until(lambda: "nearmost_storeless_workers 1" in steady.get("/metrics").text)
                postgres.start()
                traffic.goes_on()
        assert set(traffic.reads) == {200}
        assert {reply.status_code for _, reply in traffic.refused} <= {503}
        last = ok(
            steady.post("/admin/roads", json={"put": [{"id": "x", "way": 2}]}, headers=BEARER)
        )
        wait_until(lambda: ok(follower.get(NEAREST))["live_version"] == last["live_version"])
        said = [steady.stderr, shaken.stderr, *(reply.text for _, reply in traffic.refused)]
        assert PASSWORD not in "".join(said)
        steady.kill()
    with service(file, store=store) as client:
        listed = ok(client.get("/admin/facilities"))
    ids = {change["id"] for change in listed["changes"]}
    assert listed["live_version"] == last["live_version"]
    assert {f"{id_}/a" for id_, _ in traffic.acknowledged} <= ids
    assert ids == {id_[:-1] + half for id_ in ids for half in "ab"}


def test_changes_outlast_a_rebuild_and_a_rollback(file, town_map):
    with service(file, data_dir=town_map.parent) as client:
        ok(client.put("/admin/facilities/van", json=VAN))
        job = client.post("/admin/rebuild", json={"profile": "bike"}).json()["id"]
        wait_until(lambda: ok(client.get(f"/admin/jobs/{job}"))["state"] != "running")
        wait_until(lambda: found(client, "van") and ok(client.get("/info"))["profile"] == "bike")
        ok(client.post("/admin/rollback"))
        assert (ok(client.get("/info"))["profile"], found(client, "van")) == ("walk", ["van"])


def test_a_start_with_the_store_down_answers_only_once_it_is_up(file, postgres):
    store = postgres.new_database()
    with service(file, store=store) as client:
        ok(client.delete("/admin/facilities/node/100"))
    postgres.crash()
    with service(file, store=store) as client:
        statuses = [client.get(path).status_code for path in ("/healthz", "/readyz", NEAREST)]
        assert statuses == [200, 503, 503]
        assert "nearmost_storeless_workers 1" in client.get("/metrics").text
        postgres.start()
        wait_until(lambda: client.get("/readyz").is_success)
        assert found(client, "cafe") == []
