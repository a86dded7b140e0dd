"""Lets the pages of other sites call the service, but for its admin routes."""

from collections.abc import Sequence

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from nearmost.app.web.etags import LIVE_HEADER


def with_cors(app: ASGIApp, origins: Sequence[str]) -> ASGIApp:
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
