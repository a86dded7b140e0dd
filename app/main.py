"""Wires the service together. `uvicorn app.main:app` serves it."""

import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool

from app.admin.operations import Admin
from app.admin.routes import add_admin_routes
from app.demo import demo_file
from app.logs import show_notices, take_over_uvicorn_logs
from app.map import add_page, add_road_tiles
from app.metrics.exposition import add_metrics
from app.metrics.meter import Meter
from app.serving.following import following
from app.serving.holder import OracleHolder
from app.settings import Settings
from app.web.batch import add_batch_route
from app.web.catalog import INFO, LABELS
from app.web.coverage import COVERAGE
from app.web.distance import DISTANCE
from app.web.nearest import NEAREST
from app.web.openapi import add_documentation
from app.web.probes import add_probes
from app.web.problems import add_problem_handlers
from app.web.query_route import add_query_routes
from app.web.service import Service

# Routes are tried in order, so the busiest comes first.
QUERIES = (NEAREST, DISTANCE, COVERAGE, LABELS, INFO)


def create_app(settings: Settings) -> FastAPI:
    take_over_uvicorn_logs()
    holder = OracleHolder(settings.snapshot_dir)
    meter = Meter(holder)
    admin = Admin(settings, holder)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        show_notices()
        holder.load(settings.oracle_file or demo_file(settings.cache_dir))
        # Two pauses of about 0.1 s would otherwise fall on a query: the start of the thread pool,
        # and each full garbage collection's walk over numba's objects.
        await run_in_threadpool(gc.freeze)
        with following(holder), admin.running():
            async with meter.running():
                yield
        gc.unfreeze()

    app = Service(
        settings,
        meter,
        title="Nearmost",
        lifespan=lifespan,
        # FastAPI's own documentation pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
    )
    app.state.holder = holder
    add_query_routes(app, QUERIES, holder)
    add_batch_route(app, holder, meter)
    add_probes(app, holder)
    add_metrics(app, meter)
    add_page(app, settings)
    add_road_tiles(app, holder)
    add_admin_routes(app, admin, settings.admin_token)
    add_documentation(app, QUERIES, holder)
    add_problem_handlers(app)
    return app


app = create_app(Settings())
