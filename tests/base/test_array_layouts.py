"""However a user's arrays lie in memory, kernels get them as they expect, and answer alike."""

import numpy as np
import pytest
from numpy.testing import assert_equal

from oracle.base.arrays import frozen
from tests.base.test_typed_once import unaligned

LAYOUTS = {
    "strided": lambda values: values.repeat(2, 0)[::2],
    "reversed": lambda values: values[::-1].copy()[::-1],
    "column": lambda values: np.stack([values, values], -1)[..., 0],
    "fortran": np.asfortranarray,
    "read-only": lambda values: frozen(values.copy()),
    "big-endian": lambda values: values.astype(values.dtype.newbyteorder(">")),
    "unaligned": lambda values: unaligned(values).reshape(values.shape),
    "masked": np.ma.masked_array,
    "other type": lambda values: values.astype(np.float32 if values.dtype == float else np.uint64),
}


def nearest_many(oracle, weight, **origins):
    found = [oracle.nearest_many("restaurant", k=k, **origins) for k in (None, 3)]
    return [(one.cost, one.facility) for one in found]


def matrix(oracle, weight, nodes=None, lat=None, lon=None):
    places = nodes if lat is None else list(zip(lat, lon, strict=True))
    return oracle.matrix(places, "pharmacy").cost, oracle.matrix("pharmacy", places).cost


def access(oracle, weight, **origins):
    return oracle.access("pharmacy", 300, weight=weight, **origins).to_dict()


def best_sites(oracle, weight, **origins):
    return oracle.best_sites(2, weight=weight, **origins).sites


@pytest.fixture(scope="module", params=["hubs", "planar", "changed"])
def oracle(request, build_demo):
    built = build_demo("walk", "planar" if request.param == "planar" else "hubs")
    if request.param != "changed":
        return built
    lat, lon = 60.1699, 24.9384
    van = {"id": "van", "label": ["pharmacy", "restaurant"], "lat": lat, "lon": lon}
    ring = [[lon + x / 1000, lat + y / 1000] for x, y in [(1, 1), (3, 1), (3, 2), (1, 2), (1, 1)]]
    flood = {"id": "flood", "area": {"type": "Polygon", "coordinates": [ring]}}
    return built.with_facilities([van]).with_roads([flood])


@pytest.fixture(scope="module")
def columns(demo):
    """Forty junctions, at coordinates that a float32 holds exactly."""
    junctions = demo.junctions()
    rows = np.linspace(0, len(junctions.node) - 1, 40).astype(int)
    lat, lon = (np.float32(part[rows]).astype(float) for part in (junctions.lat, junctions.lon))
    return {"nodes": junctions.node[rows], "lat": lat, "lon": lon, "weight": np.arange(1.0, 41)}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("names", [("nodes",), ("lat", "lon")], ids=["nodes", "points"])
@pytest.mark.parametrize("ask", [nearest_many, matrix, access, best_sites])
def test_columns(oracle, columns, ask, names, layout):
    plain = {name: columns[name] for name in (*names, "weight")}
    expected = ask(oracle, **plain)
    odd = {name: LAYOUTS[layout](values) for name, values in plain.items()}
    assert_equal(ask(oracle, **odd), expected)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_of_points(oracle, columns, layout):
    points = np.stack([columns["lat"], columns["lon"]], 1)
    odd = LAYOUTS[layout](points)
    assert_equal(oracle.matrix(odd, odd).cost, oracle.matrix(points, points).cost)
    assert oracle.distance(odd[0], odd[9]) == oracle.distance(points[0], points[9])
