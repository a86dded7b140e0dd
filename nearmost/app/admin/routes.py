"""The routes under /admin that rebuild, reload and roll back, and the token that guards all."""

import hashlib
import hmac
import os
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.security import HTTPBearer
from pydantic import SecretStr
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from nearmost.app.admin.folders import Job
from nearmost.app.admin.rebuild import MAX_BODY_BYTES, REQUEST, Admins, parse_changes
from nearmost.app.web.errors import NotFoundError, UnauthorizedError, error_responses
from nearmost.app.web.openapi import JSON
from nearmost.app.web.parameters import Parameters, Profiled, read_body
from oracle import InvalidRequestError

_DOCUMENTED_BEARER = HTTPBearer(
    scheme_name="AdminToken", description="The value of NEARMOST_ADMIN_TOKEN.", auto_error=False
)
_REBUILD_BODY = {"content": {JSON: {"schema": REQUEST.json_schema(), "example": {}}}}
_WHICH_FILE = Parameters(Profiled)

REBUILD_PATHS = ("/admin/rebuild", "/admin/jobs/{id}", "/admin/rollback")
_TAKES_PROFILE = {"parameters": _WHICH_FILE.openapi({})}


def _profile(request: Request) -> str | None:
    return _WHICH_FILE.parse(request.scope["query_string"]).get("profile")


def refuse_options(request: Request) -> None:
    if request.scope["query_string"]:
        raise InvalidRequestError("This route takes no options in the URL.")


ChosenProfile = Annotated[str | None, Depends(_profile)]


class Serving(TypedDict):
    """The version that is served from now on."""

    data_version: str


def add_admin_routes(app: FastAPI, admins: Admins, token: SecretStr | None) -> None:
    # No route declares a body to FastAPI, which would read it before this runs.
    async def admit(request: Request, response: Response) -> None:
        check_token(token, request.headers.get("authorization", ""))
        response.headers["Cache-Control"] = "no-store"

    router = APIRouter(
        prefix="/admin",
        tags=["Admin"],
        dependencies=[Depends(admit), Depends(_DOCUMENTED_BEARER)],
        include_in_schema=token is not None,
        generate_unique_id_function=lambda route: route.name,
    )

    @router.post(
        "/rebuild",
        status_code=202,
        summary="Rebuild the oracle while it is served",
        responses=_errors("too_large", "storage_failed"),
        openapi_extra=_TAKES_PROFILE | {"requestBody": _REBUILD_BODY},
    )
    async def rebuild(request: Request, response: Response, profile: ChosenProfile) -> Job:
        """An empty body repeats the recorded build, from its files as they are now."""
        changes = parse_changes(await read_body(request, MAX_BODY_BYTES))
        job = await run_in_threadpool(admins.of(profile).rebuild, changes)
        response.headers["Location"] = f"jobs/{job.id}"
        return job

    @router.get(
        "/jobs/{id}",
        summary="How far a rebuild is",
        dependencies=[Depends(refuse_options)],
        responses=_errors("not_found"),
    )
    def get_job(id: str) -> Job:
        """It says `succeeded` once the new file is in place. Workers follow within 2 s."""
        return admins.of_job(id).job(id)

    @router.delete(
        "/jobs/{id}",
        summary="Cancel a rebuild",
        dependencies=[Depends(refuse_options)],
        responses=_errors("not_found"),
    )
    def cancel_job(id: str) -> Job:
        """After a reply of 200, the job never replaces the file."""
        return admins.of_job(id).cancel(id)

    @router.post(
        "/reload",
        summary="Load the file now",
        responses=_errors("invalid_oracle_file"),
        openapi_extra=_TAKES_PROFILE,
    )
    def reload(profile: ChosenProfile) -> Serving:
        """Workers follow the file by themselves. This tells at once whether it is usable."""
        return Serving(data_version=admins.reload(profile).data_version)

    @router.post(
        "/rollback",
        summary="Go back to the file that the last rebuild replaced",
        responses=_errors("invalid_oracle_file", "storage_failed"),
        openapi_extra=_TAKES_PROFILE,
    )
    def rollback(profile: ChosenProfile) -> Serving:
        """The previous file is checked first, and used up."""
        return Serving(data_version=admins.of(profile).rollback().data_version)

    app.include_router(router)


def _errors(*codes: str) -> dict[int | str, Any]:
    return dict(error_responses(["unauthorized", "conflict", "invalid_request", *codes]).items())


def check_token(token: SecretStr | None, authorization: str) -> None:
    """Let only the holder of NEARMOST_ADMIN_TOKEN through."""
    if token is None:
        raise NotFoundError("The admin routes are off. Set NEARMOST_ADMIN_TOKEN to turn them on.")
    # Starlette reads headers as Latin-1, so this gives the bytes that were sent.
    scheme, _, given = authorization.encode("latin-1").partition(b" ")
    expected = os.fsencode(token.get_secret_value())
    # Digests are of one length, so the time taken does not tell the token's either.
    matches = hmac.compare_digest(_digest(given), _digest(expected))
    if not (given.strip() and scheme.lower() == b"bearer"):
        raise UnauthorizedError("Send the admin token as `Authorization: Bearer TOKEN`.")
    if not matches:
        raise UnauthorizedError("The token is wrong: it is not the value of NEARMOST_ADMIN_TOKEN.")


def _digest(token: bytes) -> bytes:
    # A token that was read from a file often ends in a line break, which no header can carry.
    return hashlib.sha256(token.strip()).digest()
