"""Answers as GeoJSON (RFC 7946), alike for the service and the command line."""

from typing import Literal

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


def feature_collection(answer: Answer) -> FeatureCollection:
    return FeatureCollection(
        type="FeatureCollection",
        label=answer.label,
        origin=answer.origin,
        features=[_feature(result) for result in answer.results],
        data_version=answer.data_version,
    )


def _feature(result: Result) -> Feature:
    if result.lat is None or result.lon is None:
        raise InvalidRequestError("This graph has no latitudes and longitudes for GeoJSON.")
    geometry: Point | LineString = Point(type="Point", coordinates=(result.lon, result.lat))
    if isinstance(result, RoutedResult):
        fields = dict(vars(result))
        geometry = LineString(type="LineString", coordinates=fields.pop("path"))
        result = (TaggedResult if "tags" in fields else Result)(**fields)
    return Feature(type="Feature", geometry=geometry, properties=result)
