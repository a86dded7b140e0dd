"""A drawn town, whose distances can be worked out on paper.

    north   4      Far Pharmacy            21  Lone Hospital
            |                               |
            3      Near Pharmacy           20      (an island, far to the east)
            |
            2      a café with a hostile name
            |
    south   BIG_NODE

The street runs along a meridian, one block from node to node. Facilities lie on it.
"""

from xml.sax.saxutils import quoteattr

BLOCK_M = 111.2
BIG_NODE = 2**53 + 1
BIG_FACILITY = 2**53 + 3
ISLAND_NODE = 20
SOUTH_END = {"lat": 50.0, "lon": 10.0}
CAFE_NAME = '[bold]Tom & "Jerry"[/nope] <b>Kahvilä 咖啡\u009b31m\nsecond line'


def osm_node(node, lat, lon, **tags):
    inner = "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())
    return f'<node id="{node}" lat="{lat}" lon="{lon}">{inner}</node>'


def osm_street(way, *nodes):
    inner = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{way}">{inner}<tag k="highway" v="residential"/></way>'


TOWN = "\n".join(
    [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<osm version="0.6">',
        osm_node(2, 50.001, 10),
        osm_node(3, 50.002, 10),
        osm_node(4, 50.003, 10),
        osm_node(ISLAND_NODE, 50.0, 10.1),
        osm_node(21, 50.02, 10.1),
        osm_node(100, 50.001, 10, amenity="cafe", name=CAFE_NAME),
        osm_node(101, 50.003, 10, amenity="pharmacy", name="Far Pharmacy"),
        osm_node(102, 50.02, 10.1, amenity="hospital", name="Lone Hospital"),
        osm_node(103, 50.0, 10.05, amenity="pharmacy", name="Pharmacy at Sea"),
        osm_node(BIG_NODE, 50.0, 10),
        osm_node(BIG_FACILITY, 50.002, 10, amenity="pharmacy", name="Near Pharmacy"),
        osm_street(1, BIG_NODE, 2, 3, 4),
        osm_street(2, ISLAND_NODE, 21),
        "</osm>",
    ]
)
