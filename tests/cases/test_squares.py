"""Squares are crossed, however they are mapped."""

import math
import random
from itertools import combinations

import networkx as nx
import pytest
import shapely

from tests.drawn_map import DrawnMap
from tests.ingest.routes import cost, graph_of, read

ACROSS, ROUND = 120, 200
PAVED = {"highway": "pedestrian", "area": "yes"}


def plaza(origin=(0.0, 0.0)):
    """Streets lead to w and e, on the outline `wabecdw`."""
    town = DrawnMap(
        """
          a-------b

            p---q

        o-w  i j  e-s

            u---r

          d-------c
        """,
        metres=10,
        origin=origin,
    )
    return town.way("ow", highway="service").way("es", highway="service").node("s", shop="bakery")


@pytest.mark.parametrize(
    ("town", "metres"),
    [
        (plaza().way("wabecdw", PAVED), ACROSS),
        (plaza().way("wdcebaw", man_made="pier"), ACROSS),
        (plaza().way("wabecdw", railway="platform"), ACROSS),
        (plaza().way("wabecdw", {"area:highway": "footway"}), ACROSS),
        (plaza().way("wabecdw", place="square"), ACROSS),
        (plaza().multipolygon(outer=["wab", "ceb", "cdw"], highway="pedestrian"), ACROSS),
        (plaza().way("wabecdw", highway="footway"), ROUND),
        (plaza().way("wabecdw", man_made="pier", area="no"), ROUND),
        (plaza().way("wabecdw", PAVED, access="no"), None),
        (plaza().multipolygon(PAVED, outer=["wab", "bec"], inner=["pqrup"]), None),
        (plaza().multipolygon(PAVED, outer=["wabecdw"], inner=["pqrup"]), 137),
        (plaza().way("wabeqpw", PAVED), 137),
    ],
)
def test_what_is_a_square(tmp_path, town, metres):
    assert [cost(town, tmp_path, p, "os") for p in ("walk", "bike", "car")] == [metres] * 2 + [None]


def test_a_crossing_has_the_square_s_way_and_is_no_length_of_road(build, tmp_path):
    town = plaza().way("wabecdw", PAVED)
    built = build(town)
    assert built.costs("bakery", "o") == [ACROSS]
    assert built.costs("bakery", at="i") == [70]
    assert built.info["road_km"] == pytest.approx(0.36, abs=0.001)
    roads = read(town, tmp_path).roads
    assert set(roads.way[roads.crossing]) == {town.way_id("wabecdw")}


@pytest.mark.parametrize(
    ("tags", "metres"),
    [({}, 70), ({"tunnel": "yes"}, None), ({"bridge": "yes"}, None), ({"level": "-1"}, None)],
)
def test_a_way_on_a_square_joins_it_only_at_its_level(tmp_path, tags, metres):
    town = plaza().way("wabecdw", PAVED).way("ip", tags, highway="footway")
    assert cost(town, tmp_path, "walk", "is") == metres


@pytest.mark.parametrize("origin", [(-16.8, 179.9994), (-16.8, 179.9997), (64.0001, -21.9)])
def test_a_way_on_a_square_joins_it_anywhere_on_the_globe(tmp_path, origin):
    town = plaza(origin).way("wabecdw", PAVED).way("ip", highway="footway")
    assert cost(town, tmp_path, "walk", "is") == 70


def test_a_private_square_is_no_short_cut(tmp_path):
    town = DrawnMap("a-b\nw e\nd-c\n\ny-z").way("wabecdw", PAVED, access="private")
    assert cost(town.way("wyze", highway="path"), tmp_path, "walk", "we") == 800


def test_squares_side_by_side_are_crossed_as_one(tmp_path):
    town = DrawnMap("  a-m-b\n\no-w   e-s\n\n  d-n-c", metres=15).way("wamndw", PAVED)
    town.way("mbecnm", PAVED).way("ow", highway="path").way("es", highway="path")
    assert cost(town, tmp_path, "walk", "os") == pytest.approx(120, abs=2)


def test_a_point_on_a_long_quay_does_not_walk_round_it(build):
    town = DrawnMap(f"{'s':>41}\n\na{'m':>40}{'b':>40}\n\n{'x':>41}\nd{'c':>80}", metres=10)
    town.way("ambcda", PAVED).way("ms", highway="path").node("s", shop="bakery")
    assert build(town).costs("bakery", at="x") == [40]


@pytest.mark.parametrize("seed", range(8))
def test_walks_over_a_ragged_square_are_nearly_the_shortest(tmp_path, seed):
    rng, letters = random.Random(seed), "abcdefghijklmnop"
    grid, at = [[" "] * 81 for _ in range(81)], {}
    for turn, letter in enumerate(letters):
        angle, radius = turn * math.tau / len(letters), rng.uniform(12, 36)
        for name, reach in ((letter, radius), (letter.upper(), 40)):
            row, column = round(40 + reach * math.sin(angle)), round(40 + reach * math.cos(angle))
            grid[row][column], at[name] = name, (3 * row, 3 * column)
    town = DrawnMap("\n".join("." + "".join(row) for row in grid), metres=3)
    town.way(letters + "a", PAVED)
    doors = rng.sample(letters, 6)
    for door in doors:
        town.way(door + door.upper(), highway="footway")

    ground, sight = shapely.Polygon([at[letter] for letter in letters]), nx.Graph()
    for a, b in combinations(letters, 2):
        if ground.covers(shapely.LineString([at[a], at[b]])):
            sight.add_edge(a, b, weight=math.dist(at[a], at[b]))
    roads = read(town, tmp_path).roads
    point, graph = roads.node_id.tolist().index, graph_of(roads)
    for a, b in combinations(doors, 2):
        shortest = nx.dijkstra_path_length(sight, a, b)
        walked = nx.dijkstra_path_length(graph, point(town.id(a)), point(town.id(b)), "metres")
        assert shortest - 0.2 <= walked <= 1.03 * shortest + 2.1
