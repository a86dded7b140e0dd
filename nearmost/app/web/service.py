"""The outermost layer, which every request passes: counts, CORS, and the short cut to /nearest."""

from collections.abc import Awaitable
from contextlib import AbstractAsyncContextManager
from http import HTTPMethod
from time import perf_counter_ns
from typing import Any

from fastapi import FastAPI
from starlette.routing import Mount, Route
from starlette.types import Message, Receive, Scope, Send

from nearmost.app.logs import logger
from nearmost.app.metrics.meter import Meter
from nearmost.app.settings import Settings
from nearmost.app.web.cors import with_cors
from nearmost.app.web.lifetime import Lifetime
from nearmost.app.web.problems import REFUSALS, UriTooLongError, crash_reply, refusal_reply

MAX_QUERY_BYTES = 16_384
_OTHER = "other"
_METHODS = frozenset(method.value for method in HTTPMethod)


class Service(FastAPI):
    """A FastAPI application whose `shortcut` route skips the middleware stack and the router.

    Those take longer than a query does. Middleware that is added later closes the short cut, as
    it may be what guards the route.
    """

    shortcut: Route

    def __init__(
        self, settings: Settings, meter: Meter, lifetime: Lifetime, **options: Any
    ) -> None:
        super().__init__(lifespan=lambda _: lifetime.running(), **options)
        self._lifetime = lifetime
        self._count = meter.count_request
        self._access_log = logger("access") if settings.access_log else None
        self._answer = with_cors(self._dispatch, settings.cors_origins)

    def running(self) -> AbstractAsyncContextManager[None]:
        """Start and stop a mounted service, in the lifespan of its host."""
        return self._lifetime.running()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await super().__call__(scope, receive, send)
        if "router" in scope:
            # It is mounted, and the route in the scope is the host's.
            scope = {key: value for key, value in scope.items() if key != "route"}
            if self._lifetime.awaits_start:
                await self._lifetime.start_on_demand()
        method = scope["method"] if scope["method"] in _METHODS else _OTHER
        if method == "HEAD":
            # So every GET route takes it. The server, by its own scope, leaves the body out.
            scope = {**scope, "method": "GET"}
        started, status = perf_counter_ns(), 500

        def watch(message: Message) -> Awaitable[None]:
            nonlocal status
            status = message.get("status", status)
            return send(message)

        try:
            await self._answer(scope, receive, watch)
        finally:
            took = perf_counter_ns() - started
            # Only what the service itself named: the rest is a client's text, and has no bound.
            route = scope["route"].path if "route" in scope else self._template(scope)
            self._count(route, method, status, took)
            if self._access_log:
                fields = {"method": method, "route": route, "status": status, "ms": took / 1e6}
                self._access_log.info("request", extra={"fields": fields})

    def _template(self, scope: Scope) -> str:
        """FastAPI's router leaves only the endpoint of a plain route or a mount in the scope."""
        endpoint = scope.get("endpoint")
        for route in self.routes:
            if isinstance(route, Route) and route.endpoint is endpoint:
                return route.path_format
            if isinstance(route, Mount) and route.app is endpoint:
                return route.path
        return _OTHER

    async def _dispatch(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = self.shortcut
        if len(scope["query_string"]) > MAX_QUERY_BYTES:
            detail = f"The query string is over the limit of {MAX_QUERY_BYTES:,} bytes."
            await refusal_reply(UriTooLongError(detail))(scope, receive, send)
        elif scope["path"] != route.path or scope["method"] != "GET" or self.user_middleware:
            await super().__call__(scope, receive, send)
        else:
            scope["route"] = route
            try:
                await route.app(scope, receive, send)
            except REFUSALS as error:
                await refusal_reply(error)(scope, receive, send)
            except Exception:
                await crash_reply()(scope, receive, send)
                raise
