"""Turns every failure into an `application/problem+json` reply (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Annotated, NotRequired

import orjson
from fastapi import FastAPI, Request, Response
from pydantic import Field
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from app.holder import NotReadyError
from oracle import OracleError, QueryError, UnknownLabelError

MEDIA_TYPE = "application/problem+json"

STATUS_OF_CODE = {
    "unknown_label": 404,
    "unknown_node": 404,
    "not_found": 404,
    "method_not_allowed": 405,
    "too_large": 413,
    "invalid_request": 422,
    "off_network": 422,
    "internal_error": 500,
    "not_ready": 503,
    "busy": 503,
}


class TooLargeError(OracleError):
    """A request asks for more than its route allows."""

    code = "too_large"


class BusyError(OracleError):
    """Too many requests are waiting."""

    code = "busy"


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
    for refusal in (QueryError, NotReadyError, TooLargeError, BusyError):
        app.exception_handler(refusal)(_refused)
    app.exception_handler(404)(_not_found)
    app.exception_handler(405)(_method_not_allowed)
    app.exception_handler(Exception)(_crashed)


async def _refused(_: Request, error: OracleError) -> Response:
    problem = _problem(error.code, str(error))
    if isinstance(error, UnknownLabelError):
        problem["suggestions"] = error.suggestions
    return _reply(problem)


async def _not_found(_: Request, __: HTTPException) -> Response:
    return _reply(_problem("not_found", "There is no such route. /docs lists them."))


async def _method_not_allowed(request: Request, error: HTTPException) -> Response:
    detail = f"This route does not take {request.method}."
    return _reply(_problem("method_not_allowed", detail), error.headers)


async def _crashed(_: Request, __: Exception) -> Response:
    # The server logs the exception. Its text may name files, so the client is not told.
    return _reply(_problem("internal_error", "The service failed. Its log has the cause."))


def _problem(code: str, detail: str) -> Problem:
    status = STATUS_OF_CODE[code]
    return Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail)


def _reply(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(orjson.dumps(problem), problem["status"], headers, MEDIA_TYPE)
