"""GET /coverage, GET /isochrones, GET /catchments and POST /matrix."""

from typing import Annotated, Any, Literal, NotRequired

import numpy as np
import orjson
from fastapi import Response
from pydantic import Field, TypeAdapter, with_config
from typing_extensions import TypedDict

from nearmost.app.bodies import example_query
from nearmost.app.serving.holder import Served
from nearmost.app.web.errors import TooLargeError
from nearmost.app.web.parameters import (
    STRICT,
    Cost,
    Labels,
    Latitude,
    Longitude,
    Node,
    Parameters,
    Profiled,
    Text,
    checked,
    json_of,
    one_fault,
    taking_options,
)
from nearmost.app.web.routing import LIVE_HEADER, NO_CHANGES, QueryRoute
from oracle import MAX_COVERAGE_BANDS, ORIGIN_ERRORS, Coverage, Direction, MatrixSide, Oracle

MATRIX_PATH = "/matrix"
MAX_PLACES = 10_000
MAX_CELLS = 1_000_000
MAX_SEARCHES = 100
"""On changed roads, each place of the smaller side takes a search that may cross the map."""

_FIGURES = ("cost", "distance_m", "duration_s")


@taking_options("coverage")
class CoverageParameters(Profiled):
    """Named as the arguments of `Oracle.coverage`."""

    label: Labels
    within: NotRequired[
        Annotated[
            list[Cost],
            Field(
                description="The costs to measure at, such as `500` or `15min`. By default, "
                "round ones that suit the metric.",
                min_length=1,
                max_length=MAX_COVERAGE_BANDS,
            ),
        ]
    ]


def _example_coverage(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle)
    return {"label": query["label"]} if query and oracle.info["has_lengths"] else None


COVERAGE = QueryRoute(
    path="/coverage",
    summary="How much of the roads a label serves",
    description=(
        "The length of road that lies within each cost of the nearest facility, and its share of "
        "all roads, from 0 to 1. Costs are metres or seconds, as `metric` in `/info` says."
    ),
    parameters=Parameters(CoverageParameters),
    answer=lambda oracle, parameters: oracle.coverage(**parameters),
    is_slow=lambda _: True,
    body=Coverage,
    example=_example_coverage,
    error_codes=("unknown_label",),
)


@taking_options("isochrones")
class IsochroneParameters(Profiled):
    """Named as the arguments of `Oracle.isochrones`, but for `cost`, which repeats."""

    cost: Annotated[
        list[Cost],
        Field(
            description="The cost to draw an area for, such as `500` or `15min`.",
            min_length=1,
            max_length=MAX_COVERAGE_BANDS,
        ),
    ]
    label: NotRequired[Labels]
    lat: NotRequired[Latitude]
    lon: NotRequired[Longitude]
    node: NotRequired[Node]
    direction: NotRequired[
        Annotated[
            Direction,
            Field(description="By default, travel is `from` a point or node, and `to` a label."),
        ]
    ]


@taking_options("catchments")
class CatchmentParameters(Profiled):
    label: Labels


class MultiPolygon(TypedDict):
    """Polygons, each a shell and its holes, as longitudes and latitudes."""

    type: Literal["MultiPolygon"]
    coordinates: list[list[list[tuple[float, float]]]]


class AreaProperties(TypedDict):
    """An isochrone has a `cost`, a catchment an `id` and `name`. `cell_m` is how fine it is."""

    cost: NotRequired[float]
    id: NotRequired[str]
    name: NotRequired[str | None]
    cell_m: float | None


class Area(TypedDict):
    """An isochrone or a catchment."""

    type: Literal["Feature"]
    properties: AreaProperties
    geometry: MultiPolygon


class Areas(TypedDict):
    """Isochrones, the largest first, or catchments."""

    type: Literal["FeatureCollection"]
    features: list[Area]
    data_version: str
    live_version: NotRequired[str]
    warnings: NotRequired[list[str]]


def _round_a_point(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle) or {}
    return {"cost": 300, "lat": query["lat"], "lon": query["lon"]} if "lat" in query else None


def _of_a_label(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle) or {}
    return {"label": query["label"]} if "lat" in query else None


ISOCHRONES = QueryRoute(
    path="/isochrones",
    summary="The area within each cost",
    description=(
        "Give `cost` once or more, and one of: `lat` and `lon`, `node`, or `label` for the area "
        "round all of its facilities. Each area contains those of smaller costs."
    ),
    parameters=Parameters(IsochroneParameters),
    answer=lambda oracle, parameters: oracle.isochrones(parameters.pop("cost"), **parameters),
    is_slow=lambda _: True,
    body=Areas,
    only_geojson=True,
    example=_round_a_point,
    error_codes=("unknown_label", "unknown_node", "off_network"),
)
CATCHMENTS = QueryRoute(
    path="/catchments",
    summary="The area for which each facility is the nearest",
    description="Areas do not overlap. A facility that is nowhere the nearest has none.",
    parameters=Parameters(CatchmentParameters),
    answer=lambda oracle, parameters: oracle.catchments(**parameters),
    is_slow=lambda _: True,
    body=Areas,
    only_geojson=True,
    example=_of_a_label,
    error_codes=("unknown_label",),
)


@with_config(STRICT)
class LatLon(TypedDict):
    lat: float
    lon: float


_Side = Annotated[
    Text | list[Node | Text | LatLon | Annotated[list[float], Field(min_length=2, max_length=2)]],
    Field(
        description="A label, or a list of nodes, facility ids and `[lat, lon]` or `{lat, lon}`."
    ),
    one_fault("Input should be a label, or a list of nodes, ids and [lat, lon] pairs"),
]


@taking_options("matrix", in_body=True)
class MatrixRequest(Profiled):
    """The filters narrow a side that is a label."""

    origins: _Side
    destinations: _Side


class MatrixPlace(TypedDict):
    """A facility has an `id` and a `name`, a node or a point `snap_m`, and a bad one an `error`."""

    id: NotRequired[str]
    name: NotRequired[str | None]
    snap_m: NotRequired[float]
    error: NotRequired[Literal["unknown_node", "off_network", "invalid_request"]]


class MatrixReply(TypedDict):
    """A row for each origin. Null is no route, or a place with an `error`."""

    origins: list[MatrixPlace]
    destinations: list[MatrixPlace]
    cost: list[list[float | None]]
    distance_m: list[list[float | None]]
    duration_s: list[list[float | None]]
    data_version: str
    live_version: NotRequired[str]
    warnings: NotRequired[list[str]]


_REQUEST: TypeAdapter[Any] = TypeAdapter(MatrixRequest)


def matrix_reply(served: Served, body: bytes) -> Response:
    options = checked(_REQUEST, json_of(body), "The body")
    oracle = served.holder(options.pop("profile", None)).get()
    headers = {LIVE_HEADER: oracle.live_version or NO_CHANGES}
    return Response(answer_matrix(oracle, options), headers=headers, media_type="application/json")


def answer_matrix(oracle: Oracle, options: dict[str, Any]) -> bytes:
    sides = [_places(options.pop(name)) for name in ("origins", "destinations")]
    rows, columns = [
        len(oracle.matrix(side, [], **options).cost) if isinstance(side, str) else len(side)
        for side in sides
    ]
    _check_sizes(rows, columns, oracle.has_road_changes or options.get("avoid") is not None)
    matrix = oracle.matrix(*sides, **options)
    reply: dict[str, Any] = {
        "origins": _described(matrix.origins),
        "destinations": _described(matrix.destinations),
    }
    reply |= {name: list(np.ascontiguousarray(getattr(matrix, name))) for name in _FIGURES}
    reply["data_version"] = matrix.data_version
    if matrix.live_version:
        reply["live_version"] = matrix.live_version
    if matrix.warnings:
        reply["warnings"] = matrix.warnings
    return orjson.dumps(reply, option=orjson.OPT_SERIALIZE_NUMPY)


def _places(side: Any) -> Any:
    if isinstance(side, str):
        return side
    return [(place["lat"], place["lon"]) if isinstance(place, dict) else place for place in side]


def _check_sizes(rows: int, columns: int, is_changed: bool) -> None:
    if max(rows, columns) > MAX_PLACES:
        raise TooLargeError(
            f"A side has {max(rows, columns):,} places; the limit is {MAX_PLACES:,}."
        )
    if rows * columns > MAX_CELLS:
        raise TooLargeError(f"There are {rows * columns:,} cells; the limit is {MAX_CELLS:,}.")
    if is_changed and min(rows, columns) > MAX_SEARCHES:
        raise TooLargeError(
            f"The smaller side has {min(rows, columns):,} places; while roads are changed or "
            f"avoided, the limit is {MAX_SEARCHES:,}."
        )


def _described(side: MatrixSide) -> list[dict[str, Any]]:
    places = zip(side.id, side.name, side.snap_m.tolist(), side.error.tolist(), strict=True)
    return [
        {"error": ORIGIN_ERRORS[error]}
        if error
        else {"id": id_, "name": name}
        if id_
        else {"snap_m": snap_m}
        for id_, name, snap_m, error in places
    ]
