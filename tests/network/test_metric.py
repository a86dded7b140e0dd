"""Costs with units, wherever a cost is taken."""

import networkx as nx
import pytest

from oracle import InvalidRequestError, Oracle


@pytest.mark.parametrize(
    ("text", "metres"),
    {"15min": 1250, "90s": 125, "1h": 5000, "2km": 2000, ".29 KM": 290, "500m": 500}.items(),
)
def test_a_walk_takes_times_at_5_kmh(demo, text, metres):
    assert demo.cost_of(text) == demo.cost_of(str(metres)) == demo.cost_of(metres) == metres


def test_every_query_takes_units(demo):
    node = demo.info["example"]["node"]
    limited = demo.nearest("cafe", node=node, k=100, max_cost="6min")
    assert limited == demo.nearest("cafe", node=node, k=100, max_cost=500)
    assert 0 < len(limited.results) < len(demo.nearest("cafe", node=node, k=100).results)
    many = demo.nearest_many("cafe", nodes=[node], k=100, max_cost="6min")
    assert (many.facility >= 0).sum() == len(limited.results)
    assert (
        demo.table("cafe", max_cost="0.1km").cost == demo.table("cafe", max_cost=100).cost
    ).all()
    assert demo.coverage("cafe", "3min") == demo.coverage("cafe", [250])


def test_other_mismatches_name_what_to_build(build_demo):
    car = build_demo("car", "hubs")
    assert car.cost_of("1.5min") == 90
    with pytest.raises(InvalidRequestError, match=r"in seconds.*--metric distance.*written min"):
        car.cost_of("15m")
    graph = nx.Graph([(1, 2, {"length": 5})])
    with pytest.raises(InvalidRequestError, match=r"in metres.*weight='travel_time'"):
        Oracle.from_networkx(graph, {1: "a"}).nearest("a", node=2, max_cost="1min")
