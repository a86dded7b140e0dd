"""`nearmost info`."""

from typing import Annotated

import typer

from app.cli.arguments import OracleFile
from app.cli.report import report_rows
from app.cli.terminal import say_json, say_table


def info(
    file: OracleFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the body of GET /info.")] = False,
) -> None:
    """Show what an oracle file holds and how it was built."""
    from oracle import Oracle

    facts = Oracle.load(file).info
    if as_json:
        say_json(facts)
    else:
        say_table(report_rows(facts, file.stat().st_size), align="<<")
