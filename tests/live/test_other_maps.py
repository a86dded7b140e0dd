"""Road changes on directed graphs, on a real map, and on the files of the last release."""

import math
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

from oracle import InvalidRequestError, Oracle
from tests.live.changed_map import ChangedMap, box
from tests.network.turns.driver import Driver
from tests.released.maps import town
from tests.sample_data import DEMO_MAP

RELEASED = Path(__file__).parents[1] / "released/287b68d"


@pytest.mark.parametrize("seed", range(6))
def test_graphs_with_parallel_edges_and_edges_that_weigh_nothing(seed):
    chance, graph = random.Random(seed), nx.MultiDiGraph()
    nodes = [f"n{number}" if seed % 2 else number for number in range(18)]
    graph.add_nodes_from(nodes)
    for _ in range(45):
        ends = chance.sample(nodes, 2)
        for start, end in chance.choice(([ends], [ends, ends], [ends, ends[::-1]])):
            seconds = chance.choice((0, 0, 1, 2, 7))
            lengths = {"length": chance.choice((0, 40))} if seed % 3 else {}
            graph.add_edge(start, end, travel_time=seconds, **lengths)
    places = {f"node/{node}": node for node in nodes[:3]}
    oracle = Oracle.from_networkx(graph, dict.fromkeys(places.values(), "depot"), "travel_time")
    factors = {}
    for step in range(15):
        pair, factor = chance.choice(list(graph.edges()))[:2], chance.choice((0, 0, 0.25, 0.5))
        both_ways, places[f"van-{step % 3}"] = chance.random() < 0.5, chance.choice(nodes)
        for arc in [pair, pair[::-1]][: 1 + both_ways]:
            factors[arc] = min(factor, factors.get(arc, 1))
        oracle = oracle.with_roads(
            {"id": step, "nodes": pair, "factor": factor, "both_ways": both_ways}
        )
        van = f"van-{step % 3}"
        oracle = oracle.with_facilities({"id": van, "label": "depot", "node": places[van]})
        changed = nx.MultiDiGraph()
        changed.add_nodes_from(nodes)
        for start, end, seconds in graph.edges(data="travel_time"):
            if factor := factors.get((start, end), 1):
                changed.add_edge(start, end, weight=seconds / factor)
        for direction, arcs in (("to", changed), ("from", changed.reverse())):
            many = oracle.nearest_many("depot", nodes=nodes, k=4, direction=direction)
            for row, node in enumerate(nodes):
                reached = nx.single_source_dijkstra_path_length(arcs, node)
                costs = sorted(reached.get(at, math.inf) for at in places.values())[:4]
                assert many.cost[row].tolist() == costs
                found = oracle.nearest("depot", node=node, direction=direction).results
                assert [one.cost for one in found] == [c for c in costs[:1] if c < math.inf]
                ends = (node, nodes[5]) if direction == "to" else (nodes[5], node)
                assert oracle.distance(*ends).cost == reached.get(nodes[5])


def test_closures_and_vans_by_car_in_helsinki(build_demo):
    chance, oracle, driver = random.Random(0), build_demo("car", "hubs"), Driver(DEMO_MAP, "time")
    # The two sides of a barrier share an id.
    single = {node for node, count in Counter(driver.node).items() if count == 1}
    junctions = single.intersection(oracle.junctions().node.tolist())
    points = [at for at, node in enumerate(driver.node) if node in junctions]
    ways, changes, vans = sorted({way for way, _, _ in driver.step.values()})[1:], [], {}
    for step in range(3):
        effect = chance.choice(({}, {"factor": 0.5}, {"speed_kmh": 8}))
        area = box(*driver.position[chance.choice(points)][::-1], 7e-4, 3e-4)
        new = [{"way": way} for way in chance.sample(ways, 10)] + [{"area": area} | effect]
        new = [change | {"id": f"{step}-{n}"} for n, change in enumerate(new)]
        changes, vans[f"van-{step}"] = changes + new, chance.choice(points)
        van = {"id": f"van-{step}", "label": "van", "node": driver.node[vans[f"van-{step}"]]}
        oracle, changed = (
            oracle.with_roads(new).with_facilities(van),
            ChangedMap(driver, True, changes),
        )
        for origin in chance.sample(points, 5):
            for direction, order in (("to", 1), ("from", -1)):
                costs = sorted(changed.cost(*(origin, at)[::order]) for at in vans.values())
                found = oracle.nearest("van", node=driver.node[origin], k=6, direction=direction)
                expected = pytest.approx([cost for cost in costs if cost < math.inf], abs=0.5)
                assert [result.cost for result in found.results] == expected


def test_threads_share_a_changed_oracle(demo):
    def changed():
        van = {"id": "van", "label": "cafe", "lat": 60.17, "lon": 24.94}
        return demo.with_roads({"id": "fair", "area": box(24.942, 60.169, 1e-3)}).with_facilities(
            van
        )

    def ask(oracle, node):
        options = [{}, {"open_at": "arrival", "leave_at": "2026-03-02T17:55"}, {"exclude": "van"}]
        return oracle.nearest("cafe", node=node, k=2, path=True, **options[node % 3])

    nodes, shared, alone = demo.junctions().node[::10].tolist(), changed(), changed()
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(ask, [shared] * len(nodes), nodes))
    assert answers == [ask(alone, node) for node in nodes]


@pytest.mark.parametrize("name", ["car", "compact", "planar"])
def test_files_of_format_1_take_changes_or_ask_for_a_rebuild(name):
    oracle, drawn = Oracle.load(RELEASED / f"{name}.pkl"), town()
    d, e, j = map(drawn.id, "dej")
    oracle.warm_up()
    live = oracle.with_facilities(
        {"id": "van", "label": "van", "node": d}, remove=f"node/{drawn.id('2')}"
    )
    direct = oracle.distance(e, d).cost
    assert live.nearest("van", node=e).results[0].cost == direct
    assert "Canal" not in [one.name for one in live.nearest("pharmacy", node=e, k=5).results]
    closed = live.with_roads({"id": "works", "nodes": [d, e]})
    around = (
        oracle.distance(e, j).cost
        + oracle.distance(j, drawn.id("i")).cost
        + oracle.distance(drawn.id("i"), d).cost
    )
    assert closed.nearest("van", node=e).results[0].cost == pytest.approx(around)
    assert closed.table("van").cost.min() == 0
    assert closed.nearest("van", node=e, avoid=box(*drawn.position("j")[::-1], 1e-4)).results == []
    with pytest.raises(InvalidRequestError, match="Rebuild it"):
        oracle.with_facilities({"id": f"node/{drawn.id('1')}", "tags": {"fee": "no"}})
    with pytest.raises(InvalidRequestError, match="rebuild it"):
        oracle.with_roads({"id": "works", "way": 1})
    with pytest.raises(InvalidRequestError, match="Rebuild it"):
        live.nearest("van", node=e, open_at="now")
