"""Serves the map page, its scripts, Leaflet, and the tiles of roads at GET /map/roads.

The tiles' format is the page's own, so none of these routes is in the OpenAPI document.
"""

import asyncio
import gzip
import struct
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from nearmost.app.serving.holder import Served
from nearmost.app.settings import Settings
from nearmost.app.web.parameters import MAX_TEXT_LENGTH, Parameters, Profiled, taking_options
from nearmost.app.web.routing import LIVE_HEADER, NO_CHANGES, entity_tag, is_held, tag_of_body
from oracle import Oracle

_HERE = Path(__file__).parent
_LEAFLET = str(files("js_lib_leaflet") / "static" / "js_lib_leaflet")

# Without this a browser guesses how long to keep a script, and mixes versions after an upgrade.
REVALIDATE = {"cache-control": "no-cache"}

_TILES_AT_ONCE = 2


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(REVALIDATE)
        return response


def add_page(app: FastAPI, settings: Settings) -> None:
    html = (_HERE / "index.html").read_bytes()
    headers = REVALIDATE | {"content-security-policy": _security_policy(settings.tile_url)}

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> Response:
        return HTMLResponse(html, headers=headers)

    @app.get("/map/background", include_in_schema=False)
    async def background() -> dict[str, str | None]:
        return {"url": settings.tile_url, "credit": settings.tile_credit}

    app.mount("/map/static", _Files(directory=_HERE / "static"))
    app.mount("/map/leaflet", _Files(directory=_LEAFLET))


def _security_policy(tile_url: str | None) -> str:
    # Leaflet cancels the download of a tile by giving it a `data:` image.
    images = "'self' data:"
    if tile_url:
        address = urlsplit(tile_url)
        images += f" {address.scheme}://{address.netloc.replace('{s}', '*')}"
    return f"default-src 'self'; img-src {images}; base-uri 'none'; form-action 'none'"


@taking_options("road_tile")
class TileParameters(Profiled):
    """Named as the arguments of `Oracle.road_tile`, which checks the ranges."""

    label: Annotated[str | None, Field(None, max_length=MAX_TEXT_LENGTH)]
    zoom: int
    x: int
    y: int


def add_road_tiles(app: FastAPI, served: Served) -> None:
    parameters = Parameters(TileParameters)
    turns = asyncio.Semaphore(_TILES_AT_ONCE)

    @app.get("/map/roads", include_in_schema=False)
    async def roads(request: Request) -> Response:
        asked, sent = parameters.parse(request.scope["query_string"]), request.scope["headers"]
        oracle = served.holder(asked.pop("profile", None)).get()
        live = oracle.live_version
        headers = REVALIDATE | {"vary": "accept-encoding", LIVE_HEADER: live or NO_CHANGES}
        tag = None if live or "open_at" in asked else entity_tag(oracle.data_version)
        # Drawing is slow, so a tile is not drawn just to learn that it exists.
        if tag and is_held(tag, sent, exists=False):
            return Response(status_code=304, headers=headers | {"etag": f"W/{tag.decode()}"})
        compress = "gzip" in request.headers.get("accept-encoding", "")
        async with turns:
            # Panning abandons tiles faster than they are drawn.
            if await request.is_disconnected():
                return Response(status_code=204)
            body = await run_in_threadpool(_encoded, oracle, asked, compress)
        tag = tag or tag_of_body(body)
        headers["etag"] = f"W/{tag.decode()}"
        if is_held(tag, sent, exists=False):
            return Response(status_code=304, headers=headers)
        if compress:
            headers["content-encoding"] = "gzip"
        return Response(body, headers=headers, media_type="application/octet-stream")


def _encoded(oracle: Oracle, asked: dict[str, Any], compress: bool) -> bytes:
    """Write the number of lines and then the three arrays, as `static/tile.js` reads them."""
    tile = oracle.road_tile(**asked)
    arrays = (tile.costs.astype("<f4"), tile.lines.astype("<i2"), tile.facilities.astype("<i2"))
    body = struct.pack("<I", len(tile.lines)) + b"".join(array.tobytes() for array in arrays)
    return gzip.compress(body, compresslevel=1, mtime=0) if compress else body
