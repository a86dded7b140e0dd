"""The OpenAPI document, with examples that the loaded oracle really gave, and its page /docs."""

from collections.abc import Hashable, Sequence
from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

import orjson
from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue
from pydantic_core.core_schema import IsInstanceSchema

from nearmost import __version__
from nearmost.app.bodies import GEOJSON, example_query
from nearmost.app.serving.holder import Served
from nearmost.app.web.batch import (
    BATCH_PATH,
    MAX_BODY_BYTES,
    MAX_ORIGINS,
    MAX_PATHS,
    MAX_RESULTS,
    BatchAnswers,
    BatchRequest,
    answer_batch,
    parse_batch,
)
from nearmost.app.web.errors import SCHEMA_REFERENCE, Problem, error_responses
from nearmost.app.web.planning import (
    MATRIX_PATH,
    MAX_CELLS,
    MAX_PLACES,
    MAX_SEARCHES,
    MatrixReply,
    MatrixRequest,
    answer_matrix,
)
from nearmost.app.web.routing import LIVE_HEADER, NO_CHANGES, QueryRoute
from oracle import Oracle

Schemas = dict[tuple[str, JsonSchemaMode], JsonSchemaValue]

JSON = "application/json"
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

_OFFERED = "offered.json"
"""Beside /openapi.json, because the page takes the routes' prefix from its document's address."""
_SCRIPT, _STYLE, _ICON = "swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"


class _BodySchemas(GenerateJsonSchema):
    def is_instance_schema(self, schema: IsInstanceSchema) -> JsonSchemaValue:
        # The library takes any hashable as a node. Over HTTP it is an OSM id.
        if schema["cls"] is Hashable:
            return {"type": "integer", "format": "int64"}
        return super().is_instance_schema(schema)


def add_documentation(app: FastAPI, routes: Sequence[QueryRoute], served: Served) -> None:
    # Not cached, as the examples must follow the oracle when it is replaced.
    app.openapi = lambda: _document(app, routes, served.default.current)  # type: ignore[method-assign]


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
        (BATCH_PATH, "validation"): BatchRequest,
        (BATCH_PATH, "serialization"): BatchAnswers,
        (MATRIX_PATH, "validation"): MatrixRequest,
        (MATRIX_PATH, "serialization"): MatrixReply,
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
        BATCH_PATH: {"post": _batch_operation(schemas, oracle)},
        MATRIX_PATH: {"post": _matrix_operation(schemas, oracle)},
        **document["paths"],
    }
    return document


def _operation(route: QueryRoute, schemas: Schemas, oracle: Oracle | None) -> dict[str, Any]:
    example = route.example(oracle) if oracle else None
    media_type = GEOJSON if route.only_geojson else JSON
    content = {media_type: {"schema": schemas[route.path, "serialization"]}}
    if route.geojson_body:
        schema = schemas[f"{route.path} as GeoJSON", "serialization"]
        content[GEOJSON] = {"schema": schema}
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
    request = {"schema": schemas[BATCH_PATH, "validation"]}
    reply = {"schema": schemas[BATCH_PATH, "serialization"]}
    if oracle and (query := example_query(oracle)):
        request["example"] = {"label": query.pop("label"), "origins": [query]}
        answers = answer_batch(oracle, parse_batch(orjson.dumps(request["example"])))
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
    request = {"schema": schemas[MATRIX_PATH, "validation"]}
    reply = {"schema": schemas[MATRIX_PATH, "serialization"]}
    if oracle and (query := example_query(oracle)):
        place = query["node"] if "node" in query else [query["lat"], query["lon"]]
        ids = [found.id for found in oracle.nearest(**query, k=2).results]
        request["example"] = example = {"origins": [place], "destinations": ids}
        reply["example"] = orjson.loads(answer_matrix(oracle, dict(example)))
    description = (
        f"Each cell is what `/distance` gives. The limits are {MAX_PLACES:,} places a side, "
        f"{MAX_CELLS:,} cells, {MAX_SEARCHES:,} places on the smaller side while "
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


def add_docs_page(app: FastAPI, left_out: Sequence[str]) -> None:
    """Addresses are relative to the page: only the browser knows a proxy's scheme and prefix.

    The paths that are `left_out` stay in /openapi.json, from which clients are generated.
    """

    @app.get(f"/{_OFFERED}", include_in_schema=False)
    async def offered() -> Response:
        whole = app.openapi()
        paths = {path: item for path, item in whole["paths"].items() if path not in left_out}
        return Response(orjson.dumps(whole | {"paths": paths}), media_type=JSON)

    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return get_swagger_ui_html(
            openapi_url=_OFFERED if left_out else "openapi.json",
            title=app.title,
            swagger_js_url=f"swagger/{_SCRIPT}",
            swagger_css_url=f"swagger/{_STYLE}",
            swagger_favicon_url=f"swagger/{_ICON}",
            swagger_ui_parameters={
                "tryItOutEnabled": True,
                "displayRequestDuration": True,
                # The default shows a badge from an outside host, and tells that host our address.
                "validatorUrl": None,
            },
        )

    for name in (_SCRIPT, _STYLE, _ICON):
        _add_asset(app, name)


def _add_asset(app: FastAPI, name: str) -> None:
    @app.get(f"/swagger/{name}", include_in_schema=False)
    async def asset() -> Response:
        return FileResponse(str(files("fastapi_swagger.resources") / name))
