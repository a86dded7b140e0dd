"""`open_at` beside the hours library, which is asked about every place in the order of cost."""

import math
import random
import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from opening_hours import OpeningHours

from oracle import InvalidRequestError, Oracle
from tests.drawn_map import write_osm

ZONE, SIDE = ZoneInfo("Europe/Malta"), 12
COMMON = ["08:00-18:00", "Mo-Fr 09:00-18:05", "Sa,Su 10:00-18:02", "08:03-12:00,17:58-19:00"]
RARE = ["22:00-03:01", "24/7", None, "ask next door"]


class Shops:
    """A grid with a shop at each junction. Only those of the far row are ever open at night."""

    def __init__(self, folder, profile):
        chance, lines, rows = random.Random(0), [], []
        self.nodes, self.hours = list(range(1, SIDE * SIDE + 1)), {}
        for node in self.nodes:
            lat, lon = (
                base + 4e-3 * (n + chance.random() / 3)
                for base, n in zip((35.88, 14.4), divmod(node - 1, SIDE), strict=True)
            )
            hours, tags = chance.choice(RARE if node > SIDE * (SIDE - 1) else COMMON), ""
            if node % 5:
                self.hours[f"node/{node}"] = hours
                tags = '<tag k="shop" v="kiosk"/>' + (
                    f'<tag k="opening_hours" v="{hours}"/>' if hours else ""
                )
            else:
                self.hours[f"listed-{node}"] = hours
                rows.append((f"listed-{node}", "kiosk", round(lat, 7), round(lon, 7), hours))
            lines.append(f'<node id="{node}" lat="{lat:.7f}" lon="{lon:.7f}">{tags}</node>')
        streets = [self.nodes[n::SIDE] for n in range(SIDE)]
        for way, street in enumerate([*streets, *zip(*streets, strict=True)], 1):
            refs = "".join(f'<nd ref="{node}"/>' for node in street)
            lines.append(f'<way id="{way}">{refs}<tag k="highway" v="residential"/></way>')
        listed = pd.DataFrame(rows, columns=["id", "label", "lat", "lon", "opening_hours"])
        built = Oracle.build(
            write_osm(folder / "shops.osm", lines), profile=profile, facilities=listed
        )
        vans = {f"van-{n}": chance.choice(COMMON) for n in range(8)} | {"night-van": "01:00-04:00"}
        self.hours |= vans
        put = [
            {
                "id": id_,
                "label": "kiosk",
                "lat": 35.881 + n * 5e-3,
                "lon": 14.43,
                "tags": {"opening_hours": hours},
            }
            for n, (id_, hours) in enumerate(vans.items())
        ]
        roads = [{"id": "works", "way": 2}, {"id": "jam", "way": 15, "factor": 0.2}]
        with_vans = built.with_facilities(put, remove=["node/2", "listed-15"])
        self.oracles = [built, built.with_roads(roads), with_vans, with_vans.with_roads(roads)]

    def status(self, id_, instant):
        if self.hours[id_] in (None, "ask next door"):
            return "unknown"
        wall = instant.astimezone(ZONE).replace(tzinfo=None)
        return "open" if OpeningHours(self.hours[id_]).is_open(wall) else "closed"


@pytest.fixture(scope="module", params=["walk", "car"])
def shops(request, tmp_path_factory):
    return Shops(tmp_path_factory.mktemp("shops"), request.param)


def ranking(oracle, node):
    """All the shops, in two halves, since k has a limit."""
    near = oracle.nearest("kiosk", node=node, k=100).results
    rest = set(oracle.facilities().id) - {one.id for one in near}
    far = [oracle.nearest(id_, node=node).results[0] for id_ in rest]
    return near + sorted(far, key=lambda one: one.cost)


@pytest.mark.parametrize("variant", range(4))
def test_the_nearest_that_are_open(shops, variant, monkeypatch):
    chance, oracle = random.Random(variant), shops.oracles[variant]
    rankings, ids = {node: ranking(oracle, node) for node in (1, 8, 77)}, oracle.facilities().id
    for _ in range(60):
        day = chance.choice(((3, 29), (10, 25), (6, 5), (6, 6)))
        start = datetime(2026, *day, chance.choice((1, 3, 8, 18)), tzinfo=ZONE).astimezone(UTC)
        instant = start + timedelta(seconds=chance.randint(-900, 300))
        monkeypatch.setattr(time, "time", instant.timestamp)
        local = instant.astimezone(ZONE)
        given = chance.choice(("now", instant, local.isoformat(), local.replace(tzinfo=None)))
        # A local time that the clock shows twice is taken for the first.
        given = instant if local.fold else given
        on_arrival, k = chance.random() < 0.6, chance.choice((1, 1, 3, 20))
        options = {"open_at": "arrival", "leave_at": given} if on_arrival else {"open_at": given}
        options |= {"k": k, "include": chance.choice(([], [], ["unknown"], ["closed"]))}
        options |= {"exclude": chance.sample(ids, chance.choice((0, 0, 30)))}
        options |= {"max_cost": chance.choice((None, None, rankings[1][120].cost + 0.005))}
        many = oracle.nearest_many("kiosk", nodes=list(rankings), **options)
        for row, (node, ranked) in enumerate(rankings.items()):
            judged = (
                (
                    one.cost,
                    one.id,
                    shops.status(one.id, instant + timedelta(seconds=one.duration_s * on_arrival)),
                )
                for one in ranked
                if one.id not in options["exclude"]
                and one.cost <= (options["max_cost"] or math.inf)
            )
            expected = [one for one in judged if one[2] in ("open", *options["include"])][:k]
            results = oracle.nearest("kiosk", node=node, tags=row == 0, **options).results
            assert [(one.cost, one.id, one.status) for one in results] == expected
            batch = zip(many.cost[row], many.facility[row], many.status[row], strict=True)
            assert [(cost, ids[at], status) for cost, at, status in batch if at >= 0] == expected


def test_tables_and_coverage_count_only_what_is_open(shops):
    oracle, night = shops.oracles[3], datetime(2026, 6, 5, 2, tzinfo=ZONE)
    shut = [id_ for id_ in oracle.facilities().id if shops.status(id_, night) != "open"]
    others = oracle.with_facilities(remove=shut)
    assert oracle.table("kiosk", open_at=night).cost.tolist() == others.table("kiosk").cost.tolist()
    assert oracle.coverage("kiosk", open_at=night).within == others.coverage("kiosk").within


def test_where_nobody_arrives(shops):
    oracle = shops.oracles[0]
    with pytest.raises(InvalidRequestError, match="nobody arrives"):
        oracle.nearest("kiosk", node=1, open_at="arrival", direction="from")
    with pytest.raises(InvalidRequestError, match="no time of arrival"):
        oracle.coverage("kiosk", open_at="arrival")
    with pytest.raises(InvalidRequestError, match="only with open_at"):
        oracle.nearest("kiosk", node=1, include="unknown")
