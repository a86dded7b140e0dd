"""GET routes that read the oracle, served straight from ASGI.

A query takes less time than FastAPI's dependency injection or a hop to a thread would, so these
routes use neither, but for the requests that can take milliseconds.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import orjson
import xxhash
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from app import geojson
from app.serving.holder import OracleHolder
from app.web.etags import entity_tag, is_held
from app.web.parameters import Parameters
from app.web.service import Service
from oracle import Oracle

JSON_HEADER = (b"content-type", b"application/json")
GEOJSON_HEADER = (b"content-type", geojson.MEDIA_TYPE.encode())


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
    follows_version: bool = True
    """False if two files of one data version may differ in the reply."""


class _Endpoint:
    def __init__(self, route: QueryRoute, holder: OracleHolder) -> None:
        self._parse = route.parameters.parse
        self._in_path = route.parameters.in_path
        self._answer = route.answer
        self._is_slow = route.is_slow
        self._follows_version = route.follows_version
        self._oracle = holder.get

    async def __call__(self, scope: Scope, _: Receive, send: Send) -> None:
        path_end = self._in_path and scope["path_params"][self._in_path]
        oracle, parameters = self._oracle(), self._parse(scope["query_string"], path_end)
        content_type = GEOJSON_HEADER if parameters.get("format") == "geojson" else JSON_HEADER
        if self._is_slow(parameters):
            body = orjson.dumps(await run_in_threadpool(self._answer, oracle, parameters))
        else:
            body = orjson.dumps(self._answer(oracle, parameters))
        tag = entity_tag(
            oracle.data_version if self._follows_version else xxhash.xxh64_hexdigest(body)
        )
        # Only now, since a request that would fail must fail whatever tag it brings.
        if is_held(tag, scope["headers"]):
            status, headers, body = 304, [(b"etag", tag)], b""
        else:
            status = 200
            headers = [content_type, (b"content-length", b"%d" % len(body)), (b"etag", tag)]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body})


def add_query_routes(app: Service, routes: Iterable[QueryRoute], holder: OracleHolder) -> None:
    """The first route gets the short cut."""
    added = [
        Route(route.path.replace("}", ":rest}"), _Endpoint(route, holder), methods=["GET"])
        for route in routes
    ]
    app.router.routes.extend(added)
    app.shortcut = added[0]
