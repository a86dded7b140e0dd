"""Seeded towns with one-ways, dead ends, signals, doors and restrictions of every kind."""

import random
from itertools import pairwise, product

import networkx as nx

from tests.drawn_map import write_osm

_SIDE, _DEGREES = 4, 1e-3
_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_VARIANTS = (
    *[{"restriction": "{}"}] * 12,
    {"restriction": "{}", "except": "bicycle;psv"},
    {"restriction": "{}", "except": "psv;motorcar"},
    {"restriction": "{}_on_red"},
    {"restriction": "give_way"},
    {"restriction:hgv": "{}"},
    {"restriction:conditional": "{} @ (07:00-09:00)"},
    {"restriction:motorcar": "{}", "restriction:hgv": "only_straight_on"},
    {"restriction:motorcar": "{}", "type": "restriction:motorcar"},
)


class RandomTown:
    """Bakeries stand on nodes, and florists between two."""

    def __init__(self, seed, private_share=0):
        self._random = chance = random.Random(seed)
        self._lay_out()
        while not nx.is_strongly_connected(self._arcs()):
            self._lay_out()
        self._relations = []
        walk = []
        for _ in range(chance.choice((1, 3, 8, 20, 35))):
            # Keeping a part of the last walk makes chains overlap, nest and share their start.
            kept = walk[chance.randint(0, 1) : chance.randint(0, 4)]
            walk = self._walk(kept, chance.choice((2, 2, 2, 3, 3, 4, 6)))
            self._restrict(walk)
        nodes = chance.sample(sorted(self.position), 10)
        self._tags = {node: {"highway": "traffic_signals"} for node in nodes[4:]}
        self._tags |= {node: {"shop": "bakery"} for node in nodes[:4]}
        self.shops = {node: (node, node, 0) for node in nodes[:4]}
        for _ in range(12):
            place = self.random_place((0.25, 0.5))
            node = self._add_node(*self.position_of(place))
            self._tags[node], self.shops[node] = {"shop": "florist"}, place
        self.private = set()
        for way in chance.sample(sorted(self._ways), int(private_share * len(self._ways))):
            self._make_private(way)

    def _make_private(self, way):
        """Take the ways that it cuts off with it, so that the public ones stay in one piece."""
        public = self._arcs(self.private | {way})
        main = max(nx.strongly_connected_components(public), key=len)
        if len(main) > len(self.position) / 2:
            self.private |= {way, *(w for w, (nodes, _) in self._ways.items() if {*nodes} - main)}
            for private in self.private:
                self._ways[private][1]["access"] = ("private", "destination")[private % 2]

    def zone_ways(self):
        """List the private ways, but for those of zones with one way in."""
        zones, public = nx.Graph(), set()
        for way, (nodes, _) in self._ways.items():
            nx.add_path(zones, nodes) if way in self.private else public.update(nodes)
        linking = [zone for zone in nx.connected_components(zones) if len(zone & public) > 1]
        return [way for way in self.private if any(self._ways[way][0][0] in z for z in linking)]

    def random_place(self, fractions):
        """Two nodes that follow each other, and a fraction of the way from one to the other."""
        nodes, _ = self._random.choice(list(self._ways.values()))
        return *self._random.choice(list(pairwise(nodes))), self._random.choice(fractions)

    def position_of(self, place):
        start, end, fraction = place
        ends = zip(self.position[start], self.position[end], strict=True)
        return tuple(round(a + fraction * (b - a), 7) for a, b in ends)

    def _add_node(self, lat, lon):
        self.position[len(self.position) + 1] = round(lat, 7), round(lon, 7)
        return len(self.position)

    def _lay_out(self):
        chance, self.position, self._ways = self._random, {}, {}
        # In a small town, driving on and back is often quicker than a U-turn's wait.
        size = _DEGREES * chance.choice((0.2, 1, 3))

        def near(row, column):
            return self._add_node(
                *(size * (x + chance.uniform(-0.08, 0.08)) for x in (row, column))
            )

        corner = {cell: near(*cell) for cell in product(range(_SIDE), repeat=2)}
        for (row, column), start in corner.items():
            for down, right in ((0, 1), (1, 0)):
                if (end := corner.get((row + down, column + right))) and chance.random() < 0.85:
                    shares = chance.choice(((), (0.5,), (0.33, 0.67)))
                    nodes = [
                        start,
                        *(near(row + down * s, column + right * s) for s in shares),
                        end,
                    ]
                    oneway = chance.choice(("no",) * 6 + ("yes", "-1"))
                    cut = chance.randrange(len(nodes))
                    self._add_way(nodes[: cut + 1], oneway)
                    self._add_way(nodes[cut:], oneway)
            if chance.random() < 0.2:
                self._add_way([start, near(row + 0.35, column + 0.35)], "no")

    def _add_way(self, nodes, oneway):
        if len(nodes) > 1:
            road = self._random.choice(("residential", "tertiary", "primary"))
            self._ways[len(self._ways) + 1] = nodes, {"highway": road, "oneway": oneway}

    def _arcs(self, without=()):
        arcs = nx.DiGraph()
        arcs.add_nodes_from(self.position)
        for nodes, tags in (self._ways[way] for way in self._ways if way not in without):
            for order in {"no": (1, -1), "yes": (1,), "-1": (-1,)}[tags["oneway"]]:
                nx.add_path(arcs, nodes[::order])
        return arcs

    def _leaving(self, node):
        """List (way, the node at its other end), whatever the one-ways say."""
        tips = [(way, nodes[0], nodes[-1]) for way, (nodes, _) in self._ways.items()]
        return [(way, a + b - node) for way, a, b in tips if node in (a, b)]

    def _walk(self, start, length):
        chance = self._random
        way = chance.choice(list(self._ways))
        walk = start[:length] or [(way, self._ways[way][0][chance.choice((0, -1))])]
        while len(walk) < length:
            options = self._leaving(walk[-1][1])
            onward = [option for option in options if option[0] != walk[-1][0]]
            walk.append(chance.choice(onward if onward and chance.random() < 0.85 else options))
        return walk

    def _restrict(self, walk):
        chance, junction = self._random, walk[0][1]
        value = f"{chance.choice(('no', 'no', 'only'))}_{chance.choice(_TURNS)}"
        vias = [("way", way, "via") for way, _ in walk[1:-1]] or [("node", junction, "via")]
        members = [("way", walk[0][0], "from"), *vias, ("way", walk[-1][0], "to")]
        luck = chance.random()
        if luck < 0.2 and len(walk) == 2:
            value, role = chance.choice((("no_entry", "from"), ("no_exit", "to")))
            members += [("way", way, role) for way, _ in self._leaving(junction)[:2]]
        elif luck > 0.85:
            at = chance.randrange(len(members))
            kind, _, role = members[at]
            members[at : at + 1] = chance.choice(([], [(kind, 9_999, role)], [(kind, 1, role)]))
        elif luck > 0.75:
            chance.shuffle(members)
        tags = {key: text.format(value) for key, text in chance.choice(_VARIANTS).items()}
        self._relations.append((members, {"type": "restriction"} | tags))

    def write(self, path):
        def tagged(tags):
            return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

        lines = [
            f'<node id="{id_}" lat="{lat:.7f}" lon="{lon:.7f}">'
            f"{tagged(self._tags.get(id_, {}))}</node>"
            for id_, (lat, lon) in self.position.items()
        ]
        for id_, (nodes, tags) in self._ways.items():
            body = "".join(f'<nd ref="{node}"/>' for node in nodes)
            lines.append(f'<way id="{id_}">{body}{tagged(tags)}</way>')
        for id_, (members, tags) in enumerate(self._relations, 1):
            body = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*m) for m in members)
            lines.append(f'<relation id="{id_}">{body}{tagged(tags)}</relation>')
        return write_osm(path, lines)
