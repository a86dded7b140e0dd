"""GET /nearest."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from nearmost.app.example import example_query
from nearmost.app.geojson import FeatureCollection, feature_collection
from nearmost.app.web import fields
from nearmost.app.web.parameters import Parameters
from nearmost.app.web.query_route import QueryRoute
from oracle import Answer, Oracle, RoutedResult, TaggedResult, TaggedRoutedResult

_LARGEST_QUICK_K = 16
"""Beyond it, as with a filter, the oracle may first have to index the facilities."""
_NEED_PREPARING = frozenset(("where", "open_at", "avoid"))


class SearchOptions(fields.Profiled):
    """What a batch shares with a single query."""

    k: fields.Count
    max_cost: NotRequired[fields.MaxCost]
    direction: fields.Heading
    path: Annotated[
        bool, Field(False, description="Add each route, as `[lon, lat]` pairs from door to door.")
    ]
    radius: fields.Radius
    private: fields.Private
    tags: fields.Tags
    open_at: NotRequired[fields.OpenAt]
    leave_at: NotRequired[fields.LeaveAt]


class _Question(TypedDict):
    label: fields.Labels
    lat: NotRequired[fields.Latitude]
    lon: NotRequired[fields.Longitude]
    node: NotRequired[fields.Node]
    where: NotRequired[fields.Filters]


class NearestParameters(_Question, SearchOptions):
    """Named as the arguments of `Oracle.nearest`, but for `profile` and `format`."""

    include: NotRequired[fields.Included]
    exclude: NotRequired[fields.Excluded]
    avoid: NotRequired[fields.AvoidedBox]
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


def _answer(oracle: Oracle, parameters: dict[str, Any]) -> Answer | FeatureCollection:
    labels, as_geojson = parameters.pop("label"), parameters.pop("format") == "geojson"
    answer = oracle.nearest(as_label(labels), **parameters)
    return feature_collection(answer) if as_geojson else answer


def _is_slow(parameters: dict[str, Any]) -> bool:
    if parameters["path"] or parameters["private"] or not _NEED_PREPARING.isdisjoint(parameters):
        return True
    depth = (
        parameters["k"] + len(parameters["exclude"]) if "exclude" in parameters else parameters["k"]
    )
    return depth > _LARGEST_QUICK_K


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
    answer=_answer,
    is_slow=_is_slow,
    body=Answer | RoutedAnswer | TaggedAnswer,
    geojson_body=FeatureCollection,
    example=example_query,
    error_codes=("unknown_label", "unknown_node", "off_network"),
)
