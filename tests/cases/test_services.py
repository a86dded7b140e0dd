"""Services inside other places, and one place that is mapped under two keys."""

import pytest

from tests.drawn_map import DrawnMap


def street(**host):
    """The host `h` is 200 m from `a`, and `z` is 900 m from it."""
    return DrawnMap("a-h------z").way("ahz", highway="residential").node("h", host)


@pytest.mark.parametrize(
    ("label", "host", "is_offered"),
    [
        ("atm", {"amenity": "bank", "atm": "yes"}, True),
        ("atm", {"amenity": "bank", "atm": "no"}, False),
        ("atm", {"amenity": "bank", "atm": "separate"}, False),
        ("atm", {"amenity": "bank", "atm": "yes", "disused": "yes"}, False),
        ("atm", {"tourism": "hotel", "atm": "Yes"}, True),
        ("atm", {"amenity": "bank", "atm": "2"}, True),
        ("atm", {"amenity": "bank", "atm": "0"}, False),
        ("pharmacy", {"shop": "vacant", "dispensing": "yes"}, False),
        ("toilets", {"amenity": "cafe", "toilets:wheelchair": "yes"}, True),
        ("toilets", {"amenity": "cafe", "toilets:wheelchair": "no"}, False),
        ("toilets", {"amenity": "cafe", "toilets": "no", "toilets:wheelchair": "yes"}, False),
        ("toilets", {"amenity": "fuel", "toilets": "yes"}, True),
        ("toilets", {"amenity": "cafe", "toilets": "yes", "toilets:access": "customers"}, True),
        ("toilets", {"amenity": "cafe", "toilets": "yes", "toilets:access": "staff"}, False),
        ("toilets", {"amenity": "school", "toilets": "yes"}, False),
        ("toilets", {"office": "company", "toilets": "yes", "access": "private"}, False),
        ("toilets", {"highway": "rest_area", "toilets": "yes"}, True),
        ("toilets", {"highway": "rest_area", "toilets": "yes", "toilets:access": "no"}, False),
        ("drinking_water", {"man_made": "water_well", "drinking_water": "yes"}, True),
        ("pharmacy", {"shop": "supermarket", "pharmacy": "yes"}, True),
        ("pharmacy", {"shop": "chemist", "dispensing": "yes"}, True),
        ("pharmacy", {"amenity": "doctors", "dispensing": "yes"}, False),
        ("post_office", {"shop": "kiosk", "post_office": "post_partner"}, True),
        ("waste_basket", {"highway": "bus_stop", "bin": "yes"}, True),
    ],
)
def test_a_service_answers_to_its_label(build, label, host, is_offered):
    built = build(street(**host).node("z", amenity=label))
    assert built.costs(label, "a") == [200 if is_offered else 900]
    assert built.costs(f"amenity={label}", "a") == [900]


@pytest.mark.parametrize("key", ["opening_hours:pharmacy", "pharmacy:opening_hours"])
def test_a_service_keeps_its_own_hours(build, key):
    town = street(shop="supermarket", pharmacy="yes", opening_hours="24/7", **{key: "09:00-18:00"})
    built = build(town.node("z", amenity="pharmacy", opening_hours="24/7"))
    assert built.ids("pharmacy", "a", k=3, open_at="2027-03-10T12:00") == [
        "node/104:pharmacy",
        "node/122",
    ]
    assert built.costs("pharmacy", "a", open_at="2027-03-10T23:00") == [900]
    assert built.costs("supermarket", "a", k=3, open_at="2027-03-10T23:00") == [200]


@pytest.mark.parametrize("key", ["wheelchair", "fee"])
@pytest.mark.parametrize(("own", "other"), [("yes", "no"), ("no", "yes")])
def test_a_filter_judges_a_service_by_its_own_tags(build, key, own, other):
    town = street(amenity="cafe", toilets="yes", **{key: other, f"toilets:{key}": own})
    built = build(town.node("z", amenity="toilets", **{key: other}))
    assert built.costs("toilets", "a", where=f"{key}={other}") == [900]
    assert built.costs("toilets", "a", where=f"{key}={own}") == [200]
    assert built.costs("cafe", "a", where=f"{key}={other}") == [200]


def test_a_live_change_names_the_service_that_it_leaves_alone(build):
    town = street(amenity="cafe", toilets="yes", **{"toilets:fee": "yes"}).node("z", amenity="cafe")
    renamed = [{"id": id_, "name": "New"} for id_ in ("node/104", "node/122")]
    host, other = build(town).oracles[0].with_facilities(renamed).facility_changes()
    assert ["node/104:toilets" in note for note in host.notes] == [True]
    assert other.notes == []


def test_the_toilets_of_a_ferry_are_no_facility(build):
    town = DrawnMap("a-b-c-z").way("ab", highway="path").way("cz", highway="path")
    town.way("bc", route="ferry", toilets="yes").node("z", amenity="toilets")
    assert build(town).costs("toilets", "a", k=2) == [600]


@pytest.mark.parametrize(("access", "found"), [("yes", "m"), ("private", "h")])
def test_a_service_that_is_also_mapped_by_itself_counts_once(build, access, found):
    town = DrawnMap("a---hm------z", metres=5, origin=(60, 179.9995)).way("az", highway="path")
    town.node("h", amenity="bank", atm="yes").node("m", amenity="atm", access=access)
    built = build(town.node("z", shop="kiosk", atm="yes"))
    assert built.ids("atm", "a", k=3) == [f"node/{town.id(letter)}" for letter in f"{found}z"]
    renamed = built.oracles[0].with_facilities([{"id": f"node/{town.id('h')}", "name": "New"}])
    assert len(renamed.nearest("atm", node=town.id("a"), k=3).results) == 2


@pytest.mark.parametrize(
    ("metres", "inside", "cost"), [(10, {}, 10), (10, {"amenity": "toilets"}, 50), (100, {}, 900)]
)
def test_grounds_do_not_stand_for_a_service_that_may_be_far_inside(build, metres, inside, cost):
    town = DrawnMap(" p----q\na|   t|--z\n s----r", metres=metres).way("az", highway="path")
    town.way("pqrsp", leisure="park", toilets="yes").node("z", amenity="toilets")
    assert build(town.node("t", inside)).costs("toilets", "a") == [cost]


def test_live_tags_give_and_take_a_service(build):
    town = street(amenity="bank", atm="yes").node("z", amenity="atm")
    oracle, bank = build(town).oracles[0], f"node/{town.id('h')}"

    def costs(label, /, **change):
        results = oracle.with_facilities([change]).nearest(label, node=town.id("a"), k=3).results
        return [round(result.cost) for result in results]

    assert costs("atm", id=bank, tags={"atm": "no"}) == [900]
    assert costs("atm", id=bank, name="Renamed") == [200, 900]
    assert costs("toilets", id=bank, tags={"toilets": True}) == [200]
    assert costs("bank", id=bank, label="atm") == []
    new = {"id": "new", "label": "kiosk", "node": town.id("a")}
    assert costs("atm", **new, tags={"ATM": "yes"}) == [0, 200, 900]


@pytest.mark.parametrize(
    ("id_", "mapped", "listed", "costs"),
    [
        ("node/104", "yes", "no", [900]),
        ("node/104", "yes", "", [200, 900]),
        ("node/104", "no", "yes", [200, 900]),
        ("own", "no", "yes", [200, 900]),
    ],
)
def test_the_columns_of_a_list_give_and_take_a_service(build, tmp_path, id_, mapped, listed, costs):
    town = street(amenity="bank", atm=mapped).node("z", amenity="atm")
    lat, lon = town.position("h")
    file = tmp_path / "branches.csv"
    file.write_text(f"id,lat,lon,ATM\n{id_},{lat},{lon},{listed}\n")
    assert build(town, facilities=file).costs("atm", "a", k=3) == costs


@pytest.mark.parametrize(
    ("node", "area", "label", "count"),
    [
        ({"amenity": "dentist"}, {"healthcare": "dentist"}, "dentist", 1),
        ({"craft": "bakery"}, {"shop": "deli;Bakery"}, "bakery", 1),
        ({"railway": "station"}, {"public_transport": "station"}, "station", 1),
        ({"amenity": "dentist", "name": "Other"}, {"healthcare": "dentist"}, "dentist", 2),
        ({"shop": "kiosk", "brand": "Oak"}, {"amenity": "fuel", "brand": "Oak"}, "brand=Oak", 2),
        ({"shop": "yes"}, {"office": "yes"}, ["shop=yes", "office=yes"], 2),
    ],
)
def test_namesakes_with_a_label_in_common_are_one_place(build, node, area, label, count):
    town = DrawnMap("a-----z\n p---q\n | n |\n s---r", metres=10).way("az", highway="path")
    town.node("n", {"name": "Oak"} | node).way("pqrsp", area, name="Oak", building="yes")
    assert len(build(town).ids(label, "a", k=3)) == count
