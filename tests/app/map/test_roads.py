"""Road tiles, against costs that are worked out on paper."""

import math

import numpy as np
import pytest

from oracle import Oracle
from oracle.query import tiles
from tests.app.map.village import drawn_village

VILLAGE = drawn_village()


def on_sheet(letter, zoom):
    lat, lon = VILLAGE.position(letter)
    north = math.log(math.tan(math.pi / 4 + math.radians(lat) / 2))
    return np.array([(lon + 180) / 360, (1 - north / math.pi) / 2]) * 2**zoom


def drawn_cost(oracle, start, end, share, zoom, direction):
    """Read off a tile the cost at a point of the street between two nodes."""
    corner, inside = divmod((1 - share) * on_sheet(start, zoom) + share * on_sheet(end, zoom), 1)
    tile = oracle.road_tile("cafe", zoom, *corner.astype(int), direction=direction)
    first, step = tile.lines[:, 0] - inside * 4096, np.diff(tile.lines.astype(float), axis=1)[:, 0]
    at = np.clip(-(first * step).sum(1) / np.maximum((step**2).sum(1), 1), 0, 1)
    gaps = np.hypot(*(first + at[:, None] * step).T)
    line = gaps.argmin()
    assert gaps[line] < 1
    return np.interp(at[line], [0, 1], tile.costs[line])


@pytest.mark.parametrize("zoom", [14, 17, 22])
@pytest.mark.parametrize(
    ("start", "end", "share", "to_cafe", "from_cafe"),
    [
        ("a", "b", 0.2, 200, 200),
        ("a", "b", 0.5, 500, 500),
        ("a", "b", 0.7, 300, 300),
        ("d", "c", 0.1, 1100, 300),
        ("d", "c", 0.9, 300, 1100),
        ("x", "y", 0.5, math.inf, math.inf),
    ],
)
def test_costs_inside_edges(village_file, zoom, start, end, share, to_cafe, from_cafe):
    oracle = Oracle.load(village_file)
    costs = [drawn_cost(oracle, start, end, share, zoom, way) for way in ("to", "from")]
    assert costs == pytest.approx([to_cafe, from_cafe], abs=1)


def test_a_tile_has_the_facilities_of_its_label(village_file):
    oracle, corner = Oracle.load(village_file), on_sheet("a", 10).astype(int)
    expected = [np.rint((on_sheet(cafe, 10) - corner) * 4096).tolist() for cafe in "ab"]
    assert sorted(oracle.road_tile("cafe", 10, *corner).facilities.tolist()) == expected
    plain = oracle.road_tile(None, 10, *corner)
    assert (len(plain.facilities), set(plain.costs.ravel())) == (0, {math.inf})
    assert [len(part) for part in oracle.road_tile("cafe", 10, 0, 0)] == [0, 0, 0]


def test_thinning_keeps_a_road_unbroken_and_in_place():
    turn = np.linspace(0, 5, 100_000)
    road = np.stack([np.cos(turn), np.sin(turn)], 1) * 2000 + 2048
    lines = np.stack([road[:-1], road[1:]], 1)
    kept, thin = tiles.thinned(lines)
    assert 1_000 < len(thin) < 5_000
    assert np.array_equal(thin[1:, 0], thin[:-1, 1])
    assert np.abs(thin - lines[kept]).max() <= 2


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("zoom=23&x=0&y=0", 422, "zoom must be from 0 to 22"),
        ("zoom=1&x=2&y=0", 422, "from 0 to 1"),
        ("zoom=1&x=0&y=-1", 422, "from 0 to 1"),
        ("zoom=1&x=0", 422, "y: "),
        ("zoom=1&x=0&y=0&direction=up", 422, "direction"),
        ("zoom=1&x=0&y=0&label=", 422, "empty"),
        ("zoom=1&x=0&y=0&label=castle", 404, "castle"),
    ],
)
def test_bad_tiles_are_refused(client, query, status, cause):
    reply = client.get(f"/map/roads?{query}")
    assert reply.status_code == status
    assert cause in reply.json()["detail"]


def test_a_tile_is_sent_again_only_for_another_map(client, village_file):
    address = "/map/roads?zoom=0&x=0&y=0&label=cafe"
    known = {"if-none-match": client.get(address).headers["etag"]}
    assert client.get(address, headers=known).status_code == 304
    client.app.state.holder.load(village_file)
    assert client.get(address, headers=known).status_code == 200
