"""The schema, on both databases."""

import random
import sqlite3
from contextlib import closing

import pytest

from app.settings import Settings
from nearmost.app.serving import tables as tables_module
from nearmost.app.serving.databases import chosen_database
from nearmost.app.serving.keeper import Draft, Write, try_in_order
from nearmost.app.serving.tables import NO_RECORDS, Records, Tables, UnusableStoreError
from oracle import Oracle, QueryError
from tests.app.serving.clients import VAN, found, service
from tests.app.serving.postgres_server import PASSWORD

RELEASED_SCHEMA_1 = """
CREATE TABLE nearmost_schema (version INTEGER NOT NULL);
CREATE TABLE nearmost_head (origin TEXT NOT NULL, revision BIGINT NOT NULL);
CREATE TABLE nearmost_changes (kind TEXT NOT NULL, id TEXT NOT NULL, record TEXT,
    revision BIGINT NOT NULL, PRIMARY KEY (kind, id));
INSERT INTO nearmost_schema VALUES (1);
INSERT INTO nearmost_head VALUES ('0', 1);
INSERT INTO nearmost_changes VALUES
    ('facilities', 'van', '{"id":"van","label":["van"],"lat":50.002,"lon":10.0}', 1),
    ('facilities', 'gone', NULL, 1),
    ('roads', 'works', '{"id":"works","nodes":[3,4]}', 1),
    ('labels', '1', '{"label":"bus"}', 1);
"""


def database(store):
    return chosen_database(Settings(store=store))


def test_readers_at_any_distance_catch_up_and_rows_stay_few(store, monkeypatch):
    monkeypatch.setattr(tables_module, "REVISIONS_KEPT", 4)
    draw, expected, held = random.Random(0), {}, NO_RECORDS
    with closing(Tables(database(store))) as writer, closing(Tables(database(store))) as reader:
        for number in range(80):
            step = {
                f"van-{number}": {"n": number},
                f"van-{number - 3}": None,
                "mover": {"n": number},
            }
            expected = {id_: record for id_, record in (expected | step).items() if record}
            writer.begin_writing()
            writer.read(NO_RECORDS)
            writer.commit(Records(step, {}, {}))
            if draw.random() < 0.25:
                held = held.after(reader.read(held))
                assert held.facilities == expected
    with closing(database(store)) as raw:
        assert raw.execute("SELECT count(*) FROM nearmost_changes") == [(9,)]


def test_a_newer_schema_is_refused(file, store):
    with service(file, store=store) as client, closing(database(store)) as raw:
        client.put("/admin/facilities/van", json=VAN)
        raw.execute("UPDATE nearmost_schema SET version = 2")
        assert "schema version 2" in client.delete("/admin/facilities/van").json()["detail"]
    with pytest.raises(UnusableStoreError, match="schema version 2"), service(file, store=store):
        pass


def test_a_store_of_schema_1_is_read(file, tmp_path):
    with closing(sqlite3.connect(tmp_path / "town.pkl.live.sqlite")) as connection:
        connection.executescript(RELEASED_SCHEMA_1)
    with service(file) as client:
        assert (found(client, "van"), found(client, "bus")) == (["van"], [])
        assert len(found(client, "pharmacy")) == 1


def test_a_file_that_is_no_store_is_refused_and_left_alone(file):
    before = file.read_bytes()
    with pytest.raises(UnusableStoreError, match="not a database"), service(file, store=str(file)):
        pass
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:a@{}@127.0.0.1/db",
        "postgresql://me:{}/a@127.0.0.1/db",
        "postgresql://me:{}%zz@127.0.0.1/db",
        "mysql://me:{}@127.0.0.1/db",
        "host=127.0.0.1 password={}",
        "/no/such/folder/{}",
    ],
)
def test_a_bad_setting_is_refused_without_being_quoted(form):
    with pytest.raises(UnusableStoreError, match="NEARMOST_STORE must") as raised:
        database(form.format(PASSWORD))
    assert PASSWORD not in str(raised.value)


def test_a_group_ends_as_its_writes_would_one_by_one(town_file):
    draw, oracle = random.Random(1), Oracle.load(town_file)
    bodies = [VAN, {"lat": 50.001, "lon": 10}, {"name": "A"}, VAN | {"lat": 0}, {}]
    for _ in range(30):
        writes, alone, refused = [], oracle, []
        for _ in range(8):
            id_ = draw.choice(["a", "b", "c", "d", "node/100", "node/101"])
            lists = (
                ([], [id_]) if draw.random() < 0.3 else ([draw.choice(bodies) | {"id": id_}], [])
            )
            writes.append(Write("facilities", *lists))
            try:
                alone = alone.with_facilities(*lists)
                refused.append(False)
            except QueryError:
                refused.append(True)
        draft, outcomes = try_in_order(Draft({"walk": oracle}, NO_RECORDS), writes)
        assert [isinstance(outcome, Exception) for outcome in outcomes] == refused
        assert draft.oracles["walk"].live_version == alone.live_version
        assert draft.step.laid_over(oracle).live_version == alone.live_version
