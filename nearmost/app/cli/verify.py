"""`nearmost verify`."""

from typing import Annotated

import typer

from nearmost.app.cli.arguments import OracleFile
from nearmost.app.cli.terminal import say


def verify(
    file: OracleFile,
    samples: Annotated[int, typer.Option(min=1, help="How many samples to draw.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="Another seed draws other samples.")] = 0,
) -> None:
    """Check a file's checksums, then its answers against Dijkstra."""
    from oracle import Oracle

    oracle = Oracle.load(file)
    say("The checksums match.")
    compared = oracle.verify(samples=samples, seed=seed)
    say(f"{compared:,} answers agree with Dijkstra's algorithm.")
