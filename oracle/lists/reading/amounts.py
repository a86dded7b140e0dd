"""Counts and sizes, as people write them: 1200, 1,200, 1 200, 12.5 or 12,5."""

import math
import re
from collections.abc import Sequence

from oracle.errors import InputError

_SPACED = re.compile(r"\d{1,3}([ '\u2019\u00a0\u202f]\d{3})+([.,]\d+)?", re.ASCII)
_WITH_MARK = {
    mark: re.compile(
        rf"\+?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def amounts(texts: Sequence[str | None], name: str) -> list[float]:
    """Give NaN for what is no number, 0 or more. All cells together tell the decimal mark."""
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
