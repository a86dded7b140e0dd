"""`nearmost info`."""

from typing import Annotated

import typer

from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.report import report_rows
from nearmost.app.cli.terminal import say_json, say_table


def info(
    file: OracleFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the body of GET /info.")] = False,
) -> None:
    """Show what an oracle file holds and how it was built."""
    from nearmost.app.served_info import served_info
    from oracle import Oracle

    oracle = Oracle.load(file)
    if as_json:
        say_json(served_info(oracle, [oracle.profile] if oracle.profile else []))
    else:
        say_table(report_rows(oracle.info, file.stat().st_size), align="<<")
