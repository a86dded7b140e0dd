"""`uvicorn app.main:app` serves Nearmost.

This folder only gives short names to parts of `nearmost.app`. It must have no `__init__.py`: a
regular package would hide a user's own `app` that has none, wherever that lies on the path.
"""

from nearmost.app.main import Settings, app, create_app, take_over_uvicorn_logs

__all__ = ["Settings", "app", "create_app", "take_over_uvicorn_logs"]
