"""The outermost layer: its start and stop, probes, counts, CORS, and the short cut to /nearest."""

import asyncio
import atexit
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    ExitStack,
    asynccontextmanager,
)
from http import HTTPMethod
from time import perf_counter_ns
from typing import Any

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nearmost.app.logs import logger
from nearmost.app.metrics.meter import Meter
from nearmost.app.serving.holder import Served
from nearmost.app.serving.keeper import Keeper
from nearmost.app.settings import Settings
from nearmost.app.web.errors import (
    REFUSALS,
    UriTooLongError,
    crash_reply,
    error_responses,
    refusal_reply,
)
from nearmost.app.web.routing import LIVE_HEADER
from oracle import OracleError

MAX_QUERY_BYTES = 16_384
_OTHER = "other"
_METHODS = frozenset(method.value for method in HTTPMethod)


class Lifetime:
    """Starts and stops the service: in a lifespan, or at the first request if it is mounted.

    No server runs the lifespan of a mounted application.
    """

    def __init__(
        self,
        serving: Callable[[], AbstractContextManager[None]],
        chores: Callable[[], Coroutine[None, None, None]],
    ) -> None:
        """`serving` spans the time of service, and may block. `chores` runs on the event loop."""
        self._serving, self._chores = serving, chores
        self._stack = ExitStack()
        self._start: Future[None] | None = None
        self._task: asyncio.Task[None] | None = None
        self.awaits_start = True

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._stack.enter_context(self._serving())
        self.awaits_start = False
        with self._stack:
            # The start of the thread pool, about 0.1 s, would otherwise fall on a query.
            await run_in_threadpool(int)
            self._stack.callback(asyncio.create_task(self._chores()).cancel)
            yield

    async def start_on_demand(self) -> None:
        """Requests that come together wait for one start. If it fails, the next tries again."""
        if self._start is None or self._start.done():
            # Not the host's pool, and not its event loop: its own routes go on answering.
            thread = ThreadPoolExecutor(1, "nearmost-start")
            self._start = thread.submit(self._serve_until_exit)
            thread.shutdown(wait=False)
        await asyncio.shield(asyncio.wrap_future(self._start))
        if not self.awaits_start and self._task is None:
            self._task = asyncio.create_task(self._chores())

    def _serve_until_exit(self) -> None:
        if not self.awaits_start:
            return
        try:
            self._stack.enter_context(self._serving())
        except OracleError as error:
            logger("web.lifetime").error("Nearmost cannot start. %s", error)
        else:
            atexit.register(self._stack.close)
            self.awaits_start = False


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
        self._answer = _with_cors(self._dispatch, settings.cors_origins)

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


def _with_cors(app: ASGIApp, origins: Sequence[str]) -> ASGIApp:
    """Let the pages of other sites call the service, but for its admin routes."""
    if not origins:
        return app
    shared = CORSMiddleware(
        app,
        allow_origins=origins,
        allow_methods=("GET", "HEAD", "POST"),
        allow_headers=("If-None-Match",),
        expose_headers=("ETag", LIVE_HEADER),
    )

    async def choose(scope: Scope, receive: Receive, send: Send) -> None:
        is_admin = scope["path"].removeprefix(scope.get("root_path", "")).startswith("/admin")
        await (app if is_admin else shared)(scope, receive, send)

    return choose


def add_probes(app: FastAPI, served: Served, keeper: Keeper) -> None:
    """GET /healthz and GET /readyz, for load balancers and container runtimes."""

    @app.get("/healthz", tags=["Probes"], summary="Is the process alive?", operation_id="healthz")
    async def alive() -> dict[str, str]:
        """Queries run on the event loop that answers this, so a stuck query fails it."""
        return {"status": "ok"}

    @app.get(
        "/readyz",
        tags=["Probes"],
        summary="Can it answer queries?",
        operation_id="readyz",
        openapi_extra={"responses": error_responses(["not_ready"])},
    )
    async def ready() -> dict[str, str]:
        """Succeeds once every oracle is loaded and its kernels are compiled."""
        default, *_ = (holder.get() for holder in served.holders)
        # Queries go on without the store, so its loss must not take a replica out of service.
        store = {"store": "unavailable"} if keeper.is_down else {}
        return {"status": "ready", "data_version": default.data_version, **store}

    # Some probes, `wget --spider` among them, ask with HEAD.
    app.head("/healthz", include_in_schema=False)(alive)
    app.head("/readyz", include_in_schema=False)(ready)
