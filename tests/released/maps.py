"""What the released files were built from."""

import random
from pathlib import Path

import networkx as nx

from oracle import Oracle
from tests.drawn_map import DrawnMap

DRAWING = """
    a------b--------c-----u--d-------e
       1      P---Q       |     2
              | x |       |            W--X
    f------g  S---R h-----|--i-------j-t  |
      3                   |    4       Z--Y
            5             |
    k------l--------m-----|--n-------o
        6       7         v      8
                                          y--z
"""
STREETS = ("abc", "cd", "de", "fg", "ij", "klm", "no", "afk", "bgl", "chm", "din", "ejo")
GRID = ["".join(chr(0x4E00 + 10 * row + column) for column in range(10)) for row in range(10)]
"""A district to the south, with so many benches that the planar engine makes diagrams of them."""

BUILDS = {
    "planar": {"engine": "planar"},
    "car": {"profile": "car", "engine": "hubs"},
    "directed": {"profile": "car", "engine": "planar"},
    "compact": {"profile": "bike", "engine": "hubs", "compact": True},
}


def build(folder, name):
    """Build one of the second release's files from the inputs in a folder."""
    if name == "graph":
        return Oracle.from_networkx(*graph())
    own = {"facilities": folder / "clinics.csv", "categories": folder / "categories.toml"}
    built = Oracle.build(folder / "town.osm", **own, **BUILDS[name])
    # A recipe holds absolute paths, which would differ from one checkout to another.
    built.recipe = built.recipe.with_paths(lambda path: Path("/maps", path.name))
    return built


def town(bench_seed=22):
    """Streets on both sides of a canal, with two bridges, a park and a private pool."""
    drawn = DrawnMap(DRAWING + _drawn_grid(), metres=23, origin=(47.3, 8.5))
    for street in STREETS:
        one_way = {"oneway": "yes"} if street in ("bgl", "klm", "no") else {}
        drawn.way(street, one_way, highway="residential")
    drawn.way("hi", highway="secondary", bridge="yes", layer=1, maxspeed=60)
    drawn.way("mn", highway="residential", bridge="yes", layer=1)
    drawn.way("gc", highway="tertiary", tunnel="yes", layer=-1)
    drawn.way("bh", highway="footway")
    drawn.way("jt", highway="service", access="private")
    drawn.way("yz", highway="residential")
    for street in [*GRID, *map("".join, zip(*GRID, strict=True)), f"k{GRID[0][0]}{GRID[1][1]}"]:
        drawn.way(street, highway="residential")
    drawn.way(f"n{GRID[0][4]}", highway="residential")
    drawn.way("uv", waterway="canal")
    drawn.way("PQRSP", leisure="park", name="Linden Park")
    drawn.way("WXYZW", leisure="swimming_pool", access="private")
    drawn.node("1", amenity="pharmacy", name="Löwen", opening_hours="Mo-Fr 08:00-18:00")
    drawn.node("2", amenity="pharmacy", name="Canal", wheelchair="yes")
    drawn.node("3", amenity="clinic", name="Small", beds=4)
    drawn.node("4", amenity="clinic", name="Large", beds=12)
    drawn.node("5", leisure="swimming_pool", name="Lido")
    drawn.node("6", amenity="pharmacy", name="Staff only", access="private")
    drawn.node("7", shop="bakery", name="Crust")
    drawn.node("8", amenity="clinic", name="Shut", beds=12, opening_hours="closed")
    # Few draws give so small a map any diagram.
    for bench in random.Random(bench_seed).sample("".join(GRID), 45):
        drawn.node(bench, amenity="bench")
    return drawn


def grown_town():
    """The town of the second release: with turns, waits, a square, doors and more hours."""
    drawn = town(bench_seed=0)
    drawn.restriction("no_right_turn", "abc", "c", "chm")
    drawn.restriction("only_straight_on", "hi", "i", "ij")
    drawn.restriction("no_right_turn", "cd", "de", "ejo")
    drawn.node("d", highway="traffic_signals").node("h", highway="traffic_signals")
    drawn.node("l", highway="stop").node(GRID[0][2], barrier="gate", access="yes")
    drawn.way("abgfa", highway="pedestrian", area="yes")
    drawn.way("bP", highway="footway").node("P", entrance="main")
    drawn.node("x", amenity="cafe", name="Kiosk", opening_hours="Sa-Su 10:00-16:00")
    drawn.node("2", opening_hours="24/7").node("3", opening_hours="Mo-Su 08:00-12:00")
    return drawn


def _drawn_grid():
    """Each junction is a little out of line, so that few routes tie."""
    shift = random.Random(0).randrange
    cells = [[" "] * 70 for _ in range(60)]
    for row, letters in enumerate(GRID):
        for column, letter in enumerate(letters):
            cells[6 * row + shift(4)][4 + 6 * column + shift(4)] = letter
    return "\n".join(map("".join, cells))


def graph():
    """A directed graph with named nodes, and its labels."""
    roads = nx.DiGraph()
    names = ["home", "corner", "gate", "mill", "quay", "island"]
    for number, name in enumerate(names):
        roads.add_node(name, lat=47.3 + number % 2 / 1000, lon=8.5 + number / 1000)
    for tail, head, length in [
        ("home", "corner", 140.5),
        ("corner", "home", 140.5),
        ("corner", "gate", 180),
        ("gate", "mill", 135.25),
        ("mill", "quay", 151),
        ("quay", "corner", 410),
    ]:
        roads.add_edge(tail, head, length=length, travel_time=length / 8)
    roads.nodes["gate"].update(name="North", beds="12")
    return roads, {"gate": ["clinic", "pharmacy"], "quay": "clinic", "island": "park"}
