"""/docs, by addresses relative to the page: only the browser knows a proxy's scheme and prefix."""

from importlib.resources import files

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

_SCRIPT, _STYLE, _ICON = "swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"


def add_docs_page(app: FastAPI) -> None:
    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return get_swagger_ui_html(
            openapi_url="openapi.json",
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
