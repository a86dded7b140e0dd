"""The array results in pandas and Arrow."""

import dataclasses
import pickle
import sys

import networkx as nx
import pandas as pd
import pytest

from oracle import Oracle


@pytest.mark.parametrize("k", [None, 1, 3])
def test_rows_are_the_single_answers(demo, k):
    points = [*zip(demo.junctions().lat[::400], demo.junctions().lon[::400], strict=True)]
    lat, lon = zip(*points, (0, 0), strict=True)
    many = demo.nearest_many("cafe", lat=lat, lon=lon, k=k, max_cost=200)
    rows, width = many.to_arrow().to_pylist(), k or 1
    expected = []
    for point in points:
        found = demo.nearest("cafe", lat=point[0], lon=point[1], k=width, max_cost=200).results
        expected += [(r.id, r.name, r.cost, None) for r in found]
        expected += [(None,) * 4] * (width - len(found))
    assert len(set(expected)) > 2 and (None,) * 4 in expected
    expected += [(None, None, None, "off_network")] * width
    assert [(r["id"], r["name"], r["cost"], r["error"]) for r in rows] == expected
    if k:
        assert (rows[-1]["origin"], rows[-1]["rank"]) == (len(points), k)
    assert pickle.loads(pickle.dumps(many)).to_arrow() == many.to_arrow()
    assert list(vars(many)) == [field.name for field in dataclasses.fields(many) if field.init]


def test_answers_join_their_origins(street):
    homes = pd.DataFrame({"lat": [51, 50], "lon": [10, 10]}, index=["sea", "home"])
    many = street.nearest_many("cafe", lat=homes.lat, lon=homes.lon, k=2)
    joined = homes.join(many.to_pandas(homes.index))
    assert joined.cost["home"].round().tolist() == [200, 600]
    assert joined.cost["sea"].isna().all()
    with pytest.raises(ValueError, match="Length"):
        many.to_pandas(["one"])
    assert street.nearest_many("cafe", nodes=[], k=2).to_pandas([]).empty


def test_tables_of_places(street, monkeypatch):
    assert street.facilities().to_arrow()["name"].to_pylist() == [None, "=Corner"]
    assert street.facilities().to_pandas().id.tolist() == street.facilities().id
    graph = Oracle.from_networkx(nx.Graph([((0, 1), "b", {"length": 5})]), {"b": "x"})
    assert set(graph.junctions().to_pandas().node) == {(0, 1), "b"}
    assert graph.junctions().to_arrow()["lat"].null_count == 2
    junctions = street.junctions()
    table = junctions.to_arrow()
    monkeypatch.setattr(type(junctions), "to_arrow", lambda _: table)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        junctions.to_pandas()
