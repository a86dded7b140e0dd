"""POST /nearest/batch: its body and limits, and the queue that it shares with POST /matrix."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired

import orjson
from fastapi import FastAPI, Request, Response
from pydantic import BeforeValidator, Field, SkipValidation, TypeAdapter, with_config
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from nearmost.app.metrics.meter import Meter
from nearmost.app.serving.holder import Served
from nearmost.app.web.errors import BusyError, TooLargeError
from nearmost.app.web.nearest import RoutedAnswer, TaggedAnswer, as_label
from nearmost.app.web.parameters import (
    MAX_TEXT_LENGTH,
    STRICT,
    Labels,
    Latitude,
    Longitude,
    Node,
    Profiled,
    Text,
    checked,
    json_of,
    one_or_several,
    read_body,
    taking_options,
)
from nearmost.app.web.planning import MATRIX_PATH, matrix_reply
from nearmost.app.web.routing import LIVE_HEADER, NO_CHANGES
from oracle import Answer, InvalidRequestError, Oracle, Query, QueryError

MAX_ORIGINS = 10_000
MAX_RESULTS = 100_000
MAX_PATHS = 1_000
MAX_EXCLUSIONS = 1_000_000
MAX_BODY_BYTES = 2_000_000

BATCH_PATH = "/nearest/batch"
MAX_QUEUED_BATCHES = 64

_TURN_S, _PAUSE_S = 0.0005, 0.00005
"""A kernel frees the GIL too briefly for the event loop to wake and take it, so a batch pauses."""


def _exact_id(value: Any) -> Any:
    """JavaScript can keep a long id only as text. As a float it may be its neighbour's."""
    is_text = isinstance(value, str) and value.removeprefix("-").isdecimal()
    is_exact = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_text or is_exact else value


_Id = BeforeValidator(
    _exact_id, json_schema_input_type=Node | Annotated[str, Field(pattern="^-?[0-9]+$")]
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
    node: Annotated[Node, _Id] | None
    lat: Latitude | None
    lon: Longitude | None


@taking_options("nearest", in_body=True)
class BatchRequest(Profiled):
    """The options of `/nearest`, which hold for all origins."""

    label: Annotated[Labels, one_or_several(Text, Labels)]
    origins: Annotated[
        # Each is checked in its turn, so that a bad one fails alone.
        SkipValidation[list[BatchOrigin]],
        Field(json_schema_extra={"maxItems": MAX_ORIGINS}),
    ]


_REQUEST: TypeAdapter[Any] = TypeAdapter(BatchRequest)
_ORIGIN: TypeAdapter[Any] = TypeAdapter(BatchOrigin)


def parse_batch(body: bytes) -> dict[str, Any]:
    """The fields by name, with the origins still unchecked."""
    request = checked(_REQUEST, json_of(body), "The body")
    if not isinstance(request["origins"], list):
        raise InvalidRequestError("origins must be a list.")
    count = len(request["origins"])
    if count > MAX_ORIGINS:
        raise TooLargeError(f"There are {count:,} origins; the limit is {MAX_ORIGINS:,}.")
    most, condition = (MAX_PATHS, " with path") if request.get("path") else (MAX_RESULTS, "")
    if (results := count * request.get("k", 1)) > most:
        raise TooLargeError(f"Origins times k is {results:,}; the limit{condition} is {most:,}.")
    if (exclusions := count * len(request.get("exclude", ()))) > MAX_EXCLUSIONS:
        raise TooLargeError(
            f"Origins times the ids in exclude is {exclusions:,}; the limit is {MAX_EXCLUSIONS:,}."
        )
    return request


def _take_id(origin: Any) -> Any:
    """Take the id out first, so that it comes back whatever else is wrong."""
    if not isinstance(origin, dict) or (given := origin.pop("id", None)) is None:
        return None
    try:
        return _parse_origin({"id": given})["id"]
    except InvalidRequestError:
        raise InvalidRequestError(
            f"id must be a number of 64 bits, or a text of up to {MAX_TEXT_LENGTH:,} characters."
        ) from None


def _parse_origin(given: Any) -> dict[str, Any]:
    return checked(_ORIGIN, given, "An origin")


class OriginError(TypedDict):
    """Why an origin has no answer."""

    code: Literal["unknown_node", "off_network", "invalid_request"]
    detail: str


class FailedOrigin(TypedDict):
    """Takes the place of the answer for a bad origin."""

    id: NotRequired[OriginId]
    error: OriginError


@dataclass
class IdentifiedAnswer(Answer):
    """The answer for an origin that has an `id`."""

    id: OriginId


class BatchAnswers(TypedDict):
    """One entry for each origin, in their order."""

    answers: list[Answer | RoutedAnswer | TaggedAnswer | IdentifiedAnswer | FailedOrigin]


def add_batch_routes(app: FastAPI, served: Served, meter: Meter) -> None:
    batches = _Batches(served, meter)
    for path, answer in ((BATCH_PATH, batches.nearest), (MATRIX_PATH, batches.matrix)):
        app.add_route(path, answer, methods=["POST"], include_in_schema=False)


def answer_batch(oracle: Oracle, options: dict[str, Any]) -> bytes:
    """Give `BatchAnswers` as JSON. Writing them singly frees the GIL between."""
    origins, label = options.pop("origins"), as_label(options.pop("label"))
    query = Query.parse("nearest", options).held_still()
    # A bad label, filter, time or cost is the fault of the request, and not of each origin.
    oracle.nearest_many(label, nodes=[], **query.keywords("nearest_many"))
    options = query.keywords("nearest")
    if query.tags:
        oracle.tags([])  # A file that has none says so.
    answers = []
    turn_ends = 0.0
    for origin in origins:
        if time.perf_counter() > turn_ends:
            time.sleep(_PAUSE_S)
            turn_ends = time.perf_counter() + _TURN_S
        answer: Any
        origin_id = None
        try:
            origin_id = _take_id(origin)
            answer = oracle.nearest(label, **_parse_origin(origin), **options)
        except QueryError as error:
            answer = {"error": {"code": error.code, "detail": str(error)}}
        if origin_id is not None:
            answer = {"id": origin_id} | (answer if isinstance(answer, dict) else vars(answer))
        # orjson's bytes sit in a buffer of several times their size, which a copy lets go of.
        answers.append(bytes(memoryview(orjson.dumps(answer))))
    return b"".join([b'{"answers":[', b",".join(answers), b"]}"])


def _batch_reply(served: Served, body: bytes) -> tuple[Response, int]:
    options = parse_batch(body)
    oracle = served.holder(options.pop("profile", None)).get()
    origins, headers = len(options["origins"]), {LIVE_HEADER: oracle.live_version or NO_CHANGES}
    answers = answer_batch(oracle, options)
    return Response(answers, headers=headers, media_type="application/json"), origins


class _Batches:
    """Answers one at a time: more threads would only compete with single queries for the GIL."""

    def __init__(self, served: Served, meter: Meter) -> None:
        self._served = served
        self._meter = meter
        self._turn = asyncio.Lock()
        self._queued = 0

    async def nearest(self, request: Request) -> Response:
        reply, origins = await self._in_turn(_batch_reply, request)
        self._meter.count_origins(origins)
        return reply

    async def matrix(self, request: Request) -> Response:
        return await self._in_turn(matrix_reply, request)

    async def _in_turn(self, reply: Callable[[Served, bytes], Any], request: Request) -> Any:
        if request.scope["query_string"]:
            raise InvalidRequestError("This route takes its options in the body, not in the URL.")
        body = await read_body(request, MAX_BODY_BYTES)
        if self._queued >= MAX_QUEUED_BATCHES:
            raise BusyError(f"{self._queued} batches are waiting. Send this one again later.")
        self._queued += 1
        try:
            async with self._turn:
                return await run_in_threadpool(reply, self._served, body)
        finally:
            self._queued -= 1
