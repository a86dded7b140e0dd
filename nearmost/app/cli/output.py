"""What the commands write: lines, tables and figures on the terminal, and files.

Names come from maps and users, so none may act as a control code.
"""

import io
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import orjson
import typer
from typer import TyperException

if TYPE_CHECKING:
    from oracle import Oracle, OriginBatch, OriginList


_BAR_STEPS = 1000
# Control codes, line separators, the marks that reorder text, and undecodable bytes.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

COST_UNITS = {"distance": "metres", "time": "seconds"}

MAP_SUFFIXES = {".pbf", ".osm", ".xml", ".gz", ".bz2", ".graphml", ".json"}


def printable(text: str) -> str:
    """The text on one line, with control codes spelt out as escapes."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def say(line: str) -> None:
    """Write one line of a command's result."""
    print(printable(line), flush=True)


def note(line: str) -> None:
    """Write one line of progress or one error."""
    print(printable(line), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str] | None) -> None:
    """Write the `warnings` of a reply."""
    for warning in warnings or ():
        note(f"Warning: {warning}")


def say_json(value: object) -> None:
    """Write the bytes that the service would send, in UTF-8 whatever the locale."""
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()


def say_table(rows: Sequence[Sequence[str]], align: str) -> None:
    """Write rows in columns, each aligned by its character of `align`, `<` or `>`.

    Nothing is wrapped or cut to fit the window: half an id would look like another id.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, align, widths, strict=True)
        say("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())


def tolerate_any_text(stream: TextIO) -> None:
    """Write escapes, rather than fail, where the stream's encoding lacks a letter."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")


@contextmanager
def progress_bar(label: str | None = None) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done. Only a terminal shows anything."""
    bar = typer.progressbar(
        length=_BAR_STEPS, label=label, file=sys.stderr, hidden=not sys.stderr.isatty()
    )
    with ExitStack() as stack:

        def show(done: float) -> None:
            if not bar.entered:  # Not sooner, or an empty bar would stand above each refusal.
                stack.enter_context(bar)
            bar.update(round(done * _BAR_STEPS) - bar.pos)

        yield show


def distance_text(cost: float, metres: float | None) -> str:
    # A graph that was handed in may have weights that are neither lengths nor times.
    return f"cost {cost:,.2f}" if metres is None else f"{metres:,.1f} m"


def duration_text(seconds: float | None) -> str:
    if seconds is None:
        return ""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def cost_text(cost: float | None, metric: str) -> str:
    if cost is None:
        return ""
    if metric == "time":
        return duration_text(cost)
    return distance_text(cost, cost if metric == "distance" else None)


def people_text(weight: float) -> str:
    return f"{weight:,.2f}".removesuffix(".00")


def columns_taken(headings: Mapping[str, str]) -> str:
    return ", ".join(f"{role}={heading!r}" for role, heading in headings.items())


def check_output_path(output: Path, sources: Iterable[Path]) -> None:
    """Raise unless `output` can be written without destroying a map. Call it before slow work."""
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


def write_origins(
    output: Path,
    oracle: "Oracle",
    origins: "OriginList",
    batch: "OriginBatch",
    added: Any,
    *,
    with_shapes: bool,
) -> None:
    """Write a list's rows with the columns of an Arrow table, which give way to their own names."""
    import numpy as np
    import pyarrow as pa
    import shapely

    from oracle import write_rows

    ending, geometry, shapes = output.suffix.lower(), None, {}
    # The other formats keep the position in the list's own columns.
    if ending in (".gpkg", ".geojson", ".geoparquet", ".parquet"):
        lat, lon = (
            (batch.lat, batch.lon) if batch.node is None else oracle.node_positions(batch.node)
        )
        degrees = np.array([lon, lat]).T
        points = np.where(np.isnan(degrees).any(1), np.array(None), shapely.points(degrees))
        shapes = origins.shapes() if with_shapes else {}
        geometry = list(map(shapes.get, batch.line.tolist(), points))
    # CSV has no types, and its cells stay as they were typed.
    own = batch.rows if ending == ".csv" else origins.typed(batch.rows, with_geometry=not shapes)
    names, taken = added.column_names, {name.casefold() for name in own.schema.names}
    while taken.intersection(names):
        names = [f"new_{name}" for name in names]
    table = pa.table([*own.columns, *added.columns], [*own.schema.names, *names])
    write_rows(table, output, geometry)
