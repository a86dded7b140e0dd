"""Why the service refuses a request, and the `application/problem+json` reply (RFC 9457)."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Annotated, Any, NotRequired
from urllib.parse import quote

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.routing import Match
from typing_extensions import TypedDict

from nearmost.app.serving.holder import NotReadyError
from nearmost.app.serving.tables import StoreError
from oracle import OracleError, QueryError, UnknownLabelError

MEDIA_TYPE = "application/problem+json"
SCHEMA_REFERENCE = "#/components/schemas/{model}"

STATUS_OF_CODE = {
    "unauthorized": 401,
    "unknown_label": 404,
    "unknown_node": 404,
    "unknown_facility": 404,
    "unknown_change": 404,
    "not_found": 404,
    "method_not_allowed": 405,
    "conflict": 409,
    "invalid_oracle_file": 409,
    "too_large": 413,
    "uri_too_long": 414,
    "invalid_request": 422,
    "off_network": 422,
    "internal_error": 500,
    "not_ready": 503,
    "busy": 503,
    "store_unavailable": 503,
    "storage_failed": 507,
}


class AdminError(OracleError):
    """Base of the refusals that only the admin routes give."""


class UnauthorizedError(AdminError):
    """The token is missing or wrong."""

    code = "unauthorized"


class NotFoundError(AdminError):
    """The routes are off, or there is no such job."""

    code = "not_found"


class ConflictError(AdminError):
    """The request cannot be met as things stand."""

    code = "conflict"


class BadFileError(AdminError):
    """The file that was to be served is unusable."""

    code = "invalid_oracle_file"


class StorageError(AdminError):
    """The folder of the oracle file cannot be written."""

    code = "storage_failed"


class TooLargeError(OracleError):
    """A request asks for more than its route allows."""

    code = "too_large"


class UriTooLongError(OracleError):
    """A query string is longer than any route allows."""

    code = "uri_too_long"


class BusyError(OracleError):
    """Too many requests are waiting."""

    code = "busy"


REFUSALS = (QueryError, NotReadyError, TooLargeError, BusyError, AdminError, StoreError)


class Problem(TypedDict):
    """Why a request failed."""

    title: str
    status: int
    code: Annotated[str, Field(description="Stable, for programs to act on.")]
    detail: Annotated[str, Field(description="The cause, for people to read.")]
    suggestions: NotRequired[
        Annotated[list[str], Field(description="With `unknown_label`: close spellings.")]
    ]


def add_problem_handlers(app: FastAPI) -> None:
    for refusal in REFUSALS:
        app.exception_handler(refusal)(_refused)
    app.exception_handler(404)(_not_found)
    app.exception_handler(405)(_method_not_allowed)
    app.exception_handler(Exception)(_crashed)


def refusal_reply(error: OracleError) -> Response:
    problem = _problem(error.code, str(error))
    if isinstance(error, UnknownLabelError):
        problem["suggestions"] = error.suggestions
    if error.code == "unauthorized":
        return _reply(problem, {"WWW-Authenticate": "Bearer"})
    return _reply(problem)


def crash_reply() -> Response:
    # The exception's text may name files, so the client is not told.
    return _reply(_problem("internal_error", "The service failed. Its log says where."))


async def _refused(_: Request, error: OracleError) -> Response:
    return refusal_reply(error)


async def _not_found(request: Request, _: HTTPException) -> Response:
    if redirect := _redirect_without_slash(request):
        return redirect
    return _reply(_problem("not_found", "There is no such route. /docs lists them."))


async def _method_not_allowed(request: Request, error: HTTPException) -> Response:
    detail = f"This route does not take {request.method}."
    allowed = set((error.headers or {}).get("Allow", "GET").split(", "))
    if "GET" in allowed:
        allowed.add("HEAD")
    return _reply(_problem("method_not_allowed", detail), {"Allow": ", ".join(sorted(allowed))})


async def _crashed(_: Request, __: Exception) -> Response:
    return crash_reply()


def _problem(code: str, detail: str) -> Problem:
    status = STATUS_OF_CODE[code]
    return Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail)


def _reply(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(orjson.dumps(problem), problem["status"], headers, MEDIA_TYPE)


def error_responses(codes: Iterable[str]) -> dict[str, Any]:
    """The OpenAPI responses of an operation that can fail with these codes."""
    codes_by_status: dict[int, list[str]] = {}
    for code in codes:
        codes_by_status.setdefault(STATUS_OF_CODE[code], []).append(f"`{code}`")
    content = {MEDIA_TYPE: {"schema": {"$ref": SCHEMA_REFERENCE.format(model="Problem")}}}
    return {
        str(status): {"description": " or ".join(names), "content": content}
        for status, names in sorted(codes_by_status.items())
    }


def _redirect_without_slash(request: Request) -> Response | None:
    """Send /docs/ to /docs, or give None if the path is not a route's with slashes after it.

    The address is relative, as Starlette's own redirect loses a proxy's scheme and prefix.
    """
    asked = request.scope["path"]
    path = asked.rstrip("/")
    scope = {**request.scope, "path": path}
    if path == asked or all(route.matches(scope)[0] is Match.NONE for route in request.app.routes):
        return None
    address = "../" * (len(asked) - len(path)) + quote(path.rpartition("/")[2])
    query = request.scope["query_string"].decode("latin-1")
    return RedirectResponse(f"{address}?{query}" if query else address)
