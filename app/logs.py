"""The public names of `nearmost.app.logs`."""

from nearmost.app.logs import (
    APP_LOGGER,
    JsonFormatter,
    log_as_json,
    log_under_app,
    show_notices,
    take_over_uvicorn_logs,
)

__all__ = ["APP_LOGGER", "JsonFormatter", "log_as_json", "show_notices", "take_over_uvicorn_logs"]

log_under_app()
