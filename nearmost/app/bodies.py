"""What the service and the command line read and say alike: places, examples and replies."""

from contextlib import suppress
from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from oracle import (
    Answer,
    Info,
    InvalidRequestError,
    Oracle,
    Origin,
    Result,
    RoutedResult,
    TaggedResult,
    UnknownFacilityError,
)

GEOJSON = "application/geo+json"


def parse_location(oracle: Oracle, name: str, text: str) -> str | tuple[float, float]:
    """Read `lat,lon`, or leave the id of a node or a facility for the oracle to tell apart."""
    with suppress(ValueError):
        if "," not in text:
            int(text)
            return text
        lat, lon = text.split(",")
        return float(lat), float(lon)
    # These can only be ids, so an unknown one is not found rather than malformed.
    if "/" in text or ":" in text:
        return text
    with suppress(UnknownFacilityError):
        oracle.facility(text)
        return text
    raise InvalidRequestError(
        f"{name} must be a node id, or lat,lon as in 60.17,24.94, or the id of a facility, "
        f"not {text[:50]!r}."
    )


def example_query(oracle: Oracle) -> dict[str, Any] | None:
    """Arguments of `nearest` that have a result, to show to someone who does not know the map.

    The origin is given by coordinates, if the network has any.
    """
    example = oracle.info["example"]
    if example is None:
        return None
    origin = ("node",) if example["lat"] is None else ("lat", "lon")
    return {name: example[name] for name in ("label", *origin)}


def served_info(oracle: Oracle, profiles: list[str]) -> Info:
    """The body of GET /info."""
    info = oracle.info | {"profiles": profiles}
    if version := oracle.live_version:
        info["live_version"] = version
    return info


class Label(TypedDict):
    """A label, and how many facilities carry it."""

    label: str
    count: int


class LabelPage(TypedDict):
    """One page of the `total` labels that match."""

    labels: list[Label]
    total: int
    data_version: str
    live_version: NotRequired[str]


def label_page(oracle: Oracle, q: str, limit: int, offset: int) -> LabelPage:
    matches = oracle.labels(q)
    page = matches[offset : offset + limit]
    reply = LabelPage(
        labels=[Label(label=match.label, count=match.facilities) for match in page],
        total=len(matches),
        data_version=oracle.data_version,
    )
    if version := oracle.live_version:
        reply["live_version"] = version
    return reply


class Point(TypedDict):
    """A facility, as longitude and latitude."""

    type: Literal["Point"]
    coordinates: tuple[float, float]


class LineString(TypedDict):
    """A route from door to door, in the direction of travel."""

    type: Literal["LineString"]
    coordinates: list[tuple[float, float]]


class Feature(TypedDict):
    """One result: its route if `path` was asked for, else the facility."""

    type: Literal["Feature"]
    geometry: Point | LineString
    properties: Result | TaggedResult


class FeatureCollection(TypedDict):
    """The nearest facilities, nearest first."""

    type: Literal["FeatureCollection"]
    label: str
    origin: Origin
    features: list[Feature]
    data_version: str
    live_version: NotRequired[str]
    warnings: NotRequired[list[str]]


def feature_collection(answer: Answer) -> FeatureCollection:
    """The answer as GeoJSON (RFC 7946)."""
    collection = FeatureCollection(
        type="FeatureCollection",
        label=answer.label,
        origin=answer.origin,
        features=[_feature(result) for result in answer.results],
        data_version=answer.data_version,
    )
    if answer.live_version:
        collection["live_version"] = answer.live_version
    if answer.warnings:
        collection["warnings"] = answer.warnings
    return collection


def _feature(result: Result) -> Feature:
    if result.lat is None or result.lon is None:
        raise InvalidRequestError("This graph has no latitudes and longitudes for GeoJSON.")
    geometry: Point | LineString = Point(type="Point", coordinates=(result.lon, result.lat))
    if isinstance(result, RoutedResult):
        fields = dict(vars(result))
        geometry = LineString(type="LineString", coordinates=fields.pop("path"))
        status = fields.pop("status", None)
        result = (TaggedResult if "tags" in fields else Result)(**fields)
        if status:
            result.status = status
    return Feature(type="Feature", geometry=geometry, properties=result)
