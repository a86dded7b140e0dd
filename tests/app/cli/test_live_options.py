import csv
import json
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from oracle import Oracle, write_batch
from tests.app.block import DAY, MIDNIGHT, NIGHT, NO_HOURS, NOON, SOUTH_POLYGON, SOUTH_SIDE, VAN

CHANGES = {
    "facilities": {"put": [VAN | {"label": "kiosk"}], "remove": [NO_HOURS]},
    "roads": {"put": [{"id": "works", "way": 1}]},
}


@pytest.fixture
def walk(block_files, tmp_path):
    (tmp_path / "changes.json").write_text(json.dumps(CHANGES), encoding="utf-16")
    (tmp_path / "flood, south.geojson").write_text(json.dumps(SOUTH_POLYGON), encoding="utf-8-sig")
    (tmp_path / "speeds.csv").write_text("1,2,0\n")
    (tmp_path / "homes.csv").write_text("node\n4\n1\n")
    return block_files["walk"]


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("flags", "found", "status"),
    [
        (["--open-at", MIDNIGHT], NIGHT, "open"),
        (["--open-at", MIDNIGHT, "--include", "closed"], DAY, "closed"),
        (["--open-at", "arrival", "--leave-at", "2026-03-12T07:59:30"], DAY, "open"),
        (["--exclude", DAY, "--exclude", NO_HOURS], NIGHT, None),
        (["--avoid", SOUTH_SIDE], NO_HOURS, None),
        (["--avoid", "flood, south.geojson"], NO_HOURS, None),
        (["--speeds", "speeds.csv"], NO_HOURS, None),
        (["--changes", "changes.json"], "van-1", None),
    ],
)
def test_query_batch_and_table_agree(nearmost, walk, flags, found, status):
    (result,) = json.loads(nearmost("query", walk, "kiosk", "--node", 1, "--json", *flags).out)[
        "results"
    ]
    assert (result["id"], result.get("status")) == (found, status)
    for command in (["batch", walk, "homes.csv"], ["table", walk]):
        assert nearmost(*command, "--label", "kiosk", "-o", "out.csv", *flags).status == 0
        (row,) = (row for row in rows_of("out.csv") if row["node"] == "1")
        assert (row["kiosk_id"], row.get("kiosk_status")) == (found, status)
        assert float(row["kiosk_cost"]) == result["cost"]


def test_distance_and_coverage_agree_with_the_service(nearmost, walk, block_client):
    said = nearmost("distance", walk, "--from", 1, "--to", 2, "--avoid", SOUTH_SIDE, "--json")
    assert (
        json.loads(said.out) == block_client.get(f"/distance?from=1&to=2&avoid={SOUTH_SIDE}").json()
    )
    said = nearmost("coverage", walk, "kiosk", "--open-at", NOON, "--json")
    assert json.loads(said.out) == block_client.get(f"/coverage?label=kiosk&open_at={NOON}").json()


def test_notes_go_to_stderr(nearmost, walk, caplog):
    changes = {
        "facilities": {"put": [VAN | {"tags": {"opening_hours": "whenever"}}]},
        "roads": {"put": [{"id": "lost", "way": 99}, {"id": "fast", "way": 1, "speed_kmh": 90}]},
    }
    Path("noted.json").write_text(json.dumps(changes))
    status, out, err = nearmost("query", walk, "van", "--node", 1, "--changes", "noted.json")
    assert status == 0 and "van-1" in out and "opening_hours" in err
    assert "'lost'" in caplog.text and "'fast'" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "as JSON"),
        ("[]", "facilities or roads"),
        ('{"road": {}}', "'road'"),
        ('{"roads": {"add": []}}', "'add'"),
        ('{"roads": {}, "roads": {}}', "twice"),
        ('{"roads": {"put": [{"id": "a", "way": 1, "speed": 3}]}}', "unknown field"),
    ],
)
def test_a_bad_file_of_changes_is_named(refusal, walk, text, cause):
    Path("bad.json").write_text(text)
    line = refusal("query", walk, "kiosk", "--node", 1, "--changes", "bad.json")
    assert "bad.json" in line and cause in line


def test_the_output_may_not_be_the_speeds(refusal, walk):
    flags = ["--label", "kiosk", "--speeds", "speeds.csv", "-o", "speeds.csv"]
    assert "one of the sources" in refusal("table", walk, *flags)


def test_a_file_is_answered_for_one_moment(walk, tmp_path, monkeypatch):
    def set_clock(hour):
        monkeypatch.setattr(time, "time", datetime(2036, 3, 12, hour, tzinfo=UTC).timestamp)

    def late(*arguments, **options):
        set_clock(22)
        return nearest_many(*arguments, **options)

    set_clock(10)
    nearest_many = Oracle.nearest_many
    oracle = Oracle.load(walk).with_roads({"id": "a", "way": 1, "until": "2036-03-12T11:00Z"})
    monkeypatch.setattr(Oracle, "nearest_many", late)
    write_batch(oracle, tmp_path / "homes.csv", tmp_path / "out.csv", "kiosk", open_at="now")
    row = rows_of(tmp_path / "out.csv")[1]
    assert row["kiosk_id"] == DAY and float(row["kiosk_cost"]) > 500
