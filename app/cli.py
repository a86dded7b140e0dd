"""The public names of `nearmost.app.cli`. `python -m app.cli` is the `nearmost` command."""

import sys
from collections.abc import Sequence

import typer

from nearmost.app import cli
from nearmost.app.cli import overview, program_with
from nearmost.app.logs import log_under_app

__all__ = ["commands", "main", "overview"]

commands: typer.Typer
"""It is made at its first use, since it imports every command."""


def __getattr__(name: str) -> typer.Typer:
    if name != "commands":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = program_with()
    return globals()[name]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, which may be one that a program has added to `commands`."""
    return cli.main(arguments, globals().get("commands"))


log_under_app()

if __name__ == "__main__":
    sys.exit(main())
