"""The OpenAPI document, with examples that the loaded oracle really gave."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any
from urllib.parse import urlencode

import orjson
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue
from pydantic_core.core_schema import IsInstanceSchema

from nearmost import __version__
from nearmost.app import geojson
from nearmost.app.example import example_query
from nearmost.app.serving.served import Served
from nearmost.app.web import batch, matrix
from nearmost.app.web.batch_request import (
    MAX_BODY_BYTES,
    MAX_ORIGINS,
    MAX_PATHS,
    MAX_RESULTS,
    BatchRequest,
    parse_batch,
)
from nearmost.app.web.etags import LIVE_HEADER, NO_CHANGES
from nearmost.app.web.problems import MEDIA_TYPE, STATUS_OF_CODE, Problem
from nearmost.app.web.query_route import QueryRoute
from oracle import Oracle

Schemas = dict[tuple[str, JsonSchemaMode], JsonSchemaValue]

JSON = "application/json"
SCHEMA_REFERENCE = "#/components/schemas/{model}"
DESCRIPTION = (
    "The nearest facility by road, exactly. Errors are `application/problem+json` with a stable "
    "`code`. A query parameter that is unknown, or repeated and no array, is refused."
)
_HEADERS = {
    LIVE_HEADER: {
        "description": f"The version of the live changes in force, or `{NO_CHANGES}`.",
        "schema": {"type": "string"},
    }
}


class _BodySchemas(GenerateJsonSchema):
    def is_instance_schema(self, schema: IsInstanceSchema) -> JsonSchemaValue:
        # The library takes any hashable as a node. Over HTTP it is an OSM id.
        if schema["cls"] is Hashable:
            return {"type": "integer", "format": "int64"}
        return super().is_instance_schema(schema)


def add_documentation(app: FastAPI, routes: Sequence[QueryRoute], served: Served) -> None:
    # Not cached, as the examples must follow the oracle when it is replaced.
    app.openapi = lambda: _document(app, routes, served.default.current)  # type: ignore[method-assign]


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
        version=__version__,
        description=f"{DESCRIPTION}\n\nMap data: {attribution}" if attribution else DESCRIPTION,
        routes=app.routes,
        # Relative to the document, so that it holds under any prefix.
        servers=[{"url": "."}],
    )
    bodies: dict[tuple[str, JsonSchemaMode], Any] = {
        ("problem", "serialization"): Problem,
        (batch.PATH, "validation"): BatchRequest,
        (batch.PATH, "serialization"): batch.BatchAnswers,
        (matrix.PATH, "validation"): matrix.MatrixRequest,
        (matrix.PATH, "serialization"): matrix.MatrixReply,
    }
    for route in routes:
        bodies[route.path, "serialization"] = route.body
        if route.geojson_body:
            bodies[f"{route.path} as GeoJSON", "serialization"] = route.geojson_body
    schemas, shared = TypeAdapter.json_schemas(
        [(*key, TypeAdapter(body)) for key, body in bodies.items()],
        ref_template=SCHEMA_REFERENCE,
        schema_generator=_BodySchemas,
    )
    document.setdefault("components", {}).setdefault("schemas", {}).update(shared["$defs"])
    document["paths"] = {
        **{route.path: {"get": _operation(route, schemas, oracle)} for route in routes},
        batch.PATH: {"post": _batch_operation(schemas, oracle)},
        matrix.PATH: {"post": _matrix_operation(schemas, oracle)},
        **document["paths"],
    }
    return document


def _operation(route: QueryRoute, schemas: Schemas, oracle: Oracle | None) -> dict[str, Any]:
    example = route.example(oracle) if oracle else None
    media_type = geojson.MEDIA_TYPE if route.only_geojson else JSON
    content = {media_type: {"schema": schemas[route.path, "serialization"]}}
    if route.geojson_body:
        schema = schemas[f"{route.path} as GeoJSON", "serialization"]
        content[geojson.MEDIA_TYPE] = {"schema": schema}
    # The points of an area would bury the page.
    if oracle and example is not None and not route.only_geojson:
        reply = route.answer(oracle, route.parameters.parse(urlencode(example).encode()))
        content[JSON]["example"] = orjson.loads(orjson.dumps(reply))
    return {
        "tags": ["Queries"],
        "operationId": route.path.strip("/").replace("/{id}", "_by_id"),
        "summary": route.summary,
        "description": route.description,
        "parameters": route.parameters.openapi(example or {}),
        "responses": {
            "200": {"description": route.summary, "headers": _HEADERS, "content": content},
            "304": {"description": "`If-None-Match` holds the `ETag` of this reply"},
            **error_responses([*route.error_codes, "uri_too_long", "invalid_request", "not_ready"]),
        },
    }


def _batch_operation(schemas: Schemas, oracle: Oracle | None) -> dict[str, Any]:
    request = {"schema": schemas[batch.PATH, "validation"]}
    reply = {"schema": schemas[batch.PATH, "serialization"]}
    if oracle and (query := example_query(oracle)):
        request["example"] = {"label": query.pop("label"), "origins": [query]}
        answers = batch.answer_batch(oracle, parse_batch(orjson.dumps(request["example"])))
        reply["example"] = orjson.loads(answers)
    description = (
        "Answers come in the order of the origins, each as `/nearest` gives it. A bad origin "
        f"gets an `error` in its place. The limits are {MAX_ORIGINS:,} origins, "
        f"{MAX_RESULTS:,} for origins times `k` ({MAX_PATHS:,} with `path`), and "
        f"{MAX_BODY_BYTES:,} bytes of body."
    )
    summary = "The nearest facilities of many origins"
    return _post_operation("nearest_batch", summary, description, request, reply)


def _matrix_operation(schemas: Schemas, oracle: Oracle | None) -> dict[str, Any]:
    request = {"schema": schemas[matrix.PATH, "validation"]}
    reply = {"schema": schemas[matrix.PATH, "serialization"]}
    if oracle and (query := example_query(oracle)):
        place = query["node"] if "node" in query else [query["lat"], query["lon"]]
        ids = [found.id for found in oracle.nearest(**query, k=2).results]
        request["example"] = example = {"origins": [place], "destinations": ids}
        reply["example"] = orjson.loads(matrix.answer_matrix(oracle, dict(example)))
    description = (
        f"Each cell is what `/distance` gives. The limits are {matrix.MAX_PLACES:,} places a side, "
        f"{matrix.MAX_CELLS:,} cells, {matrix.MAX_SEARCHES:,} places on the smaller side while "
        f"roads are changed or avoided, and {MAX_BODY_BYTES:,} bytes of body."
    )
    summary = "The costs from many origins to many destinations"
    return _post_operation("matrix", summary, description, request, reply)


def _post_operation(
    name: str, summary: str, description: str, request: Any, reply: Any
) -> dict[str, Any]:
    return {
        "tags": ["Queries"],
        "operationId": name,
        "summary": summary,
        "description": description,
        "requestBody": {"required": True, "content": {JSON: request}},
        "responses": {
            "200": {"description": summary, "headers": _HEADERS, "content": {JSON: reply}},
            **error_responses(
                ["unknown_label", "too_large", "invalid_request", "not_ready", "busy"]
            ),
        },
    }
