"""The `nearmost` command.

Only the command that is named gets imported, and none loads numba before it runs, so that `--help`
is quick.
"""

import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Annotated

import typer

from nearmost.app.cli.output import note, say, tolerate_any_text
from nearmost.app.logs import log_under_app, show_notices

_MODULE_OF = {
    "build": "build",
    "serve": "serve",
    "query": "query",
    "distance": "query",
    "coverage": "areas",
    "matrix": "matrix",
    "access": "access",
    "site": "site",
    "isochrones": "areas",
    "catchments": "areas",
    "labels": "info",
    "info": "info",
    "verify": "info",
    "batch": "batch",
    "table": "batch",
}


def program_with(names: Iterable[str] = _MODULE_OF) -> typer.Typer:
    """Make the program with some of its commands. A module may name their `COMMAND_CLASS`."""
    program = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    program.callback(invoke_without_command=True)(overview)
    for name in names:
        module = import_module(f"{__name__}.{_MODULE_OF[name]}")
        program.command(cls=getattr(module, "COMMAND_CLASS", None))(getattr(module, name))
    return program


def overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """The nearest facility by road, from an OpenStreetMap extract."""
    if version:
        from nearmost import __version__

        say(f"nearmost {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def main(arguments: Sequence[str] | None = None, program: typer.Typer | None = None) -> int:
    """Run a command and return its exit status. A user's mistake becomes one line on stderr."""
    tolerate_any_text(sys.stdout)
    log_under_app()
    show_notices()
    named = [
        word
        for word in (sys.argv[1:] if arguments is None else arguments)[:1]
        if word in _MODULE_OF
    ]
    try:
        program = program or program_with(named or _MODULE_OF)
        return program(arguments, prog_name="nearmost", standalone_mode=False) or 0
    except typer.TyperException as error:
        note(f"Error: {error.format_message()}")
        return error.exit_code
    except Exception as error:
        from oracle import OracleError

        if not isinstance(error, OracleError | OSError):
            raise
        note(f"Error: {error}")
        return 1
