"""The public names of `nearmost.app.settings`."""

from nearmost.app.logs import log_under_app
from nearmost.app.settings import Settings, default_cache_dir

__all__ = ["Settings", "default_cache_dir"]

log_under_app()
