"""The public names of `nearmost.app.cli`. `python -m app.cli` is the `nearmost` command."""

import sys

from nearmost.app.cli import commands, main, overview
from nearmost.app.logs import log_under_app

__all__ = ["commands", "main", "overview"]

log_under_app()

if __name__ == "__main__":
    sys.exit(main())
