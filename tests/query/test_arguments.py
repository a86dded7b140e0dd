from types import MappingProxyType

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from oracle import (
    ORIGIN_ERRORS,
    InvalidRequestError,
    OffNetworkError,
    UnknownLabelError,
    UnknownNodeError,
)

LAT, LON = 60.1699, 24.9384
BAD_OPTIONS = {
    "k": [0, 101, 1.5, True, "3"],
    "max_cost": [-1, np.nan, "5 furlongs", "-5min", "1,5km", "nan", "", b"5", -(10**400)],
    "direction": ["both", None],
    "radius": [-1, np.nan, 1e9, "5", None, 10**400],
    "where": ["wheelchair", "=yes", [3], ["a=b"] * 21],
    "label": ["", " ", [], None, 3, ["cafe"] * 21],
}


@pytest.mark.parametrize("name", BAD_OPTIONS)
def test_a_bad_option_is_named(demo, name):
    for value in BAD_OPTIONS[name]:
        options = {"label": "cafe", name: value}
        with pytest.raises(InvalidRequestError, match=rf"\b{name}\b"):
            demo.nearest(lat=LAT, lon=LON, **options)
        with pytest.raises(InvalidRequestError, match=rf"\b{name}\b"):
            demo.nearest_many(lat=[LAT], lon=[LON], **options)


@pytest.mark.parametrize(
    ("origin", "error", "words"),
    [
        ({}, InvalidRequestError, "either node"),
        ({"lat": LAT}, InvalidRequestError, "both lat and lon"),
        ({"node": 1, "lat": LAT, "lon": LON}, InvalidRequestError, "either node"),
        ({"lat": "north", "lon": LON}, InvalidRequestError, "must be numbers"),
        ({"lat": np.nan, "lon": LON}, InvalidRequestError, "finite"),
        ({"lat": 91, "lon": LON}, InvalidRequestError, "-90 to 90"),
        ({"lat": LON, "lon": LAT}, OffNetworkError, "swapped"),
        ({"lat": LAT + 0.1, "lon": LON}, OffNetworkError, "larger radius"),
        *(({"node": n}, UnknownNodeError, "not on a road") for n in (1, 2**70, -(2**63), "x", 1.5)),
    ],
)
def test_a_bad_origin(demo, origin, error, words):
    with pytest.raises(error, match=words):
        demo.nearest("cafe", **origin)


@pytest.mark.parametrize(
    "origins",
    [
        {},
        {"nodes": 5},
        {"nodes": "123"},
        {"nodes": np.ones((2, 2), int)},
        {"nodes": [1], "lat": [LAT], "lon": [LON]},
        {"lat": [LAT], "lon": [LON, LON]},
        {"lat": LAT, "lon": LON},
        {"lat": ["north"], "lon": [LON]},
        {"lat": [10**400], "lon": [LON]},
    ],
)
def test_a_malformed_batch(demo, origins):
    with pytest.raises(InvalidRequestError):
        demo.nearest_many("cafe", **origins)


def test_an_unknown_label_gets_close_spellings(demo):
    with pytest.raises(UnknownLabelError, match="Did you mean 'pharmacy'"):
        demo.nearest("farmacy", lat=LAT, lon=LON)


def test_a_bad_origin_in_a_batch_fails_alone(demo):
    found = demo.nearest_many("cafe", lat=[0, LAT, None, 95], lon=[0, LON, LON, LON])
    codes = [ORIGIN_ERRORS[error] for error in found.error]
    assert codes == ["off_network", None, "invalid_request", "invalid_request"]
    cost = demo.nearest("cafe", lat=LAT, lon=LON).results[0].cost
    assert_array_equal(found.cost, [np.nan, cost, np.nan, np.nan])
    node = demo.info["example"]["node"]
    found = demo.nearest_many("cafe", nodes=[1, node, None, float(node), str(node), 2**70])
    assert (found.error == 0).tolist() == [False, True, False, True, True, False]
    assert_array_equal(found.facility >= 0, found.error == 0)


def test_an_empty_batch(demo):
    assert demo.nearest_many("cafe", nodes=[]).cost.shape == (0,)
    assert demo.nearest_many("cafe", lat=[], lon=[], k=3).cost.shape == (0, 3)


def test_max_cost_includes_its_own_value(demo):
    def within(max_cost):
        return demo.nearest("cafe", lat=LAT, lon=LON, k=30, max_cost=max_cost).results

    results = within(None)
    assert len(results) == 30 and within(np.inf) == within(10**400) == results
    for limit in [result.cost - less for result in results for less in (0, 0.01)]:
        assert within(limit) == [result for result in results if result.cost < limit + 0.005]


@pytest.mark.parametrize(
    "where", ["Amenity = Cafe", {"amenity": "cafe"}, MappingProxyType({"amenity": "cafe"})]
)
def test_where_takes_texts_and_any_mapping(demo, where):
    origin = {"lat": LAT, "lon": LON, "k": 20}
    filtered = demo.nearest(["cafe", "pharmacy"], where=where, **origin)
    assert filtered.results == demo.nearest("amenity=cafe", **origin).results


def test_options_that_say_nothing_need_no_label(demo):
    points = [(LAT, LON)]
    for private in (None, 0):
        assert demo.matrix(points, points, private=private, where=None, exclude=[]).cost[0, 0] < 1
    with pytest.raises(InvalidRequestError, match="need a label"):
        demo.road_tile(None, 16, 37308, 18969, where="fee=no")


def test_where_may_be_an_array(demo):
    where, origin = ["name=*", "amenity=cafe"], {"lat": LAT, "lon": LON, "k": 3}
    expected = demo.nearest("cafe", where=where, **origin)
    assert demo.nearest("cafe", where=np.array(where), **origin) == expected
