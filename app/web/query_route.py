"""GET routes that read the oracle, served straight from ASGI.

A query takes less time than FastAPI's dependency injection or a hop to a thread would, so these
routes use neither.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import orjson
from fastapi import FastAPI
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from app.holder import OracleHolder
from app.web.parameters import Parameters
from oracle import Oracle

JSON_HEADER = (b"content-type", b"application/json")


@dataclass(frozen=True)
class QueryRoute:
    """All that is needed to serve a route and to document it."""

    path: str
    summary: str
    description: str
    parameters: Parameters
    answer: Callable[[Oracle, dict[str, Any]], object]
    """Runs on the event loop, so it must be quick."""
    body: Any
    """The type that `answer` returns."""
    example: Callable[[Oracle], dict[str, Any] | None]
    """Parameters that this oracle can answer, if there are any."""
    error_codes: tuple[str, ...] = ()
    """Its codes besides `invalid_request` and `not_ready`, which every route has."""


class _Endpoint:
    def __init__(self, route: QueryRoute, holder: OracleHolder) -> None:
        self._parse = route.parameters.parse
        self._answer = route.answer
        self._oracle = holder.get

    async def __call__(self, scope: Scope, _: Receive, send: Send) -> None:
        body = orjson.dumps(self._answer(self._oracle(), self._parse(scope["query_string"])))
        headers = [JSON_HEADER, (b"content-length", b"%d" % len(body))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": body})


def add_query_routes(app: FastAPI, routes: Iterable[QueryRoute], holder: OracleHolder) -> None:
    for route in routes:
        app.router.routes.append(Route(route.path, _Endpoint(route, holder), methods=["GET"]))
