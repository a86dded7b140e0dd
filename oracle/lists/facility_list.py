"""A list of facilities, with what its own cells cannot say about it."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from pathlib import Path
from typing import Any

from oracle.errors import InputError

POSITION_ROLES = ("lat", "lon", "latlon", "lonlat", "wkt", "node")
ROLES = (*POSITION_ROLES, "label", "id", "name")
_OTHER_NAMES = {"x": "lon", "y": "lat", "geometry": "wkt"}
_ENDINGS = re.compile(r"(?<=.)(\.[a-z]\w{1,7})?\.(gz|zip)$|(?<=.)\.[a-z]\w{1,7}$", re.IGNORECASE)
_KINDS: dict[str, Any] = {
    "label": str,
    "columns": Mapping,
    "crs": str | int,
    "encoding": str,
    "sheet": str,
    "skip_bad_rows": bool,
}


@dataclass(frozen=True, eq=False)
class FacilityList:
    """A file, or a table in memory, and how to read it. What is not given is found."""

    source: Any
    _: KW_ONLY
    label: str | None = None
    """The label of every row."""
    columns: Mapping[str, str] | None = None
    """The heading for a role, such as `{"lat": "ddlat"}`. An empty one says that there is none."""
    crs: Any = None
    """The coordinate system, such as 2056 or "EPSG:2056"."""
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        if hasattr(self.crs, "to_wkt"):
            object.__setattr__(self, "crs", self.crs.to_wkt())
        for name, kind in _KINDS.items():
            if not isinstance(value := getattr(self, name), kind | None):
                raise InputError(f"The {name} of a list cannot be {value!r}.")
        if self.label is not None and not self.label.replace(";", "").strip():
            raise InputError("The label of a list cannot be empty.")
        object.__setattr__(self, "columns", _checked_columns(self.columns) or None)

    @property
    def path(self) -> Path | None:
        """None for a table in memory."""
        return _path_of(self.source)

    @property
    def name(self) -> str:
        if self.path is None:
            return f"the {type(self.source).__name__} in memory"
        # A name that is not UTF-8 could not be sent as JSON.
        return os.fsencode(self.path.name).decode(errors="replace")

    @property
    def stem(self) -> str | None:
        """The file's name without its endings: `clinics` for clinics.csv.gz."""
        return _ENDINGS.sub("", self.name) if self.path else None

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that were given."""
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: v for name, v in given.items() if v is not None and v is not False}

    @classmethod
    def named_by(cls, path: str | os.PathLike[str], **options: Any) -> list["FacilityList"]:
        """The list in a file, or those that a .toml file describes, which overrules `options`."""
        path = Path(path)
        if path.suffix.lower() != ".toml":
            return [cls(path, **options)]
        lists = []
        for entry in _entries(path):
            file = path.parent / entry.pop("file")
            lists.append(cls(file, **options | entry))
        return lists


def _path_of(source: Any) -> Path | None:
    return Path(source) if isinstance(source, str | os.PathLike) else None


def _checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    given = {_OTHER_NAMES.get(role, role): name for role, name in (columns or {}).items()}
    for role, heading in given.items():
        if role not in ROLES:
            raise InputError(f"A column has no role {role!r}: choose from {', '.join(ROLES)}.")
        if not isinstance(heading, str):
            raise InputError(f"The column for {role} must be named by text, not {heading!r}.")
    ways = {"lat" if role == "lon" else role for role in POSITION_ROLES if given.get(role)}
    if len(ways) > 1:
        raise InputError(f"Give the position in one way, not as {' and '.join(sorted(ways))}.")
    return given


def facility_lists(given: Any) -> list[FacilityList]:
    """Take one list or several, each a path, a table or a `FacilityList`."""
    if given is None:
        return []
    if isinstance(given, FacilityList):
        return [given]
    if path := _path_of(given):
        return FacilityList.named_by(path)
    is_table = hasattr(given, "columns") or hasattr(given, "__arrow_c_stream__")
    if is_table or isinstance(given, Mapping | bytes) or not isinstance(given, Iterable):
        return [FacilityList(given)]
    items = list(given)
    if items and all(isinstance(item, Mapping) for item in items):
        return [FacilityList(items)]
    return [one for item in items for one in facility_lists(item)]


def _entries(path: Path) -> list[dict[str, Any]]:
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot use {path}: {cause}.") from error
    entries = document.pop("list", None)
    if document or not entries or not isinstance(entries, list):
        raise InputError(f"Cannot use {path}: it must hold a [[list]] for each list, and no more.")
    for entry in entries:
        if not isinstance(entry, dict) or not isinstance(entry.get("file"), str):
            raise InputError(f'Cannot use {path}: each [[list]] needs file = "its name".')
        if unknown := sorted(entry.keys() - {"file", *_KINDS}):
            raise InputError(
                f"Cannot use {path}: a list has no {unknown[0]!r}: choose from {', '.join(_KINDS)}."
            )
    return entries
