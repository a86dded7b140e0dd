"""A drawn block of houses, on which a closure has a way round.

4 --- 3      The Day shop is at 2, the Night shop at 3, and one without hours at 4.
|     |      The side from 1 to 2 is one-way, towards 1, so cars go round.
1 --- 2
"""

from tests.app.town import osm_node, osm_street

CORNERS = {1: (50, 10), 2: (50, 10.001), 3: (50.002, 10.001), 4: (50.002, 10)}
DAY, NIGHT, NO_HOURS = "node/102", "node/103", "node/104"
NOON, MIDNIGHT = "2026-03-12T12:00", "2026-03-12T23:59"
SOUTH_SIDE = "10.0004,49.9999,10.0006,50.0001"
SOUTH_POLYGON = {
    "type": "Polygon",
    "coordinates": [[[10.0004, 49.9999], [10.0006, 49.9999], [10.0005, 50.0001]]],
}
VAN = {"id": "van-1", "label": "van", "lat": 50.001, "lon": 10}

BLOCK = "\n".join(
    [
        '<osm version="0.6">',
        *(osm_node(node, *position) for node, position in CORNERS.items()),
        osm_node(102, *CORNERS[2], shop="kiosk", name="Day", opening_hours="08:00-18:00"),
        osm_node(103, *CORNERS[3], shop="kiosk", name="Night", opening_hours="20:00-04:00"),
        osm_node(104, *CORNERS[4], shop="kiosk", name="No hours"),
        osm_street(1, 2, 1).replace("</way>", '<tag k="oneway" v="yes"/></way>'),
        osm_street(2, 2, 3),
        osm_street(3, 3, 4),
        osm_street(4, 4, 1),
        "</osm>",
    ]
)
