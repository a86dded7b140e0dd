import os
import socket
from pathlib import Path

import osmium
import pytest

from oracle import Oracle
from scripts.compare_osrm import (
    Pair,
    main,
    our_route,
    seeded_ends,
    summary,
    to_read,
    with_signed_trunks,
)
from scripts.osrm import Osrm
from scripts.peer_routes import Route
from tests.drawn_map import DrawnMap

needs_osrm = pytest.mark.skipif(
    not os.environ.get("NEARMOST_OSRM"), reason="needs both routers' venv, named by NEARMOST_OSRM"
)


def town():
    drawn = DrawnMap("a-b-c\n|   |\nd---e s", origin=(45.0, 7.0))
    drawn.way("abc", highway="residential").way("adec", highway="residential")
    return drawn.node("s", shop="bakery")


def pair(ours_m, theirs_m):
    ours, theirs = (None if m is None else Route(m, m / 10, 0) for m in (ours_m, theirs_m))
    return Pair((0, 0), (1, 1), ours, theirs)


PAIRS = [
    *(pair(100, 100), pair(104, 100), pair(50, 100)),
    *(pair(7, None), pair(8, None), pair(None, 9), pair(None, None)),
]


def test_pairs_that_one_side_cannot_route_are_counted_apart():
    assert summary(PAIRS) == ["3", "2", "1", "1", "4.00%", "66.7%", "1.000", "1.000"]
    assert summary(PAIRS[3:]) == ["0", "2", "1", "1", "n/a", "n/a", "n/a", "n/a"]


def test_the_worst_pairs_are_listed_with_those_of_one_side():
    assert to_read(PAIRS, 1) == [pair(50, 100), pair(None, 9), pair(7, None)]


def test_ends_are_road_nodes_and_follow_the_seed(tmp_path):
    path = town().write(tmp_path / "town.osm")
    ends = seeded_ends(path, "car", 50, seed=1)
    assert ends == seeded_ends(path, "car", 50, seed=1) != seeded_ends(path, "car", 50, seed=2)
    assert {point for both in ends for point in both} == set(map(town().position, "abcde"))


def test_the_legs_off_the_road_are_left_out(tmp_path):
    oracle = Oracle.build(town().write(tmp_path / "town.osm"), profile="car", engine="hubs")
    route = our_route(oracle, town().position("d"), town().position("s"))
    assert route == pytest.approx((400, 400 / (25 / 3.6), 200), abs=0.5)


def test_only_trunks_that_are_silent_on_walkers_get_signed(tmp_path):
    drawn = DrawnMap("abcde").way("ab", highway="trunk").way("bc", highway="trunk", foot="no")
    drawn.way("cd", highway="trunk", motorroad="yes").way("de", highway="motorway")
    copy = with_signed_trunks(drawn.write(tmp_path / "map.osm"), tmp_path)
    ways = osmium.FileProcessor(copy, osmium.osm.WAY)
    assert [way.tags.get("foot") for way in ways] == ["yes", "no", None, None]


def test_a_folder_without_osrm_is_named(tmp_path):
    with pytest.raises(SystemExit, match="holds no OSRM"):
        main(["town.osm", "--osrm", str(tmp_path)])


@needs_osrm
def test_all_routers_agree_on_a_plain_town_and_their_answers_are_kept(tmp_path, capsys):
    path, cache = tmp_path / "town.osm.pbf", tmp_path / "cache"
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(town().write(tmp_path / "town.osm")):
            writer.add(item)
    arguments = [str(path), "--pairs", "20", "--worst", "0", "--cache", str(cache)]
    main(arguments)
    printed = capsys.readouterr().out
    rows = [line.split(" | ") for line in printed.splitlines()[-4:]]
    assert [row[1:4] + row[8:9] for row in rows] == [
        [profile, router, "20", "100.0%"]
        for profile in ("walk", "car")
        for router in ("Nearmost", "Valhalla")
    ]
    made = [file.stat().st_mtime_ns for file in sorted(cache.glob("*.json"))]
    main(arguments)
    assert capsys.readouterr().out == printed
    assert [file.stat().st_mtime_ns for file in sorted(cache.glob("*.json"))] == made != []


@needs_osrm
def test_prepared_data_is_kept_and_the_server_is_stopped(tmp_path):
    osrm, path = Osrm(Path(os.environ["NEARMOST_OSRM"])), town().write(tmp_path / "town.osm")
    data = osrm.prepare_once(path, "car", tmp_path, threads=1)
    made = data.with_name("map.osrm.hsgr").stat().st_mtime_ns
    assert osrm.prepare_once(path, "car", tmp_path, threads=1) == data
    assert data.with_name("map.osrm.hsgr").stat().st_mtime_ns == made
    with osrm.serve(data, threads=1) as server:
        table = server.ask("table", list(map(town().position, "ac")), "annotations=distance")
    assert table["distances"][0] == pytest.approx([0, 400], abs=2)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", server.port))
