"""Access against sums over `distance`, and against PySAL."""

import numpy as np
import pandas as pd
import pytest

from oracle import InputError, InvalidRequestError, Oracle, read_people
from tests.sample_data import sample

BEDS = ["10", "1,200", "2.5", "0", "many", None]


@pytest.fixture(scope="module")
def town(build_demo):
    oracle, random = build_demo("car", "hubs"), np.random.default_rng(3)
    junctions = oracle.junctions()
    points = np.column_stack([junctions.lat, junctions.lon])[random.choice(len(junctions.lat), 36)]
    wards = [
        {
            "id": f"w{n}",
            "label": "ward",
            "lat": lat,
            "lon": lon,
            "tags": {"beds": beds} if beds else {},
        }
        for n, ((lat, lon), beds) in enumerate(zip(points[:6].tolist(), BEDS, strict=True))
    ]
    points[-1] = 0
    return oracle.with_facilities(wards), points[6:], random.integers(1, 9, 30)


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("avoid", [None, [24.940, 60.167, 24.946, 60.171]])
@pytest.mark.parametrize("rows", [slice(None), slice(-5, None)])
def test_against_distance(town, monkeypatch, direction, avoid, rows):
    monkeypatch.setattr("oracle.routing.matrix._CELLS_PER_BLOCK", 10)
    oracle, points, weight = town[0], town[1][rows], town[2][rows]
    by, done, way = np.arange(len(weight)) % 2, [], 1 if direction == "to" else -1
    access = oracle.access(
        "ward",
        ["2min", 200],
        lat=points[:, 0],
        lon=points[:, 1],
        weight=weight,
        by=by,
        capacity="beds",
        direction=direction,
        avoid=avoid,
        progress=done.append,
    )
    trips = [[(p, f"w{n}")[::way] for n in range(6)] for p in points[:-1]]
    cost = np.array([[oracle.distance(*t, avoid=avoid).cost for t in row] for row in trips], float)
    cost[np.isnan(cost)] = np.inf
    nearest, placed = cost.min(1), weight[:-1]
    for band, most in enumerate([120, 200]):
        reach = cost <= most
        supply = np.array([10, 1200, 2.5, 0, 0, 0]) / np.maximum(placed @ reach, 1)
        np.testing.assert_array_equal(access.count[:, band], [*reach.sum(1), np.nan])
        np.testing.assert_allclose(access.ratio[:, band], [*reach @ supply, np.nan])
        assert access.within[band].share == placed[nearest <= most].sum() / weight.sum()
        assert access.by["1"].within[band].weight == placed[1::2][nearest[1::2] <= most].sum()
    each = nearest.repeat(placed)
    assert access.mean == pytest.approx(each[each < np.inf].mean())
    assert access.p90 == np.quantile(each[each < np.inf], 0.9, method="inverted_cdf")
    assert access.no_route.weight == np.isinf(each).sum()
    assert (access.no_road.rows, access.no_road.weight) == (1, weight[-1])
    assert access.no_capacity == ["w4", "w5"]
    assert done == sorted(done) and done[-1] == 1


def test_a_missing_capacity_can_be_given(town):
    oracle, points, _ = town
    access = oracle.access(
        "ward", "1h", lat=points[:, 0], lon=points[:, 1], capacity="beds", missing_capacity=7
    )
    assert np.nansum(access.ratio) == pytest.approx(1212.5 + 14)


def test_no_facility_counts(town):
    oracle, points, _ = town
    closed = [f"w{n}" for n in range(6)]
    access = oracle.access("ward", 60, lat=points[:, 0], lon=points[:, 1], exclude=closed)
    assert (access.within[0].share, access.mean, access.no_route.rows) == (0, None, 29)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weight": [1, np.nan]}, r"weight\[1\] is nan"),
        ({"weight": [-1, 1]}, r"weight\[0\] is -1"),
        ({"weight": [1]}, "each of the 2 rows"),
        ({"by": "ab"}, "each of the 2 rows"),
        ({"capacity": "bed"}, "They have: beds"),
        ({"missing_capacity": 1}, "needs a capacity"),
    ],
)
def test_refusals(town, options, cause):
    with pytest.raises(InvalidRequestError, match=cause):
        town[0].access("ward", 60, lat=[60.17] * 2, lon=[24.94] * 2, **options)


def weights_of(cells, **options):
    table = pd.DataFrame({"lat": 60.17, "lon": 24.94, "Pop": cells})
    return read_people(table, weight="pop", **options).weight.tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,200", "7", "2.5"], [1200, 7, 2.5]),
        (["1.200", "7", "2,5"], [1200, 7, 2.5]),
        (["1,200", "0,125"], [1.2, 0.125]),
        (["1 200", "1'300", " 1e3 "], [1200, 1300, 1000]),
        ([1.5, 2.0, 1e-7], [1.5, 2, 1e-7]),
    ],
)
def test_weights_as_people_write_them(cells, expected):
    assert weights_of(cells) == expected


@pytest.mark.parametrize("bad", ["", "NA", "-999", "<5", "inf", "1e999"])
def test_a_bad_weight_is_refused_or_replaced(bad):
    with pytest.raises(InputError, match="1 of 2 rows"):
        weights_of(["3", bad])
    assert weights_of(["3", bad], missing_weight=2) == [3, 2]


@pytest.mark.parametrize(("last", "weight", "line"), [(12, 0, 3), (11, 11, None)])
def test_a_row_of_totals_is_not_people(last, weight, line):
    table = {"lat": [60.1, 60.2, None], "lon": [24.9, 24.8, None], "pop": [5, 7, last]}
    people = read_people(pd.DataFrame(table), weight="pop")
    assert (people.weight.tolist(), people.sum_line) == ([5, 7, weight], line)


def test_points_that_may_part_thousands_are_refused():
    with pytest.raises(InputError, match=r"1\.2 or 1200"):
        weights_of(["350", "1.200"])


def test_porto_alegre_against_pysal():
    cells = pd.read_csv(sample("planning/porto-alegre-people.csv")).fillna(0)
    from access import Access

    units = cells[cells.healthcare > 0].assign(label="unit")
    oracle = Oracle.build(
        sample("planning/porto-alegre.osm.pbf"),
        profile="car",
        facilities=units,
        map_facilities=False,
    )
    ours = oracle.access(
        "unit", "5min", lat=cells.lat, lon=cells.lon, weight=cells.population, capacity="healthcare"
    )
    costs = oracle.matrix(cells, "unit").to_pandas(routes_only=True)
    theirs = (
        Access(
            demand_df=cells.rename_axis("row"),
            demand_index=True,
            demand_value="population",
            supply_df=units.set_index("id"),
            supply_index=True,
            supply_value="healthcare",
            cost_df=costs[["origin", "destination_id", "cost"]],
            cost_origin="origin",
            cost_dest="destination_id",
            cost_name="cost",
        )
        .two_stage_fca(max_cost=300)
        .iloc[:, 0]
        .reindex(cells.index)
    )
    assert ours.total == 812_935
    assert (theirs > 0).sum() > 1000
    np.testing.assert_allclose(np.nan_to_num(ours.ratio[:, 0]), theirs.fillna(0), rtol=1e-12)
