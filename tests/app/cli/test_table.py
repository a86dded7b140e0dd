import csv
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest

from oracle import Oracle
from tests.app.town import BIG_NODE, BLOCK_M, ISLAND_NODE


def test_unreachable_cells_are_empty(nearmost, town_file):
    assert nearmost("table", town_file, "--label", "pharmacy", "hospital", "-o", "t.csv")[0] == 0
    with Path("t.csv").open(newline="") as file:
        rows = {int(row["node"]): row for row in csv.DictReader(file)}
    south, island = rows[BIG_NODE], rows[ISLAND_NODE]
    assert (south["lat"], south["lon"], south["hospital_cost"]) == ("50", "10", "")
    assert float(south["pharmacy_cost"]) == pytest.approx(2 * BLOCK_M, abs=0.1)
    assert (island["pharmacy_id"], island["hospital_name"]) == ("", "Lone Hospital")


@pytest.mark.parametrize("direction", ["to", "from"])
def test_both_commands_agree_with_networkx(nearmost, direction):
    graph = nx.gnm_random_graph(60, 130, seed=1, directed=True)
    nx.set_edge_attributes(graph, {(a, b): 1 + (a * b) % 9 for a, b in graph.edges}, "length")
    Oracle.from_networkx(graph, {3: "shop", 40: "shop"}).save("graph.pkl")
    options = ("--label", "shop", "--direction", direction, "--max-cost", 9)
    assert nearmost("table", "graph.pkl", *options, "-o", "table.parquet").status == 0
    pq.write_table(pq.read_table("table.parquet", columns=["node"]), "nodes.parquet")
    assert nearmost("batch", "graph.pkl", "nodes.parquet", *options, "-o", "batch.parquet")[0] == 0
    searched = graph.reverse() if direction == "to" else graph
    costs = nx.multi_source_dijkstra_path_length(searched, {3, 40}, cutoff=9, weight="length")
    for file in ("table.parquet", "batch.parquet"):
        found = {int(row["node"]): row["shop_cost"] for row in pq.read_table(file).to_pylist()}
        assert found == {node: costs.get(node) for node in graph}


def test_an_unknown_label_writes_nothing(refusal, town_file):
    assert "'zoo'" in refusal("table", town_file, "--label", "cafe", "zoo", "-o", "t.csv")
    assert not list(Path().iterdir())
