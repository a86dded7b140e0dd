"""Two workers answer without a pause while the map is rebuilt again and again."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx

from oracle import Oracle
from tests.app.processes import PATIENCE_SECONDS, serving, wait_until
from tests.app.two_maps import QUERY, mapped_oracles, needs_proc, version_and_metres, write_map
from tests.sample_data import IN_FULL

REBUILDS = 10 if IN_FULL else 4
CLIENTS = 3
MOST_REQUESTS_OF_A_CLIENT = 30_000
SPARE_BYTES = 8 << 20
TOKEN = "a-token-for-this-test-only"
ADMIN = {"authorization": f"Bearer {TOKEN}"}


@contextmanager
def constant_load(url):
    """Give a count of the answers, which is complete when the block ends."""
    stop, answers = threading.Event(), Counter()

    def ask():
        seen = Counter()
        with httpx.Client(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False) as client:
            for count in range(MOST_REQUESTS_OF_A_CLIENT):
                # A new connection now and then spreads the load over the workers.
                headers = {"connection": "close"} if count % 10 == 0 else {}
                seen[version_and_metres(client.get(QUERY, headers=headers))] += 1
                # The traceback of a refusal can hold an oracle.
                if count % 10 == 1:
                    assert client.get(QUERY.replace("cafe", "absent")).status_code == 404
                if stop.wait(0.01):
                    return seen
        raise AssertionError("the load ended before the rebuilds did")

    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(ask) for _ in range(CLIENTS)]
        try:
            yield answers
        finally:
            stop.set()
        for client in clients:
            answers.update(client.result())


def rebuild(server):
    started = server.post("/admin/rebuild", headers=ADMIN)
    assert started.status_code == 202, started.text

    def ended():
        job = server.get(f"/admin/jobs/{started.json()['id']}", headers=ADMIN).json()
        return job if job["state"] in ("succeeded", "failed", "cancelled") else None

    job = wait_until(ended, "the rebuild")
    assert job["state"] == "succeeded", job


def served(server):
    return set(map(version_and_metres, server.ask_each_worker(QUERY).values()))


@needs_proc
def test_rebuilds_fail_no_request_and_leak_nothing(tmp_path):
    source, file, snapshots = tmp_path / "map.osm", tmp_path / "map.pkl", tmp_path / "snapshots"
    right = {}
    for metres in (600, 200):
        oracle = Oracle.build(write_map(source, metres))
        right[metres] = (oracle.data_version, metres)
    oracle.save(file)
    env = {"NEARMOST_ADMIN_TOKEN": TOKEN, "NEARMOST_SNAPSHOT_DIR": snapshots}

    with serving(file, workers=2, env=env) as server:
        workers = server.workers()
        # One that is counted too many, a connection that is closing, could hide a leak.
        wait_until(lambda: not any(c.raddr for w in workers for c in w.net_connections()))
        open_files = {worker: worker.num_fds() for worker in workers}
        memory = {worker: worker.memory_info().rss for worker in workers}

        with constant_load(server.url) as answers:
            for metres in (600, 200) * (REBUILDS // 2):
                write_map(source, metres)
                rebuild(server)
                wait_until(lambda metres=metres: served(server) == {right[metres]}, "the workers")

        assert set(answers) == set(right.values())
        assert set(server.workers()) == set(workers)
        wait_until(lambda: len(list(snapshots.glob("*/*"))) == 1, "the removal of old snapshots")
        (snapshot,) = snapshots.glob("*/*")
        for worker in workers:
            wait_until(lambda w=worker: mapped_oracles(w.pid) == [str(snapshot)], "one mapping")
            wait_until(lambda w=worker: w.num_fds() <= open_files[w], "the files to be closed")
            assert worker.memory_info().rss < memory[worker] + SPARE_BYTES
        assert "Traceback" not in server.stderr
    assert list(snapshots.glob("*/*")) == []
