"""Which row is a list's header, and which column holds what.

A usual heading settles a column's role. Any other is only a hint, which the values must confirm.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from oracle.base.text import normalize
from oracle.errors import InputError

_USUAL_NAMES = {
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
    keys = [heading_key(column) for column in columns]
    found = {
        role: next((keys.index(name) for name in names.split() if name in keys), None)
        for role, names in _USUAL_NAMES.items()
    }
    return Roles(**found)


def check_unrepeated(columns: Sequence[str], used: Sequence[int | None]) -> None:
    keys = [heading_key(column) for column in columns]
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


def _columns_named(columns: Sequence[str], role: str) -> list[int]:
    """Every column with one of the role's usual names, best first."""
    keys = [heading_key(column) for column in columns]
    return [keys.index(name) for name in _USUAL_NAMES[role].split() if name in keys]


def missing(wanted: str, columns: Sequence[str], advice: str = "") -> InputError:
    shown = ", ".join(repr(column[:40]) for column in columns[:_SHOWN_COLUMNS])
    more = ", ..." if len(columns) > _SHOWN_COLUMNS else ""
    return InputError(f"it needs {wanted}. Its columns are {shown}{more}. {advice}".strip())


def heading_key(column: str) -> str:
    """Give a heading without its case, its punctuation and any unit."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", normalize(column)))


# What an unusual heading hints at.

_AXES = {
    "lat": "latitude latitudine latitud latitudo latitute lattitude breitengrad breedtegraad "
    "breddegrad leveysaste szerokosc sirka sirina szelesseg platuma enlem lintang широта πλατος "
    "緯度 纬度 위도 ละติจูด العرض breite lat",
    "lon": "longitude longitudine longitud longitudo longitute longtitude laengengrad langengrad "
    "lengtegraad lengdegrad pituusaste dlugosc delka duzina hosszusag ilguma boylam bujur долгота "
    "довгота μηκος 経度 经度 經度 경도 ลองจิจูด الطول laenge lange long lng lon",
    "y": "northing nord north hochwert ycoord coordy pointy y",
    "x": "easting ost east rechtswert xcoord coordx pointx x",
}
_CATEGORY_WORDS = (
    "fclass class classification categories categorie kategori kategoria kategorija tipologia "
    "typologie tipus tyyppi luokka soort rodzaj druh art tur jenis тип категория вид 種別 種類 "
    "分類 类型 类别 類型 유형 종류 구분"
)
_NAME_WORDS = (
    "name names nom nombre nome naam navn namn nimi nazwa nazev naziv nev ad adi nama bezeichnung "
    "denominazione denominacion designacao libelle название наименование назва ονομα 名称 名稱 "
    "名前 施設名 명칭 이름 시설명"
)
_WORDS = {
    "label": f"type category kind typ tipo categoria {_CATEGORY_WORDS}",
    "name": _NAME_WORDS,
    "id": "id uid uuid guid fid gid ref code codigo codice cod kod identifiant urn number no nr",
}
_OWNERS = (
    "facility fac store shop stop station site school hospital clinic pharmacy library branch "
    "place poi location loc outlet office park centre center business establishment venue feature "
    "provider organisation organization org etablissement equipement establecimiento centro osm "
    "object global"
)
"""Words for the place itself: `store_name` names it, and `owner_name` does not."""
_MORE_OWNERS = (
    "health healthcare care medical service practice surgery church museum hotel restaurant market "
    "bank agency institution company unit point platform airport building premises property asset "
    "amenity etab ecole escuela escola scuola schule einrichtung standort haltestelle estacion "
    "estabelecimento unidade farmacia struttura"
)
_QUALIFIERS = (
    "common official full long display primary preferred main public trading legal local en"
)
"""Words that leave a name the place's own."""
_SCHEMES = "atco naptan ifopt uic iata icao ods urn npi finess siret cnes unique"
"""Registers that give each place a code."""
_OTHERS = (
    "town city locality village hamlet suburb neighbourhood neighborhood quarter ward parish "
    "borough district municipal county province prefecture region state country nation continent "
    "area zone tract block admin adm council authority constituency community settlement island "
    "territory governorate canton la lga lsoa msoa nuts nptg iso fips gss census geo post postal "
    "zip plz cp cep street road address addr house ville commune com departement dep pays insee "
    "rue voie stadt ort orts gemeinde kreis bezirk land landes bundesland strasse ciudad localidad "
    "municipio mun barrio distrito provincia estado pais comuna calle cidade bairro concelho "
    "freguesia uf comune citta via gemeente plaats woonplaats wijk buurt straat kommun kunta "
    "gmina miasto miejscowosc powiat obec okres kraj il ilce mahalle kota kabupaten kecamatan desa "
    "город район област регион улиц стран owner operator manager contact head director person "
    "first last given family sur user editor author creator parent brand chain network route line "
    "group type category class status source file layer sheet map lang language phone tel fax alt "
    "old former"
)
"""Words for what a place lies in or belongs to, whose name or code is not the place's."""
_FILLERS = frozenset(["de", "del", "di", "du", "da", "do", "of", "l"])
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_AFTER_ACRONYM = re.compile(r"(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_AXIS_OF = {_plain(word): axis for axis, words in _AXES.items() for word in words.split()}
_JOINED = re.compile("|".join(word for word in _AXIS_OF if len(word) > 1))
_HINTS = {role: _plain(words).split() for role, words in _WORDS.items()}


def _words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", _plain(_WORD_START.sub(" ", heading[:100])))


@lru_cache(maxsize=4096)
def axes_of(heading: str) -> tuple[tuple[str, ...], str]:
    """The axes that a heading names, in order, and the rest of it, which its partner shares."""
    words = _words_of(heading)
    if axes := [_AXIS_OF[word] for word in words if word in _AXIS_OF]:
        return tuple(dict.fromkeys(axes)), "".join(word for word in words if word not in _AXIS_OF)
    joined = "".join(words)
    axes = [_AXIS_OF[word] for word in _JOINED.findall(joined)]
    if len(axes) > 1 and (at_end := re.search(r"(lat|long?)$", joined)) and _JOINED.sub("", joined):
        return (_AXIS_OF[at_end[0]],), joined[: at_end.start()]
    return tuple(dict.fromkeys(axes)), _JOINED.sub("", joined)


def headed_pairs(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The columns that are named alike but for their axis, as `ddlat` and `ddlong` are."""
    found: dict[tuple[str, str], list[int]] = {}
    for column, heading in enumerate(headings):
        axes, rest = axes_of(heading)
        if len({axis in ("lat", "y") for axis in axes}) == 1:
            found.setdefault((min(axes), rest), []).append(column)
    return [
        (north, east)
        for first, second in (("lat", "lon"), ("y", "x"))
        for (axis, rest), columns in found.items()
        if axis == first
        for north in columns[:2]
        for east in found.get((second, rest), [])[:2]
    ]


def _owner_of(heading: str, role: str) -> str | None:
    """Whose name, id or label it is: "store" for `store_name`, "" for `naam`. Else None."""
    words = [word for word in _words_of(_AFTER_ACRONYM.sub(" ", heading)) if word not in _FILLERS]
    joined = "".join(words)
    for hint in _HINTS[role]:
        if hint in words:
            return "".join(word for word in words if word != hint)
    for hint in _HINTS[role]:
        owner = joined.removesuffix(hint)
        is_known = _is_place(owner) if role == "label" else _is_own(owner)
        if joined.endswith(hint) and (hint == "name" or is_known):
            return owner
    return None


def _is_place(owner: str | None) -> bool:
    return owner in _OWNERS.split()


def _any_of(*lists: str) -> str:
    return "|".join(_plain(" ".join(lists)).split())


_OWN = re.compile(f"(?:{_any_of(_OWNERS, _MORE_OWNERS, _QUALIFIERS, _SCHEMES)})*")
_OTHER_WORDS = frozenset(_plain(_OTHERS).split())
_SHORTEST_STEM = 4


def _is_own(owner: str | None) -> bool:
    """Whether it has only words for the place itself, as in `health_facility` or `common`."""
    return owner is not None and len(owner) < 40 and bool(_OWN.fullmatch(owner))


def _is_of_another(heading: str) -> bool:
    """Whether it speaks of a town, an owner or the like, as `LocalityName` and `Ortsname` do."""
    words = [word.rstrip("0123456789") for word in _words_of(heading)]
    stems = tuple(word for word in _OTHER_WORDS if len(word) >= _SHORTEST_STEM)
    bare = (re.sub(r"(name|code|id)$", "", word) for word in words)
    return any(word in _OTHER_WORDS or word.startswith(stems) for word in chain(words, bare))


_DEGREES = re.compile(r"\d\.\d{3}|\d,\d{4,}$|\d°")
_AXIS = re.compile("lat|lon|lng", re.IGNORECASE)


def header_row(rows: Sequence[Sequence[str]]) -> int:
    """The position of the header among a sheet's first rows, so that a title is passed."""
    filled = [number for number, cells in enumerate(rows) if any(cell.strip() for cell in cells)]
    if not filled:
        raise InputError("it is empty.")
    return max(filled, key=lambda number: (header_score(rows[number]), -number))


def header_score(cells: Sequence[str]) -> tuple[int, ...]:
    """How well the cells would do as a header."""
    roles = roles_of(cells)
    # In a row of data, a cell such as "Y" or "node" can pass for a heading.
    no_position = not any(map(_DEGREES.search, cells))
    paired = no_position and bool(headed_pairs([cell for cell in cells if _AXIS.search(cell)]))
    named = sum(role is not None for role in roles)
    several = sum(bool(cell.strip()) for cell in cells) > 1
    return roles.has_coordinates, paired, no_position, named, roles.locates, several


# Which columns hold a facility's label, name and id.

_OSM_KEYS = ("amenity", "healthcare", "shop", "tourism", "leisure", "office", "craft")
_OSM_TYPES = frozenset(["node", "way", "relation", "multipolygon", "feature"])
_OTHER_RELATIONS = frozenset(["site", "boundary", "building", "route"])
_MANY_ROWS = 20

Columns = Sequence[Sequence[str]]


class Meanings(NamedTuple):
    labels: list[int]
    """A row's label is in the first of these that it fills."""
    name: int | None
    id: int | None
    guessed: frozenset[int]
    """Those with no usual heading. They stay tags too, and a gap in them is no fault."""


def meanings_of(names: list[str], columns: Columns, given: Mapping[str, int | None]) -> Meanings:
    """`given` has the roles that are settled, with None where no column is to be taken."""
    usual = roles_of(names)
    free = [column for column in range(len(names)) if column not in given.values()]
    # What a heading has in brackets is mostly a unit, but `Name (town)` is not the place's name.
    own = [column for column in {usual.name, usual.id} & {*free} if column is not None]
    own = [column for column in own if not _is_of_another(names[column])]
    name = given.get("name", usual.name if usual.name in own else None)
    id_ = given.get("id", usual.id if usual.id in own else None)
    guessed: set[int | None] = set()
    if name is None and "name" not in given:
        guessed.add(name := _guessed_name(names, columns, free))
    owner = None if name is None else _owner_of(names[name], "name")
    if id_ is None and "id" not in given:
        guessed.add(id_ := _guessed_id(names, columns, free, owner))
    if "label" in given:
        labels = [] if given["label"] is None else [given["label"]]
    else:
        labels = _label_columns(names, columns, free)
        if len(labels) > 1 and labels[0] == usual.label and "label" in names[labels[0]].lower():
            captions, kinds = columns[labels[0]], columns[labels[1]]
            if _are_captions(captions, kinds, None if name is None else columns[name]):
                caption = labels.pop(0)
                name = caption if name is None and "name" not in given else name
        check_unrepeated(names, labels[:1])
        if labels and names[labels[0]].lower() in _OSM_KEYS:
            labels = [column for column in labels if names[column].lower() in _OSM_KEYS]
        elif not (labels := labels[:1]):
            labels = _guessed_label(names, columns, free, owner)
            guessed.update(labels)
    return Meanings(labels, name, id_, frozenset(c for c in guessed if c is not None))


def _label_columns(names: list[str], columns: Columns, free: list[int]) -> list[int]:
    lowered = [name.lower() for name in names]
    keys = [lowered.index(key) for key in _OSM_KEYS if key in lowered]
    usual = _columns_named(names, "label")
    # A column `office` or `shop` in a list of one's own holds names, which OSM's values never are.
    keys = [c for c in keys if c in usual or _are_osm_values(columns[c])]
    found = [c for c in dict.fromkeys(usual + keys) if c in free and not _is_osm_type(columns[c])]
    kept = [c for c in found if c in keys or 2 * sum(map(bool, columns[c])) >= len(columns[c])]
    return kept or found


def _are_osm_values(cells: Sequence[str]) -> bool:
    values = set(cells) - {"", "yes", "no"}
    return bool(values) and all(value.islower() and " " not in value for value in values)


def _is_osm_type(cells: Sequence[str]) -> bool:
    values = {cell.lower() for cell in cells if cell}
    return bool(values & _OSM_TYPES) and values <= _OSM_TYPES | _OTHER_RELATIONS


def _are_captions(cells: Sequence[str], kinds: Sequence[str], names: Sequence[str] | None) -> bool:
    """To a mapmaker, a label is the text beside a point: each has its own."""
    distinct = len(set(cells))
    if distinct < 0.9 * len(cells) or not all(kinds):
        return False
    repeats = 2 * len(set(kinds)) <= distinct
    if names is not None:
        return repeats and (distinct > _MANY_ROWS or list(cells) == list(names))
    proper = 2 * sum(" " in cell and not cell.islower() for cell in cells) > len(cells)
    within = all(kind.lower() in cell.lower() for cell, kind in zip(cells, kinds, strict=True))
    return (repeats and distinct > _MANY_ROWS) or (
        proper and (repeats or (within and distinct > 1))
    )


def _has_words(cells: Sequence[str]) -> bool:
    return 2 * sum(any(map(str.isalpha, cell)) for cell in cells) > len(cells)


def _guessed_name(names: list[str], columns: Columns, free: list[int]) -> int | None:
    # A list that starts with a `town_id` for each row is one of towns.
    keyed = _owner_of(names[0], "id") if _are_distinct(columns[0]) else None
    ranked = []
    for column in free:
        owner, cells = _owner_of(names[column], "name"), columns[column]
        if owner is None or not _has_words(cells):
            continue
        distinct, is_other = len(set(cells)), _is_of_another(names[column])
        may_be_town = owner in ("place", "location", "loc")
        if _is_own(owner):
            rank = int(may_be_town and distinct < len(cells))
        elif not is_other and (owner == keyed or (owner.isalpha() and distinct > 0.9 * len(cells))):
            rank = 1
        elif owner == keyed and distinct > 1:
            rank = 2
        else:
            continue
        ranked.append((rank, -distinct, may_be_town, column))
    return min(ranked)[-1] if ranked else None


def _guessed_id(
    names: list[str], columns: Columns, free: list[int], named: str | None
) -> int | None:
    ranked = []
    for column in free:
        heading = names[column]
        if (owner := _owner_of(heading, "id")) is None:
            continue
        says_id, ours = heading.lower().endswith("id"), bool(named) and owner == named
        # A bare number may be that of a house, a telephone or a line in the sheet.
        is_code = not {"number", "no", "nr"}.intersection(_words_of(heading))
        if _is_own(owner):
            fits = is_code or (bool(owner) and column == 0)
        else:
            fits = is_code and column == 0 and not _is_of_another(heading)
        if (ours or fits) and _are_distinct(columns[column]):
            is_vague = owner in ("", "object")
            ranked.append((not ours, not _is_own(owner), not says_id, is_vague, column))
    return min(ranked)[-1] if ranked else None


def _are_distinct(cells: Sequence[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _guessed_label(
    names: list[str], columns: Columns, free: list[int], named: str | None
) -> list[int]:
    for column in free:
        owner, cells = _owner_of(names[column], "label"), columns[column]
        # These tell how a position was found, or what sort of record a row is.
        if owner is None or owner in ("location", "loc", "osm", "object"):
            continue
        distinct = len(set(cells))
        fits = owner in ("", named) or _is_place(owner)
        repeats = distinct <= max(_MANY_ROWS, len(cells) // 2)
        if fits and repeats and _has_words(cells) and not _is_osm_type(cells):
            return [column]
    return []
