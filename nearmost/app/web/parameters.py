"""How a request is read, from its query string or its body.

One declaration both checks a request and gives its OpenAPI parameters. A route declares what is its
own, and `taking_options` adds the options of the library's `Query`.
"""

import codecs
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, NotRequired, get_type_hints
from urllib.parse import unquote_plus

from fastapi import Request
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    SkipValidation,
    TypeAdapter,
    ValidationError,
    with_config,
)
from pydantic_core import from_json
from starlette.requests import ClientDisconnect
from typing_extensions import TypedDict

import oracle
from nearmost.app.web.errors import TooLargeError
from oracle import (
    MAX_LABELS,
    InvalidRequestError,
    Option,
    options_of,
)

MAX_TEXT_LENGTH = 1_000
_MOST_NAMED_FAULTS = 5


def invalid_request(error: ValidationError) -> InvalidRequestError:
    """Name each field that is at fault, and why."""
    faults = error.errors(include_url=False)[:_MOST_NAMED_FAULTS]
    lines = []
    for fault in faults:
        name = f"{fault['loc'][0]!s:.50}"
        # The library's own checks give a sentence that starts with the name.
        cause = fault["msg"].removeprefix(f"Value error, {name} ").removesuffix(".")
        lines.append(f"{name}: {cause}.")
    return InvalidRequestError(" ".join(lines))


class Parameters:
    """The parameters of a route, declared as a TypedDict with pydantic's annotations."""

    def __init__(self, declaration: type, in_path: str | None = None) -> None:
        self.in_path = in_path
        """The one that ends the path, and may hold slashes."""
        adapter: TypeAdapter[dict[str, Any]] = TypeAdapter(declaration)
        self._validate = adapter.validator.validate_python
        schema = adapter.json_schema()
        self._schemas: dict[str, dict[str, Any]] = schema["properties"]
        self._required = schema.get("required", [])
        self._repeatable = {name for name, s in self._schemas.items() if s.get("type") == "array"}

    def parse(self, query_string: bytes, path_end: str | None = None) -> dict[str, Any]:
        """The values by name, with the route's own defaults. Raises InvalidRequestError."""
        try:
            texts = self._split(query_string.decode())
            if self.in_path and path_end is not None:
                if self.in_path in texts:
                    raise InvalidRequestError(f"{self.in_path} is given more than once.")
                texts[self.in_path] = path_end
            return self._validate(texts)
        except UnicodeDecodeError:
            raise InvalidRequestError("The query string is not UTF-8.") from None
        except ValidationError as error:
            raise invalid_request(error) from None

    def openapi(self, example: Mapping[str, Any]) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "in": "path" if name == self.in_path else "query",
                "required": name in self._required,
                "description": schema["description"],
                "schema": {k: v for k, v in schema.items() if k not in ("title", "description")},
                **({"example": self._as_sent(name, example[name])} if name in example else {}),
            }
            for name, schema in self._schemas.items()
        ]

    def _as_sent(self, name: str, value: Any) -> Any:
        return [value] if name in self._repeatable else value

    def _split(self, query: str) -> dict[str, Any]:
        # parse_qsl takes several times as long, as it unquotes even where nothing is quoted.
        texts: dict[str, Any] = {}
        for pair in query.split("&"):
            if not pair:
                continue
            name, _, text = pair.partition("=")
            if "%" in pair or "+" in pair:
                name = unquote_plus(name, errors="strict")
                text = unquote_plus(text, errors="strict")
            # Ignoring either mistake would answer another question than the one that was meant.
            if name not in self._schemas:
                raise InvalidRequestError(self._describe_unknown(name))
            if name in self._repeatable:
                texts.setdefault(name, []).append(text)
            elif name in texts:
                raise InvalidRequestError(f"{name} is given more than once.")
            else:
                texts[name] = text
        return texts

    def _describe_unknown(self, name: str) -> str:
        name = name[:50]
        if close := get_close_matches(name.lower(), self._schemas, n=1):
            return f"Unknown parameter {name!r}. Did you mean {close[0]!r}?"
        return f"Unknown parameter {name!r}. This route takes {', '.join(self._schemas) or 'none'}."


STRICT = ConfigDict(extra="forbid", strict=True)


async def read_body(request: Request, limit: int) -> bytes:
    """Read up to `limit` bytes, whether or not the request states its length."""
    too_large = f"The body is over the limit of {limit:,} bytes."
    if int(request.headers.get("content-length", 0)) > limit:
        raise TooLargeError(too_large)
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise TooLargeError(too_large)
    except ClientDisconnect:
        raise InvalidRequestError("The body was cut off.") from None
    return bytes(body)


def json_of(body: bytes) -> Any:
    try:
        # NaN is let in, as Python's json module writes it for a gap in a table.
        return from_json(body.removeprefix(codecs.BOM_UTF8), allow_inf_nan=True)
    except ValueError as error:
        raise InvalidRequestError(f"The body is not JSON: {error}.") from None


def checked(adapter: TypeAdapter[Any], given: Any, name: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InvalidRequestError(f"{name} must be a JSON object.")
    try:
        return adapter.validator.validate_python(given)
    except ValidationError as error:
        raise invalid_request(error) from None


def _degrees(description: str, limit: int) -> Any:
    # The range is only documented here: the oracle checks it, and can tell a swapped pair.
    return Field(description=description, json_schema_extra={"minimum": -limit, "maximum": limit})


def one_fault(message: str) -> GetPydanticSchema:
    """Let a union fail with one message, and not with one for each of its members."""
    fault: Any = {
        "mode": "left_to_right",
        "custom_error_type": "union",
        "custom_error_message": message,
    }
    return GetPydanticSchema(lambda union, schema_of: schema_of(union) | fault)


Text = Annotated[str, Field(min_length=1, max_length=MAX_TEXT_LENGTH)]
Labels = Annotated[
    list[Text],
    Field(
        description="What to find: `pharmacy`, `amenity=cafe`, `brand=lidl`, or a facility's id. "
        "`/labels` lists them. Case does not matter. Several labels mean any of them.",
        min_length=1,
        max_length=MAX_LABELS,
    ),
]
Latitude = Annotated[float, _degrees("The origin's latitude, with `lon`.", 90)]
Longitude = Annotated[float, _degrees("The origin's longitude, with `lat`.", 180)]
Node = Annotated[
    int,
    Field(
        description="In place of `lat` and `lon`: the id of any OSM node on a usable road.",
        ge=-(2**63),
        lt=2**63,
        json_schema_extra={"format": "int64"},
    ),
]
Cost = Annotated[
    Annotated[float, Field(ge=0, allow_inf_nan=False)]
    | Annotated[str, Field(pattern="^[0-9.]{1,20} ?[A-Za-z]{1,10}$")],
    one_fault("Input should be a number, 0 or more, or one with a unit, as in 15min"),
]
BOX_PATTERN: Any = {"pattern": "^[^,]+(,[^,]+){3}$"}


class Profiled(TypedDict):
    """Every query takes it."""

    profile: NotRequired[
        Annotated[Text, Field(description="One of `profiles` in `/info`. By default, the first.")]
    ]


def one_or_several(one: Any, several: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value,
        json_schema_input_type=one | several,
    )


def taking_options(question: str, in_body: bool = False) -> Callable[[type], Any]:
    """Add the options that a method of `Oracle` takes to a route's own parameters.

    Those that a request leaves out stay out, and so get the library's defaults.
    """

    def extend(own: type) -> Any:
        fields = get_type_hints(own, include_extras=True)
        for option in options_of(question):
            fields.setdefault(option.name, NotRequired[_field(option, in_body)])
        extended: Any = TypedDict(own.__name__, fields)  # type: ignore[misc]
        extended.__doc__ = own.__doc__
        return with_config(STRICT)(extended) if in_body else extended

    return extend


def _field(option: Option, in_body: bool) -> Any:
    """Only the type is read here. The library checks the value, as it does for any caller."""
    schema: dict[str, Any] = dict(option.schema)
    kind: Any = option.kind
    if kind == oracle.Texts:
        item: Any = Annotated[Text, Field(json_schema_extra=schema.pop("items", None))]
        several: Any = Annotated[list[item], Field(json_schema_extra=schema)]
        kind, schema = (
            Annotated[list[item], one_or_several(item, several)] if in_body else several,
            {},
        )
    elif kind is oracle.Area:
        box: Any = Annotated[Text, Field(json_schema_extra=BOX_PATTERN)]
        kind = Annotated[box | list[Any] | dict[str, Any], SkipValidation] if in_body else box
    elif kind in (int, float) and option.check:
        # A batch's limits are worked out from these, so they are checked at once.
        kind = Annotated[kind, AfterValidator(option.check)]
    else:
        kind = {oracle.Cost: Cost, oracle.When: Text, str: Text}.get(kind, kind)
    if option.default not in (None, ()):
        schema["default"] = option.default
    return Annotated[kind, Field(description=option.help, json_schema_extra=schema)]


def may_be_slow(question: str) -> Callable[[dict[str, Any]], bool]:
    """Give a test of whether a request uses an option that can take milliseconds."""
    slow = frozenset(option.name for option in options_of(question) if option.may_be_slow)
    return lambda given: not slow.isdisjoint(given) and any(map(given.get, slow))
