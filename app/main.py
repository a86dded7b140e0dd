"""The service as a program of its own. `uvicorn app.main:app` serves it."""

from app.factory import create_app
from app.logs import take_over_uvicorn_logs
from app.settings import Settings

__all__ = ["Settings", "app", "create_app"]

take_over_uvicorn_logs()
app = create_app(Settings())
