"""Which column holds what, told from the names that people give them."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from oracle.base.text import normalize
from oracle.errors import InputError

_NAMES = {
    "lat": "lat latitude latitud breitengrad breite широта stoplat decimallatitude "
    "y pointy ycoord ycoordinate northing",
    "lon": "lon longitude lng long longitud längengrad länge долгота stoplon decimallongitude "
    "x pointx xcoord xcoordinate easting",
    "node": "node nodeid osmnode osmnodeid",
    "label": "label category type kind facilitytype amenity kategorie catégorie categoria "
    "categoría typ tipo",
    "id": "id facilityid identifier",
    "name": "name facilityname title nom nombre nome",
}
"""Best first, so that `lat` wins in a list that also has `y`."""

_UNIT = re.compile(r"[(\[].*?[)\]]|_(dd|deg|degrees|wgs_?84)$")
_SHOWN_COLUMNS = 12


class Roles(NamedTuple):
    """The position of each column that has a meaning."""

    lat: int | None
    lon: int | None
    node: int | None
    label: int | None
    id: int | None
    name: int | None

    @property
    def has_coordinates(self) -> bool:
        return self.lat is not None and self.lon is not None

    @property
    def locates(self) -> bool:
        return self.has_coordinates or self.node is not None


def roles_of(columns: Sequence[str]) -> Roles:
    keys = [_key(column) for column in columns]
    found = {
        role: next((keys.index(name) for name in names.split() if name in keys), None)
        for role, names in _NAMES.items()
    }
    return Roles(**found)


def check_unrepeated(columns: Sequence[str], used: Sequence[int | None]) -> None:
    keys = [_key(column) for column in columns]
    for column in used:
        if column is not None and keys.count(keys[column]) > 1:
            raise InputError(f"two columns are named like {columns[column]!r}. Rename one.")


def named_columns(columns: Sequence[str], given: Mapping[str, str]) -> dict[str, int | None]:
    """Find the headings that the user gave. An empty one says that no column has the role."""
    found: dict[str, int | None] = dict.fromkeys(given)
    for role, heading in given.items():
        if heading:
            alike = [at for at, name in enumerate(columns) if name == heading] or [
                at for at, name in enumerate(columns) if normalize(name) == normalize(heading)
            ]
            if not alike:
                raise missing(f"the column {heading!r}, for --column {role}", columns)
            if len(alike) > 1:
                raise InputError(f"two columns are named like {heading!r}. Rename one.")
            found[role] = alike[0]
    return found


def columns_named(columns: Sequence[str], role: str) -> list[int]:
    """Every column with one of the role's usual names, best first."""
    keys = [_key(column) for column in columns]
    return [keys.index(name) for name in _NAMES[role].split() if name in keys]


def missing(wanted: str, columns: Sequence[str], advice: str = "") -> InputError:
    shown = ", ".join(repr(column[:40]) for column in columns[:_SHOWN_COLUMNS])
    more = ", ..." if len(columns) > _SHOWN_COLUMNS else ""
    return InputError(f"it needs {wanted}. Its columns are {shown}{more}. {advice}".strip())


def _key(column: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", normalize(column)))
