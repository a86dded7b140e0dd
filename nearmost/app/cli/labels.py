"""`nearmost labels`."""

from typing import Annotated

import typer

from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.query_options import AsJson
from nearmost.app.cli.terminal import note, say, say_json, say_table


def labels(
    file: OracleFile,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="Text to search for.")] = "",
    limit: Annotated[int, typer.Option(min=1, help="How many labels, at most.")] = 100,
    offset: Annotated[int, typer.Option(min=0, help="How many labels to skip.")] = 0,
    as_json: AsJson = False,
) -> None:
    """List or search the labels, best match first."""
    from nearmost.app.label_page import label_page
    from oracle import Oracle

    page = label_page(Oracle.load(file), text, limit, offset)
    if as_json:
        say_json(page)
    elif page["total"]:
        rows = [(f"{entry['count']:,}", entry["label"]) for entry in page["labels"]]
        say_table([("Facilities", "Label"), *rows], align="><")
        if len(rows) < page["total"]:
            note(f"{len(rows):,} of {page['total']:,} labels. --limit and --offset show others.")
    else:
        say(f"No label contains {text!r}.")
