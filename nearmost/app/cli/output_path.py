"""Checks where a command will write, before it spends any time."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from typer import TyperException

MAP_SUFFIXES = {".pbf", ".osm", ".xml", ".gz", ".bz2", ".graphml", ".json"}


def check_output_path(output: Path, sources: Iterable[Path]) -> None:
    """Raise unless `output` can be written without destroying a map."""
    if obstacle := _obstacle(output, sources):
        raise TyperException(f"Cannot write {output}: {obstacle}.")


def check_table_path(output: Path, sources: Iterable[Path]) -> None:
    from oracle import check_table_name

    check_output_path(output, sources)
    check_table_name(output)


def check_report_path(output: Path, sources: Iterable[Path]) -> None:
    check_output_path(output, sources)
    if output.suffix.lower() not in (".html", ".htm"):
        raise TyperException(f"Cannot write {output}: end a report's name in .html.")


def _obstacle(output: Path, sources: Iterable[Path]) -> str | None:
    try:
        if output.is_dir():
            return "it is a folder"
        if output.exists():
            if not output.is_file():
                return "it is not an ordinary file"
            if any(source.exists() and output.samefile(source) for source in sources):
                return "it is one of the sources"
            # `nearmost build -o *.pbf` would make the first map the output.
            if output.suffix.lower() in MAP_SUFFIXES:
                return "it exists and is named like a map"
        if not output.parent.is_dir():
            return f"there is no folder {output.parent}"
        # Only trying tells the truth about permissions and read-only mounts.
        tempfile.TemporaryFile(dir=output.parent).close()
    except OSError as error:
        return error.strerror
    return None
