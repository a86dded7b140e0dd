"""GET /map/roads: a tile of roads. Its format is the page's own, so OpenAPI leaves it out."""

import asyncio
import gzip
import struct
from typing import Annotated, Any, NotRequired

from fastapi import FastAPI, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from nearmost.app.map.page import REVALIDATE
from nearmost.app.serving.served import Served
from nearmost.app.web import fields
from nearmost.app.web.etags import LIVE_HEADER, NO_CHANGES, entity_tag, is_held, tag_of_body
from nearmost.app.web.parameters import MAX_TEXT_LENGTH, Parameters
from oracle import Direction, Oracle

_TILES_AT_ONCE = 2


class TileParameters(fields.Profiled):
    """Named as the arguments of `Oracle.road_tile`, which checks the ranges."""

    label: Annotated[str | None, Field(None, max_length=MAX_TEXT_LENGTH)]
    zoom: int
    x: int
    y: int
    direction: Annotated[Direction, Field("to")]
    open_at: NotRequired[fields.OpenAt]
    include: NotRequired[fields.Included]
    avoid: NotRequired[fields.AvoidedBox]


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
