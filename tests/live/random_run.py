"""Random changes to a town, made alike to an oracle and to a plain record of how things stand."""

import random

from oracle import Oracle
from tests.live.changed_map import ChangedMap, box
from tests.network.turns.driver import Driver
from tests.network.turns.random_town import RandomTown

LABELS = ["bakery", "florist", "van"]
BUILDS = [
    ("car", "time", "hubs"),
    ("walk", "time", "planar"),
    ("car", "distance", "hubs"),
    ("walk", "distance", "hubs"),
    ("car", "time", "hubs"),
]


class RandomRun:
    def __init__(self, seed, folder):
        self.town, self.chance = RandomTown(seed), random.Random(seed)
        self.profile, metric, engine = BUILDS[seed % len(BUILDS)]
        path = self.town.write(folder / "town.osm")
        options = {"metric": metric, "engine": engine, "compact": seed % 3 == 0}
        Oracle.build(path, profile=self.profile, **options).save(folder / "town.pkl")
        self.oracle = self.built = Oracle.load(folder / "town.pkl")
        self.driver, self.by_time = Driver(path, metric, self.profile), metric == "time"
        self.roads = {}
        self.mapped = {
            f"node/{node}": {"at": self._place(*at), "label": "florist" if at[2] else "bakery"}
            for node, at in self.town.shops.items()
        }
        self.facilities = dict(self.mapped)
        """By id: its place `at`, its `label`, and perhaps the tags `fee` and `access`."""

    def changed_map(self, *more):
        return ChangedMap(self.driver, self.by_time, [*self.roads.values(), *more])

    def somewhere(self, fractions):
        """Give a place, and the arguments that name it."""
        if self.chance.random() < 0.4:
            point = self.chance.randrange(len(self.driver.node))
            return point, {"node": self.driver.node[point]}
        at = self.town.random_place(fractions)
        return self._place(*at), dict(zip(("lat", "lon"), self.town.position_of(at), strict=True))

    def beside(self, segment, fraction):
        ends = (self.driver.node[end[2 * segment]] for end in (self.driver.tail, self.driver.head))
        lat, lon = self.town.position_of((*ends, fraction))
        return (segment, fraction), {"lat": lat, "lon": lon}

    def area(self):
        lat, lon = self.town.position_of(self.town.random_place((0, 0.3, 0.6)))
        width = max(lon for _, lon in self.town.position.values())
        reach = width * self.chance.uniform(0.01, 0.2)
        return box(lon, lat, reach, self.chance.choice((0, 0.53 * reach)))

    def change_roads(self):
        chance, id_ = self.chance, f"works-{self.chance.randrange(8)}"
        if id_ in self.roads and chance.random() < 0.6:
            del self.roads[id_]
            self.oracle = self.oracle.with_roads(remove=id_)
            return
        steps = list(self.driver.step.values())
        way, *nodes = chance.choice(steps)
        while chance.random() < 0.6:
            nodes.append(chance.choice([end for _, start, end in steps if start == nodes[-1]]))
        effect = chance.choice(
            ({}, {}, {"factor": 0.3}, {"speed_kmh": chance.choice((3, 20, 200))})
        )
        both_ways = {"both_ways": chance.random() < 0.5}
        speeds = [(*step[1:], chance.choice((0, 2, 4, 15, 99))) for step in chance.sample(steps, 9)]
        self.roads[id_] = {"id": id_} | chance.choice(
            (
                {"way": way} | effect | both_ways,
                {"nodes": nodes} | effect | both_ways,
                {"area": self.area()} | effect,
                {"speeds": speeds},
            )
        )
        self.oracle = self.oracle.with_roads(self.roads[id_])

    def change_facilities(self):
        chance = self.chance
        id_ = chance.choice(chance.choice(([f"van-{n}" for n in range(6)], list(self.mapped))))
        was, luck = self.facilities.get(id_), chance.random()
        if was and luck < 0.25:
            del self.facilities[id_]
            self.oracle = self.oracle.with_facilities(remove=id_)
            return
        if id_ in self.mapped and (not was or luck < 0.35):
            now, change = self.mapped[id_], {}
        elif was and luck < 0.65:
            tags = {
                "fee": chance.choice(("yes", "no")),
                "access": chance.choice(("yes", "private")),
            }
            now, change = was | tags, {"tags": tags}
        else:
            at, change = self.somewhere((0.2, 0.7))
            change |= {} if was and luck < 0.85 else {"label": chance.choice(LABELS)}
            now = (was or {}) | {"at": at, "label": change.get("label") or was["label"]}
        self.facilities[id_] = now
        self.oracle = self.oracle.with_facilities({"id": id_} | change)

    def _place(self, start, end, fraction):
        if start == end:
            return self.driver.node.index(start)
        arc = next(arc for arc, step in self.driver.step.items() if {*step[1:]} == {start, end})
        is_along = self.driver.node[self.driver.tail[arc & ~1]] == start
        return arc // 2, fraction if is_along else 1 - fraction
