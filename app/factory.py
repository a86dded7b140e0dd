"""Wires the service together."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from app.admin.admins import Admins
from app.admin.live.documentation import add_live_documentation
from app.admin.live.routes import add_live_routes
from app.admin.routes import add_admin_routes
from app.demo import DEMO_PROFILES, demo_files
from app.logs import show_notices
from app.map import add_page, add_road_tiles
from app.metrics.exposition import add_metrics
from app.metrics.meter import Meter
from app.serving.served import Served
from app.serving.store.choice import chosen_database
from app.serving.store.keeper import Keeper
from app.settings import Settings
from app.web.areas import CATCHMENTS, ISOCHRONES
from app.web.batch import add_batch_routes
from app.web.catalog import LABELS, info_route
from app.web.coverage import COVERAGE
from app.web.distance import DISTANCE
from app.web.docs_page import add_docs_page
from app.web.facilities import FACILITIES, FACILITY
from app.web.lifetime import Lifetime
from app.web.nearest import NEAREST
from app.web.openapi import add_documentation
from app.web.probes import add_probes
from app.web.problems import add_problem_handlers
from app.web.query_route import add_query_routes
from app.web.service import Service

# Routes are tried in order, so the busiest comes first.
QUERIES = (NEAREST, DISTANCE, COVERAGE, ISOCHRONES, CATCHMENTS, FACILITIES, FACILITY, LABELS)


def create_app(settings: Settings) -> Service:
    """The service, to serve or to mount. It loads the oracle when it starts."""
    served = Served(len(settings.files or DEMO_PROFILES), settings.snapshot_dir)
    queries = (*QUERIES, info_route(served))
    keeper = Keeper()
    meter = Meter(served, keeper)
    admins = Admins(settings, served)

    @contextmanager
    def serving() -> Iterator[None]:
        show_notices()
        files = settings.files or demo_files(settings.cache_dir)
        store = keeper.running(chosen_database(settings), served.holders)
        with served.running(files), admins.running(), store, meter.running():
            # A full garbage collection's walk over numba's objects would hold a query up for 0.1 s.
            gc.freeze()
            yield
        gc.unfreeze()

    app = Service(
        settings,
        meter,
        Lifetime(serving, meter.keep_reporting),
        title="Nearmost",
        # These two would give addresses that are wrong behind a proxy.
        redirect_slashes=False,
        root_path_in_servers=False,
        # FastAPI's own documentation pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
    )
    app.state.served, app.state.holder = served, served.default
    add_query_routes(app, queries, served)
    add_batch_routes(app, served, meter)
    add_probes(app, served, keeper)
    add_metrics(app, meter)
    add_page(app, settings)
    add_road_tiles(app, served)
    add_live_routes(app, keeper, settings.admin_token)
    add_admin_routes(app, admins, settings.admin_token)
    add_documentation(app, queries, served)
    if settings.admin_token:
        add_live_documentation(app)
    add_docs_page(app)
    add_problem_handlers(app)
    return app
