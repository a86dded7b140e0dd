"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ORACLE_FILE_VARIABLE = "NEARMOST_ORACLE_FILE"
ORACLE_FILES_VARIABLE = "NEARMOST_ORACLE_FILES"

OracleFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="An oracle file, as `nearmost build` writes.")
]
