import pytest

from oracle import Oracle
from tests.drawn_map import DrawnMap


def build(town, folder, **options):
    return Oracle.build(town.write(folder / "town.osm"), engine="hubs", **options)


@pytest.mark.parametrize("origin", [(0, 0), (-17, 179.9995), (84, -179.9995), (60, -0.0005)])
def test_door_to_door_anywhere_on_the_globe(origin, tmp_path):
    drawing = """
          p    s
        a----m----b
    """
    town = DrawnMap(drawing, metres=10, origin=origin)
    town.way("amb", highway="residential").node("s", shop="bakery")
    oracle, (lat, lon) = build(town, tmp_path), town.position("p")
    answer = oracle.nearest("bakery", lat=lat, lon=lon)
    [result] = answer.results
    figures = (answer.origin.snap_m, result.snap_m, result.distance_m, result.duration_s)
    assert figures == pytest.approx((10, 10, 70, 50.4), abs=0.05)
    from_shape_node = oracle.nearest("bakery", node=town.id("m")).results[0]
    assert from_shape_node.cost == pytest.approx(30, abs=0.05)


def test_a_point_past_a_shop_on_a_one_way_ring_goes_round(tmp_path):
    drawing = """
          s p
        a-----b
        d-----c
    """
    town = DrawnMap(drawing, metres=10)
    town.way("abcda", highway="residential", oneway="yes").node("s", shop="bakery")
    oracle = build(town, tmp_path, profile="car", metric="distance")
    lat, lon = town.position("p")
    for direction, metres in (("to", 140), ("from", 40)):
        [result] = oracle.nearest("bakery", lat=lat, lon=lon, direction=direction).results
        assert result.cost == pytest.approx(metres, abs=0.1)
