"""Sends /docs/ to /docs by a relative address. Starlette's loses a proxy's scheme and prefix."""

from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from starlette.routing import Match


def redirect_without_slash(request: Request) -> Response | None:
    """None unless the path is that of a route, with slashes after it."""
    asked = request.scope["path"]
    path = asked.rstrip("/")
    scope = {**request.scope, "path": path}
    if path == asked or all(route.matches(scope)[0] is Match.NONE for route in request.app.routes):
        return None
    address = "../" * (len(asked) - len(path)) + quote(path.rpartition("/")[2])
    query = request.scope["query_string"].decode("latin-1")
    return RedirectResponse(f"{address}?{query}" if query else address)
