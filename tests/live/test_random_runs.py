"""After each random change, every query beside Dijkstra's algorithm on the changed map."""

import math
import os
import pickle
from collections import Counter

import numpy as np
import pytest

from tests.live.random_run import LABELS, RandomRun
from tests.network.turns.checker import Checker

SEEDS = range(int(os.environ.get("NEARMOST_LIVE_RUNS", 5)))
STEPS = 24


def close(costs):
    """Positions are kept to the centimetre, which takes a while on a slowed footpath."""
    return pytest.approx(costs, abs=0.2)


class Question:
    def __init__(self, run):
        chance, self.run = run.chance, run
        self.direction = chance.choice(("to", "from"))
        self.label = chance.sample(LABELS, chance.choice((1, 1, 2, 3)))
        ids = sorted(run.facilities)
        named = chance.sample(ids, chance.random() < 0.3)
        self.label += named
        self.filters = {"private": chance.random() < 0.3}
        self.filters |= {"where": "fee=no"} if chance.random() < 0.15 else {}
        self.options = {"direction": self.direction}
        self.options |= {"avoid": run.area()} if chance.random() < 0.25 else {}
        self.map = run.changed_map(
            *({"area": self.options["avoid"]},) if "avoid" in self.options else ()
        )
        exclude = chance.sample(ids, 4) if chance.random() < 0.3 else []
        self.all = self.filters | self.options | {"exclude": exclude}
        self.listed = {
            id_: one["at"]
            for id_, one in run.facilities.items()
            if id_ in named
            or (one["label"] in self.label and (self.filters["private"] or is_public(one)))
            if "where" not in self.filters or one.get("fee") == "no"
        }
        self.places = {
            id_: at
            for id_, at in self.listed.items()
            if id_ not in exclude and not self.is_avoided(at)
        }

    def is_avoided(self, place):
        return "avoid" in self.options and self.map.lies_in(self.options["avoid"], place)

    def cost(self, origin, other):
        return (
            self.map.cost(origin, other) if self.direction == "to" else self.map.cost(other, origin)
        )

    def ranked(self, origin, k):
        costs = sorted(self.cost(origin, at) for at in self.places.values())
        return [*costs, *[math.inf] * k][:k]


def is_public(facility):
    return facility.get("access") != "private"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_run_of_changes(seed, tmp_path):
    run = RandomRun(seed, tmp_path)
    run.oracle = run.oracle.with_records(labels=["van"])
    for step in range(STEPS):
        # Each kind of change also gets its turn alone.
        first, second = (run.change_roads, run.change_facilities)[:: 1 if seed % 2 else -1]
        first()
        if step > 4:
            second()
        question = Question(run)
        check_nearest(run, question)
        check_batches(run, question)
        check_distances(run, question)
        check_directory(run, question)
        if step % 6 == 4:
            check_coverage(run, question)
            check_tile(run, question)
    check_copy_and_undoing(run)


def check_nearest(run, question):
    origins = [run.somewhere((0.12, 0.38)) for _ in range(4)]
    in_edges = [at for at in question.places.values() if isinstance(at, tuple)]
    origins += [run.beside(at[0], run.chance.choice((0.1, 0.6, 0.9))) for at in in_edges[-3:]]
    checker = Checker(run.driver)
    for origin, given in origins:
        k, expected = run.chance.choice((1, 1, 3, 30)), question.ranked(origin, 30)
        most = run.chance.choice((None, None, min(expected[1], 500) + 0.77))
        answer = run.oracle.nearest(
            question.label, k=k, max_cost=most, path=True, **given, **question.all
        )
        assert answer.live_version == run.oracle.live_version
        assert [r.cost for r in answer.results] == close(
            [c for c in expected[:k] if c < (most or math.inf)]
        )
        assert len({result.id for result in answer.results}) == len(answer.results)
        for result in answer.results[:3]:
            assert result.cost == close(question.cost(origin, question.places[result.id]))
            assert question.map.cost_along(result.path) < result.cost + 0.2
            metres = np.hypot(*np.diff(result.path, axis=0).T).sum() * 111_195
            assert result.distance_m == pytest.approx(metres, abs=0.3)
            if run.profile == "car":
                assert checker.faults(result, question.direction) == []


def check_batches(run, question):
    oracle, nodes = run.oracle, run.oracle.junctions().node.tolist()
    points = [run.driver.node.index(node) for node in nodes]
    expected = np.array([question.ranked(point, 3) for point in points])
    assert oracle.table(question.label, **question.all).cost == close(expected[:, 0])
    many, ids = (
        oracle.nearest_many(question.label, nodes=nodes, k=3, **question.all),
        oracle.facilities().id,
    )
    assert many.cost == close(expected)
    for row, rank in np.argwhere(many.facility >= 0)[::7]:
        at = question.places[ids[many.facility[row, rank]]]
        assert many.cost[row, rank] == close(question.cost(points[row], at))
    origins = [run.beside(run.chance.randrange(len(run.driver.metres)), 0.6) for _ in range(8)]
    lat, lon = ([given[axis] for _, given in origins] for axis in ("lat", "lon"))
    found = oracle.nearest_many(question.label, lat=lat, lon=lon, **question.all).cost
    assert found.tolist() == close([question.ranked(origin, 1)[0] for origin, _ in origins])


def check_distances(run, question):
    ends = [run.somewhere((0.12, 0.38)) for _ in range(2)]
    ends = [(at, given.get("node") or (given["lat"], given["lon"])) for at, given in ends]
    ends += [(run.facilities[id_]["at"], id_) for id_ in list(run.facilities)[-2:]]
    for start, leaving in ends:
        for end, arriving in ends:
            found = run.oracle.distance(
                leaving, arriving, path=True, avoid=question.options.get("avoid")
            )
            is_shut = leaving != arriving and any(
                name in run.facilities and question.is_avoided(at)
                for at, name in ((start, leaving), (end, arriving))
            )
            assert (math.inf if found.cost is None else found.cost) == close(
                math.inf if is_shut else question.map.cost(start, end)
            )
            assert found.cost is None or question.map.cost_along(found.path) < found.cost + 0.2


def check_directory(run, question):
    oracle = run.oracle
    ids = oracle.facilities().id
    assert sorted(ids) == sorted(run.facilities)
    fees = [run.facilities[id_].get("fee") for id_ in ids]
    assert oracle.tag_values("fee") == [tags.get("fee") for tags in oracle.tags()] == fees
    page = oracle.find_facilities(question.label, **question.filters)
    assert sorted(one.id for one in page.facilities) == sorted(question.listed)
    public = {id_: one["label"] for id_, one in run.facilities.items() if is_public(one)}
    assert sorted(one.id for one in oracle.find_facilities().facilities) == sorted(public)
    counts = {label: count for label, count in oracle.labels() if label in LABELS}
    assert counts == Counter(public.values())


def check_coverage(run, question, samples=12):
    fractions, metres = (np.arange(samples) + 0.5) / samples, run.driver.metres
    costs = np.array(
        [
            [question.ranked((segment, f), 1)[0] for f in fractions.tolist()]
            for segment in range(len(metres))
        ]
    )
    limits = np.quantile([1, *costs[np.isfinite(costs)]], [0.4, 0.8]) + 0.33
    covered = run.oracle.coverage(question.label, limits.tolist(), **question.all)
    bands = [(band.road_km, costs <= band.cost) for band in covered.within]
    for km, within in [*bands, (covered.unreachable_km, np.isinf(costs))]:
        assert km * 1000 == pytest.approx(within.mean(1) @ metres, abs=metres.sum() / 80)


def check_tile(run, question):
    zoom = 17 if run.driver.metres.mean() < 100 else 16
    question.places = {
        id_: one["at"]
        for id_, one in run.facilities.items()
        if one["label"] in LABELS and is_public(one) and not question.is_avoided(one["at"])
    }
    # This tile has its south-west corner at 0°, 0°, where Mercator's sheet is true to scale.
    tile = run.oracle.road_tile(LABELS, zoom, 2**zoom // 2, 2**zoom // 2 - 1, **question.options)
    long = np.hypot(*np.diff(tile.lines.astype(float), axis=1)[:, 0].T) > 30
    assert long.any()
    for line, costs in zip(tile.lines[long], tile.costs[long], strict=True):
        x, y = line.mean(0) / 4096
        place = question.map.place_at(np.array([x, 1 - y]) * 360 / 2**zoom)
        assert costs.mean() == pytest.approx(question.ranked(place, 1)[0], abs=0.6)


def check_copy_and_undoing(run):
    def answers(oracle):
        table = oracle.table(LABELS[:2])
        return (
            table.cost.tolist(),
            table.duration_s.tolist(),
            table.facility.tolist(),
            table.live_version,
        )

    assert answers(pickle.loads(pickle.dumps(run.oracle))) == answers(run.oracle)
    vans = [id_ for id_ in run.facilities if id_ not in run.mapped]
    undone = run.oracle.with_facilities([{"id": id_} for id_ in run.mapped], remove=vans)
    assert answers(undone.with_roads(remove=list(run.roads))) == answers(run.built)
