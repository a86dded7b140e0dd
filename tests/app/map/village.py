"""A village with blocks of 100 m, one one-way street (d to c) and an island (x to y)."""

from tests.drawn_map import DrawnMap

HOSTILE_NAME = '<b>Tom & "Jerry"</b>'
HOSTILE_BRAND = "<i>Mc'Bun</i> $(true)"
HOSTILE_LINK = "javascript:alert(1)//https://a.example"


def drawn_village(origin=(50.0, 10.0), roads=("amb", "ac", "bd", "xy")):
    village = DrawnMap(
        """
        a---m-----b
        |         |
        c---------d

           x---y
        """,
        origin=origin,
    )
    for letters in roads:
        village.way(letters, highway="residential")
    village.way("dc", highway="residential", oneway="yes")
    village.node("a", amenity="cafe", name=HOSTILE_NAME, brand=HOSTILE_BRAND)
    village.node("a", website=HOSTILE_LINK, url="https://tom.example/")
    village.node("a", opening_hours="2001 Mo 10:00-11:00")
    village.node("b", amenity="cafe", name="Second Cup", opening_hours="24/7")
    return village.node("c", amenity="pharmacy", name="Pills")
