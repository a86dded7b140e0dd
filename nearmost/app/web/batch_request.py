"""Reads the body of POST /nearest/batch, and holds it to its limits."""

import codecs
from typing import Annotated, Any, NotRequired

from pydantic import BeforeValidator, ConfigDict, Field, SkipValidation, TypeAdapter, with_config
from pydantic_core import ValidationError, from_json
from typing_extensions import TypedDict

from nearmost.app.web import fields
from nearmost.app.web.nearest import SearchOptions
from nearmost.app.web.parameters import MAX_TEXT_LENGTH, invalid_request
from nearmost.app.web.problems import TooLargeError
from oracle import InvalidRequestError

MAX_ORIGINS = 10_000
MAX_RESULTS = 100_000
MAX_PATHS = 1_000
MAX_EXCLUSIONS = 1_000_000
MAX_BODY_BYTES = 2_000_000

STRICT = ConfigDict(extra="forbid", strict=True)


def _exact_id(value: Any) -> Any:
    """JavaScript can keep a long id only as text. As a float it may be its neighbour's."""
    is_text = isinstance(value, str) and value.removeprefix("-").isdecimal()
    is_exact = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_text or is_exact else value


def _one_or_several(several: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value,
        json_schema_input_type=fields.Text | several,
    )


_Id = BeforeValidator(
    _exact_id, json_schema_input_type=fields.Node | Annotated[str, Field(pattern="^-?[0-9]+$")]
)


OriginId = Annotated[
    Annotated[str, Field(max_length=MAX_TEXT_LENGTH)]
    | Annotated[int, Field(ge=-(2**63), lt=2**63)]
    | Annotated[float, Field(gt=-(2**53), lt=2**53)],
    Field(description="Your own name for the origin. It comes back with its answer or its error."),
]


@with_config(STRICT)
class BatchOrigin(TypedDict, total=False):
    """Either `node`, or `lat` and `lon`. Null is the same as absent."""

    id: OriginId | None
    node: Annotated[fields.Node, _Id] | None
    lat: fields.Latitude | None
    lon: fields.Longitude | None


class Narrowing(TypedDict):
    """What a body may say of the facilities that count, and of the roads."""

    where: NotRequired[Annotated[fields.Filters, _one_or_several(fields.Filters)]]
    include: NotRequired[Annotated[fields.Included, _one_or_several(fields.Included)]]
    exclude: NotRequired[Annotated[fields.Excluded, _one_or_several(fields.Excluded)]]
    avoid: NotRequired[
        Annotated[
            # The library checks it, and says more exactly what is wrong.
            SkipValidation[fields.AvoidedBox | list[Any] | dict[str, Any]],
            Field(description="Close the roads in GeoJSON polygons, or `west,south,east,north`."),
        ]
    ]


@with_config(STRICT)
class BatchRequest(SearchOptions, Narrowing):
    """The options of `/nearest`, which hold for all origins."""

    label: Annotated[fields.Labels, _one_or_several(fields.Labels)]
    origins: Annotated[
        # Each is checked in its turn, so that a bad one fails alone.
        SkipValidation[list[BatchOrigin]],
        Field(json_schema_extra={"maxItems": MAX_ORIGINS}),
    ]


_REQUEST: TypeAdapter[Any] = TypeAdapter(BatchRequest)
_ORIGIN: TypeAdapter[Any] = TypeAdapter(BatchOrigin)


def json_of(body: bytes) -> Any:
    try:
        # NaN is let in, as Python's json module writes it for a gap in a table.
        return from_json(body.removeprefix(codecs.BOM_UTF8), allow_inf_nan=True)
    except ValueError as error:
        raise InvalidRequestError(f"The body is not JSON: {error}.") from None


def parse_batch(body: bytes) -> dict[str, Any]:
    """The fields by name, defaults included, with the origins still unchecked."""
    request = checked(_REQUEST, json_of(body), "The body")
    if not isinstance(request["origins"], list):
        raise InvalidRequestError("origins must be a list.")
    count = len(request["origins"])
    if count > MAX_ORIGINS:
        raise TooLargeError(f"There are {count:,} origins; the limit is {MAX_ORIGINS:,}.")
    most, condition = (MAX_PATHS, " with path") if request["path"] else (MAX_RESULTS, "")
    if (results := count * request["k"]) > most:
        raise TooLargeError(f"Origins times k is {results:,}; the limit{condition} is {most:,}.")
    if (exclusions := count * len(request.get("exclude", ()))) > MAX_EXCLUSIONS:
        raise TooLargeError(
            f"Origins times the ids in exclude is {exclusions:,}; the limit is {MAX_EXCLUSIONS:,}."
        )
    return request


def take_id(origin: Any) -> Any:
    """Take the id out first, so that it comes back whatever else is wrong."""
    if not isinstance(origin, dict) or (given := origin.pop("id", None)) is None:
        return None
    try:
        return parse_origin({"id": given})["id"]
    except InvalidRequestError:
        raise InvalidRequestError(
            f"id must be a number of 64 bits, or a text of up to {MAX_TEXT_LENGTH:,} characters."
        ) from None


def parse_origin(given: Any) -> dict[str, Any]:
    return checked(_ORIGIN, given, "An origin")


def checked(adapter: TypeAdapter[Any], given: Any, name: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InvalidRequestError(f"{name} must be a JSON object.")
    try:
        return adapter.validator.validate_python(given)
    except ValidationError as error:
        raise invalid_request(error) from None
