"""GET /isochrones and GET /catchments."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from nearmost.app.example import example_query
from nearmost.app.web import fields
from nearmost.app.web.parameters import Parameters
from nearmost.app.web.query_route import QueryRoute
from oracle import MAX_COVERAGE_BANDS, Direction, Oracle


class _Choice(fields.Profiled):
    where: NotRequired[fields.Filters]
    private: fields.Private
    open_at: NotRequired[fields.OpenAt]
    include: NotRequired[fields.Included]
    exclude: NotRequired[fields.Excluded]
    avoid: NotRequired[fields.AvoidedBox]


class _Isochrones(TypedDict):
    cost: Annotated[
        list[fields.Cost],
        Field(
            description="The cost to draw an area for, such as `500` or `15min`.",
            min_length=1,
            max_length=MAX_COVERAGE_BANDS,
        ),
    ]
    label: NotRequired[fields.Labels]
    lat: NotRequired[fields.Latitude]
    lon: NotRequired[fields.Longitude]
    node: NotRequired[fields.Node]
    radius: fields.Radius
    direction: NotRequired[
        Annotated[
            Direction,
            Field(description="By default, travel is `from` a point or node, and `to` a label."),
        ]
    ]


class _Catchments(TypedDict):
    label: fields.Labels
    max_cost: NotRequired[fields.MaxCost]
    direction: fields.Heading


class IsochroneParameters(_Isochrones, _Choice):
    """Named as the arguments of `Oracle.isochrones`, but for `cost`, which repeats."""


class CatchmentParameters(_Catchments, _Choice):
    """Named as the arguments of `Oracle.catchments`."""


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
