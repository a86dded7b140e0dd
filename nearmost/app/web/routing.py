"""GET routes that read the oracle, served straight from ASGI, and their entity tags.

A query takes less time than FastAPI's dependency injection or a hop to a thread would, so these
routes use neither, but for the requests that can take milliseconds.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import orjson
import xxhash
from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from nearmost import __version__
from nearmost.app.bodies import GEOJSON
from nearmost.app.serving.holder import Served
from nearmost.app.web.parameters import Parameters
from oracle import Oracle, WorkLimitError, limited_work

STEPS_ON_THE_LOOP = 5_000
"""One or two milliseconds of search round closed roads. The nearest few seldom need more."""

LIVE_HEADER = "nearmost-live-version"
NO_CHANGES = "none"

JSON_HEADER = (b"content-type", b"application/json")
GEOJSON_HEADER = (b"content-type", GEOJSON.encode())
_LIVE = LIVE_HEADER.encode()
_UNCHANGED = (_LIVE, NO_CHANGES.encode())


@lru_cache(maxsize=4)
def entity_tag(data_version: str) -> bytes:
    """It names the release too, as another one may write the same answer differently."""
    return f'"{data_version}-{__version__}"'.encode()


def tag_of_body(body: bytes) -> bytes:
    """For a reply that the data version does not settle, as the clock or a change may alter it."""
    return f'"{xxhash.xxh64_hexdigest(body)}-{__version__}"'.encode()


def is_held(tag: bytes, headers: Iterable[tuple[bytes, bytes]], *, exists: bool = True) -> bool:
    """Whether the client has this reply already, by If-None-Match (RFC 9110, 13.1.2).

    `*` matches any reply that is known to exist.
    """
    for name, value in headers:
        if name == b"if-none-match":
            held = [entry.strip().removeprefix(b"W/") for entry in value.split(b",")]
            if tag in held or (exists and held == [b"*"]):
                return True
    return False


class _Rest(PathConvertor):
    """Unlike `path`, it is never empty, so that /facilities/ leads to /facilities."""

    regex = r"[\s\S]+"


register_url_convertor("rest", _Rest())


@dataclass(frozen=True)
class QueryRoute:
    """All that is needed to serve a route and to document it."""

    path: str
    summary: str
    description: str
    parameters: Parameters
    answer: Callable[[Oracle, dict[str, Any]], object]
    """Runs on the event loop, so it must be quick, unless `is_slow` says otherwise."""
    body: Any
    """The type that `answer` returns."""
    example: Callable[[Oracle], dict[str, Any] | None]
    """Parameters that this oracle can answer, if there are any."""
    error_codes: tuple[str, ...] = ()
    """Its codes besides `invalid_request` and `not_ready`, which every route has."""
    is_slow: Callable[[dict[str, Any]], bool] = lambda _: False
    """Whether these parameters are to be answered in a thread."""
    geojson_body: Any = None
    """The type that `answer` returns for `format=geojson`, if the route takes that."""
    only_geojson: bool = False
    """Whether `body` itself is GeoJSON."""
    follows_version: bool = True
    """False if two files of one data version may differ in the reply."""


class _Endpoint:
    def __init__(self, route: QueryRoute, served: Served) -> None:
        self._parse = route.parameters.parse
        self._in_path = route.parameters.in_path
        self._answer = route.answer
        self._is_slow = route.is_slow
        self._follows_version = route.follows_version
        self._content_type = GEOJSON_HEADER if route.only_geojson else JSON_HEADER
        self._holder, self._default = served.holder, served.default

    async def __call__(self, scope: Scope, _: Receive, send: Send) -> None:
        path_end = self._in_path and scope["path_params"][self._in_path]
        parameters = self._parse(scope["query_string"], path_end)
        holder = (
            self._holder(parameters.pop("profile")) if "profile" in parameters else self._default
        )
        oracle = holder.get()
        live = oracle.live_version
        content_type = (
            GEOJSON_HEADER if parameters.get("format") == "geojson" else self._content_type
        )
        may_change = live or "open_at" in parameters
        reply = None if self._is_slow(parameters) else self._try_briefly(oracle, parameters)
        if reply is None:
            reply = await run_in_threadpool(self._answer, oracle, parameters)
        body = orjson.dumps(reply)
        if may_change or not self._follows_version:
            tag = tag_of_body(body)
        else:
            tag = entity_tag(oracle.data_version)
        headers = [(b"etag", tag), (_LIVE, live.encode()) if live else _UNCHANGED]
        if may_change:
            headers.append((b"cache-control", b"no-cache"))
        # Only now, since a request that would fail must fail whatever tag it brings.
        if is_held(tag, scope["headers"]):
            status, body = 304, b""
        else:
            status = 200
            headers += content_type, (b"content-length", b"%d" % len(body))
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body})

    def _try_briefly(self, oracle: Oracle, parameters: dict[str, Any]) -> object | None:
        """Give up a long search, as when a closure cuts the facilities off."""
        try:
            with limited_work(STEPS_ON_THE_LOOP):
                return self._answer(oracle, parameters.copy())
        except WorkLimitError:
            return None


def add_query_routes(app: FastAPI, routes: Iterable[QueryRoute], served: Served) -> list[Route]:
    added = [
        Route(route.path.replace("}", ":rest}"), _Endpoint(route, served), methods=["GET"])
        for route in routes
    ]
    app.router.routes.extend(added)
    return added
