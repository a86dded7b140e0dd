"""POST /matrix."""

from typing import Annotated, Any, Literal, NotRequired

import numpy as np
import orjson
from fastapi import Response
from pydantic import Field, TypeAdapter, with_config
from typing_extensions import TypedDict

from nearmost.app.serving.served import Served
from nearmost.app.web import fields
from nearmost.app.web.batch_request import STRICT, Narrowing, checked, json_of
from nearmost.app.web.etags import LIVE_HEADER, NO_CHANGES
from nearmost.app.web.problems import TooLargeError
from oracle import ORIGIN_ERRORS, MatrixSide, Oracle

PATH = "/matrix"
MAX_PLACES = 10_000
MAX_CELLS = 1_000_000
MAX_SEARCHES = 100
"""On changed roads, each place of the smaller side takes a search that may cross the map."""

_FIGURES = ("cost", "distance_m", "duration_s")


@with_config(STRICT)
class LatLon(TypedDict):
    lat: float
    lon: float


_Side = Annotated[
    fields.Text
    | list[
        fields.Node
        | fields.Text
        | LatLon
        | Annotated[list[float], Field(min_length=2, max_length=2)]
    ],
    Field(
        description="A label, or a list of nodes, facility ids and `[lat, lon]` or `{lat, lon}`."
    ),
    fields.one_fault("Input should be a label, or a list of nodes, ids and [lat, lon] pairs"),
]


@with_config(STRICT)
class MatrixRequest(Narrowing, fields.Profiled):
    """The filters narrow a side that is a label."""

    origins: _Side
    destinations: _Side
    max_cost: NotRequired[Annotated[fields.Cost, Field(description="Give null beyond this.")]]
    radius: NotRequired[fields.Radius]
    private: NotRequired[fields.Private]
    open_at: NotRequired[fields.OpenAt]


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
