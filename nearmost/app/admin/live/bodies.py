"""From a request to a write. The library checks the changes themselves."""

from typing import Any

import orjson
from fastapi import Request

from nearmost.app.serving.store.drafts import Kind, Write
from nearmost.app.web.body import read_body
from oracle import InvalidRequestError

MAX_BODY_BYTES = 32 << 20
CSV = "text/csv"
CSV_OPTIONS = ("until", "profiles")


async def write_of(kind: Kind, request: Request) -> Write:
    id_ = request.path_params.get("id")
    is_csv = request.headers.get("content-type", "").lower().startswith(CSV)
    if is_csv and kind == "roads" and request.method == "PUT":
        speeds = await read_body(request, MAX_BODY_BYTES)
        return Write(kind, [{"id": id_, "speeds": speeds, **_csv_options(request)}])
    refuse_options(request)
    if request.method == "DELETE":
        return Write(kind, remove=[id_])
    body = _json_object(await read_body(request, MAX_BODY_BYTES))
    if id_ is None:
        return _several(kind, body)
    if str(body.get("id", id_)) != id_:
        raise InvalidRequestError("The id in the body is not the one in the URL.")
    return Write(kind, [body | {"id": id_}])


def refuse_options(request: Request) -> None:
    if request.scope["query_string"]:
        raise InvalidRequestError("This route takes no options in the URL.")


def _csv_options(request: Request) -> dict[str, Any]:
    options: dict[str, Any] = dict(request.query_params)
    if options.keys() - CSV_OPTIONS or len(options) < len(request.query_params.multi_items()):
        raise InvalidRequestError("With a CSV body, the URL takes until and profiles, once each.")
    if "profiles" in options:
        options["profiles"] = options["profiles"].split(",")
    return options


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        parsed = orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        raise InvalidRequestError(
            f"The body is not JSON: {error}. Speeds go to PUT /admin/roads/ID as {CSV}."
        ) from None
    if not isinstance(parsed, dict):
        raise InvalidRequestError("The body must be a JSON object.")
    return parsed


def _several(kind: Kind, body: dict[str, Any]) -> Write:
    if body.keys() - {"put", "remove"} or not all(isinstance(v, list) for v in body.values()):
        raise InvalidRequestError('The body must look like {"put": [changes], "remove": [ids]}.')
    return Write(kind, **body)
