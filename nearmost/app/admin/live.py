"""/admin/facilities and /admin/roads: their routes, bodies, replies and OpenAPI operations.

They are plain routes, since FastAPI's own would take longer than a van's move does.
"""

import asyncio
from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any, get_args

import orjson
from fastapi import FastAPI, Request, Response
from pydantic import Field, SecretStr, TypeAdapter
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route
from typing_extensions import TypedDict

from nearmost.app.admin.examples import example_facility, example_road
from nearmost.app.admin.routes import check_token, refuse_options
from nearmost.app.serving.holder import Served
from nearmost.app.serving.keeper import SILENCE_SECONDS, Fits, Keeper, Kind, Write, Written
from nearmost.app.serving.tables import StoreError
from nearmost.app.web.errors import SCHEMA_REFERENCE, BusyError, NotFoundError, error_responses
from nearmost.app.web.openapi import JSON
from nearmost.app.web.parameters import read_body
from oracle import (
    MAX_LIVE_FACILITIES,
    MAX_POLYGON_POINTS,
    MAX_ROAD_CHANGES,
    InvalidRequestError,
    Oracle,
    Profile,
)

MAX_BODY_BYTES = 32 << 20
CSV = "text/csv"
CSV_OPTIONS = ("until", "profiles")

MAX_WAITING = 4_096


async def _write_of(kind: Kind, request: Request) -> Write:
    """The library checks the changes themselves."""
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


class Fit(TypedDict):
    """How a change fits the map of one profile."""

    matched: Annotated[bool, Field(description="If false, it has no effect, and `notes` say why.")]
    capped: Annotated[bool, Field(description="Whether a speed was above the built one.")]
    notes: list[str]


class LiveChange(Fit):
    """`matched` and `capped` are true if they are in any profile."""

    id: str
    record: Annotated[
        dict[str, Any], Field(description="As it is stored. Only a GET by id gives `speeds`.")
    ]
    profiles: dict[str, Fit]


class LiveChanges(TypedDict):
    live_version: str | None
    changes: list[LiveChange]
    unmatched: Annotated[list[str], Field(description="The ids of those that fit no profile.")]


class Stored(LiveChanges):
    """`changes` are those of this write that are now in force."""

    removed: Annotated[list[str], Field(description="Also road changes put with a past `until`.")]
    restored: Annotated[list[str], Field(description="Facilities put back as the map has them.")]


def _stored(write: Write, written: Written) -> Stored:
    changes = [_described(fits) for fits in written.fits if fits]
    ended = [str(put["id"]) for put, fits in zip(write.put, written.fits, strict=True) if not fits]
    # Where a change to a facility ends, the map's own facility is back.
    lapsed, restored = (ended, []) if write.kind == "roads" else ([], ended)
    removed = [*map(str, write.remove), *lapsed]
    return {**_of(written.live_version, changes), "removed": removed, "restored": restored}


def _in_force(kind: Kind, oracles: Mapping[str, Oracle]) -> LiveChanges:
    changes = [_described(fits) for fits in _fits_of(kind, oracles, None)]
    return _of(next(iter(oracles.values())).live_version, changes)


def _fits_of(kind: Kind, oracles: Mapping[str, Oracle], ids: list[str] | None) -> list[Fits]:
    by_id: dict[str, Fits] = defaultdict(dict)
    for profile, oracle in oracles.items():
        for change in (oracle.road_changes if kind == "roads" else oracle.facility_changes)(ids):
            by_id[change.id][profile] = change
    return list(by_id.values())


def _described(fits: Fits, with_speeds: bool = False) -> LiveChange:
    changes = list(fits.values())
    record = changes[0].record
    if "speeds" in record and not with_speeds:
        record = {field: value for field, value in record.items() if field != "speeds"}
    matching = [change for change in changes if change.matched]
    return {
        "id": changes[0].id,
        "record": record,
        "matched": bool(matching),
        "capped": any(change.capped for change in changes),
        "notes": list({note: None for change in matching or changes for note in change.notes}),
        "profiles": {
            profile: {"matched": change.matched, "capped": change.capped, "notes": change.notes}
            for profile, change in fits.items()
        },
    }


def _of(live_version: str | None, changes: list[LiveChange]) -> LiveChanges:
    unmatched = [change["id"] for change in changes if not change["matched"]]
    return {"live_version": live_version, "changes": changes, "unmatched": unmatched}


def add_live_routes(app: FastAPI, keeper: Keeper, token: SecretStr | None) -> None:
    waiting = 0

    async def store(write: Write) -> Written:
        nonlocal waiting
        if waiting >= MAX_WAITING:
            raise BusyError(f"{MAX_WAITING:,} writes are waiting. Send many in one POST.")
        waiting += 1
        try:
            async with asyncio.timeout(SILENCE_SECONDS):
                return await asyncio.wrap_future(keeper.submit(write))
        except TimeoutError:
            raise StoreError(
                f"The store has not confirmed the write in {SILENCE_SECONDS} s. Send it again."
            ) from None
        finally:
            waiting -= 1

    def add(kind: Kind, path: str, methods: list[str]) -> None:
        async def answer(request: Request) -> Response:
            check_token(token, request.headers.get("authorization", ""))
            if request.method == "GET":
                refuse_options(request)
                body = await run_in_threadpool(_read, keeper, kind, request.path_params.get("id"))
            else:
                write = await _write_of(kind, request)
                body = orjson.dumps(_stored(write, await store(write)))
            return Response(body, 200, {"Cache-Control": "no-store"}, "application/json")

        # Routes are tried in order, and these fail sooner than any other does.
        app.router.routes.insert(0, Route(path, answer, methods=methods, include_in_schema=False))

    for kind in get_args(Kind):
        add(kind, f"/admin/{kind}/{{id:path}}", ["GET", "PUT", "DELETE"])
        add(kind, f"/admin/{kind}", ["GET", "POST"])


def _read(keeper: Keeper, kind: Kind, id_: str | None) -> bytes:
    if not id_:
        return orjson.dumps(_in_force(kind, keeper.oracles()))
    found = _fits_of(kind, keeper.oracles(), [id_])
    if not found:
        raise NotFoundError(f"No change with the id {id_[:100]!r} is in force.")
    return orjson.dumps(_described(found[0], with_speeds=True))


Json = dict[str, Any]

_TEXT, _NUMBER, _INTEGER = ({"type": name} for name in ("string", "number", "integer"))
_FIELDS: dict[Kind, Json] = {
    "facilities": {
        "label": {"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]},
        "lat": _NUMBER,
        "lon": _NUMBER,
        "node": _INTEGER,
        "name": {"type": ["string", "null"]},
        "tags": {"type": "object", "description": "Laid over the map's. A null removes one."},
    },
    "roads": {
        "way": _INTEGER,
        "nodes": {"type": "array", "items": _INTEGER},
        "area": {"description": f"A GeoJSON polygon of up to {MAX_POLYGON_POINTS:,} points."},
        "speeds": _TEXT | {"description": "Lines of `from_node,to_node,km/h`."},
        "speed_kmh": _NUMBER,
        "factor": _NUMBER,
        "both_ways": {"type": "boolean"},
        "until": _TEXT | {"format": "date-time"},
        "profiles": {"type": "array", "items": {"enum": list(get_args(Profile))}},
    },
}
_EXAMPLE_ID = "example"
_RULES: dict[Kind, str] = {
    "facilities": "Fields that are left out keep their values, and no field at all puts a mapped "
    f"facility back as the map has it. The limit is {MAX_LIVE_FACILITIES:,} in force.",
    "roads": "Give one of `way`, `nodes`, `area` and `speeds`. With no speed or factor, the road "
    f"is closed. The limit is {MAX_ROAD_CHANGES:,} in force.",
}
_UNKNOWN = {
    "facilities": ["unknown_facility", "unknown_node", "off_network"],
    "roads": ["unknown_change"],
}


def add_live_documentation(app: FastAPI, served: Served) -> None:
    without = app.openapi
    roads: dict[str, Json | None] = {}  # By data version. Finding one reads every junction.

    def document() -> Json:
        whole = without()
        _, shared = TypeAdapter.json_schemas(
            [(body, "serialization", TypeAdapter(body)) for body in (LiveChanges, Stored)],
            ref_template=SCHEMA_REFERENCE,
        )
        whole["components"]["schemas"] |= shared["$defs"]
        oracle = served.default.current
        whole["paths"] |= _paths("facilities", example_facility(oracle) if oracle else None)
        if oracle and oracle.data_version not in roads:
            roads[oracle.data_version] = example_road(oracle)
        whole["paths"] |= _paths("roads", roads[oracle.data_version] if oracle else None)
        return whole

    app.openapi = document  # type: ignore[method-assign]


def _paths(kind: Kind, example: Json | None) -> Json:
    def operation(verb: str, summary: str, reply: type, *codes: str, **more: Any) -> Json:
        content = {JSON: {"schema": {"$ref": SCHEMA_REFERENCE.format(model=reply.__name__)}}}
        errors = error_responses(["unauthorized", "invalid_request", "not_ready", *codes])
        return {
            "tags": ["Live changes"],
            "operationId": f"{verb}_{kind}",
            "summary": summary,
            "security": [{"AdminToken": []}],
            "responses": {"200": {"description": summary, "content": content}, **errors},
            **more,
        }

    def write(verb: str, summary: str, content: Json | None = None, **more: Any) -> Json:
        if content:
            more["requestBody"] = {"required": True, "content": content}
            more["description"] = f"{_RULES[kind]} A body may have {MAX_BODY_BYTES:,} bytes."
        codes = ("too_large", "busy", "store_unavailable", *_UNKNOWN[kind])
        return operation(verb, summary, Stored, *codes, **more)

    change = _object({"id": _TEXT} | _FIELDS[kind])
    lists = {"put": change | {"required": ["id"]}, "remove": _TEXT}
    several = _object({name: {"type": "array", "items": item} for name, item in lists.items()})
    one: Json = {JSON: {"schema": change}}
    many: Json = {JSON: {"schema": several}}
    options = []
    if example:
        one[JSON]["example"] = example
        many[JSON]["example"] = {"put": [{"id": _EXAMPLE_ID} | example]}
    if kind == "roads":
        one[CSV] = {"schema": _FIELDS[kind]["speeds"]}
        if example:
            line = (*example["nodes"], example.get("speed_kmh", 0))
            one[CSV] |= {"example": ",".join(map(str, line))}
        only_csv = {"in": "query", "schema": _TEXT, "description": "Only with a CSV body."}
        options = [{"name": name} | only_csv for name in CSV_OPTIONS]
    id_ = {"name": "id", "in": "path", "required": True, "schema": _TEXT}
    return {
        f"/admin/{kind}": {
            "get": operation("list", f"List the changes to {kind}", LiveChanges),
            "post": write("change", f"Change several {kind}, all or none", many),
        },
        f"/admin/{kind}/{{id}}": {
            "parameters": [id_ | {"example": _EXAMPLE_ID}],
            # In this order, each example finds what the one before it left.
            "put": write("put", "Make or replace a change", one, parameters=options),
            "get": operation("get", "Give one change", LiveChange, "not_found"),
            "delete": write("remove", "Take a change back" if options else "Remove a facility"),
        },
    }


def _object(properties: Json) -> Json:
    return {"type": "object", "properties": properties, "additionalProperties": False}
