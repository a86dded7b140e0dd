"""A filter on a key that no facility has is no error, but every reply to it says so."""

import json

import pytest
from fastapi.testclient import TestClient

from app.cli import main
from app.main import create_app
from app.settings import Settings
from oracle import Oracle, write_batch, write_table
from tests.drawn_map import DrawnMap

TOWN = DrawnMap("a-p-b-q-c")
TOWN.way("apbqc", highway="residential")
TOWN.node("p", amenity="pharmacy", wheelchair="yes").node("q", shop="bakery", Oven="wood")
A = TOWN.id("a")
SLIP, RIGHT = "weelchair!=no", "wheelchair!=no"
WARNED = ["No facility has the key 'weelchair'. Did you mean 'wheelchair'?"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warnings")
    Oracle.build(TOWN.write(folder / "town.osm"), engine="hubs").save(folder / "town.pkl")
    (folder / "homes.csv").write_text("lat,lon\n{},{}\n".format(*TOWN.position("a")))
    return folder / "town.pkl"


def test_every_result_in_python_warns_and_only_then_has_the_field(file, tmp_path):
    oracle, homes, out = Oracle.load(file), file.with_name("homes.csv"), tmp_path / "out.csv"

    def replies(**options):
        objects = [
            oracle.nearest("pharmacy", node=A, **options),
            oracle.nearest("pharmacy", node=A, exclude="node/1", **options),
            oracle.nearest("pharmacy", node=A, open_at="arrival", **options),
            oracle.nearest_many("pharmacy", nodes=[A], **options),
            oracle.table("pharmacy", **options),
            oracle.coverage("pharmacy", **options),
            oracle.matrix([A], "pharmacy", **options),
            oracle.matrix("pharmacy", [A], **options),
            oracle.find_facilities("pharmacy", **options),
            oracle.find_facilities(**options),
            access := oracle.access("pharmacy", 500, nodes=[A], **options),
            plan := oracle.best_sites(1, nodes=[A], label="pharmacy", **options),
            write_batch(oracle, homes, out, ["pharmacy", "bakery"], **options),
            write_table(oracle, out, "pharmacy", **options),
        ]
        areas = oracle.isochrones(300, label="pharmacy", **options)
        plain = [access.to_dict(), plan.to_dict(), areas, oracle.catchments("pharmacy", **options)]
        return [*map(vars, objects), *plain]

    for reply in replies(where=SLIP):
        assert reply["warnings"] == WARNED
    for reply in replies(where=RIGHT):
        assert "warnings" not in reply


@pytest.mark.parametrize(
    ("where", "warnings"),
    [
        ("WheelChair=no", None),
        ("oven=wood", None),  # Another label has it.
        ("owen=*", ["No facility has the key 'owen'. Did you mean 'Oven'?"]),
        (["zzz>1", "zzz<5", RIGHT], ["No facility has the key 'zzz'."]),
        ({"weelchair": "yes", "zzz": "1"}, [*WARNED, "No facility has the key 'zzz'."]),
    ],
)
def test_each_unknown_key_is_named_once_with_the_nearest(file, where, warnings):
    assert Oracle.load(file).nearest("pharmacy", node=A, where=where).warnings == warnings


def test_the_keys_of_live_facilities_count_while_they_last(file):
    def warnings(oracle, where):
        return oracle.nearest("pharmacy", node=A, where=where).warnings

    van = {"id": "van", "label": "van", "node": A, "tags": {"Doses": "40"}}
    live = Oracle.load(file).with_facilities([van])
    assert warnings(live, "doses>1") is None
    assert warnings(live, "dose>1") == ["No facility has the key 'dose'. Did you mean 'Doses'?"]
    assert warnings(live.with_facilities(remove="van"), "doses>1")


def test_changing_one_reply_leaves_the_next_alone(file):
    oracle = Oracle.load(file)
    oracle.nearest("pharmacy", node=A, where=SLIP).warnings.clear()
    assert oracle.nearest("pharmacy", node=A, where=SLIP).warnings == WARNED


@pytest.mark.parametrize(("where", "warnings"), [(SLIP, WARNED), (RIGHT, "absent")])
def test_every_route_warns(file, where, warnings):
    asked = {"label": "pharmacy", "where": where}
    with TestClient(create_app(Settings(oracle_file=file))) as client:
        bodies = [
            client.get(path, params=asked | more).raise_for_status().json()
            for path, more in [
                ("/nearest", {"node": A}),
                ("/nearest", {"node": A, "format": "geojson"}),
                ("/coverage", {}),
                ("/isochrones", {"cost": 300}),
                ("/catchments", {}),
                ("/facilities", {}),
            ]
        ]
        sides = {"origins": [A], "destinations": "pharmacy", "where": [where]}
        bodies.append(client.post("/matrix", json=sides).raise_for_status().json())
        batch = asked | {"where": [where], "origins": [{"node": A}, {"node": A, "id": 1}]}
        bodies += client.post("/nearest/batch", json=batch).json()["answers"]
    assert [body.get("warnings", "absent") for body in bodies] == [warnings] * 9


@pytest.mark.parametrize(
    "command",
    [
        f"query town.pkl pharmacy --node {A}",
        f"query town.pkl pharmacy --node {A} --json",
        "coverage town.pkl pharmacy",
        "isochrones town.pkl 300 --label pharmacy",
        "catchments town.pkl pharmacy -o out.geojson",
        "matrix town.pkl homes.csv pharmacy -o out.csv",
        "batch town.pkl homes.csv --label pharmacy --label bakery -o out.csv",
        "table town.pkl --label pharmacy -o out.csv",
        "access town.pkl homes.csv --label pharmacy --within 500",
        "site town.pkl homes.csv --label pharmacy --add 1",
    ],
)
def test_every_command_warns_once_on_stderr(file, command, capsys, monkeypatch):
    monkeypatch.chdir(file.parent)
    assert main([*command.split(), "--where", SLIP]) == 0
    out, err = capsys.readouterr()
    assert err.splitlines().count(f"Warning: {WARNED[0]}") == 1
    if "--json" in command:
        assert json.loads(out)["warnings"] == WARNED
    assert main([*command.split(), "--where", RIGHT]) == 0
    assert "Warning" not in capsys.readouterr().err
