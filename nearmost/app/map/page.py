"""Serves the page, its scripts and Leaflet. None of them belongs in the OpenAPI document."""

from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

from nearmost.app.settings import Settings

_HERE = Path(__file__).parent
_LEAFLET = str(files("js_lib_leaflet") / "static" / "js_lib_leaflet")

# Without this a browser guesses how long to keep a script, and mixes versions after an upgrade.
REVALIDATE = {"cache-control": "no-cache"}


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
