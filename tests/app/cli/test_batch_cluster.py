"""`nearmost batch --scheduler`, on two worker processes on the loopback address."""

import json
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from oracle import Oracle
from oracle.tables import cluster

distributed = pytest.importorskip("distributed", reason="Dask comes with the dask extra")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def homes(tmp_path):
    lat = np.random.default_rng(0).uniform(49.98, 50.003, 1200)
    table = pa.table({"id": range(1200), "lat": lat, "lon": np.full(1200, 10.0)})
    pq.write_table(table, tmp_path / "homes.parquet", row_group_size=100)
    return table


def batch_words(file, origins, output, client=None):
    scheduler = ("--scheduler", client.scheduler.address) if client else ()
    return "batch", file, origins, "--label", "pharmacy", "cafe", "-o", output, *scheduler


def test_a_worker_killed_while_writing(nearmost, town_file, client, homes, tmp_path):
    Path("in").mkdir()
    Path("in/_SUCCESS").touch()
    for part in range(12):
        pq.write_table(homes.slice(part * 100, 100), f"in/part.{part}.parquet")
    stalled = tmp_path / "stalled"

    def stall_at_the_second_partition():
        from oracle.tables import cluster

        write, calls = cluster.write_parquet, []

        def stalling(stream, *rest):
            calls.append(stream)
            if len(calls) == 2:
                stream.write(b"PAR1 and no more")
                stream.flush()
                stalled.touch()
                time.sleep(120)
            write(stream, *rest)

        cluster.write_parquet = stalling
        return os.getpid()

    def load():
        Oracle.load(town_file).nearest_many("pharmacy", lat=[50], lon=[10])

    def kill_when_stalled(process_id):
        deadline = time.monotonic() + 60
        while not stalled.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        os.kill(process_id, signal.SIGKILL)

    client.run(load)  # Or the first worker to be ready might take every partition.
    victim = min(client.nthreads())
    process_id = client.run(stall_at_the_second_partition, workers=[victim])[victim]
    with ThreadPoolExecutor(1) as pool:
        killing = pool.submit(kill_when_stalled, process_id)
        spread = nearmost(*batch_words(town_file, "in", "out", client))
        killing.result()
    assert (spread.status, stalled.exists()) == (0, True)
    alone = nearmost(*batch_words(town_file, "homes.parquet", "alone.parquet"))
    assert pq.read_table("out").equals(pq.read_table("alone.parquet"))
    assert spread.out.splitlines()[1:4] == alone.out.splitlines()[1:4]
    assert sorted(p.name for p in Path("out").iterdir()) == [
        f"part-{n:05}.parquet" for n in range(12)
    ]
    assert not list(Path().glob(".*"))


def test_one_file_is_cut_at_its_row_groups(nearmost, town_file, client, homes, monkeypatch):
    monkeypatch.setattr(cluster, "ROWS_PER_PARTITION", 500)
    assert nearmost(*batch_words(town_file, "homes.parquet", "out", client)).status == 0
    nearmost(*batch_words(town_file, "homes.parquet", "alone.parquet"))
    assert len(list(Path("out").iterdir())) == 3
    assert pq.read_table("out").equals(pq.read_table("alone.parquet"))


def test_a_worker_that_sees_another_version(
    refusal, town_map, town_file, client, homes, monkeypatch
):
    shutil.copy(town_file, "oracle.pkl")
    cut = cluster.partitions_of

    def replace_the_oracle(source):
        Oracle.build(town_map, profile="bike", engine="hubs").save("oracle.pkl")
        return cut(source)

    monkeypatch.setattr("oracle.tables.cluster.partitions_of", replace_the_oracle)
    assert "holds the version" in refusal(*batch_words("oracle.pkl", "homes.parquet", "o", client))
    assert sorted(path.name for path in Path().iterdir()) == ["homes.parquet", "oracle.pkl"]


def test_workers_get_the_changes(nearmost, town_file, client, homes):
    van = {"id": "van", "label": "cafe", "node": 4, "tags": {"opening_hours": "24/7"}}
    Path("changes.json").write_text(json.dumps({"facilities": {"put": [van]}}))
    flags = ("--changes", "changes.json", "--open-at", "now", "--avoid", "9,50.0004,11,50.0006")
    assert nearmost(*batch_words(town_file, "homes.parquet", "out", client), *flags).status == 0
    answers = pq.read_table("out").select(["lat", "cafe_id", "cafe_status"]).to_pylist()
    north = {(row["cafe_id"], row["cafe_status"]) for row in answers if row["lat"] > 50.001}
    assert north == {("van", "open")}
    assert {row["cafe_id"] for row in answers if row["lat"] < 50} == {None}
