"""The service as a program of its own, which `nearmost serve` and `uvicorn app.main:app` run."""

from nearmost.app.factory import create_app
from nearmost.app.logs import log_under_app, take_over_uvicorn_logs
from nearmost.app.settings import Settings

__all__ = ["Settings", "app", "create_app", "take_over_uvicorn_logs"]

log_under_app()
take_over_uvicorn_logs()
app = create_app(Settings())
