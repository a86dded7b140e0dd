"""GET /nearest and GET /distance."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from nearmost.app.bodies import FeatureCollection, example_query, feature_collection, parse_location
from nearmost.app.web.parameters import (
    Labels,
    Latitude,
    Longitude,
    Node,
    Parameters,
    Profiled,
    Text,
    may_be_slow,
    taking_options,
)
from nearmost.app.web.routing import QueryRoute
from oracle import (
    Answer,
    Distance,
    FacilityEnd,
    Oracle,
    Origin,
    RoutedDistance,
    RoutedResult,
    TaggedResult,
    TaggedRoutedResult,
)

_LARGEST_QUICK_K = 16
"""Beyond it, as with a filter, the oracle may first have to index the facilities."""
_has_slow_option = may_be_slow("nearest")


@taking_options("nearest")
class NearestParameters(Profiled):
    """Named as the arguments of `Oracle.nearest`, but for `profile` and `format`."""

    label: Labels
    lat: NotRequired[Latitude]
    lon: NotRequired[Longitude]
    node: NotRequired[Node]
    format: Annotated[
        Literal["json", "geojson"],
        Field(
            "json", description="`geojson` gives a point for each result, or a line with `path`."
        ),
    ]


@dataclass
class RoutedAnswer(Answer):
    """The answer with `path=true`."""

    results: list[RoutedResult]  # type: ignore[assignment]


@dataclass
class TaggedAnswer(Answer):
    """The answer with `tags=true`."""

    results: list[TaggedResult | TaggedRoutedResult]  # type: ignore[assignment]


def as_label(labels: list[str]) -> str | list[str]:
    """The oracle finds a single text sooner than a list, whose items it must check first."""
    return labels[0] if len(labels) == 1 else labels


def _nearest(oracle: Oracle, parameters: dict[str, Any]) -> Answer | FeatureCollection:
    labels, as_geojson = parameters.pop("label"), parameters.pop("format") == "geojson"
    answer = oracle.nearest(as_label(labels), **parameters)
    return feature_collection(answer) if as_geojson else answer


def _is_slow(parameters: dict[str, Any]) -> bool:
    depth = parameters.get("k", 1) + len(parameters.get("exclude", ()))
    return depth > _LARGEST_QUICK_K or _has_slow_option(parameters)


NEAREST = QueryRoute(
    path="/nearest",
    summary="The nearest facilities by road",
    description=(
        "Give a `label`, and either `node` or `lat` and `lon`. Results come nearest first by "
        "`cost`, which is in metres or seconds, as `metric` in `/info` says. `cost`, `distance_m` "
        "and `duration_s` are door to door: they include both straight legs off the road "
        "(`snap_m`), at walking speed. If nothing can be reached, `results` is empty."
    ),
    parameters=Parameters(NearestParameters),
    answer=_nearest,
    is_slow=_is_slow,
    body=Answer | RoutedAnswer | TaggedAnswer,
    geojson_body=FeatureCollection,
    example=example_query,
    error_codes=("unknown_label", "unknown_node", "off_network"),
)


# `from` is a keyword, so this cannot be a class.
_Trip = TypedDict(
    "_Trip",
    {
        "from": Annotated[Text, Field(description="`lat,lon`, or a node's or facility's id.")],
        "to": Annotated[Text, Field(description="The end, given as `from` is.")],
    },
)


@taking_options("distance")
class DistanceParameters(_Trip, Profiled):
    """The two ends of `Oracle.distance`, as texts."""


@dataclass
class FacilityDistance(Distance):
    """The reply where an end is a facility."""

    origin: Origin | FacilityEnd
    destination: Origin | FacilityEnd


def _distance(oracle: Oracle, parameters: dict[str, Any]) -> Distance:
    start, end = (parse_location(oracle, name, parameters.pop(name)) for name in ("from", "to"))
    return oracle.distance(start, end, **parameters)


def _example_trip(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle)
    if query is None:
        return None
    if "node" in query:
        return dict.fromkeys(("from", "to"), str(query["node"]))
    (result,) = oracle.nearest(**query).results
    return {"from": f"{query['lat']},{query['lon']}", "to": f"{result.lat},{result.lon}"}


DISTANCE = QueryRoute(
    path="/distance",
    summary="The best route between two places",
    description=(
        "`cost`, `distance_m` and `duration_s` are door to door, as in `/nearest`. "
        "All three are null if there is no route. An id that names both a node and a facility is "
        "the node; `facility:17` is the facility."
    ),
    parameters=Parameters(DistanceParameters),
    answer=_distance,
    is_slow=may_be_slow("distance"),
    body=Distance | RoutedDistance | FacilityDistance,
    example=_example_trip,
    error_codes=("unknown_node", "unknown_facility", "off_network"),
)
