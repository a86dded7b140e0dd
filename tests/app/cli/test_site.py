import csv
import json

import networkx as nx
import pytest

from oracle import Oracle


@pytest.fixture
def street(nearmost, tmp_path):
    """A clinic at 1, on the street 1 to 5. Nodes 8 and 9 are an islet, and 7 is no node."""
    graph = nx.Graph()
    nx.add_path(graph, [1, 2, 3, 4, 5], length=100)
    graph.add_edge(8, 9, length=10)
    Oracle.from_networkx(graph, {1: "clinic"}, engine="hubs").save(tmp_path / "street.pkl")
    (tmp_path / "people.csv").write_text("node,heads\n2,10\n4,30\n5,20\n8,1\n7,5\n")
    (tmp_path / "plots.csv").write_text("name,junction\nlost,7\nmill,3\nbarn,5\n")
    return "site", "street.pkl", "people.csv", "--weight", "heads", "--add", 1


def test_a_plan_counts_people_with_no_road_or_route_apart(nearmost, street):
    plan = json.loads(nearmost(*street, "--label", "clinic", "--json").out)
    assert [(site["node"], site["gain"]) for site in plan["sites"]] == [(4, 15_000)]
    assert (plan["before"], plan["after"], plan["bound"]) == (18_000, 3_000, 3_000)
    assert (plan["total"], plan["no_road"], plan["no_route_after"]) == (66, 5, 1)
    out = nearmost(*street, "--label", "clinic").out
    assert "no road are in no sum: 5 of 66" in out and "--connect-first" in out
    out = nearmost(*street, "--label", "clinic", "--connect-first").out
    assert "node 8" in out and "not in Before: 1." in out


def test_with_no_label_there_is_no_travel_before(nearmost, street):
    plan = json.loads(nearmost(*street, "--json").out)
    assert (plan["before"], plan["sites"][0]["gain"], plan["after"]) == (None, None, 4_000)
    assert "inf" not in nearmost(*street).out


def test_the_chosen_candidates_are_written_with_their_own_columns(nearmost, street, tmp_path):
    plots = "--candidates", "plots.csv", "--candidate-column", "node=junction"
    _, out, err = nearmost(
        *street, *plots, "--label", "clinic", "--within", "100m", "-o", "new.csv"
    )
    (row,) = csv.DictReader((tmp_path / "new.csv").read_text("utf-8-sig").splitlines())
    assert (row["name"], row["rank"], float(row["gain"])) == ("barn", "1", 50)
    assert "90.9%" in out and "left out: 1, the first on line 2" in err


def test_the_candidates_are_not_overwritten(refusal, street):
    assert "one of the sources" in refusal(*street, "--candidates", "plots.csv", "-o", "plots.csv")
