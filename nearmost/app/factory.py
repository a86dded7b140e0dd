"""Wires the service together."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from nearmost.app.admin.live import add_live_documentation, add_live_routes
from nearmost.app.admin.rebuild import Admins
from nearmost.app.admin.routes import REBUILD_PATHS, add_admin_routes
from nearmost.app.demo import DEMO_PROFILES, demo_files
from nearmost.app.logs import show_notices
from nearmost.app.map.routes import add_page, add_road_tiles
from nearmost.app.metrics.meter import Meter, add_metrics
from nearmost.app.serving.databases import chosen_database
from nearmost.app.serving.holder import Served
from nearmost.app.serving.keeper import Keeper
from nearmost.app.settings import Settings
from nearmost.app.web.batch import add_batch_routes
from nearmost.app.web.catalog import FACILITIES, FACILITY, LABELS, info_route
from nearmost.app.web.errors import add_problem_handlers
from nearmost.app.web.nearest import DISTANCE, NEAREST
from nearmost.app.web.openapi import add_docs_page, add_documentation
from nearmost.app.web.planning import CATCHMENTS, COVERAGE, ISOCHRONES
from nearmost.app.web.routing import add_query_routes
from nearmost.app.web.service import Lifetime, Service, add_probes

# Routes are tried in order, so the busiest comes first. It also gets the short cut.
QUERIES = (NEAREST, DISTANCE, COVERAGE, ISOCHRONES, CATCHMENTS, FACILITIES, FACILITY, LABELS)


def create_app(settings: Settings) -> Service:
    """The service, to serve or to mount. It loads the oracle when it starts."""
    served = Served(
        len(settings.files or DEMO_PROFILES), settings.snapshot_dir, settings.cache_bytes
    )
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
    app.shortcut, *_ = add_query_routes(app, queries, served)
    add_batch_routes(app, served, meter)
    add_probes(app, served, keeper)
    add_metrics(app, meter)
    add_page(app, settings)
    add_road_tiles(app, served)
    add_live_routes(app, keeper, settings.admin_token)
    add_admin_routes(app, admins, settings.admin_token)
    add_documentation(app, queries, served)
    if settings.admin_token:
        add_live_documentation(app, served)
    # The demo cannot be rebuilt, so its page does not offer the routes that could only say so.
    add_docs_page(app, left_out=() if settings.files else REBUILD_PATHS)
    add_problem_handlers(app)
    return app
