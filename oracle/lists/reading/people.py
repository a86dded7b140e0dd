"""A list of places where people are, with how many they are and the group that they belong to."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import Floats
from oracle.errors import InputError, InvalidRequestError
from oracle.lists.reading.origins import OriginBatch, OriginList, open_origins
from oracle.lists.reading.table import caseless, cell_text

_MOST_NAMED = 30
_SPACED = re.compile(r"\d{1,3}([ '\u2019\u00a0\u202f]\d{3})+([.,]\d+)?", re.ASCII)
_WITH_MARK = {
    mark: re.compile(
        rf"\+?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


class People(NamedTuple):
    batch: OriginBatch
    """All rows, with their own columns. Of a GTFS list, only the stops."""
    weight: Floats | None
    group: list[str] | dict[str, list[str]] | None
    """Each row's value of `by`. For several columns, those of each by its heading."""
    columns: dict[str, str]
    """The headings that were taken, by role."""
    unit: str
    """What `batch.line` counts."""
    unweighted: int
    """How many rows got the `missing_weight`."""
    sum_line: int | None = None
    """That of a row which only adds up the others, and so got the weight 0."""

    @property
    def places(self) -> dict[str, Any]:
        """As keyword arguments: `nodes`, or `lat` and `lon`."""
        batch = self.batch
        return {"lat": batch.lat, "lon": batch.lon} if batch.node is None else {"nodes": batch.node}


def read_people(
    source: Any,
    *,
    weight: str | None = None,
    by: str | Sequence[str] | None = None,
    missing_weight: float | None = None,
    **options: Any,
) -> People:
    """Read a list, as `open_origins` does, with the columns that `weight` and `by` name.

    A weight that is no number, 0 or more, is refused unless `missing_weight` stands in for it.
    `source` may also be a list that `open_origins` has opened.
    """
    if missing_weight is not None and (weight is None or not 0 <= missing_weight < np.inf):
        raise InvalidRequestError("A missing weight needs a weight column, and must be 0 or more.")
    is_open = isinstance(source, OriginList) and not options
    origins = source if is_open else open_origins(source, **options)
    names = origins.schema.names
    at = {} if weight is None else {"weight": _position(names, weight)}
    headings = [by] if isinstance(by, str) else [] if by is None else by
    grouping = {names[n]: n for n in (_position(names, heading) for heading in headings)}
    batch, weights, bad, sum_line = origins.read(), None, np.empty(0, int), None
    if no_stops := origins.no_stops():
        kept = [row for row in range(len(batch.line)) if row not in no_stops]
        if not kept:
            raise InputError("The list has only parts of stations, and no stops.")
        batch = batch.take(kept)
    if weight is not None:
        texts, codes = _distinct(batch.rows.column(at["weight"]))
        weights = np.array(amounts(texts, weight))[codes]
        bad = np.flatnonzero(np.isnan(weights))
        if len(bad) == len(weights):
            raise InputError(f"The column {weight!r} holds no weights, but {texts[0]!r:.60}.")
        if len(bad) and missing_weight is None:
            first = texts[codes[bad[0]]]
            raise InputError(
                f"On {origins.unit} {batch.line[bad[0]]}, {weight} is {first!r:.60}, "
                f"not a number of 0 or more ({len(bad):,} of {len(weights):,} rows are so). "
                "Mend them, or say what they count as with --missing-weight."
            )
        if (row := _sum_row(batch, weights)) is not None:
            weights[row], sum_line = 0, batch.line.item(row)
        weights[bad] = missing_weight
    values = {heading: _texts(batch, column) for heading, column in grouping.items()}
    groups = values if len(values) > 1 else next(iter(values.values()), None)
    taken = dict(origins.columns) | {role: names[position] for role, position in at.items()}
    taken |= {"by": ", ".join(values)} if values else {}
    return People(batch, weights, groups, taken, origins.unit, len(bad), sum_line)


def _texts(batch: OriginBatch, column: int) -> list[str]:
    texts, codes = _distinct(batch.rows.column(column))
    return np.array(texts, object)[codes].tolist()


def _sum_row(batch: OriginBatch, weights: Floats) -> int | None:
    """A spreadsheet's row of totals, counted as people with no road, would halve every share."""
    half = np.nansum(weights) / 2
    for row in (len(weights) - 1, 0):
        if row in batch.problems and len(weights) > 2 and abs(weights[row] - half) < half * 1e-4:
            return row
    return None


def _position(names: list[str], wanted: str) -> int:
    found = [n for n, name in enumerate(names) if name == wanted] or [
        n for n, name in enumerate(names) if caseless(name) == caseless(wanted)
    ]
    if len(found) > 1:
        raise InputError(f"The list has {len(found)} columns named {wanted!r}.")
    if not found:
        known = ", ".join(map(repr, names[:_MOST_NAMED])) + ", …" * (len(names) > _MOST_NAMED)
        raise InputError(f"The list has no column {wanted!r}. It has {known}.")
    return found[0]


def _distinct(column: Any) -> tuple[list[str], Any]:
    """Give the texts that occur, and each row's position among them."""
    numbers: dict[str, int] = {}
    codes = [numbers.setdefault(cell_text(cell), len(numbers)) for cell in column.to_pylist()]
    return list(numbers), np.array(codes)


def amounts(texts: Sequence[str | None], name: str) -> list[float]:
    """Read counts as people write them: 1200, 1,200, 1 200, 12.5 or 12,5.

    All cells together tell the decimal mark. A cell that is no number of 0 or more gives NaN.
    """
    cells = [(text or "").strip() for text in texts]
    cells = [re.sub(r"[^\d.,]", "", cell) if _SPACED.fullmatch(cell) else cell for cell in cells]
    fits = {
        mark: [bool(form.fullmatch(cell)) for cell in cells] for mark, form in _WITH_MARK.items()
    }
    mark, other = ",." if sum(fits[","]) > sum(fits["."]) else ".,"
    if fits[","] == fits["."]:
        _check_points([cell for cell, fit in zip(cells, fits["."], strict=True) if fit], name)
    numbers = (
        float(cell.replace(other, "").replace(mark, ".")) if fit else math.nan
        for cell, fit in zip(cells, fits[mark], strict=True)
    )
    return [number if number < math.inf else math.nan for number in numbers]


def _check_points(cells: list[str], name: str) -> None:
    """Among 350 and 12, the point of 1.200 is as likely to part thousands."""
    pointed, whole = [cell for cell in cells if "." in cell], list(filter(str.isdigit, cells))
    is_no_chance = len(pointed) > 2 or any(cell.endswith("0") for cell in pointed)
    if is_no_chance and whole and max(map(len, whole)) <= 3:
        raise InputError(
            f"In {name!r}, {pointed[0]} may be {float(pointed[0]):g} or "
            f"{pointed[0].replace('.', '')}. Save the numbers with no mark between thousands."
        )
