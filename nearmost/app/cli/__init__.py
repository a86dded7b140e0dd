"""The `nearmost` command.

Each command imports the library when it runs, so that `--help` does not wait for numba.
"""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from nearmost.app.cli import access, areas, batch, build, info, matrix, query, serve, site
from nearmost.app.cli.output import note, say, tolerate_any_text
from nearmost.app.logs import log_under_app, show_notices

commands = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    build.build,
    serve.serve,
    query.query,
    query.distance,
    areas.coverage,
    matrix.matrix,
    access.access,
    site.site,
    areas.isochrones,
    areas.catchments,
    info.labels,
    info.info,
    info.verify,
):
    commands.command()(command)
commands.command(cls=batch.SeveralLabels)(batch.batch)
commands.command(cls=batch.SeveralLabels)(batch.table)


@commands.callback(invoke_without_command=True)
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A user's mistake becomes one line on stderr."""
    tolerate_any_text(sys.stdout)
    log_under_app()
    show_notices()
    try:
        return commands(arguments, prog_name="nearmost", standalone_mode=False) or 0
    except typer.TyperException as error:
        note(f"Error: {error.format_message()}")
        return error.exit_code
    except Exception as error:
        from oracle import OracleError

        if not isinstance(error, OracleError | OSError):
            raise
        note(f"Error: {error}")
        return 1
