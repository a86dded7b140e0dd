"""The OpenAPI document, with examples that the loaded oracle really gave, and its page."""

from collections.abc import Hashable, Iterable, Sequence
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

import orjson
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi_swagger import patch_fastapi
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import IsInstanceSchema

from app.holder import OracleHolder
from app.web.problems import MEDIA_TYPE, STATUS_OF_CODE, Problem
from app.web.query_route import QueryRoute
from oracle import Oracle

SCHEMA_REFERENCE = "#/components/schemas/{model}"
DESCRIPTION = (
    "The nearest facility by road, exactly. Errors are `application/problem+json` with a stable "
    "`code`. A query parameter that is unknown or repeated is refused."
)


class _BodySchemas(GenerateJsonSchema):
    def is_instance_schema(self, schema: IsInstanceSchema) -> JsonSchemaValue:
        # The library takes any hashable as a node. Over HTTP it is an OSM id.
        if schema["cls"] is Hashable:
            return {"type": "integer", "format": "int64"}
        return super().is_instance_schema(schema)


def add_documentation(app: FastAPI, routes: Sequence[QueryRoute], holder: OracleHolder) -> None:
    # Not cached, as the examples must follow the oracle when it is replaced.
    app.openapi = lambda: _document(app, routes, holder.current)  # type: ignore[method-assign]
    patch_fastapi(
        app,
        title=app.title,
        swagger_ui_parameters={
            "tryItOutEnabled": True,
            "displayRequestDuration": True,
            # The default shows a badge from an outside host, and tells that host our address.
            "validatorUrl": None,
        },
    )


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


def _document(app: FastAPI, routes: Sequence[QueryRoute], oracle: Oracle | None) -> dict[str, Any]:
    attribution = oracle.info["attribution"] if oracle else None
    document = get_openapi(
        title=app.title,
        version=version("nearmost"),
        description=f"{DESCRIPTION}\n\nMap data: {attribution}" if attribution else DESCRIPTION,
        routes=app.routes,
    )
    bodies = {route.path: route.body for route in routes} | {"problem": Problem}
    schemas, shared = TypeAdapter.json_schemas(
        [(key, "serialization", TypeAdapter(body)) for key, body in bodies.items()],
        ref_template=SCHEMA_REFERENCE,
        schema_generator=_BodySchemas,
    )
    document.setdefault("components", {}).setdefault("schemas", {}).update(shared["$defs"])
    document["paths"] = {
        route.path: {"get": _operation(route, schemas[route.path, "serialization"], oracle)}
        for route in routes
    } | document["paths"]
    return document


def _operation(route: QueryRoute, schema: dict[str, Any], oracle: Oracle | None) -> dict[str, Any]:
    example = route.example(oracle) if oracle else None
    content = {"schema": schema}
    if oracle and example is not None:
        reply = route.answer(oracle, route.parameters.parse(urlencode(example).encode()))
        content["example"] = orjson.loads(orjson.dumps(reply))
    return {
        "tags": ["Queries"],
        "operationId": route.path.strip("/"),
        "summary": route.summary,
        "description": route.description,
        "parameters": route.parameters.openapi(example or {}),
        "responses": {
            "200": {"description": route.summary, "content": {"application/json": content}},
            **error_responses([*route.error_codes, "invalid_request", "not_ready"]),
        },
    }
