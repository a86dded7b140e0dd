"""Answers as GeoJSON (RFC 7946), alike for the service and the command line."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from oracle import Answer, InvalidRequestError, Origin, Result, RoutedResult, TaggedResult

MEDIA_TYPE = "application/geo+json"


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


def feature_collection(answer: Answer) -> FeatureCollection:
    collection = FeatureCollection(
        type="FeatureCollection",
        label=answer.label,
        origin=answer.origin,
        features=[_feature(result) for result in answer.results],
        data_version=answer.data_version,
    )
    if answer.live_version:
        collection["live_version"] = answer.live_version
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
