"""The part of the OpenAPI document that describes these routes."""

from typing import Any, get_args

from fastapi import FastAPI
from pydantic import TypeAdapter

from nearmost.app.admin.live.bodies import CSV, CSV_OPTIONS, MAX_BODY_BYTES
from nearmost.app.admin.live.replies import LiveChange, LiveChanges, Stored
from nearmost.app.serving.store.drafts import Kind
from nearmost.app.web.openapi import JSON, SCHEMA_REFERENCE, error_responses
from oracle import MAX_LIVE_FACILITIES, MAX_POLYGON_POINTS, MAX_ROAD_CHANGES, Profile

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
_EXAMPLES: dict[Kind, Json] = {
    "facilities": {"label": "van", "lat": 60.17, "lon": 24.94},
    "roads": {"way": 42, "speed_kmh": 10},
}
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


def add_live_documentation(app: FastAPI) -> None:
    without = app.openapi

    def document() -> Json:
        whole = without()
        _, shared = TypeAdapter.json_schemas(
            [(body, "serialization", TypeAdapter(body)) for body in (LiveChanges, Stored)],
            ref_template=SCHEMA_REFERENCE,
        )
        whole["components"]["schemas"] |= shared["$defs"]
        for kind in get_args(Kind):
            whole["paths"] |= _paths(kind)
        return whole

    app.openapi = document  # type: ignore[method-assign]


def _paths(kind: Kind) -> Json:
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
    example = {"put": [{"id": "example"} | _EXAMPLES[kind]]}
    one, options = {JSON: {"schema": change, "example": _EXAMPLES[kind]}}, []
    if kind == "roads":
        one[CSV] = {"schema": _FIELDS[kind]["speeds"]}
        only_csv = {"in": "query", "schema": _TEXT, "description": "Only with a CSV body."}
        options = [{"name": name} | only_csv for name in CSV_OPTIONS]
    return {
        f"/admin/{kind}": {
            "get": operation("list", f"List the changes to {kind}", LiveChanges),
            "post": write(
                "change",
                f"Change several {kind}, all or none",
                {JSON: {"schema": several, "example": example}},
            ),
        },
        f"/admin/{kind}/{{id}}": {
            "parameters": [{"name": "id", "in": "path", "required": True, "schema": _TEXT}],
            "get": operation("get", "Give one change", LiveChange, "not_found"),
            "put": write("put", "Make or replace a change", one, parameters=options),
            "delete": write("remove", "Take a change back" if options else "Remove a facility"),
        },
    }


def _object(properties: Json) -> Json:
    return {"type": "object", "properties": properties, "additionalProperties": False}
