"""Draw a small map in text and write it as OSM XML.

    town = DrawnMap('''
        a---b---c
            s
    ''', metres=25)
    town.way("abc", highway="residential").node("s", shop="bakery")
    path = town.write(tmp_path / "town.osm")

Each letter or digit is a node; any other character is decoration. A column and a row are both
`metres` wide, and north is up. Coordinates are rounded to OSM's 1e-7 degrees, about a centimetre.
A tag whose key is no Python name goes in a dict: `way("ab", {"oneway:bicycle": "no"}, ...)`.
"""

import math
from textwrap import dedent
from xml.sax.saxutils import quoteattr

METRES_PER_DEGREE = math.radians(6_371_008.8)


class DrawnMap:
    """`origin` is the (lat, lon) of the top left corner. `ids` sets the ids of some letters."""

    def __init__(self, drawing, *, metres=100, origin=(0.0, 0.0), ids=None):
        self._metres, self._origin = metres, origin
        self._cells = {}
        for row, line in enumerate(dedent(drawing).strip("\n").splitlines()):
            for column, letter in enumerate(line):
                if letter.isalnum():
                    assert letter not in self._cells, f"{letter} is drawn twice"
                    self._cells[letter] = row, column
        self._ids = ids or {}
        self._node_tags = {}
        self._ways = {}
        self._relations = []

    def id(self, letter):
        """The id of a node. A letter that is not drawn has one too, and makes a clipped way."""
        return self._ids.get(letter, ord(letter))

    def way_id(self, letters):
        """The id of the first way drawn through these letters. Ways count from 1."""
        return next(id_ for id_, (drawn, _) in self._ways.items() if drawn == letters)

    def position(self, letter):
        """The (lat, lon) of a node."""
        row, column = self._cells[letter]
        lat, lon = self._origin
        step = self._metres / METRES_PER_DEGREE
        lon += column * step / math.cos(math.radians(lat))
        return round(lat - row * step, 7), round((lon + 180) % 360 - 180, 7)

    def node(self, letter, tags=None, /, **more_tags):
        """Tag a node."""
        assert letter in self._cells, f"{letter} is not drawn"
        self._node_tags.setdefault(letter, {}).update(tags or {}, **more_tags)
        return self

    def twin(self, letter, of):
        """Add a second node at the position of another."""
        self._cells[letter] = self._cells[of]
        return self

    def way(self, letters, tags=None, /, **more_tags):
        """Add a way through the nodes, in that order."""
        self._ways[len(self._ways) + 1] = letters, {**(tags or {}), **more_tags}
        return self

    def multipolygon(self, tags=None, /, *, outer, inner=(), **more_tags):
        """Add a relation over ways given by their letters, adding those not yet on the map."""
        members = []
        for role, ways in (("outer", outer), ("inner", inner)):
            for letters in ways:
                if all(drawn != letters for drawn, _ in self._ways.values()):
                    self.way(letters)
                members.append(f'<member type="way" ref="{self.way_id(letters)}" role="{role}"/>')
        self._relations.append((members, {"type": "multipolygon", **(tags or {}), **more_tags}))
        return self

    def relation(self, members, tags=None, /, **more_tags):
        """Add a relation of (role, letters) pairs: one letter is a node, and more are a way."""
        lines = []
        for role, letters in members:
            drawn = [id_ for id_, (way, _) in self._ways.items() if way == letters]
            # A way that is not drawn is one that the extract lacks.
            kind, ref = (
                ("node", self.id(letters)) if len(letters) == 1 else ("way", [*drawn, 999][0])
            )
            lines.append(f'<member type="{kind}" ref="{ref}" role="{role}"/>')
        self._relations.append((lines, {**(tags or {}), **more_tags}))
        return self

    def restriction(self, value, *steps, **tags):
        """`restriction("no_left_turn", "ab", "b", "bc")`: from, then each via, then to."""
        members = [("from", steps[0]), *(("via", via) for via in steps[1:-1]), ("to", steps[-1])]
        return self.relation(members, {"type": "restriction", "restriction": value} | tags)

    def elements(self):
        """The XML of each node, way and relation."""
        lines = []
        for letter in sorted(self._cells, key=self.id):
            lat, lon = self.position(letter)
            head = f'<node id="{self.id(letter)}" version="1" lat="{lat:.7f}" lon="{lon:.7f}">'
            lines.append(f"{head}{_tags(self._node_tags.get(letter, {}))}</node>")
        for id_, (letters, tags) in self._ways.items():
            nodes = "".join(f'<nd ref="{self.id(letter)}"/>' for letter in letters)
            lines.append(f'<way id="{id_}" version="1">{nodes}{_tags(tags)}</way>')
        for id_, (members, tags) in enumerate(self._relations, 1):
            body = "".join(members) + _tags(tags)
            lines.append(f'<relation id="{id_}" version="1">{body}</relation>')
        return lines

    def write(self, path):
        """Write the map, and return the path."""
        return write_osm(path, self.elements())


def write_osm(path, elements):
    """Write XML elements as an OSM file, and return the path."""
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *elements, "</osm>\n"]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in tags.items())
