"""Who may go where, and how fast: the tables of the three profiles. Speeds are in km/h."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from oracle.options import Profile

WALKING_KMH = 5.0
TOWN_KMH = 50.0
OPEN_ROAD_SHARE = 0.8
"""Nobody averages a limit above the town's through bends and junctions: cars keep this share."""

ACCESS = {
    "OPEN": "yes designated permissive official public dismount discouraged optional_sidepath",
    "PRIVATE": "private destination customers customer delivery permit residents visitors",
    "CLOSED": "no use_sidepath agricultural forestry military restricted emergency psv bus taxi",
}
"""The values of an access key, by their standing."""

ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # Its direction changes by the hour, so neither can be promised.
}
"""The values of a one-way key, and whether each leaves (forward, backward) open."""
IMPLIED_ONEWAY = (("junction", "roundabout"), ("junction", "circular"), ("highway", "motorway"))
CONVEYING = {"forward": (True, False), "backward": (False, True), "reversible": (True, True)}
"""The same for an escalator or moving walkway. One that is reversible starts for whoever comes."""

AISLES = frozenset(
    {"parking_aisle", "drive-through", "drive_through", "drive-thru", "car_wash"}
    | {"fuel", "fuel_station", "filling_station", "gas_station", "forecourt"}
)
"""The values of `service` for lanes that a car takes only to or from a place on them."""

FERRY_ROUTES = ("ferry", "shuttle_train")
PASSENGER_FERRIES = ("footway", "path", "pedestrian", "cycleway")
"""The values of `ferry` that take no cars."""
FERRY_KMH = 10.0
"""For a ferry whose speed cannot be told from its `duration`."""
FASTEST_FERRY_KMH = 200
"""Above this, the `duration` is taken for a mistake."""


@dataclass(frozen=True)
class Rules:
    """One profile."""

    access_keys: tuple[str, ...]
    """From the most specific to the most general. The first with a known value decides."""
    highways: Mapping[str, float]
    """The classes that are open unless tagged otherwise."""
    highways_if_signed: Mapping[str, float]
    """The classes that only a key for this kind of traffic opens, at this speed."""
    barriers: Set[str]
    """The barriers that block the way unless tagged otherwise."""
    oneway_keys: tuple[str, ...] = ()
    """From the most specific to the most general. With none, only conveyors are one-way."""
    surface_limits: Mapping[str, float] = field(default_factory=dict)
    motorized: bool = False
    """Goes by the speed limit, may use motor roads, and keeps off squares and piers."""
    uses_contraflow_lanes: bool = False
    makeshift_highways: Mapping[str, float] = field(default_factory=dict)
    """The classes that, unless signed, lead to places but are no short cut."""
    too_rough_to_ride: tuple[str, ...] = ()
    """The grades of `mtb:scale` that make a way no short cut."""
    waits: bool = False
    """Is delayed at junctions, signs and gates."""


def _each(kmh: float, names: str) -> dict[str, float]:
    return dict.fromkeys(names.split(), kmh)


_STREETS = """trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link
    unclassified residential living_street service road"""
STREETS = frozenset(f"{_STREETS} motorway motorway_link".split()) - {"service"}
_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch", "yes"}
STILES = {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}
_VEHICLE_STOPS = {
    *("bollard", "block", "jersey_barrier", "planter", "log", "debris", "chain", "rope", "bar"),
    *("cycle_barrier", "motorcycle_barrier", "horse_stile", "wicket_gate", "guard_rail"),
    *("bus_trap", "sump_buster", "tank_trap", "boulder", "rock", "stone", "tyres"),
    *("barrier_board", "cable_barrier", "handrail", "railing"),
}
MOVABLE_BARRIERS = ("chain", "rope", "bar", "barrier_board", "yes")
MOVABLE_BOLLARDS = ("rising", "removable", "foldable")
"""Those that whoever has the right can open for a car."""

WALK = Rules(
    access_keys=("foot", "access"),
    highways=_each(
        WALKING_KMH,
        f"{_STREETS} track path footway pedestrian steps corridor elevator platform "
        "cycleway bridleway",
    ),
    highways_if_signed=_each(WALKING_KMH, "motorway motorway_link busway"),
    barriers=_WALLS,
)

BIKE = Rules(
    access_keys=("bicycle", "vehicle", "access"),
    highways={
        **_each(15, f"{_STREETS} cycleway"),
        **_each(12, "track path"),
        **_each(WALKING_KMH, "footway pedestrian platform corridor elevator"),  # Pushed.
        "steps": 2,  # Carried.
    },
    highways_if_signed={
        **_each(15, "motorway motorway_link busway"),
        **_each(12, "footway pedestrian bridleway"),
    },
    barriers=_WALLS | STILES,
    oneway_keys=("oneway:bicycle", "oneway:vehicle", "oneway"),
    surface_limits={
        **_each(10, "sett gravel pebblestone unpaved ground dirt earth"),
        **_each(7, "cobblestone unhewn_cobblestone grass"),
        **_each(WALKING_KMH, "sand mud"),
    },
    uses_contraflow_lanes=True,
    too_rough_to_ride=("2", "3", "4", "5", "6"),
    waits=True,
)

CAR = Rules(
    access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
    highways={
        "motorway": 90,
        "motorway_link": 45,
        "trunk": 85,
        "trunk_link": 40,
        "primary": 65,
        "primary_link": 30,
        "secondary": 55,
        "secondary_link": 25,
        "tertiary": 40,
        "tertiary_link": 20,
        "unclassified": 25,
        "residential": 25,
        "road": 20,
        "service": 15,
        "living_street": 10,
    },
    highways_if_signed={"track": 15, "busway": 25, "pedestrian": 10},
    barriers=_WALLS | STILES | _VEHICLE_STOPS,
    oneway_keys=("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"),
    surface_limits={
        **_each(60, "compacted fine_gravel paving_stones"),
        **_each(40, "sett gravel pebblestone unpaved ground dirt grass"),
        **_each(30, "cobblestone unhewn_cobblestone"),
        **_each(20, "earth sand"),
        "mud": 10,
    },
    motorized=True,
    makeshift_highways={"track": 15},
    waits=True,
)

PROFILES: Mapping[Profile, Rules] = {"walk": WALK, "bike": BIKE, "car": CAR}
