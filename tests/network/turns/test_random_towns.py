"""Every query by car, against a driver who reads the signs himself."""

import functools
import math

import numpy as np
import pytest

from oracle import Oracle
from tests.network.turns.checker import Checker
from tests.network.turns.driver import Driver, Trip
from tests.network.turns.random_town import RandomTown
from tests.sample_data import IN_FULL

_FIRST_ZONED = 1000
SEEDS = [
    *range(120 if IN_FULL else 12),
    *range(_FIRST_ZONED, _FIRST_ZONED + (120 if IN_FULL else 6)),
]
close = functools.partial(pytest.approx, abs=0.12)


class Case:
    def __init__(self, seed, folder, engine="auto"):
        self.town, metric = (
            RandomTown(seed, 0.3 * (seed >= _FIRST_ZONED)),
            ("time", "distance")[seed % 2],
        )
        path = self.town.write(folder / "town.osm")
        built = Oracle.build(
            path, profile="car", metric=metric, engine=engine, compact=seed % 3 == 0
        )
        built.save(folder / "town.pkl")
        self.oracle = Oracle.load(folder / "town.pkl")
        self.driver = Driver(path, metric, zone_ways=self.town.zone_ways())
        self.trip = functools.cache(self.driver.trip)
        self.shops = {f"node/{id_}": self.place(*at) for id_, at in self.town.shops.items()}
        self.origins = dict(enumerate(self.driver.node))
        # Within 25 cm of a door, a point may reach it against a one-way.
        for at in (self.town.random_place((0.12, 0.38)) for _ in range(20)):
            self.origins[self.place(*at)] = self.town.position_of(at)

    def place(self, start, end, fraction):
        if start == end:
            return self.driver.node.index(start)
        arc = next(arc for arc, step in self.driver.step.items() if {*step[1:]} == {start, end})
        is_along = self.driver.node[self.driver.tail[arc & ~1]] == start
        return arc // 2, fraction if is_along else 1 - fraction

    def cost(self, origin, other, direction="to"):
        start, end = (origin, other) if direction == "to" else (other, origin)
        return self.driver.cost_to(self.trip(start), end)

    def costs(self, origin, direction):
        return {id_: self.cost(origin, shop, direction) for id_, shop in self.shops.items()}


@pytest.fixture(scope="module", params=SEEDS)
def case(request, tmp_path_factory):
    return Case(request.param, tmp_path_factory.mktemp("town"))


@pytest.mark.parametrize("direction", ["to", "from"])
def test_the_nearest_and_their_routes(case, direction):
    checker, labels = Checker(case.driver), ["bakery", "florist"]
    for number, (origin, given) in enumerate(case.origins.items()):
        if isinstance(given, tuple) or number % 4 == 0:
            lat, lon = given if isinstance(given, tuple) else case.town.position[given]
            start = {"lat": lat, "lon": lon}
        else:
            start = {"node": given}
        k, costs = (1, 3, 20)[number % 3], case.costs(origin, direction)
        results = case.oracle.nearest(labels, k=k, direction=direction, path=True, **start).results
        assert [r.cost for r in results] == close(sorted(filter(math.isfinite, costs.values()))[:k])
        for result in results:
            assert result.cost == close(costs[result.id])
            assert checker.faults(result, direction) == []
            metres = np.hypot(*np.diff(result.path, axis=0).T).sum() * 111_195
            assert result.distance_m == pytest.approx(metres, abs=0.3)


@pytest.mark.parametrize("direction", ["to", "from"])
def test_tables_and_batches(case, direction):
    oracle, labels = case.oracle, ["bakery", "florist"]
    nodes = oracle.junctions().node.tolist()
    least = [min(case.costs(case.driver.node.index(n), direction).values()) for n in nodes]
    assert oracle.table(labels, direction=direction).cost.tolist() == close(least)
    assert oracle.nearest_many(labels, nodes=nodes, direction=direction).cost.tolist() == close(
        least
    )


def test_distances(case):
    origins = list(case.origins.items())
    for start, given in origins[::3]:
        found = [case.oracle.distance(given, other).cost for _, other in origins]
        expected = [case.cost(start, end) for end, _ in origins]
        assert [math.inf if cost is None else cost for cost in found] == close(expected)


@pytest.mark.parametrize("direction", ["to", "from"])
def test_coverage(case, direction):
    driver = case.driver
    bakeries = [shop for shop in case.shops.values() if not isinstance(shop, tuple)]
    beyond = np.full(len(driver.cost), math.inf)
    for arc in driver.step:
        if direction == "to":
            trip = driver.trip_by([(arc, 1)], Trip(None, {}, {}))
            beyond[arc] = min(driver.cost_to(trip, bakery) for bakery in bakeries)
        else:
            beyond[arc] = min(case.trip(bakery).entered.get(arc, math.inf) for bakery in bakeries)
    limits = np.quantile(beyond[beyond < math.inf], [0.3, 0.6, 0.9]).tolist()
    covered = case.oracle.coverage("bakery", limits, direction=direction)
    for band in covered.within:
        shares = np.clip(band.cost - beyond, 0, driver.cost) / driver.cost
        metres = np.minimum(shares.reshape(-1, 2).sum(1), 1) @ driver.metres
        assert band.road_km * 1000 == pytest.approx(metres, abs=3)
    cut_off = np.isinf(beyond).reshape(-1, 2).all(1) @ driver.metres
    assert covered.unreachable_km * 1000 == pytest.approx(cut_off, abs=0.5)
